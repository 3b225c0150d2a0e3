"""What the in-browser kernel does about two slips that would cost a reader dear.

A loop that prints for ever sends the page more than it can draw, so that no button answers. And
``prevalence = 0.3%``, like other numbers as people write them, is an error that names no remedy.

This file goes into the edition on its own, so it imports nothing of the package.
"""

import re
import time
from collections.abc import Callable
from typing import Any

MAX_LINES = 1_000
MAX_CHARACTERS = 100_000
MAX_DISPLAYS = 100
#: The page takes milliseconds to draw each message, and `print` writes every word and space apart.
#: So a line goes as one message, unless its parts come more than this many seconds apart.
_GATHER = 0.1
_MAX_MESSAGES = 2 * MAX_LINES
#: Seconds that the page is given to draw a message, when a cell keeps replacing its output.
_TIME_TO_DRAW = 0.005
CUT_SHORT = (
    "\nThis cell has shown as much as the page can take, and the rest is left out. "
    "If it is in a loop that never ends, press Stop.\n"
)
#: Numbers that Python cannot take as they are typed, with what to say about each.
_SLIPS = {
    r"\d*[.,]?\d+\s*%": "Python needs quotation marks around a percentage",
    r"\d+ +(?:in|per|out of) +\d[\d,]*": "Python needs quotation marks around a ratio",
    r"0,0\d+": "Python needs a decimal point, or quotation marks around a decimal comma",
}

Write = Callable[[str], object]


class OutputLimit:
    """Lets a cell show only so much. The cell itself runs on, and an error is still shown."""

    def __init__(self, warn: Write) -> None:
        self._warn = warn
        #: The start of a line, and the stream that it is for.
        self._held, self._held_for = "", warn
        self.reset()

    def reset(self, *_: object) -> None:
        """Start counting again."""
        self._lines = self._characters = self._messages = self._displays = 0
        self._is_reached = False
        self._sent_at = -_GATHER

    def flush(self, *_: object) -> None:
        """Send the text that is held."""
        if self._held:
            self._held_for(self._held)
            self._held, self._sent_at = "", time.monotonic()
            self._messages += 1

    def _reach(self) -> None:
        if not self._is_reached:
            self._is_reached = True
            self.flush()
            self._warn(CUT_SHORT)

    def _that_fits(self, text: str) -> str:
        if self._messages >= _MAX_MESSAGES or self._lines >= MAX_LINES:
            return ""
        room = MAX_LINES - self._lines
        lines = text[: MAX_CHARACTERS - self._characters].split("\n")
        return "\n".join(lines[:room]) + ("\n" if len(lines) > room else "")

    def on_text(self, write: Write) -> Callable[[str], int]:
        """Return a stream's `write`, limited."""

        def limited(text: str) -> int:
            if self._is_reached:
                return len(text)
            if write is not self._held_for:
                self.flush()
            shown = self._that_fits(text)
            self._held, self._held_for = self._held + shown, write
            self._lines += shown.count("\n")
            self._characters += len(shown)
            if shown != text:
                self._reach()
            elif "\n" in shown or time.monotonic() - self._sent_at >= _GATHER:
                self.flush()
            return len(text)

        return limited

    def on_display(self, publish: Callable[..., object]) -> Callable[..., None]:
        """Return the function that shows a table or a figure, limited."""

        def limited(*args: object, **options: object) -> None:
            self.flush()
            if options.get("update"):
                time.sleep(10 * _TIME_TO_DRAW)
            elif self._is_reached or self._displays >= MAX_DISPLAYS:
                self._reach()
                return
            else:
                self._displays += 1
            publish(*args, **options)

        return limited

    def on_result(self, keep: Callable[..., object]) -> Callable[..., None]:
        """Return the function that takes the forms of a cell's last value, limited."""

        def limited(forms: dict[str, Any], *rest: object) -> None:
            if len(text := forms.get("text/plain", "")) > MAX_CHARACTERS:
                forms = forms | {"text/plain": text[:MAX_CHARACTERS] + CUT_SHORT}
            keep(forms, *rest)

        return limited

    def on_clear(self, clear: Callable[..., object]) -> Callable[..., None]:
        """Return `clear_output`, which frees the room but waits for the page to keep up."""

        def paced(*args: object, **options: object) -> None:
            self.flush()
            time.sleep((10 + self._messages + 10 * self._displays) * _TIME_TO_DRAW)
            self.reset()
            clear(*args, **options)

        return paced


def number_advice(cell: str) -> str:
    """Say how to write a number, if a cell that failed has one that Python cannot take.

    Examples
    --------
    >>> print(number_advice("p = 0.3%").strip())
    Python needs quotation marks around a percentage. Write p = "0.3%"
    """
    for line in cell.splitlines():
        for number, advice in _SLIPS.items():
            if found := re.fullmatch(rf"\s*(\w+)\s*=\s*({number})\s*(#.*)?", line):
                return f'{advice}. Write {found[1]} = "{found[2]}"\n'
    return ""


def install(shell: Any, stdout: Any, stderr: Any) -> None:
    """Guard an IPython shell and its two streams."""
    warn, publisher = stderr.write, shell.display_pub
    limit = OutputLimit(warn)
    stdout.write, stderr.write = limit.on_text(stdout.write), limit.on_text(stderr.write)
    stdout.flush = stderr.flush = limit.flush
    shell.displayhook.write_format_data = limit.on_result(shell.displayhook.write_format_data)
    publisher.publish = limit.on_display(publisher.publish)
    publisher.clear_output = limit.on_clear(publisher.clear_output)

    def advise(result: Any) -> None:
        if not result.success and (advice := number_advice(result.info.raw_cell)):
            warn(advice)

    shell.events.register("pre_run_cell", limit.reset)
    shell.events.register("post_run_cell", limit.flush)
    shell.events.register("post_run_cell", advise)
