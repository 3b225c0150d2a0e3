"""The commands work in an empty folder, from a wheel and from a git address, with no network."""

import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.conftest import copy_project, need_program, python

pytestmark = pytest.mark.slow


def succeed(result):
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def wheel(project):
    succeed(python("-m", "hatchling", "build", "--target", "wheel", cwd=project))
    (built,) = (project / "dist").iterdir()
    return built


def git_address(project):
    git = [need_program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        subprocess.run([*git, *arguments], cwd=project, check=True, capture_output=True)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_address])
def test_an_installed_package(tmp_path, source):
    project, home, empty = (tmp_path / name for name in ("project", "env", "empty"))
    for folder in (project, empty):
        folder.mkdir()
    requirement = source(copy_project(project))

    # The new environment borrows its dependencies from this one, but not the package itself.
    venv.create(home)
    paths = sysconfig.get_paths(vars={"base": home, "platbase": home})
    Path(paths["purelib"], "borrowed.pth").write_text(
        sysconfig.get_path("purelib"), encoding="utf-8"
    )
    scripts = Path(paths["scripts"])
    interpreter = scripts / Path(sys.executable).name
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    succeed(
        python("-m", "pip", "install", *options, requirement, cwd=empty, interpreter=interpreter)
    )
    project.rename(tmp_path / "gone")
    where = succeed(
        python(
            "-c", "import analysis; print(analysis.__file__)", cwd=empty, interpreter=interpreter
        )
    )
    assert Path(where.strip()).is_relative_to(home)

    def grouptest(*arguments):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [scripts / "grouptest", *arguments]
        return succeed(
            subprocess.run(
                command,
                cwd=empty,
                env=environment,
                capture_output=True,
                encoding="utf-8",
                check=False,
            )
        )

    assert "0 mismatch" in grouptest("verify")
    assert "8.32" in grouptest("plan", "--population", "100", "--prevalence", "1%")
    assert (empty / grouptest("run", "summary", "-p", "population", "7").strip()).is_file()
    grouptest("book", "--output", "site")
    assert (empty / "site" / "index.html").is_file()
    assert "6.2759" in (empty / "site" / "book" / "infinite.html").read_text(encoding="utf-8")
    assert sorted(path.name for path in empty.iterdir()) == ["runs", "site"]
