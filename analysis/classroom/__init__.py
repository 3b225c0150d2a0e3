"""Hand out assignments and mark them.

Handed-out notebooks import these names, so they and their arguments must keep working. They need
NumPy alone.
"""

from analysis.classroom.checks import check, record
from analysis.classroom.student_numbers import numbers_for

__all__ = ["check", "numbers_for", "record"]
