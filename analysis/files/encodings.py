"""Turn the bytes of a text file into text."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets for Western languages write on Windows, on a Mac and as "MS-DOS".
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_USUAL = set("àáâãäåæçèéêëíîïñòóôõöøúùûüß")
_SIGNS = set("\xa0’‘“”–—€£°‰µ")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of mostly Latin text.
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    many_zeros = max(even, odd) > min(len(data), 4000) / 8
    mostly_on_one_side = min(even, odd) < max(even, odd) / 4
    if many_zeros and mostly_on_one_side:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _oddity(text: str) -> int:
    """Count the characters that would be out of place in a Western European word."""
    odd = 0
    for found in re.finditer(r"[^\x00-\x7f]", text):
        char = found[0]
        before, after = text[found.start() - 1 : found.start()], text[found.end() : found.end() + 1]
        if char.lower() in _USUAL:
            is_odd = char.isupper() and before.islower()
        elif char in _SIGNS:
            # Of the signs, only an apostrophe belongs inside a word.
            is_odd = char != "’" and before.isalpha() and after.isalpha()
        else:
            is_odd = True
        if is_odd:
            odd += 1
    return odd


def decode(data: bytes, encoding: str | None, advice: str) -> tuple[str, str | None]:
    """Return the text, and a notice if its encoding was a guess.

    `advice` tells the user what to do if the encoding is unclear or wrong.
    """
    named = _marked_encoding(data) or encoding
    try:
        return data.decode(named or "utf-8").lstrip("\ufeff"), None
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if named:
            raise ValueError(f"row {line} is not valid {named}; {advice}") from None
    mixed = re.search(rb"[\xc2\xc3][\xa0-\xbf]", data)
    readings = {page: data.decode(page, errors="replace") for page in _CODE_PAGES}
    page = min(readings, key=lambda page: _oddity(readings[page]))
    text = readings[page]
    if mixed or "\ufffd" in text or re.search(r"[^\x00-\x7f]{4}", text):
        raise ValueError(f"row {line} is not UTF-8, and its encoding is unclear; {advice}")
    sample = re.search(r"\w*[^\x00-\x7f]\w*", text)
    example = f" (so one word is {sample[0]!r})" if sample else ""
    return text, f"read as {page}{example}; if that is wrong, {advice}"
