"""--install, and the advice for a test that fails where it should pass."""

import signal

import pytest

from regbisect.repo.manifests import install_command
from regbisect.search.engine import Search
from regbisect.search.results import Probe, Purpose, TestResult, Verdict
from regbisect.search.rules import Rules
from regbisect.session.over.items import as_history
from tests.projects import TEST, finish, lines_of, wait_for

INSTALL = "cp web/package-lock.json installed; cat installed >>../installs"
FITS = "cmp -s web/package-lock.json installed || exit 125"


def with_locks(project, culprit=12, more=lambda _: {}):
    def files(n):
        lock = f"{(n + 1) // 7}\n" + "\n" * ((n + 1) // 7)
        return {"web/package-lock.json": lock, ".gitignore": "installed\ndev.db\n", **more(n)}

    return project("path:20", culprit, files)


def test_it_runs_when_a_lock_file_has_changed_and_at_the_end(project):
    repo = with_locks(project, culprit=3)
    result = repo.run("--install", INSTALL, test=f"{FITS}; cat installed >>../tested; {TEST}")
    assert result["culprit"] == repo.culprit
    tested, installs = (lines_of(repo.root.parent / name) for name in ("tested", "installs"))
    changes = [lock for n, lock in enumerate(tested) if tested[n - 1 : n] != [lock]]
    assert installs == [*changes, "2"] and len(changes) < len(tested)
    repo.assert_home()


def test_in_worktrees_and_with_explain(project):
    repo = with_locks(project, culprit=13)
    install = INSTALL.partition(";")[0]
    assert repo.run("-j2", "--install", install, test=f"{FITS}; {TEST}")["culprit"] == repo.culprit
    assert "+bad" in repo.json("explain")["patch"]
    assert not (repo.root / "installed").exists()


def test_a_failed_install_is_a_skip(project):
    repo = with_locks(project, culprit=15)
    result = repo.run("--install", f"{INSTALL}; ! grep -q 1 installed")
    assert result["culprit"] == repo.culprit
    assert {t["note"] for t in result["tests"] if t["verdict"] == "skip"} == {"the install failed"}


@pytest.mark.parametrize("culprit", [4, 10, 16])
def test_an_install_that_builds_the_project_gets_no_innocent_commit_named(project, culprit):
    repo = with_locks(project, culprit)
    result = repo.run("--install", "cp state installed", test="grep -q good installed", status=None)
    assert result["culprit"] in (None, repo.culprit)
    assert result["culprit"] or "--build" in result["message"]


def test_nor_with_flaky():
    history = as_history("abcdefgh")
    search = Search(history, Rules(flaky=True))
    for _ in range(30):  # d's manifest is f's, whose code is what fails
        search.record(TestResult("c", Verdict.GOOD, seconds=1, installed_at="c"))
        search.record(TestResult("d", Verdict.BAD, seconds=1, installed_at="f"))
    assert search.decide() == [Probe("d", Purpose.CONFIRM)]


def test_the_last_install_leaves_the_tree_clean(project):
    repo = with_locks(project, culprit=3)
    assert repo.run("--install", "echo >>web/package-lock.json")["culprit"] == repo.culprit
    repo.assert_home()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_after_an_interrupt_it_says_what_to_run(project, how):
    repo = with_locks(project, culprit=3)
    test = f"grep -q 2 installed || {{ touch ../waiting; sleep 60; }}; {TEST}"
    process = repo.spawn("run", "good", "--install", INSTALL, "--", test)
    wait_for((repo.root.parent / "waiting").exists)
    process.send_signal(how)
    said = finish(process, None).stderr + repo.cli("reset").stderr
    assert said.count(f"Run: {INSTALL}") == 1
    assert repo.read("installed").strip() != "2"


def test_a_search_that_goes_on_in_a_worktree_leaves_the_users_edits_alone(project):
    repo = with_locks(project, culprit=3)
    test = f"grep -q 2 installed || ! mkdir {repo.root}/../waiting || sleep 60; {TEST}"
    process = repo.spawn("run", "good", "--install", INSTALL, "--", test)
    wait_for((repo.root.parent / "waiting").exists)
    process.kill()
    finish(process, None)
    done = repo.cli("resume", "--worktree", "--", f"echo mine >{repo.root}/number; {TEST}")
    assert repo.read("number") == "mine\n" and f"Run: {INSTALL}" in done.stderr


def test_the_advice_on_manifests_comes_at_once_and_works(project):
    repo = with_locks(project)
    test = f"""cmp -s web/package-lock.json installed || {{ echo Cannot find module a; exit 1; }}
        {TEST} || {{ echo "AssertionError: wrong total"; exit 1; }}"""
    repo.write("installed", repo.read("web/package-lock.json"))
    done = repo.cli("run", "good", "--max-tests", "30", "--", test, status=None)
    advice = "--install '(cd web && npm ci)'"
    assert done.stderr.partition(advice)[0].count("\nother ") == 1
    assert repo.json("resume", "--install", INSTALL)["culprit"] == repo.culprit


def test_an_ignored_file_that_the_test_changed_is_named(project):
    repo = project("path:20", 12, lambda _: {".gitignore": "*.db\n__pycache__\n"})
    repo.write("old.db", "")
    test = "mkdir -p __pycache__; touch __pycache__/a dev.db; exit 1"
    assert "git ignores: dev.db. " in repo.run(test=test, status=4)["message"]


def test_otherwise_the_cause_is_outside(project):
    repo = project("path:20", 12, lambda _: {"package.json": "{}"})
    assert "regbisect run 2017-07-14 --over days" in repo.run(test="false", status=4)["message"]


@pytest.mark.parametrize(
    ("changed", "present", "command"),
    [
        (
            "a/package.json",
            "a/package.json package.json yarn.lock",
            "yarn install --frozen-lockfile",
        ),
        ("pyproject.toml", "pyproject.toml uv.lock", "uv sync --frozen"),
        ("setup.py", "pyproject.toml", "pip install -e ."),
        (
            "requirements/lint.txt requirements/tests.txt",
            None,
            "pip install -r requirements/tests.txt",
        ),
        ("Gemfile Gemfile.lock go.sum", None, "bundle install && go mod download"),
    ],
)
def test_the_command_fits_the_files(changed, present, command):
    assert install_command(changed.split(), (present or changed).split()) == command
