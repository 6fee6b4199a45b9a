"""`resume` with a corrected command or option."""

import pytest

from tests.projects import TEST, checks


@pytest.mark.parametrize("broken", ["true", "false"])
def test_no_answer_rests_on_a_command_that_may_have_been_broken(project, broken):
    repo = project("path:20", 3 if broken == "true" else 15)
    first = repo.run("--max-tests=1", test=broken, status=3)["tests"][0]["commit"]
    result = repo.json("resume", "--max-tests=99", "--", TEST, status=4)
    assert result["evidence"] == [first, first]
    assert "an earlier command" in result["message"]


def test_a_command_that_gave_both_answers_is_not_asked_again(project):
    repo = project("path:40", 23)
    repo.run("--verify=last", "--max-tests=2", status=3)
    result = repo.json("resume", "--max-tests=99", "--", f"true; {TEST}")
    assert (result["culprit"], checks(result)) == (repo.culprit, [])


@pytest.mark.parametrize(
    ("options", "test", "advice", "corrected"),
    [
        (["--expect=Nope"], f"cat state; {TEST}", "--expect REGEX", ["--expect=bad"]),
        (["--on-crash=skip"], f"{TEST} || exit 139", "--on-crash bad", ["--on-crash=bad"]),
        (["--build=false"], TEST, "check the commands", ["--build=true"]),
    ],
)
def test_skips_are_tried_again_once_their_cause_is_removed(line, options, test, advice, corrected):
    stuck = line.run(*options, test=test, status=3)
    assert advice in stuck["message"]
    assert line.json("resume", status=3)["tests"] == stuck["tests"]
    result = line.json("resume", *corrected)
    assert result["culprit"] == line.culprit
    assert all(test in result["tests"] for test in stuck["tests"] if test["verdict"] != "skip")


def test_commits_that_could_not_be_checked_out_are_tried_again(empty):
    ids = [empty.commit({"state": "good" if n < 3 else "bad", "a": str(n)}) for n in range(6)]
    empty.commit({"a": None})
    mine = empty.write("a", "mine")
    assert "in the way" in empty.run(ends=(ids[0], "main"), status=3)["message"]
    mine.unlink()
    assert empty.json("resume")["culprit"] == ids[3]


def test_a_search_with_no_culprit_starts_over_with_a_new_command(line):
    line.run(test="false", status=4)
    assert line.json("resume", "--", TEST)["culprit"] == line.culprit


def test_a_test_that_never_flaked_is_not_called_flaky(line):
    assert "failed every time" in line.run("--flaky", test="false", status=4)["message"]


@pytest.mark.parametrize("through_log", [False, True])
@pytest.mark.parametrize("broken", ["true", "false"])
def test_an_earlier_command_does_not_vouch_for_a_new_one(line, tmp_path, broken, through_log):
    line.run("--verify=first", "--max-tests=4", status=3)
    if through_log:
        (tmp_path / "log").write_text(line.cli("log").stdout)
        line.cli("replay", tmp_path / "log")
    assert line.json("resume", "--max-tests=99", "--", broken, status=4)["culprit"] is None


def test_doubt_follows_a_corrected_option_and_outlasts_later_changes(project):
    repo = project("path:40", 30)
    repo.write("built", "bad")
    repo.run("--max-tests=2", test="grep -q good built", status=3)
    repo.cli("resume", "--max-tests=3", "--build=cp state built", status=3)
    result = repo.json("resume", "--max-tests=99", "--build=cat state > built", status=4)
    assert result["reason"] == "contradiction"


def test_new_content_in_a_carried_file_is_a_new_test(project):
    repo = project("path:20", 15)
    repo.write("t.sh", "false")
    first = repo.run("--max-tests=1", "--carry=t.sh", test="sh t.sh", status=3)["tests"][0]
    repo.write("t.sh", TEST)
    result = repo.json("resume", "--max-tests=99", "--carry=t.sh", status=4)
    assert result["evidence"] == [first["commit"]] * 2


def test_the_same_content_carried_again_is_not(line):
    line.write("t.sh", "exit 125")
    stuck = line.run("--carry=t.sh", test="sh t.sh", status=3)
    assert line.json("resume", "--carry=t.sh", status=3)["tests"] == stuck["tests"]
