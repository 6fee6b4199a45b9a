"""Journals and logs as each release wrote them, in the repository of the fixture `line`."""

import json
import shutil

import pytest

from regbisect.session.journal.journal import VERSION
from tests.projects import ROOT

STORED = ROOT / "tests" / "session"


@pytest.fixture
def line(project):
    return project("path:20", 12, pad=False)


def open_stored(repo, name, stored_as="journal"):
    if stored_as == "journal":
        shutil.copytree(STORED / name, repo.root / ".git" / "regbisect")
    else:
        repo.cli("replay", STORED / name / "bisect.log")
    return repo.root / ".git" / "regbisect" / "0001" / "journal.jsonl"


def test_the_version_1_journal_opens_whole(line):
    open_stored(line, "version-1")
    loan = json.loads((STORED / "version-1" / "loan.json").read_text())
    line.git("checkout", "-q", "--detach", loan["where"]["placed"]["."])
    stored = line.json("status")
    assert [(line.ids.index(t["commit"]), t["verdict"]) for t in stored["tests"]] == [
        (4, "good"), (17, "bad"), (10, "skip"), (13, "bad"),
    ]  # fmt: skip
    result = line.json("resume", "--max-tests", "99")
    assert (result["culprit"], result["strategy"]) == (line.culprit, "golden")
    assert not {line.ids[14], line.ids[15]} & {test["commit"] for test in result["tests"]}
    line.assert_home()


def stays_ended(repo, name, stored_as):
    journal = open_stored(repo, name, stored_as)
    before = repo.json("status")
    assert before["culprit"] == repo.culprit
    if stored_as == "journal":
        assert repo.json("resume") == repo.json("status") == before
        assert json.loads(journal.read_text().splitlines()[0])["version"] == VERSION
        assert "proves_parents" not in journal.read_text()
    repo.write("../log", repo.cli("log").stdout)
    repo.cli("replay", "../log")
    assert repo.json("status")["culprit"] == repo.culprit


@pytest.mark.parametrize("stored_as", ["journal", "log"])
def test_a_search_that_ended_in_version_1_stays_ended(project, stored_as):
    """A parent of its culprit was never tested, and its --timeout changed on the way."""
    stays_ended(project("random:30", 6, pad=False), "version-1-ended", stored_as)


@pytest.mark.parametrize("stored_as", ["journal", "log"])
def test_a_search_that_ended_in_version_2_stays_ended(empty, stored_as):
    """Its culprit changes only docs, and was tested once."""
    stays_ended(docs_only(empty), "version-2-ended", stored_as)


def docs_only(repo):
    dates = dict.fromkeys(("GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"), "1500000000 +0000")
    ids = [repo.commit({"README.md": "x" * number}, env=dates) for number in range(6)]
    repo.culprit = ids[3]
    return repo


@pytest.mark.parametrize("name", ["version-2", "version-3"])
def test_a_journal_with_no_good_and_explain_opens_whole(line, name):
    journal = open_stored(line, name)
    stored = journal.read_text()
    result = line.json("status")
    assert (result["culprit"], result["failure"]) == (line.culprit, "ValueError: wrong state")
    assert len(result["tests"]) == stored.count('"type": "verdict"')
    assert len(line.json("explain")["tests"]) == stored.count('"type": "explain"')
    assert journal.read_text() == stored


def test_the_good_that_version_2_found_can_be_undone(line):
    open_stored(line, "version-2")
    for _ in range(3):
        line.cli("undo")
    assert line.json("status")["worst_case"] == 0
    assert line.json("resume")["culprit"] == line.culprit


def conflicting(repo, bug_at):
    """Commits 2 to 13 lack a module. A comment next to the fix's line goes at commit 11."""
    dates = dict.fromkeys(("GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"), "1500000000 +0000")
    for number in range(16):
        lib = "left_pad" if 2 <= number < 14 else "pad"
        note = " # or grams?" if 4 <= number < 11 else ""
        limit = "limit=1\n" if number >= bug_at else "limit=10\n"
        shop, other = (limit, "") if bug_at == 11 else ("", limit)
        files = {"shop.sh": f"lib={lib}\nunit=kg{note}\n{shop}", "other.sh": other}
        repo.commit({**files, f"n{number}": ""}, env=dates)
    repo.culprit = repo.ids[bug_at]
    return repo


@pytest.mark.parametrize("stored_as", ["journal", "log"])
@pytest.mark.parametrize("name", ["version-3-mended", "version-4", "version-5"])
def test_a_mended_search_that_ended_stays_ended(empty, name, stored_as):
    stays_ended(conflicting(empty, bug_at=8), name, stored_as)


def test_an_innocent_commit_that_version_3_named_is_withdrawn(empty):
    open_stored(conflicting(empty, bug_at=11), "version-3-wrong")
    result = empty.json("status")
    assert (result["culprit"], empty.culprit in result["suspects"]) == (None, True)
    assert empty.json("resume")["culprit"] == empty.culprit


def test_a_list_of_version_5_opens_and_goes_on(empty):
    open_stored(empty, "version-5-list")
    assert [test["commit"] for test in empty.json("status")["tests"]] == ["1.2", "2.0"]
    assert empty.json("resume", "--max-tests", "9")["culprit"] == "2.0"
