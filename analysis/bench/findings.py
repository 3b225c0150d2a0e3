"""Each sample's result, and the tests behind it."""

from typing import NamedTuple

from analysis.bench.progress import Progress
from analysis.bench.record import Record

RESULTS = ("positive", "negative", "pending", "unresolved")


class Finding(NamedTuple):
    """One of `RESULTS`, and its basis in words."""

    result: str
    basis: str


def _by_sample(record: Record, labels: list[str]) -> dict[int, list[str]]:
    """Return which of these pools hold each sample."""
    holding: dict[int, list[str]] = {}
    for label in labels:
        for sample in record.pools[label]:
            holding.setdefault(sample, []).append(label)
    return holding


def findings(record: Record, progress: Progress) -> list[Finding]:
    """Return a finding for each sample. Only a pending one changes as more results come.

    So a sample that the design has cleared stays pending while it is in a positive pool that
    nothing explains yet: that pool may still prove a contradiction.
    """
    screening, tests = progress.screening, progress.tests
    positives, inferred = set(screening.positives), set(screening.inferred)
    cleared = {sample for step in tests.values() for sample in step.cleared}
    tested_in = _by_sample(record, list(tests))
    waiting_in = _by_sample(record, progress.waiting)
    unexplained_in = _by_sample(record, progress.labels(screening.unexplained()))
    contradicted_in = _by_sample(record, progress.labels(screening.contradictions))

    def told(labels: list[str]) -> str:
        return ", ".join(
            f"{label} {'positive' if tests[label].positive else 'negative'}"
            + (" (alone)" if len(tests[label].pool) == 1 else "")
            for label in labels
        )

    def inference(sample: int) -> str:
        """Name the sample's last positive pool, and the negative tests of the others in it."""
        pool = [label for label in tested_in[sample] if tests[label].positive][-1]
        others = (label for other in tests[pool].pool for label in tested_in[other])
        negative = [label for label in dict.fromkeys(others) if not tests[label].positive]
        return f"inferred, with no test of its own: {told([pool, *negative])}"

    def finding(sample: int) -> Finding:
        if sample in inferred:
            return Finding("positive", inference(sample))
        if sample in positives:
            return Finding("positive", told(tested_in[sample]))
        if sample in contradicted_in:
            pools = told(contradicted_in[sample])
            return Finding("unresolved", f"{pools}, but all parts negative: retest this sample")
        if sample in waiting_in:
            return Finding("pending", f"waits for {', '.join(waiting_in[sample])}")
        if sample in unexplained_in:
            return Finding("pending", f"{told(unexplained_in[sample])}, and not yet explained")
        if sample in cleared:
            return Finding("negative", told(tested_in[sample]))
        return Finding("pending", "waits for the results of other pools")

    return [finding(sample) for sample in range(len(record.ids))]
