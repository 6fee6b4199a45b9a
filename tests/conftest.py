import os
import signal
import sys
from pathlib import Path

import pytest

from tests import forked
from tests.projects import Project


def pytest_xdist_auto_num_workers():
    return min((os.cpu_count() or 1) + 4, 10)  # more than the cores, since many tests wait


def pytest_collection_modifyitems(items):
    """The cluster's tests mostly wait, so they must not be left to run alone at the end."""
    items.sort(key=lambda item: item.path.name != "test_cluster.py")


@pytest.fixture(autouse=True, scope="session")
def fork_server():
    # Under nohup or in the background these are ignored, and the command would inherit that.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    forked.start_server()


@pytest.fixture(autouse=True)
def isolated(tmp_path_factory, monkeypatch):
    """No test sees the developer's git settings, or takes itself for a CI job."""
    home = tmp_path_factory.mktemp("home")
    (home / "tmp").mkdir()
    (home / ".gitconfig").write_text(
        "[user]\nname = Tester\nemail = tester@example.com\n[init]\ndefaultBranch = main\n"
        '[protocol "file"]\nallow = always\n[gc]\nauto = 0\n'
    )
    for name in list(os.environ):
        if name.startswith(("GIT_", "GITHUB_", "XDG_", "PYTEST_XDIST_", "MAKE")) or name.endswith(
            "_COLOR"
        ):
            monkeypatch.delenv(name)
    for name in (
        "PYTHONDONTWRITEBYTECODE",
        "PYTHONUNBUFFERED",
        "PYTHONHASHSEED",
        "OMP_NUM_THREADS",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("TMPDIR", str(home / "tmp"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def project(tmp_path):
    """Builds a repository of a shape, in which the file `state` turns from good to bad."""
    return lambda *args, **kwargs: Project.shaped(tmp_path / "repo", *args, **kwargs)


@pytest.fixture
def line(project):
    return project("path:20", culprit=12)


@pytest.fixture
def empty(tmp_path):
    return Project.empty(tmp_path / "repo")
