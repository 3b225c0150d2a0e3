"""Write an assignment that gives each student their own numbers, and the teacher's key."""

import argparse
from pathlib import Path

from analysis.cli import shared


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument(
        "assignment",
        metavar="ASSIGNMENT",
        help="its name, such as dorfman, or its number in the book",
    )
    parser.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help="the class list, as CSV or xlsx; without it, one copy for self-study",
    )
    parser.add_argument("--seed", help="any word or number; the same seed gives the same variants")
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: the assignment's name")
    parser.add_argument(
        "--nbgrader", type=Path, metavar="COURSE", help="also export it to this nbgrader course"
    )
    shared.add_file_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Write the notebooks, and say where they are."""
    from analysis.classroom import assignments, plain_nbgrader
    from analysis.classroom.assign import handouts
    from analysis.classroom.course_systems.roster import read_roster
    from analysis.display.words import counted

    name, roster = assignments.find(options.assignment), None
    seed = None if options.seed is None else options.seed.strip()
    if seed == "" or (seed is None and options.roster):
        raise ValueError("give --seed a word or number of your own, which settles the variants")
    reading = shared.reading(options, options.roster)
    if options.roster:
        roster = read_roster(options.roster, reading)
        shared.tell(roster.notices)
    folder = options.output or Path(name)
    done = handouts.assign(name, roster, seed, folder)
    shared.tell(done.notices)
    kept = len(done.key.copies) - done.written
    print(
        f"Wrote {counted(done.written, 'notebook')} in {folder / handouts.STUDENTS}"
        + (f", and kept the {kept:,} already there" if kept else "")
    )
    if roster:
        print(f"Or post one notebook for the whole class: {folder / name}.ipynb")
    print(f"The key, the answers and the solutions are in {folder / handouts.ANSWERS.parent}")
    if options.nbgrader:
        plain_nbgrader.export(done.key, options.nbgrader)
        source = options.nbgrader / plain_nbgrader.source_name(name)
        print(f"Wrote {source}; in that course, run nbgrader generate_assignment {name}")
    return 0
