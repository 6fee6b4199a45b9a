import json
import os
import pty
import shlex
import signal
import subprocess

import pytest

from tests.projects import NUMBER, TEST, checks, finish, is_alive, lines_of, wait_for


def test_it_names_the_culprit_in_plain_lines(project):
    repo = project("random:60", 37)
    done = repo.cli("run", "good", "HEAD", "--", "sh", "-c", f"echo said $REGBISECT_COMMIT; {TEST}")
    assert done.stdout.startswith(f"{repo.culprit} is the first bad commit\n")
    for part in ("Commit 37", "2 files changed", "Lower bound: 6"):
        assert part in done.stdout
    for part in ("60 commits. Worst case: 9 tests.", "suspects left", "to go"):
        assert part in done.stderr
    assert f"| said {repo.culprit}" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    repo.assert_home()


@pytest.mark.parametrize("strategy", ["git", "golden", "optimal"])
def test_the_json_agrees_with_analyze(project, strategy):
    repo = project("comb-octopus:7", 5)
    result = repo.run("--verify=last", "--strategy", strategy, test=f"cat number; {TEST}")
    cost = repo.json("analyze", "good")["strategies"][strategy]
    tests = result.pop("tests")
    assert result.items() >= {
        "schema": 1, "outcome": "found", "culprit": repo.culprit, "suspects": [repo.culprit],
        "strategy": strategy, "commits": 14, "lower_bound": 4, "worst_case": cost["worst_case"],
        "confidence": None, "rounds": len(tests),
    }.items()  # fmt: skip
    assert tests[0]["commit"] == cost["first"]
    assert sum(test["purpose"] == "search" for test in tests) <= cost["worst_case"]
    for test in tests:
        assert test["exit_code"] == (test["verdict"] == "bad")
        with open(test["log"]) as log:
            assert repo.ids[int(log.read())] == test["commit"]


def test_the_command_runs_as_with_git(line):
    line.write("sub/dir/file", "")
    line.write("my test", f'test "$1" = "a \'b\' \\$c" && ! read -r _ || exit 200\n{TEST}', True)
    args = "run", "--json", "good", "main", "--", "./my test", "a 'b' $c"
    process = line.spawn(*args, cwd="sub/dir", stdin=subprocess.PIPE)
    process.stdin.write("input\n")
    assert json.loads(finish(process).stdout)["culprit"] == line.culprit


def test_a_detached_head_comes_back_too(line):
    line.git("checkout", "-q", "--detach", line.ids[3])
    line.run()
    assert line.head == line.ids[3]


def test_a_merge_is_explained(project):
    repo = project("octopus:3", 2)
    assert "It is a merge" in repo.cli("run", "good", "main", "--", TEST).stdout


def test_skips_leave_a_list(line):
    result = line.run(test=f"case {NUMBER} in 11|12) exit 125; esac; {TEST}", status=3)
    assert (result["outcome"], result["culprit"]) == ("ambiguous", None)
    assert result["suspects"] == line.ids[11:14]


@pytest.mark.parametrize("test", ["exit 128", "kill -KILL $$", "kill -TERM $$"])
def test_a_crash_aborts(line, test):
    result = line.run(test=test, status=1)
    assert result["outcome"] == "aborted"
    assert "--on-crash" in result["error"]
    line.assert_home()


@pytest.mark.parametrize(
    ("at_bad", "elsewhere", "is_found"),
    [
        ("exit 255", "exit 255", True),
        (
            "echo 'no total at t.pl line 3.'; exit 2",
            "echo 'no total at t.pl line 3.'; exit 255",
            True,
        ),
        ("exit 1", "exit 255", False),
        ("echo 'no total at t.pl line 3.'; exit 255", "echo 'ssh: refused'; exit 255", False),
        ("exit 139", "exit 255", False),
    ],
)
def test_255_is_the_failure_if_bad_has_it(line, at_bad, elsewhere, is_found):
    test = f"{TEST} || if grep -q 19 number; then {at_bad}; else {elsewhere}; fi"
    assert line.run(test=test, status=int(not is_found))["culprit"] == (
        line.culprit if is_found else None
    )


def test_a_long_path_makes_way_for_the_message(line):
    error = (
        "/home/user/work/a-project-with-a-long-name/scripts/repro.rb:4:in `<main>': no recipient"
    )
    test = f"{TEST} || {{ echo {shlex.quote(error + ' (RuntimeError)')}; exit 1; }}"
    shown = line.cli("run", "good", "--", test).stderr
    assert "Looking for: .../scripts/repro.rb:4:in `<main>': no recipient" in shown


