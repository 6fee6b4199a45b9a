import os
import resource
import signal

import pytest

from regbisect.runner.judge import matches
from tests.projects import NUMBER, TEST, is_alive, lines_of

AT_9 = "grep -qx 9 number"  # the first commit that is tested


@pytest.mark.parametrize(
    ("options", "test", "first_note"),
    [
        (["--build", f"! {AT_9}"], TEST, "the build failed"),
        (
            ["--build", "echo bug", "--expect", "^bug$"],
            f"{AT_9} && exit 1; {TEST} || ! echo bug",
            "--expect",
        ),
        (["--timeout", "1.5s"], f"{AT_9} && sleep 100; {TEST}", "timed out"),
        (["--on-crash", "skip"], f"{AT_9} && kill -SEGV $$; {TEST}", "crashed"),
    ],
)
def test_another_failure_is_a_skip(line, options, test, first_note):
    result = line.run("--verify=last", *options, test=test)
    assert (result["culprit"], result["tests"][0]["verdict"]) == (line.culprit, "skip")
    assert first_note in result["tests"][0]["note"]


def test_a_crash_can_be_the_bug(line):
    assert line.run("--on-crash", "bad", test=f"{TEST} || kill -ABRT $$")["culprit"] == line.culprit


@pytest.mark.parametrize(
    ("options", "crash"),
    [
        ([], "kill -SEGV $$"),
        (["--verify=last"], "sh -c 'kill -ABRT $$'; exit $?"),
        (["-j3"], "kill -BUS $$"),
        (["--flaky"], "kill -FPE $$"),
    ],
)
def test_a_crash_at_bad_is_the_bug_with_no_option(line, options, crash):
    assert line.run(*options, test=f"{TEST} || {{ {crash}; }}")["culprit"] == line.culprit


@pytest.mark.parametrize(
    ("options", "test"),
    [
        (["--on-crash=abort"], f"{TEST} || kill -SEGV $$"),
        (["--strategy=optimal"], f"{AT_9} && kill -SEGV $$; {TEST}"),
        (["--verify=last"], f"{AT_9} && kill -SEGV $$; {TEST}"),
    ],
)
def test_any_other_crash_aborts(line, options, test):
    result = line.run(*options, test=test, status=1)
    assert "--on-crash" in result["error"]
    assert line.ids[9] not in [each["commit"] for each in result["tests"]]


def test_a_hang_can_be_the_bug_even_if_it_ignores_sigterm(project, tmp_path):
    repo = project("path:2", 1)
    test = f"{TEST} && exit; trap '' TERM; sleep 100 & echo $! > {tmp_path}/pid; wait"
    assert repo.run("--timeout", "1", "--on-timeout", "bad", test=test)["culprit"] == repo.culprit
    assert not is_alive(*lines_of(tmp_path / "pid"))


def test_a_missing_build_command_is_not_a_string_of_skips(line):
    assert "build command was not found" in line.run("--build", "./nope", status=1)["error"]


def test_a_flood_of_bytes_and_a_daemon_neither_hang_nor_fill_memory(project, tmp_path):
    repo = project("path:2", 0)
    daemon = "import os, time; os.setsid(); time.sleep(100)"
    test = (
        f"python -c '{daemon}' & echo $! >> {tmp_path}/pids; sleep 0.3; {TEST} && exit; "
        "head -c 200000000 /dev/zero | tr '\\0' '\\377'; echo bug; false"
    )
    process = repo.spawn("run", "good", "main", "--expect", "bug", "--", test)
    _, status, usage = os.wait4(process.pid, 0)
    for pid in filter(is_alive, lines_of(tmp_path / "pids")):
        os.kill(int(pid), signal.SIGKILL)
    for log in repo.root.glob(".git/regbisect/*/*.log"):
        log.unlink()
    assert status == 0
    assert repo.culprit in process.stdout.read()
    # The child's peak starts at that of this process, which it was forked from.
    assert usage.ru_maxrss < resource.getrusage(resource.RUSAGE_SELF).ru_maxrss + 100_000


