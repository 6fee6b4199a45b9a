import pytest

from tests.projects import TEST, is_alive, lines_of


def test_workers_reuse_their_worktrees_and_leave_ours_alone(project, tmp_path):
    repo = project("random:200", 77)
    repo.write("state", "dirty")
    setup = f"echo $REGBISECT_WORKER >> {tmp_path}/setups; echo $REGBISECT_WORKER > mine"
    test = f"test $(cat mine) = $REGBISECT_WORKER || exit 200; {TEST}"
    result = repo.run("-j3", "--setup", setup, test=test)
    assert result["culprit"] == repo.culprit
    assert result["rounds"] < len(result["tests"])
    assert sorted(lines_of(tmp_path / "setups")) == ["1", "2", "3"]
    repo.assert_home(untracked="M state")


def test_a_straggler_is_not_waited_for_and_is_ended(project, tmp_path):
    repo = project("path:90", 70)
    hang = f"sleep 1000 & echo $! > {tmp_path}/pid; wait"
    test = f"grep -qx 29 number && {{ {hang}; }}; sleep 0.1; {TEST}"
    result = repo.run("--verify=last", "-j2", test=test)
    assert result["culprit"] == repo.culprit
    assert repo.ids[29] not in [test["commit"] for test in result["tests"]]
    assert not is_alive(*lines_of(tmp_path / "pid"))


def test_contradicting_verdicts_are_reported(project, tmp_path):
    repo = project("path:90", 70)
    together = (
        f"echo >> {tmp_path}/n; until test $(wc -l < {tmp_path}/n) -ge 2; do sleep 0.01; done"
    )
    result = repo.run("--verify=last", "-j2", test=f"{together}; ! grep -qx 29 number", status=4)
    assert (result["reason"], result["evidence"]) == ("contradiction", [repo.ids[29], repo.ids[59]])


def test_a_test_of_the_main_tree_is_recognised(line):
    result = line.run("-j2", test=f"grep -q good {line.root}/state", status=4)
    assert "editable install" in result["message"]


def test_a_failing_setup_aborts_and_leaves_nothing(line):
    assert "--setup failed" in line.run("-j2", "--setup", "false", status=1)["error"]
    line.assert_home()


@pytest.mark.parametrize(
    "command", [["./tools/t.sh"], ["sh", "tools/t.sh"], ["true && ./tools/t.sh"], ["../t.sh"]]
)
def test_an_untracked_script_is_found_from_a_worktree(line, command):
    line.write("tools/t.sh", f'#!/bin/sh\ncd "$(dirname "$0")/.." && {TEST}', executable=True)
    line.write("../t.sh", TEST, executable=True)
    result = line.json("run", "good", "main", "--worktree", "--", *command)
    assert result["culprit"] == line.culprit


def test_skips_builds_and_checks_with_workers(project):
    repo = project("path:60", 0)
    result = repo.run("-j4", "--build", "! grep -qx '[23].' number", "--timeout", "1m")
    assert result["culprit"] == repo.culprit
    assert result["tests"][-1]["purpose"] == "check"


def test_an_untracked_folder_is_brought_along_but_no_build_folder(line):
    line.write("repro/inner/t.sh", TEST)
    line.write("out/CMakeCache.txt", "")
    test = "test -e out && exit 200; cd ./repro && cd .. && . repro/inner/*.sh"
    assert line.run("--worktree", test=test)["culprit"] == line.culprit


def test_a_build_that_fails_only_in_a_worktree_suggests_setup(line):
    line.write("out/CMakeCache.txt", "")
    done = line.cli("run", "good", "--worktree", "--build=cd out", "--", TEST, status=3)
    assert "--setup" in done.stderr.split("Building")[1] and "--setup" in done.stdout
