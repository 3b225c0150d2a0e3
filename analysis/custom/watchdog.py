"""Stop a rule that loops for ever without testing anyone.

The browser has no threads or signals with which to time a function, so this counts its lines.
That makes it several times slower, and so only some runs are watched.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dis import opmap
from types import FrameType
from typing import Any

from analysis.custom.rule import Endless, Rule

MOST_LINES = 20_000_000
_JUMP_TO_ITSELF = bytes([opmap["JUMP_BACKWARD"], 1])


class _OutOfLines(BaseException):
    """No `Exception`, so that a rule's own ``except Exception`` lets it through."""


@contextmanager
def watching(rule: Rule, positives: int) -> Iterator[None]:
    """Refuse the rule if the run inside this block, on the outcome `positives`, is too long."""
    if sys.gettrace() is not None:
        # A debugger is at work, and Python has room for only one tracer.
        yield
        return
    lines = 0

    def count(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal lines
        lines += 1
        if lines > MOST_LINES:
            raise _OutOfLines
        return count

    def enter(frame: FrameType, event: str, argument: object) -> Any:
        if frame.f_globals.get("__package__") == __package__:
            return None
        # Python 3.11 reports no lines from `while True: pass`, so count its instructions.
        frame.f_trace_opcodes = _JUMP_TO_ITSELF in frame.f_code.co_code
        return count

    sys.settrace(enter)
    try:
        yield
    except _OutOfLines as stop:
        refusal = Endless(
            f"the rule {rule.name!r} is refused: {rule.situation(positives)} it has not ended "
            f"after {MOST_LINES:,} lines of Python. If it is only slow, do the long computation "
            "once, outside the rule"
        )
        raise refusal.with_traceback(stop.__traceback__) from None
    finally:
        sys.settrace(None)
