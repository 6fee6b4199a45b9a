"""The user's settings and environment are for the test."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from tests.projects import ROOT, TEST


@pytest.mark.parametrize("through_pth", [False, True])
def test_nothing_is_imported_from_the_work_tree(project, tmp_path, through_pth):
    names = "click", "numpy", "json", "typing", "hashlib", "pygit2"
    repo = project(
        "path:9", 5, files=lambda _: {f"src/{n}.py": "raise SystemExit(99)" for n in names}
    )
    args = "-C", "repo", "run", "good", "main", "--", f'test "$PYTHONPATH" = repo/src && {TEST}'
    launcher = [sys.executable, "-c", "from regbisect.cli.entry import main; main()"]
    if through_pth:
        launcher[-1] = f"import sys; sys.path.append({str(repo.root / 'src')!r}); {launcher[-1]}"
    env = {**os.environ, "PYTHONPATH": "repo/src"}
    done = subprocess.run([*launcher, *args], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.stdout.startswith(repo.culprit), done.stderr


def test_an_editable_install_of_one_of_our_libraries(line, tmp_path):
    site, installed = tmp_path / "site-packages", Path(click.__file__).parent
    site.mkdir()
    for entry in installed.parent.iterdir():
        if entry != installed:
            (site / entry.name).symlink_to(entry)
    shutil.copytree(installed, line.root / "src" / "click")
    paths = [str(site), str(ROOT), str(line.root / "src")]
    script = f"import sys; sys.path += {paths!r}; import regbisect.__main__"
    args = sys.executable, "-S", "-c", script, "run", "good", "main", "--", TEST
    for _ in range(2):
        said = subprocess.run(args, cwd=line.root, capture_output=True, text=True).stderr
        assert "click" in said and "pipx" in said and "Traceback" not in said
        line.write("src/click/__init__.py", "too old to import")


def test_variables_before_the_command(line):
    args = (
        "run",
        "good",
        "main",
        "--",
        "A=a b",
        "B=$x'",
        "sh",
        "-c",
        f"""test "$A$B" = "a b\\$x'" && {TEST}""",
    )
    assert line.json(*args)["culprit"] == line.culprit


def test_many_open_files(line):
    script = (
        "import os, resource, sys; most = resource.getrlimit(resource.RLIMIT_NOFILE)[1];"
        "resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4096), most));"
        "files = [os.open(os.devnull, 0) for _ in range(1030)]; import regbisect.__main__"
    )
    args = sys.executable, "-c", script, "run", "good", "main", "--", TEST
    assert subprocess.check_output(args, cwd=line.root, text=True).startswith(line.culprit)


def test_a_missing_terminal_is_named(line):
    result = line.run(test=f"true < /dev/tty && {TEST}", status=4)
    assert (len(result["tests"]), "--terminal" in result["message"]) == (2, True)


@pytest.mark.parametrize("command", ["run", "resume", "start", "explain", "analyze"])
def test_the_short_help_fits_one_screen(empty, command):
    assert len(empty.cli(command, "-h", env={"COLUMNS": "80"}).stdout.splitlines()) <= 45


def test_a_skip_prints_no_bound_that_is_far_too_high(project):
    repo = project("path:200", 150)
    test = f"{TEST} || exit 1; ! mkdir ../once || exit 125"
    said = repo.cli("run", "good", "--strategy=optimal", "--", test).stderr
    assert "Next: search around the commits that cannot be tested.\n" in said


def test_an_old_git_is_refused(line, tmp_path):
    line.write(tmp_path / "bin" / "git", "#!/bin/sh\necho git version 2.30.2", executable=True)
    env = {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    assert "needs 2.32" in line.run(env=env, status=1)["error"]


def test_small_habits(line):
    assert line.cli("help", "run").stdout == line.cli("run", "--help").stdout
    assert line.cli("help").stdout == line.cli("--help").stdout
    assert "no command" in line.cli("help", "me", status=2).stderr
    line.write("check", TEST, executable=True)
    assert "write ./check" in line.run(test="check", status=1)["error"]
    line.commit()
    assert "only goes back" in line.cli("analyze", "main@{1990-01-01}", status=None).stderr


def test_a_runner_that_reuses_its_folder(line):
    line.git("checkout", "-q", "--detach", "main~1")
    line.cli("start", "good", "HEAD")
    line.git("checkout", "-qf", "--detach", "main")
    assert line.run(ends=("good", "HEAD"))["commits"] == 20
    assert line.head == line.ids[-1]
