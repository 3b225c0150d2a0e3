"""What ``book --live`` and ``--serve`` refuse, write and offer. Python does not start here."""

import ast
import hashlib
import io
import json
import re
import socket
import tomllib
import zipfile
from threading import Thread
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest
from bs4 import BeautifulSoup

from analysis.classroom import assignments
from analysis.classroom.source_cells import CODE_STUB, TEXT_STUB, Role, role
from analysis.notebooks import chapters
from analysis.notebooks.sources import BOOK
from analysis.publish import book, live, runtime, serve, wheels
from tests.conftest import ROOT, python
from tests.publish import jupyter


def on_the_site(test):
    return pytest.mark.slow(pytest.mark.xdist_group("site")(test))


@pytest.fixture
def nothing_runs(monkeypatch):
    monkeypatch.delattr(book, "stage_sources")


@pytest.fixture
def no_book(monkeypatch):
    """Make a build quick: a page for the book, and one file for the edition."""

    def render(stage, _):
        (stage / "html" / "book").mkdir(parents=True)
        for name in ("index.html", "book/index.html"):
            (stage / "html" / name).write_text("the book", encoding="utf-8")
        return stage / "html"

    def add(site, *_):
        (site / "live").mkdir()
        for name in ("index.html", "bar.js"):
            (site / "live" / name).write_text("ours", encoding="utf-8")

    monkeypatch.setattr(book, "stage_sources", lambda *_, **__: None)
    monkeypatch.setattr(book, "execute_in_place", lambda _: None)
    monkeypatch.setattr(book, "render", render)
    monkeypatch.setattr(live, "add", add)


@pytest.mark.parametrize(("found", "words"), [(None, "has none"), ("0.7.0", "has 0.7.0")])
@pytest.mark.usefixtures("nothing_runs")
def test_without_the_extra_nothing_runs(tmp_path, refused, monkeypatch, found, words):
    installed = live.metadata.version

    def version(name):
        if name == "jupyterlite-core" and not found:
            raise live.metadata.PackageNotFoundError(name)
        return found if name == "jupyterlite-core" else installed(name)

    monkeypatch.setattr(live.metadata, "version", version)
    line = refused("book", "--live", "--output", tmp_path / "out")
    assert words in line
    assert 'pip install ".[live]"' in line
    assert not (tmp_path / "out").exists()


def test_the_versions_agree_wherever_they_are_written():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = {f"{name}=={version}" for name, version in live._PINNED.items()}
    assert pins <= set(project["optional-dependencies"]["live"])
    assert pins <= set((ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines())
    workflow = (ROOT / ".github" / "workflows" / "book.yml").read_text(encoding="utf-8")
    assert runtime.RELEASE in workflow
    assert f"{jupyter.VARIABLE}:" in workflow
    assert runtime.RELEASE in (ROOT / "docs" / "browser.md").read_text(encoding="utf-8")


@pytest.fixture
def release(tmp_path):
    """A release in outline. Every package needs six, and none needs scipy."""
    folder, packages = tmp_path / "pyodide", {}
    folder.mkdir()
    for name in (*runtime.PACKAGES, "six", "scipy"):
        (folder / f"{name}.whl").write_bytes(name.encode())
        checksum = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": f"{name}.whl", "sha256": checksum, "depends": ["Six"]}
    for name in runtime._CORE:
        (folder / name).write_bytes(b"core")
    lock = {"info": {"version": runtime.VERSION}, "packages": packages}
    (folder / "pyodide-lock.json").write_text(json.dumps(lock), encoding="utf-8")
    return folder


def test_only_what_is_needed_is_taken_from_a_release(release, tmp_path):
    runtime.checked(release.parent).copy_to(tmp_path / "copy")
    names = {path.name for path in (tmp_path / "copy").iterdir()}
    assert names == {path.name for path in release.iterdir()} - {"scipy.whl"}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("pyodide-lock.json", None, "not a Pyodide release"),
        ("pyodide-lock.json", "[]", "damaged pyodide-lock.json"),
        ("pyodide-lock.json", '{"info": {"version": "0.28.0"}, "packages": {}}', "Pyodide 0.28.0"),
        ("pyodide.asm.wasm", "", "lacks pyodide.asm.wasm"),
        ("six.whl", None, "lacks the package six"),
        ("numpy.whl", "half", "damaged numpy.whl"),
    ],
)
@pytest.mark.usefixtures("nothing_runs")
def test_an_unfit_release_is_refused_at_once(release, refused, tmp_path, name, text, words):
    (release / name).unlink()
    if text is not None:
        (release / name).write_text(text, encoding="utf-8")
    assert words in refused("book", "--live", "--pyodide", release, "--output", tmp_path / "out")


