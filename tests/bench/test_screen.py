"""`screen` at the bench: labels, refusals, contradictions, and the user's files."""

import re
from types import SimpleNamespace

import pytest

from analysis import Partition
from analysis.bench import folder as folders
from analysis.files.results import read_results
from analysis.planning.families import FAMILIES
from tests.bench.laboratory import results, rows, to_test, write_results, write_samples

THREE_GROUPS = ("--prevalence", "5%", "--max-pool", 4, "--procedure")


@pytest.fixture
def start(grouptest, tmp_path):
    """Start twelve samples in three groups of four, whose labels are a, b and c."""

    def run(procedure="D", name="run"):
        folder, samples = tmp_path / name, write_samples(tmp_path / "ids.csv", 12)
        command = ("screen", folder, "--samples", samples, *THREE_GROUPS, procedure)
        assert grouptest(*command).status == 0

        def enter(*pairs):
            done = grouptest(
                "screen", folder, "--results", write_results(tmp_path / "r.csv", pairs)
            )
            assert done.status == 0, done.err
            return done.out

        labels = dict(zip("abc", to_test(folder), strict=True))
        return SimpleNamespace(folder=folder, command=command, enter=enter, **labels)

    return run


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def alone(run, *people):
    labels = {pool[0]: label for label, pool in to_test(run.folder).items() if len(pool) == 1}
    return [labels[person] for person in people]


def test_an_invalid_well_is_asked_for_again_and_holds_up_no_other(start):
    run = start()
    first = [
        (run.c, "Not detected"),
        (run.a, "Invalid"),
        (run.b.lower().replace("-", " – "), "POS"),
    ]
    assert f"test again under the same label: {run.a}." in run.enter(*first)
    assert list(to_test(run.folder).values()) == [[0, 1, 2, 3], [4], [5], [6], [7]]
    run.enter((*alone(run, 6), "positive"))
    assert results(run.folder) == ["pending"] * 6 + ["positive", "pending"] + ["negative"] * 4
    assert "Invalid" not in run.enter(*first, (run.a, "negative"))
    before = files(run.folder)
    assert "Nothing has changed" in run.enter(*first)
    assert files(run.folder) == before


def test_an_export_may_hold_a_rerun_and_wells_that_are_still_running(start):
    run = start()
    export = [(run.a, "invalid"), (run.b, "Pending"), (run.a, "negative")]
    assert "Invalid" not in run.enter(*export)
    assert list(to_test(run.folder)) == [run.b, run.c]
    assert "Nothing has changed" in run.enter(*export)
    run.enter((run.b, "-"), (run.c, "+"))
    assert results(run.folder) == ["negative"] * 8 + ["pending"] * 4


def test_no_result_is_taken_from_another_target_or_from_a_placeholder(start, refused, tmp_path):
    run, path = start(), tmp_path / "export.csv"
    for text, cause in [
        (f"pool,target,result\n{run.a},SARS,\n{run.a},FluA,neg", "targets ('FluA', 'SARS')"),
        (f"pool,result\n{run.a},Detected\n{run.b},-", "a dash may mean negative or no result"),
    ]:
        path.write_text(text, encoding="utf-8")
        assert cause in refused("screen", run.folder, "--results", path)
    with_a_blank = tmp_path / "past.csv"
    with_a_blank.write_text("id,target,result\nS1,SARS,\nS1,FluA,neg", encoding="utf-8")
    with pytest.raises(ValueError, match="a row for each target"):
        read_results(with_a_blank)


def test_a_correction_says_how_far_to_undo(start, refused):
    run = start()
    for label in (run.a, run.b, run.c):
        run.enter((label, "negative"))
    assert "--undo 3 times" in refused("screen", run.folder, "--record", f"{run.a}=positive")


