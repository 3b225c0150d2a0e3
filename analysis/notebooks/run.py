"""Rerun a chapter through papermill: once, or once for each row of a file."""

import hashlib
import json
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import as_completed
from functools import cache, partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
from tqdm import tqdm

from analysis.display import manuscript
from analysis.display.exhibit import Exhibit
from analysis.display.records import attached, versions
from analysis.files import cases, outputs
from analysis.files.export import as_typed, write_csv
from analysis.model.assay import Assay
from analysis.notebooks import chapters
from analysis.notebooks.kernels import KERNEL, Manager, blaming, side_by_side
from analysis.notebooks.page import standalone_page
from analysis.notebooks.plain import HIDDEN, plain_notebook, tags
from analysis.notebooks.sources import PACKAGE, Failure

SUMMARY = "summary.csv"
#: The tag of a cell that teaches in the book, and has no place in a report.
LESSON = "lesson"


@cache
def _edition(chapter: str) -> str:
    """Identify the code that makes a result. An edited checkout counts as another version."""
    digest = hashlib.sha256(json.dumps(versions()).encode())
    for path in [
        *sorted(PACKAGE.rglob("*.py")),
        *sorted(PACKAGE.glob("paper/*.csv")),
        *sorted(PACKAGE.glob("notebooks/templates/*")),
        chapters.notebook_path(chapter),
    ]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _identity(chapter: str, parameters: Mapping[str, object]) -> str:
    digest = hashlib.sha256(json.dumps([_edition(chapter), parameters], sort_keys=True).encode())
    if file := parameters.get("results_file"):
        digest.update(Path(str(file)).read_bytes())
    return digest.hexdigest()[:12]


def folder_name(chapter: str, parameters: Mapping[str, object], name: str = "") -> str:
    """Return a name that only the same chapter, parameters, file of results and code can have."""
    return f"{outputs.safe_name(name) or chapter}-{_identity(chapter, parameters)}"


def _move_hidden_warnings(chapter: str, notebook: Any) -> None:
    """Send the warnings of cells that a reader does not see to the terminal, and not the report."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and tags(cell) & HIDDEN:
            for output in [o for o in cell.outputs if o.get("name") == "stderr"]:
                print(f"{chapter}: {output.text.strip()}", file=sys.stderr)
                cell.outputs.remove(output)


def _require_unchanged(chapter: str, parameters: Mapping[str, Any], identity: str) -> None:
    """Keep a result from being stored under the name of contents that it did not come from."""
    if parameters.get("results_file") and _identity(chapter, parameters) != identity:
        raise Failure(f"{parameters['results_file']} changed during the run; run it again")


def _run(chapter: str, parameters: Mapping[str, Any], folder: Path) -> Path:
    page, identity = f"{chapter}.html", _identity(chapter, parameters)
    outputs.refuse_to_overwrite(folder, page, [f"{chapter}.ipynb"])
    source = nbformat.read(chapters.notebook_path(chapter), as_version=4)  # type: ignore[no-untyped-call]
    is_report = chapter in chapters.REPORTS
    source.cells = [cell for cell in source.cells if LESSON not in tags(cell)]
    try:
        with blaming(chapter):
            executed = papermill.execute_notebook(
                source,
                None,
                dict(parameters),
                kernel_name=KERNEL,
                kernel_manager_class=Manager,
                progress_bar=False,
            )
    except papermill.PapermillExecutionError as error:
        raise Failure(f"{chapter} failed with {error.ename}: {error.evalue}") from error
    _require_unchanged(chapter, parameters, identity)
    _move_hidden_warnings(chapter, executed)
    executed.metadata.papermill.input_path = f"{chapter}.ipynb"
    executed.metadata.versions = versions()
    notebook, title = plain_notebook(executed), chapters.describe(chapter).title
    if parameters.get("label"):
        title += f": {parameters['label']}"
    with outputs.publishing(folder, page) as built:
        outputs.write_whole(built / f"{chapter}.ipynb", nbformat.writes(notebook))  # type: ignore[no-untyped-call]
        outputs.write_whole(
            built / page, standalone_page(notebook, title, parameters, not is_report)
        )
        for table in attached(notebook, "tables"):
            name = f"{chapter}_{table['name']}"
            write_csv(built / f"{name}.csv", as_typed(table["rows"], table["columns"]))
            outputs.write_whole(
                built / f"{name}.tex", manuscript.source(Exhibit.from_stored(table))
            )
    return folder / page


def run_once(chapter: str, parameters: Mapping[str, Any], folder: Path) -> Path:
    """Write a chapter's notebook, page and tables into `folder`; return the page."""
    with side_by_side(partial(_run, chapter, parameters), [folder]) as (job,):
        return job.result()


