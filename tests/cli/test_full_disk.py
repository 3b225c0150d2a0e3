"""Output that cannot be written is an error, in one line."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

from analysis.files import outputs
from tests.conftest import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(("unbuffered", "form"), [("1", "csv"), ("1", "json"), ("", "table")])
def test_a_truncated_pool_sheet_is_an_error(tmp_path, unbuffered, form):
    resource = pytest.importorskip("resource")
    (ids := tmp_path / "ids.csv").write_text(
        "id\n" + "".join(f"S{i}\n" for i in range(2000)), encoding="utf-8"
    )
    plan = ["plan", "--samples", str(ids), "--prevalence", "2%", "--format", form]
    with (tmp_path / "pools").open("wb") as file:
        result = subprocess.run(
            [sys.executable, "-B", "-m", "analysis", *plan],
            cwd=ROOT,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            stdout=file,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
            check=False,
        )
    assert result.returncode == 2
    cause = os.strerror(errno.EFBIG)
    assert result.stderr.splitlines()[-1] == f"grouptest: the output is incomplete: {cause}"


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_result_that_does_not_fit_is_named_and_the_earlier_one_stays(tmp_path, monkeypatch):
    def write(text):
        with outputs.publishing(tmp_path, "page.html") as built:
            outputs.write_whole(built / "page.html", text)

    write("first")
    monkeypatch.setattr(shutil, "copyfile", no_space)
    with pytest.raises(OSError, match="No space") as caught:
        write("second")
    assert outputs.in_one_line(caught.value) == f"{tmp_path / 'page.html'}: No space left on device"
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == "first"
    assert outputs.is_whole(tmp_path, "page.html")


def test_a_folder_that_cannot_be_copied_gives_one_cause(tmp_path):
    for number in range(30):
        outputs.write_whole(tmp_path / "from" / f"{number}.txt", "text")
    with pytest.raises(shutil.Error) as caught:
        shutil.copytree(tmp_path / "from", tmp_path / "to", copy_function=no_space)
    assert outputs.in_one_line(caught.value).count("No space left") == 1