def test_a_refused_file_records_nothing(start, refused, tmp_path):
    run, yesterday = start(), start(name="yesterday")
    run.enter((run.a, "negative"))
    before = files(run.folder)
    for pair, cause in [
        ((yesterday.b, "negative"), "is not a pool of this screening"),
        ((run.a[:-1] + "4", "negative"), "is not a pool of this screening"),
        (("", "negative"), "is not a pool of this screening"),
        ((run.a, "positive"), "was recorded as negative"),
        ((run.a, "invalid"), "was recorded as negative"),
        ((run.b, "negative"), "but positive in r.csv, row 2"),
        ((run.b, "invalid"), "but positive in r.csv, row 2"),
        ((run.c, "weak"), "'weak' is not a known result"),
    ]:
        path = write_results(tmp_path / "r.csv", [(run.b, "positive"), pair])
        assert re.search(f"row 3.*{cause}", refused("screen", run.folder, "--results", path))
    for typed in (run.b, f"{run.b}=", f"{run.b}=maybe", f"{run.b}=pending"):
        assert "POOL=RESULT" in refused("screen", run.folder, "--record", typed)
    assert "fixed when" in refused("screen", run.folder, "--max-pool", 3)
    assert files(run.folder) == before


def test_a_contradiction_clears_nobody(start):
    run = start()
    run.enter((run.a, "positive"), (run.b, "negative"), (run.c, "negative"))
    run.enter(*((label, "negative") for label in alone(run, 0, 1, 2)))
    assert results(run.folder)[:5] == ["pending"] * 4 + ["negative"]
    said = run.enter((*alone(run, 3), "negative"))
    assert re.search(f"UNRESOLVED.*{run.a}.\n.*Retest each alone: S0, S1, S2, S3.", said)
    assert results(run.folder) == ["unresolved"] * 4 + ["negative"] * 8
    assert rows(run.folder / "results.csv")[0]["basis"].startswith(f"{run.a} positive, but")
    assert (run.folder / "to_test.csv").read_text("utf-8-sig") == "pool,id\n"


def test_the_unresolved_can_be_retested_as_the_message_says(start, grouptest):
    run = start()
    run.enter((run.a, "positive"))
    assert not (run.folder / "unresolved.csv").exists()
    said = run.enter(*((label, "negative") for label in alone(run, 0, 1, 2, 3)))
    sheet, retest = (
        re.search("--samples (.*) --procedure individual", said)[1],
        run.folder / "again",
    )
    grouptest("screen", retest, "--samples", sheet, "--procedure", "individual")
    assert list(to_test(retest).values()) == [[0], [1], [2], [3]]
    grouptest("screen", run.folder, "--undo")
    assert rows(run.folder / "unresolved.csv") == []


def test_an_inferred_positive_says_so(start):
    run = start("D'")
    run.enter((run.a, "positive"))
    labels = alone(run, 0, 1, 2)
    assert "no test of their own: S3." in run.enter(*((label, "negative") for label in labels))
    others = ", ".join(f"{label} negative (alone)" for label in labels)
    assert list(rows(run.folder / "results.csv")[3].values()) == [
        "S3",
        "positive",
        f"inferred, with no test of its own: {run.a} positive, {others}",
    ]


def test_undo_never_gives_a_label_to_another_pool(start, grouptest, refused):
    run = start()
    assert "no entry" in refused("screen", run.folder, "--undo")
    grouptest("screen", run.folder, "--record", f"{run.a}=+")
    withdrawn = alone(run, 0, 1, 2, 3)
    assert f"Took back: {run.a} positive" in grouptest("screen", run.folder, "--undo").out
    run.enter((run.b, "positive"))
    assert not set(withdrawn) & set(to_test(run.folder))
    assert "no longer" in refused("screen", run.folder, "--record", f"{withdrawn[0]}=negative")
    run.enter((run.a, "positive"))
    assert alone(run, 0, 1, 2, 3) == withdrawn
    assert (run.folder / "screening.json").read_text("utf-8").count('"undone": "') == 1


