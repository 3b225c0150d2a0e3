"""The caption and the columns of a comparison of designs. They need no pandas."""

from analysis.display.words import counted, people, percent, prevalence_or_bound
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.planning.case import Case
from analysis.planning.samples import RiskPlan

RISK_CAPTION = "Pools made from people sorted by risk"


def sensitivity(case: Case) -> str:
    """Write the sensitivity of one test."""
    if isinstance(written := case.assay.written, str):
        return f"by pool size ({written})" if case.assay.table else written
    return percent(written, 6)


def describe(case: Case) -> str:
    """Say what is being planned."""
    parts = [
        people(case.population),
        f"prevalence {prevalence_or_bound(case.prevalence, case.is_bound)}",
    ]
    if case.max_pool is not None:
        parts.append(f"pools of at most {case.max_pool:,}")
    if case.assay.by_size or not case.assay.perfect:
        parts.append(f"sensitivity {sensitivity(case)}, specificity {percent(case.specificity, 6)}")
    if case.min_sensitivity is not None:
        parts.append(f"at least {percent(case.min_sensitivity, 6)} of positives found")
    if case.max_rounds is not None:
        parts.append(f"at most {counted(case.max_rounds, 'round')}")
    if case.confirm:
        parts.append("last suspects confirmed")
    return ", ".join(parts)


def columns(case: Case) -> tuple[dict[str, tuple[str, str]], dict[str, str]]:
    """Return the shared and own heading of each field shown, and the formats by heading."""
    headings = {
        "pools": ("", "Pools (count × size)"),
        "expected_tests": ("Tests", "mean"),
        "tests_95": ("Tests", "95%"),
        "saving": ("", "Saving"),
        "expected_rounds": ("Rounds", "mean"),
        "worst_rounds": ("Rounds", "most"),
    }
    formats = {"Tests": ",.2f", "Saving": ".1%", "Rounds": ",.1f"}
    if case.assay.perfect:
        headings["above_bound"], formats["Above bound"] = ("", "Above bound"), ",.2f"
    else:
        headings |= {"missed": ("", "Missed"), "false_flags": ("", "Falsely flagged")}
        headings |= {"found": ("", "Found"), "ppv": ("", "PPV")}
        formats |= {"Found": ".1%", "PPV": ".1%"}
    return headings, formats


def risk_rows(plan: RiskPlan) -> tuple[dict[str, dict[str, float | None]], dict[str, str]]:
    """Return each procedure's figures for one sample sheet, and the formats, by heading."""
    rows: dict[str, dict[str, float | None]] = {}
    for name, result in plan.results.items():
        rows[name] = {
            "Pools": len(result.pools) if isinstance(result, RiskPartition) else None,
            "Expected tests": result.expected_tests,
            "Saving": 1 - result.expected_tests / result.population,
        }
        if not plan.assay.perfect:
            found, right = plan.shares(name)
            rows[name] |= {"Missed": result.missed, "Falsely flagged": result.false_flags}
            rows[name] |= {"Found": found, "PPV": right}
    formats = {"Pools": ",.0f", "Expected tests": ",.2f", "Saving": ".1%"}
    if not plan.assay.perfect:
        formats |= {"Found": ".1%", "PPV": ".1%"}
    return rows, formats
