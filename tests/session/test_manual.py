import pytest

from tests.projects import TEST


def answer(project, words=("good", "bad")):
    for _ in range(12):
        done = project.cli(words["bad" in project.read("state")])
        if "is the first" in done.stdout:
            return done.stdout
    raise AssertionError("it never ended")


def test_by_hand_asks_what_run_asks(line):
    automatic = [test["commit"] for test in line.run("--verify=last")["tests"]]
    line.cli("start", "good", "main")
    assert line.json("next")["commits"] == [line.head]
    assert "20 suspects left, at most 5" in line.cli("status").stdout
    assert answer(line).startswith(f"{line.culprit} is the first bad commit")
    assert [test["commit"] for test in line.json("status")["tests"]] == automatic
    assert line.json("next") == {"schema": 1, "commits": []}
    line.cli("reset")
    line.assert_home()
    assert "was reset" in line.cli("good", status=1).stderr


def test_undo_skip_ranges_and_resume(line):
    line.cli("start", "good", "main", "--skip", line.ids[2])
    first = line.head
    line.cli("bad")
    assert first in line.cli("undo").stdout
    assert line.head == first
    line.cli("skip", f"{line.ids[5]}..{line.ids[10]}")
    line.cli("good", line.ids[0], line.ids[1])
    assert "no test command" in line.cli("resume", status=1).stderr
    result = line.json("resume", "--", TEST)
    assert result["culprit"] == line.culprit
    assert not {test["commit"] for test in result["tests"]} & {line.ids[2], *line.ids[6:11]}
    line.assert_home()


@pytest.mark.parametrize(
    ("word", "commit", "other"), [("good", 15, 12), ("good", 12, 12), ("bad", 2, 5)]
)
def test_a_contradiction_is_refused_naming_both(line, word, commit, other):
    line.cli("start", "good", "main")
    line.cli("bad", line.ids[12])
    line.cli("good", line.ids[5])
    stderr = line.cli(word, line.ids[8], line.ids[commit], status=1).stderr
    assert line.ids[commit] in stderr
    assert line.ids[other] in stderr or line.ids[8] in stderr
    assert len(line.json("status")["tests"]) == 2


def test_an_end_cannot_be_contradicted_unless_it_is_being_checked(line):
    line.cli("start", "good", "main")
    line.cli("good", "main", status=1)
    line.cli("bad", "good", status=1)
    assert "as a check" in line.cli("good", "main~1").stderr
    assert "No culprit" in line.cli("good").stdout


def test_custom_terms(line):
    line.cli("start", "good", "main", "--term-old", "fast", "--term-new", "slow")
    line.cli("old", line.ids[1])
    assert answer(line, ("fast", "slow")).startswith(f"{line.culprit} is the first slow commit")
    assert "No such command" in line.cli("quick", status=2).stderr


def test_edits_by_hand_are_never_thrown_away(line):
    line.cli("start", "good", "main")
    line.write("number", "my edit")
    assert "regbisect next" in line.cli("good", status=1).stderr
    assert "stash" in line.cli("reset", status=1).stderr
    assert "uncommitted" in line.cli("resume", "--", TEST, status=1).stderr
    assert line.read("number") == "my edit"
    line.git("stash")
    line.cli("next")
    assert line.head == line.ids[14]


@pytest.mark.parametrize("command", ["good", "reset", "undo"])
def test_commits_by_hand_get_a_branch(line, command):
    line.cli("start", "good", "main")
    line.cli("good")
    mine = line.commit({"fix": "mine"})
    assert "regbisect/saved-" in line.cli(command).stderr
    assert line.git("branch", "--contains", mine)
    if command == "good":  # the verdict holds for the commit underneath
        assert line.json("status")["suspects"] == line.ids[15:20]


def test_flaky_verdicts_by_hand_may_disagree(line):
    line.cli("start", "good", "main", "--flaky")
    line.cli("bad", line.ids[9])
    line.cli("good", line.ids[9])
    assert 0 < line.json("status")["confidence"] < 0.95


def test_no_checkout_and_bare_repositories(line, tmp_path):
    test = "git show BISECT_HEAD:state | grep -q good"
    line.write("state", "dirty")
    assert (
        line.run("--no-checkout", test=f"grep -q dirty state || exit 200; {test}")["culprit"]
        == line.culprit
    )
    assert not (line.root / ".git" / "BISECT_HEAD").exists()
    bare = line.clone(tmp_path / "bare", "--bare")
    assert bare.run(test=test)["culprit"] == bare.run("-j2")["culprit"] == line.culprit
    bare.cli("start", "good", "main")
    bare.cli("good")
    assert bare.git("rev-parse", "BISECT_HEAD") == line.ids[14]
