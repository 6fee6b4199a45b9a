"""The package as others use it: installed from a wheel, extended, and imported."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import networkx as nx
import pytest

import regbisect
from regbisect import Verdict
from tests.manpage import man_page
from tests.projects import ROOT, TEST

PLUGIN = """
class Oldest:
    def pick(self, suspects):
        return suspects.commits[0]

class Useless:
    def pick(self, suspects):
        return suspects.commits[-1]
"""
PLUGIN_PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "plugin"
version = "1"
[project.entry-points."regbisect.strategies"]
oldest = "plugin:Oldest"
useless = "plugin:Useless"
missing = "plugin:Missing"
"""


def test_a_wheel_with_a_plugin(line, tmp_path, monkeypatch):
    (tmp_path / "source" / "plugin").mkdir(parents=True)
    (tmp_path / "source" / "plugin" / "__init__.py").write_text(PLUGIN)
    (tmp_path / "source" / "pyproject.toml").write_text(PLUGIN_PROJECT)
    site = tmp_path / "site"
    offline = "--no-index", "--no-deps", "--no-build-isolation", f"--target={site}"
    install = sys.executable, "-m", "pip", "install", "-q", *offline, ROOT, tmp_path / "source"
    subprocess.run(install, check=True, capture_output=True)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(site), sysconfig.get_path("purelib")]))
    monkeypatch.setenv("PATH", f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}")

    result = line.run("--strategy", "oldest")
    assert (result["culprit"], result["worst_case"], len(result["tests"])) == (line.culprit, 19, 14)
    assert line.json("analyze", "--strategy", "oldest")["strategies"]["oldest"]["guarantee"] is None
    assert "would tell nothing" in line.run("--strategy", "useless", status=1)["error"]
    assert "failed to load" in line.run("--strategy", "missing", status=1)["error"]
    through_git = line.git("regbisect", "run", "--json", "good", "main", "--", TEST)
    assert json.loads(through_git)["culprit"] == line.culprit
    assert (site / "regbisect" / "py.typed").exists()
    assert (site / "share/man/man1/git-regbisect.1").read_text() == man_page(), "run `make man`"


@pytest.mark.parametrize("options", [[], ["--shape", "comb-octopus:7"], ["--shape", "path:1"]])
def test_the_demo(empty, options):
    assert "Let median sort mixed values" in empty.cli("demo", *options).stdout
    assert not list(Path(os.environ["TMPDIR"]).iterdir())


def test_help_imports_nothing_heavy(empty):
    imported = empty.cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.split()
    assert not {"numpy", "rich", "pygit2", "networkx", "distributed"}.intersection(imported)


def test_completion(line):
    script = """
        eval "$(regbisect completion bash)"
        COMP_WORDS=(regbisect "$@") COMP_CWORD=$#
        _regbisect_completion regbisect; echo "${COMPREPLY[@]}"
    """

    def complete(*words):
        args = "bash", "-c", script, "-", *words
        return subprocess.run(args, cwd=line.root, capture_output=True, text=True).stdout.split()

    assert complete("ana") == ["analyze"]
    assert complete("run", "--fla") == ["--flaky"]
    assert complete("run", "good", "ma") == ["main"]
    assert complete("run", "--strategy", "op") == ["optimal"]


def test_the_exported_names():
    assert all(hasattr(regbisect, name) for name in regbisect.__all__)
    assert set(regbisect.__all__) >= {
        "Analysis", "History", "Outcome", "RegbisectError", "SearchResult", "Strategy", "Suspects",
        "Verdict", "analyze", "bisect", "from_networkx", "load_range", "to_networkx",
    }  # fmt: skip


def test_the_api_on_a_repository(line):
    history = regbisect.load_range(line.root, "good")
    assert regbisect.analyze(history).strategies["optimal"].worst_case == 5
    result = regbisect.bisect(history, lambda c: Verdict(line.git("show", f"{c}:state")))
    assert (result.outcome, result.culprit) == (regbisect.Outcome.FOUND, line.culprit)
    assert list(nx.topological_sort(regbisect.to_networkx(history))) == line.ids


def test_the_api_on_a_networkx_graph():
    history = regbisect.from_networkx(nx.path_graph(9, nx.DiGraph))
    for culprit in range(9):
        found = regbisect.bisect(
            history, lambda c, first=culprit: Verdict("bad" if int(c) >= first else "good")
        )
        assert found.culprit == str(culprit)
    with pytest.raises(regbisect.RegbisectError, match="must return a Verdict"):
        regbisect.bisect(history, lambda _: True)
    with pytest.raises(regbisect.RegbisectError, match="own ancestor"):
        regbisect.from_networkx(nx.cycle_graph(3, nx.DiGraph))


def test_a_short_search_without_guidance_needs_no_numpy(line):
    args = "run", "good", "--strategy=optimal", "--", TEST
    assert "numpy" not in line.cli(*args, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr.split()
