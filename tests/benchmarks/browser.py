"""In the browser: the build, a first visit to each chapter of the paper, and the planner."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from playwright.sync_api import sync_playwright

from tests.conftest import ROOT, need_program
from tests.publish import jupyter


def chapters_of_the_paper():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    (paper,) = (part for part in parts if part["caption"] == "The paper")
    return [chapter["file"] for chapter in paper["chapters"]]


def visit(chromium, address):
    """With an empty cache, time the click to the first result, and from there to the last."""
    with chromium.new_context() as context:
        page = context.new_page()
        page.goto(address)
        start = time.perf_counter()
        jupyter.follow(page, page.get_by_role("link", name="Run this chapter").click)
        jupyter.press(page, "Run all")
        page.locator(".jp-OutputArea-output").first.wait_for(timeout=jupyter.PATIENCE)
        first = time.perf_counter()
        assert jupyter.errors(jupyter.wait_until_run(page)) == []
        return first - start, time.perf_counter() - first


#: With a perfect test, and the paper's four designs or all of them.
LATER_CASES = [
    {"population": "96", "prevalence": "2%"},
    {"population": "1000", "prevalence": "1%"},
    {"population": "10000", "prevalence": "0.1%"},
    {"population": "384", "upper_bound": "5%"},
    {"population": "96", "prevalence": "2%", "all_designs": "yes"},
    {"population": "1200", "prevalence": "1.5%", "max_pool": "10", "max_rounds": "3"},
]
_ANSWERED = "#planner:not(.stale) .bench-card"
# Timed in the page, since Playwright's own waits look only now and then.
_TIME_AN_ANSWER = """async ([fields, answered]) => {
  const form = document.getElementById("planner-form");
  for (const control of form.querySelectorAll("[name]")) control.value = fields[control.name] ?? "";
  const start = performance.now();
  form.requestSubmit();
  while (!document.querySelector(answered)) {
    await new Promise((changed) => {
      new MutationObserver(changed).observe(document.body, { attributes: true, subtree: true });
    });
  }
  return (performance.now() - start) / 1000;
}"""


def plan(chromium, base):
    """With an empty cache, time a link to the planner up to its card, and then each later case."""
    with chromium.new_context() as context:
        page = context.new_page()
        start = time.perf_counter()
        page.goto(f"{base}/book/planner.html?population=500&prevalence=0.003&max_pool=10")
        page.wait_for_function(f"document.querySelector('{_ANSWERED}')", timeout=jupyter.PATIENCE)
        first = time.perf_counter() - start
        return first, [page.evaluate(_TIME_AN_ANSWER, [case, _ANSWERED]) for case in LATER_CASES]


def visits(site, report):
    program = need_program("chromium", "chromium-browser", "google-chrome")
    with jupyter.served(site) as base, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=jupyter.NO_NETWORK)
        chapters, plans = [], []
        for name in chapters_of_the_paper():
            first, rest = visit(chromium, f"{base}/{name}.html")
            report(f"{name} in a browser, from the click to the first result, s", first, 30)
            report(f"{name} in a browser, from there to its end, s", rest, 60)
            # In turns, so that a busy spell slows both alike.
            chapters.append(first)
            plans.append(plan(chromium, base))
        firsts, laters = zip(*plans, strict=True)
        half = round(statistics.median(chapters) / 2, 1)
        report("the planner's first answer, s", statistics.median(firsts), half)
        for case, times in zip(LATER_CASES, zip(*laters, strict=True), strict=True):
            name = ", ".join(f"{key} {text}" for key, text in case.items())
            report(f"the planner's later answer for {name}, s", statistics.median(times), 0.5)


def main(report):
    release = jupyter.runtime_folder()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "analysis", "book", "--live", "--output", folder]
        command += ["--pyodide", release] if release else []
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        report("grouptest book --live, s", time.perf_counter() - start, 180)
        if release:
            visits(Path(folder), report)
        else:
            print(f"skipped: chapters in a browser, since {jupyter.VARIABLE} is not set")
