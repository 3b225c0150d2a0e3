"""A laboratory that knows a screening only by its folder's sheets."""

import csv
from collections import defaultdict


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_samples(path, population, risks=None):
    """Write a sample sheet in which person i is S<i>."""
    lines = [f"S{i}" + ("" if risks is None else f",{risks[i]}") for i in range(population)]
    path.write_text("\n".join(["id" if risks is None else "id,risk", *lines]), encoding="utf-8")
    return path


def to_test(folder):
    """Return the people of each pool that is asked for, by its label."""
    pools = defaultdict(list)
    for row in rows(folder / "to_test.csv"):
        pools[row["pool"]].append(int(row["id"][1:]))
    return dict(pools)


def write_results(path, pairs):
    lines = [f"{label},{word}" for label, word in pairs]
    path.write_text("\n".join(["pool,result", *lines]), encoding="utf-8")
    return path


def read_truly(pools, statuses):
    """Return what a perfect test says of each pool."""
    return [
        (label, "positive" if any(statuses[i] for i in pool) else "negative")
        for label, pool in pools.items()
    ]


def results(folder):
    return [row["result"] for row in rows(folder / "results.csv")]