@pytest.mark.usefixtures("nothing_runs")
def test_pyodide_must_be_a_folder_and_needs_live(release, refused):
    assert "does not exist" in refused("book", "--live", "--pyodide", release / "none")
    assert "is a file" in refused("book", "--live", "--pyodide", release / "six.whl")
    assert "add --live" in refused("book", "--pyodide", release)


@pytest.mark.parametrize("name", ["index.html", "files/chapters/finite.ipynb"])
@pytest.mark.usefixtures("nothing_runs")
def test_a_users_file_in_the_way_is_refused_at_once(tmp_path, refused, name):
    (tmp_path / "live" / name).parent.mkdir(parents=True)
    (tmp_path / "live" / name).write_text("mine", encoding="utf-8")
    assert "would be overwritten" in refused("book", "--live", "--output", tmp_path)


@pytest.mark.usefixtures("no_book")
def test_a_rebuild_replaces_only_its_own_files_under_live(tmp_path, grouptest, refused):
    mine, ours = tmp_path / "live" / "notes.txt", tmp_path / "live" / "bar.js"
    ours.parent.mkdir()
    ours.write_text("mine", encoding="utf-8")
    assert grouptest("book", "--live", "--output", tmp_path).status == 2
    ours.rename(mine)
    for _ in range(2):
        assert grouptest("book", "--live", "--output", tmp_path).status == 0
    ours.write_text("edited", encoding="utf-8")
    assert "was edited" in refused("book", "--output", tmp_path)
    ours.write_text("ours", encoding="utf-8")
    assert grouptest("book", "--output", tmp_path).status == 0
    assert list(mine.parent.iterdir()) == [mine]
    assert mine.read_text(encoding="utf-8") == "mine"


@pytest.mark.usefixtures("no_book")
def test_serving_keeps_the_build_and_passes_a_port_in_use(tmp_path, grouptest, monkeypatch):
    seen = {}

    def serve_once(server):
        Thread(target=server.handle_request, daemon=True).start()
        seen["host"], seen["port"] = server.socket.getsockname()
        address = f"http://127.0.0.1:{seen['port']}/live/bar.js"
        with build_opener(ProxyHandler({})).open(address) as reply:
            seen["reply"] = reply.read(), reply.headers.get_content_type()
        raise KeyboardInterrupt

    monkeypatch.setattr(serve._Server, "serve_forever", serve_once)
    assert grouptest("book", "--live", "--output", tmp_path).status == 0
    monkeypatch.delattr(book, "stage_sources")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setattr(serve, "PORT", taken.getsockname()[1])
        result = grouptest("book", "--serve", "--output", tmp_path)
    assert (result.status, result.out) == (0, f"http://127.0.0.1:{seen['port']}/\n")
    assert (seen["host"], seen["reply"]) == ("127.0.0.1", (b"ours", "text/javascript"))
    assert f"Port {serve.PORT} is in use" in result.err


