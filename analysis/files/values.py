"""Read single values as people type them. Every command and chapter reads through here.

A refusal is a ``ValueError`` that quotes the value and says what to write; the caller adds
where the value came from.
"""

import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any, TypeVar

from analysis.files.units import PLAIN, Unit
from analysis.model.checks import MAX_POPULATION, MIN_PREVALENCE, in_order, labels

Reader = Callable[..., Any]
Item = TypeVar("Item")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?")
_NUMBER_IN_ASCII = re.compile(r"[0-9.,e%-]+")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[ ,.'_])\d{3}((?P=mark)\d{3})*(?P<zeros>[.,]0+)?")
_LAKH = re.compile(r"[1-9]\d?(,\d\d)+,\d{3}")
_RATIO = re.compile(r"(.+?) ?(?:/|in|per|out of) ?(.+)")
_SIGNS = {"%": 100, "percent": 100, "per cent": 100, "‰": 1000, "per mille": 1000, "‱": 10_000}
_MOST_ITEMS = 200
_IN_PYTHON = ContextVar("in_python", default=False)


@contextmanager
def typed_in_python() -> Iterator[None]:
    """Have refusals suggest only what Python can parse, for values that were typed as code."""
    before = _IN_PYTHON.set(True)
    try:
        yield
    finally:
        _IN_PYTHON.reset(before)


def _suggested(text: str) -> str:
    return f'"{text}"' if _IN_PYTHON.get() else text


def _refuse_split_number(value: object) -> None:
    """Catch ``1,500`` and ``0,02`` typed as code, which Python takes for two numbers each."""
    if _IN_PYTHON.get() and isinstance(value, tuple):
        raise ValueError(
            f"Python read this as {len(value)} values, because of the comma; "
            "write a number as 1500 or 0.025"
        )


def _cleaned(value: object) -> str:
    # A sheet may have 100,000 of these, and they need no cleaning.
    if type(value) is str and _NUMBER_IN_ASCII.fullmatch(value):
        return value
    text = unicodedata.normalize("NFKC", str(value)).lower()
    text = text.translate({0x2212: "-", 0x2044: "/", 0x2019: "'", 0x200B: "", 0xFEFF: ""})
    # A spreadsheet marks text with a leading apostrophe, or as ="...".
    text = re.sub(r"""^'|^="(.*)"$""", r"\1", " ".join(text.split()))
    if not text:
        raise ValueError("the value is empty")
    return text


def _quoted(value: object) -> str:
    return reprlib.repr(str(value).strip())


def _decimal(text: str) -> Decimal | None:
    text = text.strip().replace(",", ".")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def _quantity(text: str, decimal_comma: bool) -> Decimal | None:
    """Read a number that may have its thousands marked."""
    if _LAKH.fullmatch(text):
        return Decimal(text.replace(",", ""))
    grouped = _GROUPED.fullmatch(text)
    if not grouped:
        return _decimal(text)
    # In 10,000.00 the mark is the comma, and the zeros are .00.
    mark, zeros = grouped["mark"], grouped["zeros"] or ""
    if zeros.startswith(mark):
        return _decimal(text)
    digits = text.removesuffix(zeros).replace(mark, "")
    if mark == "." and text.count(".") == 1 and not decimal_comma and not zeros:
        raise ValueError(
            f"{text!r} could be {digits} or {float(text):g}; write it without the point"
        )
    return Decimal(digits)


def count(
    value: object,
    least: int = 1,
    most: int = MAX_POPULATION,
    *,
    unit: Unit = PLAIN,
    decimal_comma: bool = False,
) -> int:
    """Read a whole number. With `decimal_comma`, a point before three digits marks thousands.

    A `unit` such as thousands multiplies the number.

    Examples
    --------
    >>> [count(text) for text in ("96.0", "10,000", "10 000", "1e6")]
    [96, 10000, 10000, 1000000]
    """
    if unit.per != 1:
        raise ValueError(f"the heading says {unit}, but this column needs a count")
    _refuse_split_number(value)
    number = _quantity(_cleaned(value), decimal_comma)
    if number is not None:
        number *= unit.times
    if number is None or number != number.to_integral_value() or not least <= number <= most:
        style = "d" if _IN_PYTHON.get() else ",d"
        limits = f"from {least:{style}} to {most:{style}}"
        raise ValueError(f"{_quoted(value)} is not a whole number {limits}")
    return int(number)


def _share(text: str, per: int, decimal_comma: bool) -> Decimal | None:
    for sign, whole in _SIGNS.items():
        if sign in text and (text.endswith(sign) or text.startswith(sign)):
            number = _decimal(text.replace(sign, "", 1))
            return None if number is None else number / whole
    if ratio := _RATIO.fullmatch(text):
        part, total = _decimal(ratio[1]), _quantity(ratio[2], decimal_comma)
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", ratio[1]):
            part = _quantity(ratio[1], decimal_comma)
        return part / total if part is not None and total and total > 0 else None
    number = _decimal(text)
    if number is not None and per != 1:
        # Out of 100,000, a rate of 1,250 is as likely as one of 1.25.
        if per >= 1000 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) and not decimal_comma:
            both = f"{text.replace(',', '')} or {number}"
            raise ValueError(f"{text!r} could be {both}; write it in one of those ways")
        return number / per
    if number is not None and 1 < number <= 100:
        raise ValueError(f"{text} is more than 1; did you mean {_suggested(text + '%')}?")
    return number