def test_starting_twice_or_in_the_wrong_place(start, grouptest, refused, tmp_path):
    run = start()
    run.enter((run.a, "negative"))
    before = files(run.folder)
    assert "already started" in grouptest(*run.command).out
    assert "other samples or pools" in refused(*run.command[:-1], "S")
    assert files(run.folder) == before
    assert "holds no screening" in refused("screen", tmp_path / "other")
    assert "one of D, D', S, R1," in refused("screen", tmp_path / "other", *run.command[2:-1], "X")
    assert not (tmp_path / "other").exists()
    (tmp_path / "results.csv").write_text("mine", encoding="utf-8")
    assert "would be overwritten" in refused("screen", tmp_path, *run.command[2:])


def test_results_typed_into_the_sheet_are_read_and_kept(grouptest, tmp_path):
    samples, folder = tmp_path / "ids.csv", tmp_path / "run"
    samples.write_text("id,Result,Ward\n007,negative,=1+1\nZoë,negative,B\n", encoding="utf-8")
    grouptest("screen", folder, "--samples", samples, *THREE_GROUPS, "D")
    sheet = folder / "to_test.csv"
    header, first, second = sheet.read_text("utf-8-sig").splitlines()
    assert header == "pool,id,input_Result,Ward"
    assert re.fullmatch(r"[B-Z]{5}-1,007,negative,'=1\+1", first)
    typed = f"{header},result\n{first},positive\n{second},\n"
    sheet.write_text(typed, encoding="utf-8")
    assert "kept as" in grouptest("screen", folder, "--results", sheet).err
    assert (folder / "to_test_edited_1.csv").read_text("utf-8") == typed
    assert [row["id"] for row in rows(sheet)] == ["007", "Zoë"]
    assert len({row["pool"] for row in rows(sheet)}) == 2


def test_a_sheet_that_is_open_elsewhere_loses_no_entry(start, grouptest, monkeypatch):
    def in_use(*_):
        raise PermissionError(13, "Permission denied")

    run = start()
    with monkeypatch.context() as patch:
        patch.setattr(folders, "write_whole", in_use)
        failed = grouptest("screen", run.folder, "--record", f"{run.a}=negative")
    assert (failed.status, "all entries are saved" in failed.err) == (1, True)
    assert not grouptest("screen", run.folder).err
    assert list(to_test(run.folder)) == [run.b, run.c]


def test_a_later_release_goes_on_with_the_same_pools_or_stops(start, refused, monkeypatch):
    run = start()
    monkeypatch.setitem(FAMILIES, "D", FAMILIES["S"])
    run.enter((run.a, "positive"))
    before, last, opening = files(run.folder), alone(run, 3)[0], Partition.opening
    monkeypatch.setattr(Partition, "opening", lambda _, i: opening(Partition("D'", {4: 1}), i))
    assert f"pools that were issued, from {last} on" in refused("screen", run.folder)
    assert files(run.folder) == before


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "later release"),
        ("S3", "S4", "edited"),
        ("}", "", "damaged"),
    ],
)
def test_a_record_that_is_not_ours(start, refused, old, new, cause):
    path = start().folder / "screening.json"
    path.write_text(path.read_text("utf-8").replace(old, new), encoding="utf-8")
    assert cause in refused("screen", path.parent)


def test_where_nothing_pays_or_meets_the_floor(grouptest, refused, tmp_path):
    command = ("screen", tmp_path / "run", "--samples", write_samples(tmp_path / "ids.csv", 5))
    floor = ("--sensitivity", "90%", "--min-sensitivity", "95%")
    assert "None finds at least 95%" in refused(*command, "--prevalence", "5%", *floor)
    assert "no design" in refused(*command, *THREE_GROUPS, "halving", "--max-rounds", 2)
    assert "Design: individual (5×1)" in grouptest(*command, "--upper-bound", "60%").err


def test_plan_points_to_screen(grouptest, refused, tmp_path):
    command = ("plan", "--samples", write_samples(tmp_path / "ids.csv", 5), "--prevalence", "2%")
    for more in (["--procedure", "three-stage"], ["--all-designs"], ["--max-rounds", 1]):
        assert "grouptest screen" in refused(*command, *more)
    assert "grouptest screen" in grouptest(*command, "--max-rounds", 3).out
