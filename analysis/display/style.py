"""The look of every figure: one colour and one line style for each procedure.

The colours are Okabe and Ito's, which stay apart under colour blindness, and three of Paul Tol's.
Figures are drawn for a light page; the book's style sheet inverts their lightness for the dark
theme. The planner page takes its colours from here, so this module must not load matplotlib.
"""

from typing import Any, NamedTuple

INK, GREY, PALE = "#222222", "#6b6b6b", "#dcdcdc"
POSITIVE, NEGATIVE = "#D55E00", "#56B4E9"
#: Narrow, so that the lettering is still legible when a phone shrinks the figure.
WIDTH = 4.8
PIXELS_PER_INCH = 112


class Look(NamedTuple):
    """How one series is drawn."""

    colour: str
    line: Any
    marker: str


LOOKS = {
    "D": Look("#D55E00", (0, (5, 2)), "s"),
    "D'": Look("#CC79A7", (0, (5, 1.5, 1, 1.5)), "D"),
    "S": Look("#009E73", (0, (2, 1)), "^"),
    "R1": Look("#0072B2", "-", "o"),
    "best of all": Look("#E69F00", (0, (8, 2)), "*"),
    "Huffman": Look(GREY, (0, (4, 1, 1, 1, 1, 1)), "x"),
    "entropy": Look(INK, (0, (1, 2)), "+"),
    "individual": Look(GREY, (0, (1, 1)), "X"),
    "three-stage": Look("#332288", (0, (3, 3)), "v"),
    "halving": Look("#56B4E9", (0, (6, 1)), "P"),
    "array": Look(INK, (0, (3, 1, 1, 1)), "p"),
    "array with master pool": Look(GREY, (0, (6, 3)), "h"),
    "hierarchy": Look("#882255", (0, (4, 1)), "<"),
    "R1 in parts": Look("#0072B2", (0, (1, 1)), "."),
    "learning": Look("#AA4499", (0, (6, 1.5, 1, 1.5)), ">"),
    "minimax nested": Look("#332288", (0, (3, 1)), "d"),
}
_SPARE = [
    Look(INK, "-", "o"),
    Look("#E69F00", (0, (5, 2)), "s"),
    Look("#56B4E9", (0, (5, 1.5, 1, 1.5)), "^"),
    Look(GREY, (0, (1, 1.5)), "D"),
]


def look(name: str, position: int) -> Look:
    """Return the look of a series. What follows a comma in its name makes it a paler variant."""
    base, comma, _ = name.partition(",")
    if base not in LOOKS:
        return _SPARE[position % len(_SPARE)]
    return LOOKS[base]._replace(colour=LOOKS[base].colour + "73") if comma else LOOKS[base]
