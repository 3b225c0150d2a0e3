"""Time the package against its targets: ``make benchmark``. The status is 1 if one is missed."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np
from symgt.algorithms import symmetric_multfn

import analysis
from analysis.fixed_size.costs import FIXED_SIZE
from analysis.nested.recursions import quadratic_recursion
from tests.benchmarks import (
    baselines,
    beyond,
    browser,
    classroom,
    custom,
    learning,
    samples,
    screen,
)

MISSED = []


def seconds(work, repeats=5):
    """Return the median time of `work`, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def report(name, taken, target, baseline=None, factor=1):
    met = taken <= target and (baseline is None or baseline[1] >= factor * taken)
    against = (
        f"; {baseline[0]}: {baseline[1]:.3g} s, {baseline[1] / taken:,.0f} times"
        if baseline
        else ""
    )
    print(
        f"{'ok    ' if met else 'MISSED'} {name}: {taken:.3g} (target {target:g}){against}",
        flush=True,
    )
    if not met:
        MISSED.append(name)


def race(name, work, target, baseline_name, baseline, factor=1):
    """Time `work` beside a baseline that must give the same answer."""
    (taken, ours), (slow, theirs) = seconds(work), seconds(baseline, 1)
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    report(f"{name}, s", taken, target, (baseline_name, slow), factor)


def r1(n, p):
    return analysis.optimal_nested(n, p).expected_tests(p)


def engine():
    race(
        "R1, N=1,000, p=0.001",
        lambda: r1(1000, 1e-3),
        0.01,
        "the quadratic recursion",
        lambda: quadratic_recursion(1000, 1e-3).cost[-1],
    )
    race(
        "R1, N=1e9, p=0.0001",
        lambda: r1(10**9, 1e-4),
        1,
        "a NumPy search",
        lambda: baselines.r1_by_search(10**9, 1e-4),
        10,
    )
    tracemalloc.start()
    r1(10**9, 1e-4)
    report("R1, N=1e9, p=0.0001, MB allocated", tracemalloc.get_traced_memory()[1] / 1e6, 200)
    tracemalloc.stop()
    slowest = max(
        seconds(lambda name=name: analysis.optimal_partition(name, 10**9, 1e-3), 99)[0]
        for name in FIXED_SIZE
    )
    report("partition, N=1e9, slowest procedure, s", slowest, 1e-3)
    race(
        "partition for D, N=10,000",
        lambda: analysis.optimal_partition("D", 10_000, 0.01).expected_tests(0.01),
        1e-3,
        "symgt",
        lambda: symmetric_multfn(0.99 ** np.arange(10_001))[1],
        1000,
    )
    p = np.geomspace(1e-4, 0.5, 10**6)
    race(
        "k* for S, a million prevalences",
        lambda: analysis.optimal_group_size("S", p),
        1,
        "a scan of sizes",
        lambda: baselines.best_sizes_by_scan(p),
    )
    race(
        "minimax size for S, U=0.001",
        lambda: analysis.minimax_group_size("S", 1e-3),
        0.05,
        "a dense grid",
        lambda: baselines.minimax_by_grid(1e-3),
    )
    cases = [(name, bound) for name in FIXED_SIZE for bound in np.geomspace(1e-4, 1, 9)]
    report(
        "minimax size, slowest of 27 cases, s",
        max(seconds(lambda case=case: analysis.minimax_group_size(*case))[0] for case in cases),
        0.05,
    )


def beyond_the_mean():
    def slowest(work):
        return max(seconds(lambda p=p: work(p), 1)[0] for p in (1e-4, 1e-3, 0.01, 0.1, 0.3))

    errors = {"sensitivity": 0.95, "specificity": 0.95}
    for name, function, options, target in (
        ("distribution", analysis.count_distribution, {}, 1),
        ("accuracy with errors", analysis.operating_characteristics, errors, 10),
        ("distribution with errors", analysis.count_distribution, errors, 10),
    ):
        taken = slowest(
            lambda p, f=function, o=options: f(analysis.optimal_nested(1000, p), p, **o)
        )
        report(f"R1, N=1,000, {name}, slowest of 5 prevalences, s", taken, target)
    report(
        "Huffman bound, N=1,000, slowest of 5 prevalences, s",
        slowest(lambda p: analysis.huffman_bound(1000, p)),
        5,
    )
    risks = np.random.default_rng(0).beta(0.5, 50, 10_000)
    taken = max(
        seconds(lambda name=name: analysis.optimal_risk_partition(name, risks))[0]
        for name in FIXED_SIZE
    )
    report("risk partition, 10,000 people, slowest procedure, s", taken, 1)


def commands():
    # An installed package has its bytecode cached.
    environment = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    }

    def command(arguments, repeats=5, start=("-m", "analysis")):
        line = [sys.executable, *start, *arguments]
        return seconds(
            lambda: subprocess.run(line, check=True, capture_output=True, env=environment), repeats
        )[0]

    report("import analysis, s", command(["import analysis"], start=["-c"]), 0.2)
    report("grouptest verify, s", command(["verify"]), 1)
    for n, p in (("96", "2%"), ("1000", "0.1%"), ("100000", "1%"), ("1e9", "0.01%")):
        report(
            f"grouptest plan, N={n}, p={p}, s",
            command(["plan", "--population", n, "--prevalence", p]),
            1,
        )
    floors = [
        ("1%", "1: 95%; 5: 90%; 10: 82%", "80%"),
        ("0.1%", "1: 99%; 10: 97%; 50: 93%; 200: 85%", "75%"),
        ("0.1%", "99%", "90%"),
        ("0.1%", "99%", "95%"),
        ("1%", "95%", "50%"),
    ]
    plan = ["plan", "--population", "1000", "--all-designs"]
    taken = max(
        command([*plan, "--prevalence", p, "--sensitivity", se, "--min-sensitivity", floor], 1)
        for p, se, floor in floors
    )
    report("grouptest plan with a floor, N=1,000, slowest of 5 cases, s", taken, 5)
    plan = ["plan", "--population", "10000", "--prevalence", "0.1%", "--min-sensitivity", "80%"]
    taken = command([*plan, "--sensitivity", "95%", "--specificity", "99%"], 1)
    report("grouptest plan with a floor, N=10,000, s", taken, 5)
    with tempfile.TemporaryDirectory() as folder:
        report("grouptest book, s", command(["book", "--output", folder], 1), 120)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (engine, beyond_the_mean, commands)}
    parts["learning"] = lambda: learning.main(seconds, report, race)
    parts["beyond"] = lambda: beyond.main(seconds, report)
    parts["samples"] = lambda: samples.main(report)
    parts["screen"] = lambda: screen.main(report)
    parts["custom"] = lambda: custom.main(report)
    parts["classroom"] = classroom.main
    parts["browser"] = lambda: browser.main(report)
    for name in sys.argv[1:] or parts:
        parts[name]()
    sys.exit(bool(MISSED))