def test_a_match_may_straddle_two_pieces(tmp_path):
    log = tmp_path / "log"
    log.write_bytes(b"x" * (2**21 - 3) + b"needle" + b"x" * 2**21 + b"\r\nend\r\n")
    assert matches("needle", log, 0)
    assert matches("^end$", log, 0)
    assert not matches("needle", log, 2**21)
    assert not matches("^x{9}needle", log, 0)


@pytest.mark.parametrize("options", [[], ["-j2"]])
def test_carry_brings_todays_files(line, options):
    line.commit({"tests/new.sh": ". ./data/helper", "number": "today"})
    line.write("data/helper", f"grep -q today number || exit 200; {TEST}")
    carry = "--carry", "tests/new.sh", "--carry", "data", "--carry", "number"
    assert line.run(*carry, *options, test="sh tests/new.sh")["culprit"] == line.culprit
    line.assert_home(untracked="?? data/")
    assert line.saved() == []


@pytest.mark.parametrize("form", ["commit", "file", "PowerShell"])
def test_a_patch_is_applied_where_it_is_missing(project, tmp_path, form):
    def files(number):
        return {
            "build": "rewritten\n" if number == 9 else "broken\n" if 2 < number < 15 else "works\n"
        }

    repo = project(
        "path:20", 12, files=lambda n: files(n) | ({"fix": "new\n"} if n > 14 or n < 3 else {})
    )
    repo.git("checkout", "-qb", "fix", repo.ids[14])
    patch = repo.commit({"build": "works\n"})
    if form != "commit":
        text, patch = repo.git("format-patch", "-1", "--stdout") + "\n", tmp_path / "fix.patch"
        patch.write_bytes(
            text.encode() if form == "file" else text.replace("\n", "\r\n").encode("utf-16")
        )
    repo.git("checkout", "-q", "main")
    result = repo.run(
        "--patch",
        patch,
        "--strategy=optimal",
        "--verify",
        "first",
        test=f"grep -q works build || exit 200; {TEST}",
    )
    assert result["culprit"] == repo.culprit
    assert [test["commit"] for test in result["tests"] if test["verdict"] == "skip"] == [
        repo.ids[9]
    ]
    repo.assert_home()


def test_a_stretch_is_given_up_early_and_can_be_gone_through(project):
    repo = project("path:90", 50)
    test = f"test {NUMBER} -ge 20 -a {NUMBER} -lt 70 && exit 125; {TEST}"
    early = repo.run(test=test, status=3)
    assert (early["suspects"], early["evidence"]) == (repo.ids[20:71], [repo.ids[20], repo.ids[69]])
    assert "resume --exhaustive" in early["message"]
    whole = repo.json("resume", "--exhaustive", status=3)
    assert (whole["reason"], whole["suspects"]) == ("skips", early["suspects"])
    assert len(early["tests"]) < 30 < 50 < len(whole["tests"])


@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_flaky_with_a_real_test_that_fails_every_other_time(line, tmp_path, options):
    runs = f"{tmp_path}/$REGBISECT_COMMIT"
    test = f"echo >> {runs}; {TEST} || test $(($(wc -l < {runs}) % 2)) = 0"
    stopped = line.run("--flaky", "--max-tests", "3", *options, test=test, status=3)
    assert (len(stopped["tests"]), stopped["reason"]) == (3, "max-tests")
    result = line.json("resume", "--max-tests", "200")
    assert (result["culprit"], result["confidence"] >= 0.95) == (line.culprit, True)
    assert result["failure_rates"]["before"] < 0.1 < result["failure_rates"]["after"]


def test_max_time_stops_cleanly_and_a_fresh_clone_goes_on(line, tmp_path):
    result = line.run(
        "--verify=last", "--max-time", "3s", test=f"{AT_9} || sleep 100; {TEST}", status=3
    )
    assert (result["reason"], result["suspects"]) == ("max-time", line.ids[10:])
    line.assert_home()
    (tmp_path / "log").write_text(line.cli("log").stdout)
    clone = line.clone(tmp_path / "clone", "--depth=1")
    clone.cli("replay", "--deepen", tmp_path / "log")
    result = clone.json("resume", "--", f"{AT_9} && exit 200; {TEST}")
    assert result["culprit"] == line.culprit
