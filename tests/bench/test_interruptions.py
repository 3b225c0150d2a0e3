"""No entry is lost when commands are killed, or run at once."""

import os
import subprocess
import sys

import pytest

from tests.bench.laboratory import results, to_test, write_samples
from tests.conftest import ROOT, python

pytestmark = pytest.mark.slow

#: Runs a command in copies of a folder. Copy n is killed just before its n-th change to a file,
#: with half of any text written. Prints the number of the first copy that outlives them all.
KILLER = """
import itertools, os, pathlib, shutil, signal, sys
import analysis.cli.screen

def dying(method):
    def call(path, *arguments, **options):
        if next(changes) == number:
            if method.__name__ in ("write_text", "write_bytes"):
                method(path, arguments[0][: len(arguments[0]) // 2], **options)
            os.kill(os.getpid(), signal.SIGKILL)
        return method(path, *arguments, **options)
    return call

for number in itertools.count():
    shutil.copytree(sys.argv[1], copy := f"{sys.argv[1]}{number}")
    if not os.fork():
        changes = itertools.count()
        for name in ("mkdir", "write_text", "write_bytes", "replace", "rename", "unlink"):
            setattr(pathlib.Path, name, dying(getattr(pathlib.Path, name)))
        os._exit(analysis.cli.main(["screen", copy, *sys.argv[2:]]))
    if (status := os.wait()[1]) != signal.SIGKILL:
        print(number)
        sys.exit(bool(status))
"""


@pytest.fixture
def starting(tmp_path):
    samples = write_samples(tmp_path / "ids.csv", 16)
    return ["--samples", samples, "--prevalence", "5%", "--max-pool", "4", "--procedure", "D"]


def killed_copies(folder, *arguments):
    done = python("-c", KILLER, folder, *arguments, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    copies = [folder.with_name(f"run{number}") for number in range(int(done.stdout.split()[-1]))]
    assert len(copies) >= 12
    return copies


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
def test_killed_while_starting(grouptest, tmp_path, starting):
    (tmp_path / "run").mkdir()
    for copy in killed_copies(tmp_path / "run", *starting):
        issued = to_test(copy) if (copy / "to_test.csv").exists() else None
        assert grouptest("screen", copy, *starting).status == 0
        assert len(to_test(copy)) == 4
        assert issued in (None, to_test(copy))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
def test_killed_while_recording(grouptest, tmp_path, starting):
    folder = tmp_path / "run"
    grouptest("screen", folder, *starting)
    first, second, *_ = to_test(folder)
    grouptest("screen", folder, "--record", f"{first}=negative")
    cleared = set()
    for copy in killed_copies(folder, "--record", f"{second}=negative"):
        assert len(results(copy)) == 16
        status = grouptest("screen", copy)
        assert (status.status, status.err) == (0, "")
        cleared.add(results(copy).count("negative"))
        assert len(to_test(copy)) * 4 == results(copy).count("pending")
        grouptest("screen", copy, "--record", f"{second}=negative")
        assert results(copy) == ["negative"] * 8 + ["pending"] * 8
    assert cleared == {4, 8}


#: Waits for a line before it starts, and is slow to save, so that two are sure to overlap.
RACER = """
import sys, time
import analysis.cli.screen
from analysis.bench import folder
save = folder.save
folder.save = lambda *arguments: (time.sleep(0.2), save(*arguments))
print(flush=True)
input()
sys.exit(analysis.cli.main(["screen", *sys.argv[1:]]))
"""


def at_once(*commands):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    racers = [
        subprocess.Popen([sys.executable, "-c", RACER, *command], cwd=ROOT, **pipes)
        for command in commands
    ]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    said = [racer.communicate()[0] for racer in racers]
    assert [racer.returncode for racer in racers] == [0] * len(racers)
    return said


def test_two_at_once(tmp_path, starting):
    folder = tmp_path / "run"
    said = at_once([folder, *starting], [folder, *starting])
    first, second, *_ = to_test(folder)
    assert [first in text for text in said] == [True, True]
    at_once(*([folder, "--record", f"{label}=negative"] for label in (first, second)))
    assert results(folder) == ["negative"] * 8 + ["pending"] * 8
