"""The planner's chart of tests against rounds, as SVG. matplotlib would take too long to load."""

from collections.abc import Sequence
from html import escape
from itertools import count, product
from math import ceil, floor, log10
from typing import NamedTuple

from analysis.display.style import look
from analysis.display.words import label
from analysis.planning.options import Option

#: Narrow, so that the lettering is still legible on a phone.
_WIDTH, _HEIGHT = 360, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 340, 14, 236
#: The room that one letter takes, and the radius of a point.
_LETTER, _LINE, _RADIUS = 6.8, 14, 4.5
_MOST_STEPS = 5


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "_Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def _ticks(least: float, largest: float) -> list[int]:
    """Return round whole numbers from just below `least` to just above `largest`.

    Examples
    --------
    >>> _ticks(56.1, 64.8), _ticks(1, 1)
    ([56, 58, 60, 62, 64, 66], [0, 1, 2])
    """
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    # Ticks that differ only in their fourth digit would be too long to write.
    step = next(step for step in steps if step * _MOST_STEPS > max(largest - least, largest / 20))
    return [step * i for i in range(ceil(least / step) - 1, floor(largest / step) + 2)]


def _short(number: int) -> str:
    """Write a tick in at most six characters."""
    for size, letter in ((10**12, "T"), (10**9, "B"), (10**6, "M")):
        if number >= size:
            return f"{number / size:g}{letter}"
    return f"{number:,}" if number < 100_000 else f"{number // 1000}k"


def _room_for(name: str, x: float, y: float, taken: Sequence[_Box]) -> _Box:
    """Return the nearest free place for a point's name, beside it or else a few lines away."""
    width, gap = _LETTER * (len(name) + 1), 2 * _RADIUS
    shifts = sorted(range(-_HEIGHT, _HEIGHT, _LINE // 2), key=abs)
    places = [
        _Box(left, y + shift - _LINE / 2, left + width, y + shift + _LINE / 2)
        for shift, left in product(shifts, (x + gap, x - gap - width))
    ]
    for box in places:
        inside = box.left > _LEFT and box.right <= _WIDTH and box.top >= 0 and box.bottom <= _BOTTOM
        if inside and not any(box.overlaps(other) for other in taken):
            return box
    return places[0]


def _text(words: str, x: float, y: float, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def _line(kind: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path class="{kind}" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def chart(options: Sequence[Option]) -> str:
    """Draw a named point for each option whose expected tests and rounds are known, if any is."""
    # Beside designs that pay, testing everyone alone would squeeze the rest into a corner.
    if any(option.pays for option in options):
        options = [option for option in options if option.procedure != "individual"]
    points = {
        option.procedure: (option.expected_rounds, option.expected_tests)
        for option in options
        if option.expected_rounds is not None and option.expected_tests is not None
    }
    if not points:
        return ""
    most_rounds = max(rounds for rounds, _ in points.values())
    # Rounds run from 1 to thousands, so their scale is logarithmic.
    decades = floor(log10(most_rounds)) + 1
    round_ticks = [10**power for power in range(0, decades + 1, 1 + decades // 7)]
    if decades <= 2:
        round_ticks += [digit * 10**power for power in range(decades) for digit in (2, 5)]
    costs = [tests for _, tests in points.values()]
    test_ticks = _ticks(min(costs), max(costs))

    def across(rounds: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * log10(rounds) / decades

    def up(tests: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (tests - test_ticks[0]) / (
            test_ticks[-1] - test_ticks[0]
        )

    parts = [
        _text("Expected rounds", (_LEFT + _RIGHT) / 2, _HEIGHT - 10),
        _text("Expected tests", -(_TOP + _BOTTOM) / 2, 7, more='transform="rotate(-90)"'),
    ]
    for tick in round_ticks:
        parts.append(_line("grid", across(tick), _TOP, across(tick), _BOTTOM))
        parts.append(_text(_short(tick), across(tick), _BOTTOM + 13))
    for tick in test_ticks:
        parts.append(_line("grid", _LEFT, up(tick), _RIGHT, up(tick)))
        parts.append(_text(_short(tick), _LEFT - 6, up(tick), "end"))
    places = {name: (across(rounds), up(tests)) for name, (rounds, tests) in points.items()}
    taken = [_Box(x - _RADIUS, y - _RADIUS, x + _RADIUS, y + _RADIUS) for x, y in places.values()]
    for number, (name, (x, y)) in enumerate(places.items()):
        box = _room_for(name, x, y, taken)
        taken.append(box)
        edge, anchor = (box.left, "start") if box.left > x else (box.right, "end")
        middle, colour = (box.top + box.bottom) / 2, look(name, number).colour
        parts.append(
            f'<g data-design="{escape(name)}">{_line("leader", x, y, edge, middle)}'
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{_RADIUS}" fill="{colour}"/>'
            f"{_text(label(name), edge, middle, anchor)}</g>"
        )
    about = "Expected tests against expected rounds, from the table above"
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{about}">'
        f"{''.join(parts)}</svg>"
    )
