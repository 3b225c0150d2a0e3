"""The limit on a cell's output, on a shell that records what would reach the page."""

from types import SimpleNamespace

import pytest
from IPython.core.events import EventManager, available_events

from analysis.publish import kernel_guards
from analysis.publish.kernel_guards import CUT_SHORT, MAX_CHARACTERS, MAX_DISPLAYS, MAX_LINES


class Kernel:
    def __init__(self):
        self.sent = []
        self.out, self.err = (SimpleNamespace(write=self.sender(name)) for name in ("out", "err"))
        self.display_pub = SimpleNamespace(
            publish=self.sender("display"), clear_output=self.sender("clear")
        )
        self.displayhook = SimpleNamespace(write_format_data=self.sender("result"))
        self.events = EventManager(self, available_events)
        kernel_guards.install(self, self.out, self.err)

    def sender(self, kind):
        return lambda item: self.sent.append((kind, item))

    def run(self, action):
        self.sent.clear()
        self.events.trigger("pre_run_cell", None)
        action()
        self.events.trigger("post_run_cell", SimpleNamespace(success=True))

    def text(self, kind):
        return "".join(item for name, item in self.sent if name == kind)


@pytest.fixture
def kernel(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1.0, sleep=lambda _: None)
    monkeypatch.setattr(kernel_guards, "time", clock)
    return Kernel()


@pytest.mark.parametrize(
    ("text", "options", "shown"),
    [
        ("0", {}, "0\n" * MAX_LINES),
        ("0\n0\n0", {}, "0\n" * MAX_LINES),
        ("0" * 49, {"end": " "}, ("0" * 49 + " ") * (MAX_CHARACTERS // 50)),
        ("0", {"end": "", "flush": True}, "0" * 2 * MAX_LINES),
    ],
    ids=["lines", "several at once", "one line", "flushed"],
)
def test_a_flood_is_cut_once_and_the_next_cell_starts_afresh(kernel, text, options, shown):
    for _ in range(2):
        kernel.run(lambda: [print(text, file=kernel.out, **options) for _ in range(3_000)])
        assert (kernel.text("out"), kernel.text("err")) == (shown, CUT_SHORT)
        assert len(kernel.sent) <= 2 * MAX_LINES + 1


def test_output_within_the_limit_arrives_whole_and_in_order(kernel):
    def cell():
        print("a", "b", end="", file=kernel.out)
        print("c", end="", file=kernel.err)
        kernel.display_pub.publish("d")
        print("e\n" * MAX_LINES, end="", file=kernel.out)

    kernel.run(cell)
    lines = ("out", "e\n" * MAX_LINES)
    assert kernel.sent == [("out", "a"), ("out", " b"), ("err", "c"), ("display", "d"), lines]
    kernel.run(lambda: print("no", "end", end="", file=kernel.out))
    assert kernel.text("out") == "no end"


def test_displays_and_results_are_limited_and_clearing_makes_room(kernel):
    def frames():
        for _ in range(2 * MAX_DISPLAYS):
            kernel.display_pub.clear_output(True)
            kernel.display_pub.publish("x")

    kernel.run(lambda: [kernel.display_pub.publish("x") for _ in range(2 * MAX_DISPLAYS)])
    assert (kernel.text("display"), kernel.text("err")) == ("x" * MAX_DISPLAYS, CUT_SHORT)
    kernel.run(frames)
    assert (kernel.text("display"), kernel.text("err")) == ("x" * 2 * MAX_DISPLAYS, "")
    kernel.run(lambda: kernel.displayhook.write_format_data({"text/plain": "x" * 10**6}))
    assert kernel.sent == [("result", {"text/plain": "x" * MAX_CHARACTERS + CUT_SHORT})]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("p = 0.3%", 'p = "0.3%"'),
        ("p=2,5 %  # mine", 'p = "2,5 %"'),
        ("p = 1 in 3,000", 'p = "1 in 3,000"'),
        ("p = 0,02", 'p = "0,02"'),
        ("p = k %", None),
        ("p = 1 in n", None),
    ],
)
def test_a_number_that_python_cannot_take_gets_advice(line, advice):
    cell = f"n = 1\n{line}\n"
    with pytest.raises((SyntaxError, TypeError)):
        exec(cell, {})
    said = kernel_guards.number_advice(cell)
    assert (said.strip().partition("Write ")[2] or None) == advice
