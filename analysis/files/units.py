"""The unit that a heading, or a workbook's number format, gives to a bare number."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_WORDS = {"hundred": 100, "thousand": 1000, "mille": 1000, "mil": 1000, "million": 10**6}
_WORDS |= {"ten thousand": 10**4, "hundred thousand": 10**5, "k": 1000, "m": 10**6}
_WORD = "|".join(sorted(_WORDS, key=len, reverse=True))
# "per 1,000", "/10^5", "per 100k", "pro mille", "per million people"
_PER = re.compile(
    rf"(?:(?<![a-z])(?:per|pro|pour|por|je|out of|in)|/) ?(?:(?P<digits>1(?:[ ,.']?0)*) ?"
    rf"(?:(?:\^|e\+?)(?P<power>\d)|(?P<scale>{_WORD}))?|(?P<word>(?![km]\b)(?:{_WORD})))(?![a-z\d])"
    r"(?: (?:people|persons|population|inhabitants|tested|tests|samples)\b)?"
)
# The 95% of a confidence interval is no unit.
_SIGN = re.compile(r"(?<!\d)(?<!\d )(%|percent(?:age)?|per cent|pct|‰|permille|promille|‱|\bppm\b)")
_SIGNS = {"‰": 1000, "permille": 1000, "promille": 1000, "‱": 10**4, "ppm": 10**6}
# "in thousands", "000s", "x 1,000", "millions"
_TIMES = re.compile(
    r"(?:in )?(?:(thousands|(?<![\d,.])(?:1[ ,.]?|')?000'?s|[x×] ?1[ ,.]?000\b)|millions)"
)
# The gap in "2024 %", where the number is a year and the sign is a unit.
_YEAR = re.compile(r"(?<=\d{4}) ?(?=%|percent|pct|‰)")


@dataclass(frozen=True)
class Unit:
    """A bare number is a share out of `per`, or a count of `times` each."""

    per: int = 1
    times: int = 1

    def __str__(self) -> str:
        if self.per != 1:
            return "per cent" if self.per == 100 else f"per {self.per:,}"
        return f"times {self.times:,}" if self.times != 1 else ""


PLAIN = Unit()


# Every row of a sheet asks again about the same headings and formats.
@lru_cache(4096)
def split_unit(text: str) -> tuple[str, Unit]:
    """Return the text, in lower case and without its unit, and that unit.

    Examples
    --------
    >>> [split_unit(text)[1].per for text in ("Rate (‰)", "cases_per_100k", "Upper 95% limit")]
    [1000, 100000, 1]
    """
    # Normalising would turn 10⁵ into 105.
    text = re.sub(r"10([³⁴⁵⁶])", r"10^\1", text)
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())
    text = _YEAR.sub(", ", text)
    unit = PLAIN
    if found := _SIGN.search(text):
        unit = Unit(per=_SIGNS.get(found[1], 100))
    elif found := _PER.search(text):
        number = int(re.sub(r"\D", "", found["digits"] or "1"))
        number = 10 ** int(found["power"]) if found["power"] else number
        unit = Unit(per=number * _WORDS.get(found["scale"] or found["word"], 1))
    elif found := _TIMES.search(text):
        unit = Unit(times=1000 if found[1] else 10**6)
    return (text.replace(found[0], "", 1), unit) if found else (text, unit)