def share(
    value: object,
    least: float = 0.0,
    most: float = 1.0,
    *,
    unit: Unit = PLAIN,
    decimal_comma: bool = False,
) -> float:
    """Read a prevalence or other probability. A bare number is in the given `unit`.

    Examples
    --------
    >>> {share(text) for text in ("0.025", "2.5%", "2,5 %", "1/40", "1 in 40", "2.5e-2")}
    {0.025}
    >>> share("5")
    Traceback (most recent call last):
    ValueError: 5 is more than 1; did you mean 5%?
    """
    if unit.times != 1:
        raise ValueError(f"the heading says {unit}; for a rate, write 'per {unit.times:,}' there")
    _refuse_split_number(value)
    number = _share(_cleaned(value), unit.per, decimal_comma)
    if number is None:
        forms = f"0.025, {_suggested('2.5%')} or {_suggested('1 in 40')}"
        raise ValueError(f"{_quoted(value)} is not a probability; write it as {forms}")
    if not least <= float(number) <= most:
        raise ValueError(f"{_quoted(value)} is not from {least:g} to {most:g}")
    return float(number) + 0.0  # Adding 0 turns -0.0 into 0.0.


def prevalence(value: object, *, unit: Unit = PLAIN, decimal_comma: bool = False) -> float:
    """Read a prevalence that a design can be made for: 0, or from 1e-12 to 1."""
    number = share(value, unit=unit, decimal_comma=decimal_comma)
    if 0 < number < MIN_PREVALENCE:
        raise ValueError(f"{_quoted(value)} is below the limit of {MIN_PREVALENCE:g}")
    return number


def flag(value: object, **_: object) -> bool:
    """Read yes or no.

    Examples
    --------
    >>> flag("Yes"), flag("false"), flag(True), flag(0)
    (True, False, True, False)
    """
    text = _cleaned(value)
    if text not in ("yes", "y", "true", "1", "no", "n", "false", "0"):
        allowed = "True or False" if _IN_PYTHON.get() else "yes or no"
        raise ValueError(f"{_quoted(value)} is not {allowed}")
    return text in ("yes", "y", "true", "1")


def _separator(text: str, bracketed: bool) -> str:
    """Return what stands between the items of a list."""
    if ";" in text:
        return ";"
    if ", " in text:
        return ", "
    # 0,5 and 2,5% are single values. They hold no semicolon, so splitting there keeps them whole.
    is_one_value = not bracketed and re.fullmatch(r"[^.,%]*,[^.,/]*", text)
    return ";" if is_one_value else ","


def several(value: object, read: Callable[[object], Item]) -> list[Item]:
    """Read a list, in brackets or not, with semicolons or commas between its items.

    An array, a Series or a range is a list too. Commas with no space after them separate items
    only if the text is not one value.

    Examples
    --------
    >>> several("[0.01,0.02]", share), several("1%; 2,5%", share), several("0,5", share)
    ([0.01, 0.02], [0.01, 0.025], [0.5])
    """
    if isinstance(value, Iterable) and not isinstance(value, str):
        parts = in_order("the value", value)
    else:
        text = _cleaned(value)
        bracketed = text[0] + text[-1] in ("[]", "()")
        text = text[1:-1] if bracketed else text
        separator = _separator(text, bracketed)
        parts = [part.strip(" '\"") for part in text.split(separator) if part.strip()]
    if not 1 <= len(parts) <= _MOST_ITEMS:
        raise ValueError(f"a list must have from 1 to {_MOST_ITEMS} items; got {len(parts)}")
    return [read(part) for part in parts]


def sensitivity(value: Any, least: float = 0.0, **options: Any) -> Any:
    """Read one sensitivity of at least `least`, or a table of them by pool size.

    A function of the pool size, which only a notebook can give, is passed on as it is.

    Examples
    --------
    >>> sensitivity("95%"), sensitivity("1: 95%; 5: 90%; 10: 82%")
    (0.95, {1: 0.95, 5: 0.9, 10: 0.82})
    """
    if labels(value) is not None:
        pairs = list(value.items())
    elif callable(value):
        return value
    elif isinstance(value, str) and re.search("[:=]", text := _cleaned(value)):
        # A comma ends an entry only before the next size, so that 82,5% stays whole.
        entries = re.split(r"[;,] ?(?=['\"]?\d+['\"]? ?[:=])|;| (?=\d+ ?[:=])", text.strip("{} ,"))
        pairs = [re.split("[:=]", entry) for entry in entries if entry.strip()]
    else:
        return share(value, least, **options)
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"{_quoted(value)} is not a table; write it as '1: 95%; 5: 90%; 10: 82%'")
    table: dict[int, float] = {}
    for written, entry in pairs:
        try:
            size = count(str(written).strip(" '\""))
            if size in table:
                raise ValueError("it is given twice")
            table[size] = share(str(entry).strip(" '\""), **options)
        except ValueError as error:
            raise ValueError(f"at the pool size {_quoted(written)}: {error}") from None
    return dict(sorted(table.items()))


def is_blank(value: object) -> bool:
    """Say whether a value stands for "not given"."""
    blanks = ("", "none", "null", "na", "n/a", "-", "no limit")
    return value is None or str(value).strip().lower() in blanks


def has_decimal_comma(text: str) -> bool:
    """Say whether a cell can only be a number with a decimal comma."""
    return "," in text and bool(
        re.fullmatch(r"0,\d+(e-?\d+)?|\d+,(\d{1,2}|\d{4,})(e-?\d+)?|\d+,\d+\s*%", text, re.I)
    )


def is_figure(text: str) -> bool:
    """Say whether a cell holds a number, a share or a ratio, and no words."""
    return not any(c.isalpha() for c in re.sub(r"per|in|out of|(?<=\d)e", "", text.lower()))
