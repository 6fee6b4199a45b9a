"""`run` with no GOOD."""

import math

import pytest

from tests.projects import NUMBER, TEST


@pytest.mark.parametrize("back", [1, 2, 5, 30, 200])
def test_it_finds_a_good_commit_and_then_the_culprit(project, back):
    repo = project("path:300", 300 - back)
    result = repo.run(ends=())
    commits = [test["commit"] for test in result["tests"]]
    assert (result["culprit"], len(commits)) == (repo.culprit, len(set(commits)))
    assert len(commits) <= 2 * math.log2(back) + 5
    assert repo.json("status") == result


@pytest.mark.parametrize("ends", [["good"], ["good..main"], ["good.."]])
def test_the_ways_to_name_a_range(line, ends):
    assert line.run(ends=ends)["commits"] == 20


@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_through_merges(project, options):
    repo = project("random:200", 120)
    assert repo.run(*options, ends=())["culprit"] == repo.culprit


def test_release_tags_are_preferred(project):
    repo = project("path:100", 80)
    repo.git("tag", "-am", "A release", "v1.2", "main~23")
    repo.git("tag", "v1.3-rc1", "main~26")
    assert repo.run(ends=())["tests"][4]["commit"] == repo.ids[76]


@pytest.mark.parametrize("passes", [range(84, 88), range(0), range(60)])
def test_commits_that_are_too_old_to_tell(project, passes):
    def files(number):
        is_bug = number >= (88 if 0 not in passes else 60) and (
            0 not in passes or not 70 <= number < 80
        )
        return {"t.py": "pass" if number in passes else "1 / 0" if is_bug else "import left_pad"}

    repo = project("path:100", 0, files=files)
    result = repo.run(ends=(), test="python -S t.py", status=0 if passes else 4)
    if passes:
        assert result["culprit"] == repo.ids[passes.stop]
    else:
        assert (result["reason"], result["evidence"]) == ("never-passed", [repo.ids[88]])
        assert "as far back as" in result["message"]


def test_a_test_that_passes_or_cannot_run(line):
    assert len(line.run(ends=(), test="true", status=4)["tests"]) == 1
    assert "not found" in line.run(ends=(), test="./nothing", status=1)["error"]


def test_a_shallow_clone_and_resume(project, tmp_path):
    origin = project("path:600", 570)
    clone = origin.clone(tmp_path / "clone", "--depth=2", "--no-tags")
    assert "--deepen" in clone.run(ends=(), status=4)["message"]
    clone.json("resume", "--deepen", "--max-tests=4", status=3)
    assert clone.json("resume", "--max-tests=99")["culprit"] == origin.culprit
    assert int(clone.git("rev-list", "--count", "HEAD")) < 500
    fresh = origin.clone(tmp_path / "fresh", "--depth=1", "--no-tags")
    assert fresh.run("--deepen", ends=(), test=TEST)["culprit"] == origin.culprit


def test_a_long_stretch_just_below_bad_that_does_not_build(project):
    repo = project("path:120", 119)
    result = repo.run(f"--build=test {NUMBER} -lt 85 -o {NUMBER} = 119", ends=(), status=3)
    assert repo.culprit in result["suspects"]
    assert "good" in [test["verdict"] for test in result["tests"]]


def test_from_a_release_it_goes_to_earlier_releases_first(project):
    repo = project("path:100", 40)
    for number, name in ((99, "v3.0"), (80, "v2.1"), (70, "v2.0"), (20, "v1.0")):
        repo.git("tag", name, repo.ids[number])
    tested = [test["commit"] for test in repo.run(ends=())["tests"]]
    assert tested[:3] == [repo.ids[99], repo.ids[80], repo.ids[20]]


@pytest.mark.parametrize("odd", [{33: "exit 125"}, dict.fromkeys(range(45, 61), "! echo OSError")])
def test_one_skip_or_a_reworded_error_does_not_end_it(project, odd):
    def files(number):
        script = odd.get(number, "! echo 'ValueError: negative'" if number >= 22 else "true")
        return {"t.sh": script} if number >= 10 else {}

    repo = project("path:61", 22, files=files)
    assert repo.run(ends=(), test="sh t.sh")["culprit"] == repo.culprit


def test_a_cause_outside_the_path(project):
    repo = project("path:20", 18, files=lambda n: {"lib": "x"})
    assert repo.run("--path=lib", ends=(), status=4)["reason"] == "outside-path"
    assert repo.json("resume", status=4)["reason"] == "outside-path"
    repo.cli("undo")


@pytest.mark.parametrize("limit", [2, 5])
def test_its_log_replays(line, limit):
    stopped = line.run(f"--max-tests={limit}", ends=(), status=3)
    assert line.culprit in stopped["suspects"]
    line.write("../log", line.cli("log").stdout)
    line.cli("replay", "../log")
    assert line.json("status")["suspects"] == stopped["suspects"]
    assert line.json("resume", "--max-tests=99", "--", TEST)["culprit"] == line.culprit


def test_undo_takes_back_the_good(line):
    line.run("--max-tests=1", ends=(), status=3)
    line.cli("good", line.ids[17])
    line.cli("undo")
    line.cli("bad", line.ids[17])
    assert line.json("resume", "--max-tests=99")["culprit"] == line.culprit


@pytest.mark.parametrize(
    ("option", "test"),
    [("--flaky", TEST), ("--find-fix", f"! {TEST}"), ("--metric=size:state", "true")],
)
def test_with_the_other_kinds_of_search(line, option, test):
    assert line.run(option, ends=(), test=test)["culprit"] == line.culprit


def test_with_workers_a_slow_pass_still_becomes_the_good(project):
    repo = project("path:28", 26, files=lambda n: {"state": "bad"} if 10 <= n < 20 else {})
    slow = f"grep -qx 24 number && sleep 3; {TEST}"
    assert repo.run("-j3", ends=(), test=slow)["culprit"] == repo.culprit


def test_exhaustive_tries_every_first_parent(project):
    repo = project("path:14", 9, files=lambda n: {"state": "bad"} if n != 8 else {})
    assert "--exhaustive" in repo.run(ends=(), status=4)["message"]
    assert repo.json("resume", "--exhaustive")["culprit"] == repo.culprit


def test_find_fix_where_the_test_still_fails(line):
    assert "no fix to find" in line.run("--find-fix", ends=(), status=4)["message"]
