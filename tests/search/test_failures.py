"""Telling the bug from other failures, through the command line."""

import json
import shlex

import pytest

from tests.projects import TEST

BUG, OTHER = 'assert 2 + 2 == 5, "wrong total"', "import left_pad"
PYTHON = "python -S t.py"


@pytest.fixture
def scripted(project):
    """`t.py` is each script from its commit number on."""

    def build(scripts):
        def files(number):
            return {"t.py": [s for n, s in {-1: "pass", **scripts}.items() if n <= number][-1]}

        return project("path:32", 0, files=files)

    return build


@pytest.mark.parametrize("options", [[], ["-j3"], ["--verify=last"]])
def test_another_failure_is_not_the_bug(scripted, options):
    repo = scripted({10: OTHER, 20: "pass", 26: BUG})
    result = repo.run(*options, test=PYTHON)
    assert (result["culprit"], result["same_failure"]) == (repo.ids[26], True)
    assert result["failure"] == "AssertionError: wrong total"


def test_the_result_shows_the_failure_its_log_and_the_first_tag(scripted):
    repo = scripted({10: OTHER, 20: "pass", 26: BUG})
    repo.git("tag", "v1", repo.ids[25])
    repo.git("tag", "v2", repo.ids[27])
    repo.git("tag", "v10", "main")
    done = repo.cli("run", "good", "main", "--strategy=optimal", "--report=../r.md", "--", PYTHON)
    assert done.stderr.split("Testing ")[0].count("Looking for: AssertionError: wrong total") == 1
    assert "No module named 'left_pad'\nother " in done.stderr
    [log] = [t["log"] for t in repo.json("status")["tests"] if t["commit"] == repo.ids[26]]
    for part in ("It fails with: AssertionError: wrong total", log, "contains it: v2\n"):
        assert part in done.stdout and part in repo.read("../r.md")
    repo.write("../log", repo.cli("log").stdout)
    assert f"{repo.ids[26]} is the first bad" in repo.git("bisect", "replay", "../log")


def test_the_ways_to_turn_it_off(scripted):
    repo = scripted({10: OTHER, 20: "pass", 26: BUG})
    assert repo.run("--strategy=optimal", "--any-failure", test=PYTHON)["culprit"] == repo.ids[10]
    assert repo.run("--strategy=optimal", "--expect=Error", test=PYTHON)["culprit"] == repo.ids[10]


def test_a_failure_that_changed_on_the_way(scripted):
    repo = scripted({10: "int('x')", 26: BUG})
    done = repo.cli("run", "--json", "good", "main", "--", PYTHON)
    result = json.loads(done.stdout)
    assert (result["culprit"], result["same_failure"]) == (repo.ids[10], False)
    assert all(part in result["message"] for part in ("ValueError", "wrong total", repo.ids[26]))
    step = result["further_steps"][0]
    assert f"(at most {step['worst_case']} tests)." in " ".join(done.stderr.split())
    searched = sum(test["purpose"] == "search" for test in result["tests"])
    assert searched <= sum(each["worst_case"] for each in (result, *result["further_steps"]))


@pytest.mark.parametrize("broken", [OTHER, "def f(:", "import m"])
def test_a_commit_that_cannot_be_imported_is_not_blamed(scripted, broken):
    repo = scripted({22: broken, 26: BUG})
    repo.write("m.py", "import collections; collections.Mapping")
    result = repo.run(test=PYTHON, status=3)
    assert (result["suspects"], result["reason"]) == (repo.ids[22:27], "broken-stretch")
    assert result["evidence"] == [repo.ids[22], repo.ids[25]]


def test_nothing_is_concluded_before_bad_has_shown_its_failure(scripted):
    repo = scripted({4: OTHER, 16: "pass", 28: f"import time; time.sleep(1); {BUG}"})
    assert repo.run("-j3", "--strategy=optimal", test=PYTHON)["culprit"] == repo.ids[28]


def test_a_lower_limit_does_not_read_the_results_anew(scripted):
    repo = scripted({4: OTHER, 20: "pass", 28: BUG})
    result = repo.run("--strategy=optimal", test=PYTHON)
    assert repo.json("resume", f"--max-tests={len(result['tests'])}")["culprit"] == repo.ids[28]


