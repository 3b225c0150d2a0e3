import csv
import io
from pathlib import Path

import pytest

from analysis.files import outputs
from analysis.files.export import as_typed, csv_text
from tests.conftest import ROOT, python


def build(folder, **files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def contents(folder):
    return {
        p.name: p.read_text(encoding="utf-8")
        for p in folder.iterdir()
        if not p.name.startswith(".")
    }


def test_publishing_replaces_only_its_own_files(tmp_path):
    out = build(tmp_path / "out", notes="mine")
    outputs.publish(build(tmp_path / "first", index="1", stale="1"), out, "index")
    outputs.publish(build(tmp_path / "second", index="2"), out, "index")
    assert contents(out) == {"notes": "mine", "index": "2"}
    with pytest.raises(ValueError, match="notes exists"):
        outputs.publish(build(tmp_path / "third", index="3", notes="3"), out, "index")
    (out / "index").write_text("edited", encoding="utf-8")
    with pytest.raises(ValueError, match="index was edited"):
        outputs.publish(tmp_path / "second", out, "index")
    assert contents(out) == {"notes": "mine", "index": "edited"}


@pytest.fixture
def published(tmp_path):
    out = tmp_path / "out"
    outputs.publish(build(tmp_path / "first", index="1", page="1", table="1"), out, "index")
    return out, build(tmp_path / "second", index="2", page="2", table="2")


def assert_protected(out, second):
    (out / "table").write_text("my edit", encoding="utf-8")
    with pytest.raises(ValueError, match="table was edited"):
        outputs.publish(second, out, "index")


@pytest.mark.parametrize("trouble", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("name", ["index", "page", "table"])
@pytest.mark.parametrize("moving", ["out", "in"])
def test_a_locked_file_leaves_the_old_result_whole(published, monkeypatch, moving, name, trouble):
    out, second = published
    real, failed = Path.replace, []

    def replace(source, target):
        if (source if moving == "out" else target) == out / name and not failed:
            failed.append(name)
            raise trouble
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(trouble):
        outputs.publish(second, out, "index")
    assert contents(out) == {"index": "1", "page": "1", "table": "1"}
    assert len(list(out.iterdir())) == 4
    assert outputs.is_whole(out, "index")
    assert_protected(out, second)


def test_a_full_disk_does_too(published, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("no space")

    monkeypatch.setattr(outputs.shutil, "copyfile", full_disk)
    with pytest.raises(OSError, match="no space"):
        outputs.publish(published[1], published[0], "index")
    assert outputs.is_whole(published[0], "index")


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.slow
def test_a_killed_publication_is_not_whole_but_is_still_protected(published, edited):
    out, second = published
    code = (
        "import os, sys; from pathlib import Path; from analysis.files import outputs\n"
        "def swap(moves):\n"
        "    for source, target in list(moves)[:-1]:\n"
        "        target.parent.mkdir(exist_ok=True); source.replace(target)\n"
        "    os._exit(9)\n"
        "outputs._swap = swap; outputs.publish(Path(sys.argv[1]), Path(sys.argv[2]), 'index')"
    )
    assert python("-c", code, second, out, cwd=ROOT).returncode == 9
    assert not outputs.is_whole(out, "index")
    if edited:
        assert_protected(out, second)
    else:
        outputs.publish(second, out, "index")
        assert contents(out) == {"index": "2", "page": "2", "table": "2"}


def test_what_a_failed_run_of_release_1_0_left_is_not_overwritten(tmp_path):
    stored = '{"files": {"index": null, "table": null}, "version": 1}'
    out = build(tmp_path / "out", table="my edit", **{".index.files.json": stored})
    with pytest.raises(ValueError, match="table was left by a failed run"):
        outputs.publish(build(tmp_path / "new", index="2", table="2"), out, "index")


def test_version_1_of_the_list_of_files_is_read_and_a_later_one_refused(tmp_path):
    checksum = "6b86b273ff34fce19d6b804eff5a3f5747ada4eaa22f1d49c01e52ddb7875b4b"
    stored = f'{{"files": {{"index": "{checksum}"}}, "version": 1}}'
    out = build(tmp_path / "out", index="1", **{".index.files.json": stored})
    outputs.publish(build(tmp_path / "new", index="2"), out, "index")
    assert contents(out) == {"index": "2"}
    (out / ".index.files.json").write_text('{"version": 2}', encoding="utf-8")
    with pytest.raises(ValueError, match="later release"):
        outputs.publish(tmp_path / "new", out, "index")


def test_csv_keeps_text_from_running():
    cells = ["=1+1", "+a", "-a", "@a", " =1", "a\rb", 'x,"y"', "007", -1.5]
    (_, row) = csv.reader(io.StringIO(csv_text(as_typed([cells], list("abcdefghi"))), newline=""))
    assert row == ["'=1+1", "'+a", "'-a", "'@a", "' =1", "a\rb", 'x,"y"', "007", "-1.5"]


def test_csv_changes_no_value():
    rows = [{"=n": 3, "text": "a\r\nb"}, {"=n": None, "text": 0.1 + 0.2}]
    assert csv_text(as_typed(rows)) == '\'=n,text\n3,"a\r\nb"\n,0.30000000000000004\n'