@pytest.mark.slow
def test_the_light_package_holds_all_that_it_imports(tmp_path):
    with zipfile.ZipFile(wheels.light_package(tmp_path)) as archive:
        code = {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}
    nodes = (node for text in code.values() for node in ast.walk(ast.parse(text)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    names = {f"{node.module}.{alias.name}" for node in imports for alias in node.names}
    names |= {node.module for node in imports}
    files = {f"{name.replace('.', '/')}{end}" for name in names for end in (".py", "/__init__.py")}
    assert {name for name in files if (ROOT / name).is_file()} <= set(code)


def contents(name, data):
    """Yield the name and bytes of a file, or of each file inside it at any depth."""
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.namelist():
                yield from contents(f"{name}/{member}", archive.read(member))
    else:
        yield name, data


def secrets():
    """Return the longest line of each solution, marking guide, hidden check and teacher's cell."""
    sources = {name: assignments.load(name) for name in assignments.NAMES}
    # A chapter may teach a line, and a later assignment may start from an earlier one's formula.
    notebooks = [assignments.for_download(name, source) for name, source in sources.items()]
    public = "\n".join(item.source for notebook in notebooks for item in notebook.cells)
    public += "".join(path.read_text(encoding="utf-8") for path in BOOK.glob("*.ipynb"))
    found = {"BEGIN SOLUTION", "BEGIN HIDDEN TESTS"}
    for item in (item for source in sources.values() for item in source.cells):
        # Only stretches that JSON leaves as they are.
        lines = [line.strip() for line in re.findall(r"[ !#-\[\]-~]{40,}", item.source)]
        if lines := [line for line in lines if line not in public]:
            found.add(max(lines, key=len))
    return found


def leaks(files, wanted):
    for path in files:
        for name, data in contents(path.name, path.read_bytes()):
            yield from ((name, line) for line in wanted if line.encode() in data)


@on_the_site
def test_no_solution_or_hidden_check_is_on_the_site_even_inside_an_archive(site, tmp_path):
    wanted = secrets()
    assert len(wanted) > 8 * len(assignments.NAMES)
    with zipfile.ZipFile(tmp_path / "solved.whl", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in (BOOK / "assignments").glob("*.ipynb"):
            archive.write(path, path.name)
    assert {line for _, line in leaks([tmp_path / "solved.whl"], wanted)} == wanted

    files = [p for top in ("live", "_downloads") for p in (site / top).rglob("*") if p.is_file()]
    assert sum(path.name.startswith("nested_group_testing") for path in files) == 2
    assert list(leaks(files, wanted)) == []


@on_the_site
def test_every_chapter_and_assignment_is_there_clean_and_linked(site):
    def links(page, label):
        text = (site / "book" / page).read_text(encoding="utf-8")
        return re.findall(f'<a href="([^"]*)">{label}</a>', text)

    start = "../live/notebooks/index.html?path="
    for name in chapters.CHAPTERS:
        assert links(f"{name}.html", "Run this chapter") == [f"{start}chapters/{name}.ipynb"]
    tasks = [f"assignments/{name}.ipynb" for name in assignments.NAMES]
    label = "Do this assignment in your browser"
    assert links("assignments.html", label) == [start + task for task in tasks]
    for path in [*tasks, *(f"chapters/{name}.ipynb" for name in chapters.CHAPTERS)]:
        notebook = nbformat.read(site / "live" / "files" / path, 4)
        assert not any(item.get("outputs") for item in notebook.cells)
        assert not re.search(r":::|\{cite|%pip", "".join(item.source for item in notebook.cells))
        assert ("student-id" in [item.id for item in notebook.cells]) == (path in tasks)
        for item in notebook.cells:
            if stub := {Role.CODE: CODE_STUB.splitlines()[1], Role.WRITTEN: TEXT_STUB}.get(
                role(item)
            ):
                assert stub in item.source


@on_the_site
def test_each_library_comes_with_its_licence(site):
    found = {path.name.split("-")[0]: path for path in (site / "live" / "wheels").iterdir()}
    for name in ("nested_group_testing", *live._LIBRARIES):
        with zipfile.ZipFile(found[name.replace("-", "_")]) as archive:
            assert any(re.search(r"dist-info/.*LICEN[CS]E", entry) for entry in archive.namelist())
    assert "JupyterLite" in (site / "live" / "licences.txt").read_text(encoding="utf-8")


@on_the_site
def test_the_light_package_installs_by_the_line_on_the_page(site, tmp_path):
    soup = BeautifulSoup((site / "book" / "running.html").read_text("utf-8"), "html.parser")
    offer = soup.select_one(".light-package")
    wheel = (site / "book" / offer.select_one("a.download")["href"]).resolve()
    assert offer.pre.text.split() == ["%pip", "install", wheel.name]
    install = ["install", "--no-index", "--no-deps", "--no-compile", "--target", tmp_path, wheel]
    assert python("-m", "pip", *install, cwd=tmp_path).returncode == 0
    code = "import analysis.classroom as c; c.check(2, 2, ''); print(c.__file__)"
    printed = python("-c", code, cwd=tmp_path, PYTHONPATH="").stdout
    assert printed.startswith(f"Check passed.\n{tmp_path}")


@on_the_site
def test_from_a_file_the_link_says_how_to_serve_the_book(page, site):
    page.goto((site / "book" / "ungar.html").as_uri())
    page.get_by_role("link", name="Run this chapter").click()
    page.get_by_text("grouptest book --serve").wait_for()
    assert [url for url in page.outside if not url.startswith("file:")] == []