@pytest.mark.parametrize("command", ["./missing", "./state"])
def test_a_command_that_cannot_run_is_caught_at_once(line, command):
    result = line.run("--verify", "never", test=command, status=1)
    assert result["tests"] == []
    assert "not found" in result["error"] or "not executable" in result["error"]
    assert len(list((line.root / ".git/regbisect").glob("*/*.log"))) == 2


def test_127_is_bad_once_the_command_has_run_at_good(line):
    result = line.run("--verify=last", test=f"{TEST} || exit 127")
    ends = line.git("rev-parse", "good", "main").split()
    assert (result["culprit"], checks(result)) == (line.culprit, ends)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_a_signal_ends_the_whole_test_and_restores_the_tree(line, tmp_path, number, options):
    pids = tmp_path / "pids"
    test = f"echo scribble > state; sleep 100 & echo $! >> {pids}; wait"
    process = line.spawn("run", "--json", "good", "main", *options, "--", test)
    wait_for(lambda: lines_of(pids))
    process.send_signal(number)
    assert json.loads(finish(process, 130).stdout)["outcome"] == "interrupted"
    assert not any(map(is_alive, lines_of(pids)))
    line.assert_home()
    assert line.json("resume", "--", TEST)["culprit"] == line.culprit


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ("echo mine >> state", "uncommitted changes (state)"),
        ("touch new && git add new", "uncommitted changes (new)"),
        ("git bisect start", "git bisect is in progress"),
        ("git checkout -qb side HEAD~3 && git merge --no-ff --no-commit main", "merge is in"),
        ("git rebase -x false HEAD~2", "rebase is in progress"),
    ],
)
def test_a_busy_tree_is_refused_untouched_but_a_worktree_is_free(line, setup, cause):
    subprocess.run(setup, shell=True, cwd=line.root, capture_output=True)
    before, ends = (line.head, line.git("status")), ("good", line.ids[-1])
    assert cause in line.run(ends=ends, status=1)["error"]
    assert line.run("--worktree", ends=ends)["culprit"] == line.culprit
    assert (line.head, line.git("status")) == before


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        ("main good -- true", 1, "swapped"),
        ("main main -- true", 1, "same commit"),
        ("nonsense main -- true", 1, "'nonsense' is not a commit"),
        ("good main --path nowhere -- true", 1, "no commit of the range touches"),
        ("good main --carry nowhere -- true", 1, "no such file"),
        ("good main --patch state -- true", 1, "no patch"),
        ("good...main -- true", 2, "two dots"),
        ("good main", 2, "command is missing"),
        ("good main make test", 2, "after --"),
        ("good main --strategy best -- true", 2, "git, golden, optimal"),
        ("good main --timeout soon -- true", 2, "not a duration"),
        ("good main --expect ( -- true", 2, "not a regular expression"),
        ("good main --confidence 0.9 -- true", 2, "needs --flaky"),
        ("good main --flaky --confidence 95 -- true", 2, "0.99"),
        ("good main --report out.pdf -- true", 2, ".md or .html"),
        ("good main --term-old bad -- true", 2, "cannot be a term"),
    ],
)
def test_bad_input_gets_one_message(line, args, status, message):
    done = line.cli("run", "--json", *args.split(), status=status)
    assert message in done.stderr
    assert message in json.loads(done.stdout)["error"]
    line.assert_home()


def test_outside_a_repository(line, tmp_path):
    assert "-C DIR" in line.cli("-C", tmp_path, "analyze", status=1).stderr
    assert line.cli("-C", "repo", "analyze", cwd="..").stdout.startswith("21 commits")


def test_verbose_streams_everything_as_text(line):
    done = line.cli(
        "run",
        "-v",
        "--verify=last",
        "good",
        "main",
        "--",
        rf"seq 500; printf '\033]0;x\a\377'; {TEST}",
    )
    assert done.stderr.count("\n1\n2\n") == done.stderr.count("Testing") > 1
    assert "\x1b" not in done.stderr


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_live_row_for_each_worker(line, no_color):
    ours, theirs = pty.openpty()
    env = {"TERM": "xterm", "NO_COLOR": no_color}
    args = "run", "good", "main", "-j2", "--", f"echo [red]tail; sleep 0.3; {TEST}"
    process = line.spawn(*args, env=env, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises((OSError, EOFError)):
        while piece := terminal.read(65536):
            screen += piece
        raise EOFError
    assert process.wait() == 0
    for part in ("worker 1  testing", "worker 2  testing", "| [red]tail", line.culprit):
        assert part.encode() in screen
    assert (b"\x1b[32m" in screen) == (not no_color)