def _headline(notebook: Path) -> dict[str, object]:
    try:
        return dict(attached(nbformat.read(notebook, as_version=4), "results"))  # type: ignore[no-untyped-call]
    except (ValueError, OSError):
        return {}


def _run_missing(
    chapter: str, jobs: Mapping[Path, Mapping[str, Any]]
) -> dict[Path, tuple[str, str]]:
    """Run each job whose folder is not whole; return every folder's status and error."""
    status = {
        folder: ("reused", "") for folder in jobs if outputs.is_whole(folder, f"{chapter}.html")
    }
    missing = [folder for folder in jobs if folder not in status]

    def run(folder: Path) -> Path:
        _require_unchanged(chapter, jobs[folder], folder.name.rpartition("-")[2])
        return _run(chapter, jobs[folder], folder)

    with side_by_side(run, missing) as futures:
        folders = dict(zip(futures, missing, strict=True))
        for done in tqdm(
            as_completed(futures),
            chapter,
            len(jobs),
            initial=len(status),
            unit="row",
            disable=None,
            leave=False,
        ):
            error = done.exception()
            status[folders[done]] = (
                ("failed", outputs.in_one_line(error)) if error else ("done", "")
            )
    return status


def version_fields() -> dict[str, str]:
    """Return the columns of the summary that say what computed it."""
    return {f"{name}_version": version for name, version in versions().items()}


def run_rows(chapter: str, lines: Sequence[cases.Line], folder: Path) -> list[dict[str, object]]:
    """Run a chapter for each line, each in a folder of its own, and write and return a summary."""
    outputs.refuse_to_overwrite(folder, SUMMARY, [])
    folder.mkdir(parents=True, exist_ok=True)
    # An earlier summary must not outlive an interrupted run and pass for this one's.
    (folder / SUMMARY).unlink(missing_ok=True)
    places, jobs = {}, {}
    for line in lines:
        if not line.error:
            first_other_cell = next(iter(line.others.values()), "")
            name = folder_name(chapter, line.values, line.values.get("label") or first_other_cell)
            places[line.number] = folder / name
            jobs[folder / name] = line.values
    status = _run_missing(chapter, jobs)
    names = [
        name for name in chapters.CHAPTERS[chapter] if any(name in line.values for line in lines)
    ]
    results = {place: _headline(place / f"{chapter}.ipynb") for place in status}
    figures = list(dict.fromkeys(name for result in results.values() for name in result))
    # A folder's name depends on the versions, so these are also those of a row that was reused.
    made_with = version_fields()
    rows = []
    for line in lines:
        place = places.get(line.number)
        state, error = status[place] if place else ("failed", line.error)
        own: dict[str, object] = {name: line.values.get(name) for name in names}
        if isinstance(own.get("sensitivity"), dict):
            own["sensitivity"] = Assay(line.values["sensitivity"]).written
        own |= {name: results[place].get(name) if place else None for name in figures}
        page = f"{place.name}/{chapter}.html" if place and not error else ""
        own |= {"row": line.number, "status": state, "page": page}
        own |= {"error": error, "caution": line.caution} | made_with
        rows.append(cases.beside(own, line.others))
    with outputs.publishing(folder, SUMMARY) as built:
        write_csv(built / SUMMARY, as_typed(rows))
    return rows
