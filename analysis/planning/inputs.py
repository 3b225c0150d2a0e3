"""What can be said about a screening, and how each value is read.

`grouptest plan` has an option for each entry of `INPUTS`, and the planner page a field.
"""

from dataclasses import dataclass
from functools import partial

from analysis.files import values
from analysis.fixed_size.minimax import MIN_UPPER_BOUND

BOUND = partial(values.share, least=MIN_UPPER_BOUND)
ACCURACY = partial(values.share, least=0.5)
SENSITIVITY = partial(values.sensitivity, least=0.5)


@dataclass(frozen=True)
class Input:
    """One value of a plan.

    Attributes
    ----------
    label, hint : str
        What a form calls it, and what to type there.
    usual : str
        What is taken if it is left out, in words. Empty if nothing can stand in for it.
    rare : bool
        Whether a form folds it away.
    """

    read: values.Reader
    label: str
    hint: str
    usual: str = ""
    rare: bool = True


INPUTS = {
    "population": Input(values.count, "People", "How many samples to screen", rare=False),
    "prevalence": Input(values.prevalence, "Prevalence", "As 0.3%, 0.003 or 1 in 300", rare=False),
    "upper_bound": Input(BOUND, "Upper bound", "In place of the prevalence, the most it can be"),
    "max_pool": Input(
        values.count, "Largest pool", "For which your test is validated", "no limit", rare=False
    ),
    "sensitivity": Input(
        SENSITIVITY, "Sensitivity", "Of one test, or by pool size: 1: 95%; 5: 90%; 10: 82%", "100%"
    ),
    "specificity": Input(ACCURACY, "Specificity", "Of one test", "100%"),
    "max_rounds": Input(
        values.count, "Most rounds", "That you have time to wait for", "no limit", rare=False
    ),
    "confirm": Input(values.flag, "Confirm", "Test a last suspect, and never infer", "no"),
    "min_sensitivity": Input(
        values.share, "Least share found", "Of the positives, by the whole screening", "none"
    ),
    "all_designs": Input(values.flag, "All designs", "Add hierarchies, arrays and others", "no"),
}
#: Those that describe the case itself, and so may differ from row to row of a file.
OF_A_CASE = {name: entry for name, entry in INPUTS.items() if name != "all_designs"}
READERS = {name: entry.read for name, entry in OF_A_CASE.items()}
USUAL = {name: entry.usual for name, entry in OF_A_CASE.items() if entry.usual}
#: A screening needs one value from each of these sets.
A_CASE = (("population",), ("prevalence", "upper_bound"))
#: Those that a plan from each sample's own risk takes.
WITH_RISKS = ("max_pool", "sensitivity", "specificity", "confirm")