@pytest.mark.parametrize("flakes", [False, True])
def test_a_culprit_that_changes_only_docs_is_tested_again(empty, tmp_path, flakes):
    ids = [empty.commit({"README.md": "x" * number}) for number in range(4)]
    second_time = f"! mkdir {tmp_path}/$REGBISECT_COMMIT 2>/dev/null" if flakes else "false"
    test = f"! grep -q xx README.md && ! {{ grep -q x README.md && {second_time}; }}"
    result = empty.run(ends=(ids[0],), test=test, status=4 if flakes else 0)
    assert [test["commit"] for test in result["tests"][-2:]] == [ids[2], ids[1]]
    assert "--flaky" in result["message"] if flakes else result["culprit"] == ids[2]


@pytest.mark.parametrize(
    ("test", "options", "status", "tests", "said"),
    [
        ("true", [], 4, 1, "passes at BAD"),
        ("python -S nowhere.py", [], 4, 2, "can't open file"),
        ("python -Sc 'import left_pad'", [], 4, 2, "Install what else is missing"),
        ("python -Sc 'import left_pad'", ["--worktree", "--setup=true"], 4, 2, "too new"),
        ("python -Sc '1 / 0'", [], 4, 5, "ZeroDivisionError"),
        (TEST, ["--build=make CC=nocc -f ../mk"], 3, 2, "2 runs were skipped: make: nocc"),
    ],
)
def test_a_broken_set_up_is_found_at_once(project, test, options, status, tests, said):
    repo = project("random:300", 100)
    repo.write("../mk", "all:\n\t$(CC) x.c\n")
    result = repo.run(*options, test=test, status=status)
    assert len(result["tests"]) == tests
    assert said in result["message"]
    assert "older" not in result["message"]


def test_from_a_subfolder(line):
    line.write("pkg/t.sh", "grep -q good ../state")
    assert "top of the work tree" in line.cli("run", "good", "main", "--", TEST, cwd="pkg").stderr
    refused = line.cli("run", "good", "main", "--", "sh", "t.sh", cwd="pkg", status=1)
    advised = shlex.split(refused.stderr.splitlines()[-1])
    assert line.cli(*advised[1:], cwd="pkg").stdout.startswith(line.culprit)


@pytest.mark.parametrize("options", [[], ["-j3"], ["--verify=last"]])
def test_a_branch_that_forked_during_an_earlier_bug(empty, options):
    earlier = empty.commit({"state": "bad"})
    good = empty.commit({"state": "good"})
    empty.merge_branch_from(earlier, commits=8)
    culprit = empty.commit({"state": "bad"})
    assert empty.run(*options, ends=(good, "main"))["culprit"] == culprit


@pytest.mark.parametrize("import_breaks", [False, True])
def test_the_root_of_an_imported_project_is_not_blamed(empty, import_breaks):
    imported = [empty.commit({"lib": str(number)}) for number in range(8)]
    empty.git("switch", "-q", "--orphan", "ours")
    good = empty.commit({"state": "good"})
    empty.git("merge", "-q", "--no-commit", "--allow-unrelated-histories", imported[-1])
    merge = empty.commit({"state": "bad"} if import_breaks else {})
    last = empty.commit({"state": "bad"})
    result = empty.run(ends=(good, "ours"), status=3 * import_breaks)
    if import_breaks:
        assert (result["reason"], result["evidence"]) == ("old-branch", [merge, imported[0]])
    else:
        assert result["culprit"] == last


def test_where_bad_is_skipped_an_import_error_is_still_not_the_bug(scripted):
    repo = scripted({3: OTHER, 22: "pass", 26: BUG, 31: "raise SystemExit(125)"})
    assert repo.run("--strategy=optimal", test=PYTHON)["culprit"] == repo.ids[26]


def test_a_failure_that_an_earlier_command_kept_quiet_about_is_seen_again(scripted):
    repo = scripted({3: OTHER, 22: "pass", 26: BUG})
    repo.run("--max-tests=4", test=f"{PYTHON} 2>/dev/null", status=3)
    assert repo.json("resume", "--max-tests=99", "--", PYTHON)["culprit"] == repo.ids[26]


def test_a_line_that_a_passing_run_prints_too_says_nothing(scripted):
    noise = "print('lookup failed, trying the {} mirror')".format
    old, new = noise("old"), noise("new")
    repo = scripted({0: old, 12: f"{old}; {BUG}", 26: f"{new}; {BUG}"})
    result = repo.run(test=PYTHON)
    assert (result["culprit"], result["same_failure"]) == (repo.ids[12], True)


def test_flaky_leaves_a_commit_alone_once_it_fails_in_another_way(scripted):
    repo = scripted({10: OTHER, 20: BUG})
    repo.run("--flaky", "--max-tests=9", test=f"{PYTHON} 2>/dev/null", status=3)
    result = repo.json("resume", "--max-tests=60", "--", PYTHON, status=3)
    assert result["reason"] != "max-tests"
