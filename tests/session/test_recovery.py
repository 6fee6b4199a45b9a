import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest

from regbisect.session.journal.journal import VERSION
from tests.projects import TEST, finish, is_alive, lines_of, wait_for


def journal(project):
    return max((project.root / ".git" / "regbisect").glob("*/journal.jsonl"))


def kill(process, with_children=False):
    """SIGKILL. With its children, as in a power cut, git dies in the middle of its work too."""
    pids = [process.pid]
    if with_children:
        process.send_signal(signal.SIGSTOP)
        for pid in pids:
            found = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True)
            pids += map(int, found.stdout.split())
    subprocess.run(["kill", "-KILL", *map(str, pids)], capture_output=True)
    finish(process, None)


def killed_in_third_test(project, tmp_path, *options):
    pids = tmp_path / "pids"
    test = f"echo $$ >> {pids}; test $(wc -l < {pids}) = 3 && echo x >> number && sleep 100; {TEST}"
    process = project.spawn("run", "good", "main", *options, "--", test)
    wait_for(lambda: len(lines_of(pids)) >= 3)
    assert "another regbisect" in project.run(status=1)["error"]
    assert project.json("status")["outcome"] is None
    kill(process)
    wait_for(lambda: not is_alive(lines_of(pids)[2]))
    return pids


def test_resume_after_kill_repeats_no_finished_test(line, tmp_path):
    pids = killed_in_third_test(line, tmp_path)
    error = line.run(status=1)["error"]
    assert "regbisect resume" in error and "regbisect reset" in error
    line.write("state", "edited after the crash")
    result = line.json("resume")
    assert result["culprit"] == line.culprit
    assert len(lines_of(pids)) == len(result["tests"]) + 1
    assert "edited after the crash" in line.saved()
    line.assert_home()


@pytest.mark.parametrize("options", [[], ["--worktree"], ["--carry", "state", "--carry", "new"]])
def test_reset_after_kill(line, tmp_path, options):
    line.write("new", "mine")
    killed_in_third_test(line, tmp_path, *options)
    line.cli("reset")
    line.assert_home(untracked="?? new")


def test_work_on_a_branch_after_a_crash_is_left_alone(line, tmp_path):
    killed_in_third_test(line, tmp_path)
    line.git("checkout", "-qf", "main")
    line.write("state", "my work")
    assert "uncommitted" in line.json("resume", status=1)["error"]
    line.cli("reset")
    assert line.read("state") == "my work"


@pytest.mark.parametrize("with_children", [False, True])
@pytest.mark.parametrize("checkout", [1, 5])
def test_a_kill_in_the_middle_of_a_checkout(project, tmp_path, checkout, with_children):
    repo = project("path:16", 9, files=lambda n: {f"a{n}": "new", "slow": str(n), "z": str(n)})
    count = tmp_path / "count"
    repo.write(".git/info/attributes", "slow filter=slow")
    smudge = f"echo x >> {count}; test $(wc -l < {count}) = {checkout} && sleep 1; cat"
    repo.git("config", "filter.slow.smudge", smudge)
    test = (
        f"test $(cat z) = $(cat number) -a $(ls a* | wc -l) = $(($(cat z) + 2)) || exit 200; {TEST}"
    )
    process = repo.spawn("run", "good", "main", "--verify=last", "--", test)
    wait_for(lambda: len(lines_of(count)) == checkout)
    kill(process, with_children)
    result = repo.json("resume")
    assert (result["culprit"], len(result["tests"])) == (repo.culprit, 4)
    repo.assert_home()


@pytest.mark.parametrize("seed", range(2))
def test_kills_at_random_points(project, seed):
    repo = project("random:600", 333, files=lambda n: {f"f{n % 40}": str(n)})
    repo.write("notes", "mine")
    rng = random.Random(seed)
    options = ["--carry", "number", *(["-j2"] if seed == 3 else [])]
    process = repo.spawn("run", "good", "main", *options, "--", f"echo x >> f0; {TEST}")
    for _ in range(6):
        process.stderr.readline()
        time.sleep(rng.uniform(0, 0.06))
        kill(process, with_children=seed % 2)
        process = repo.spawn("resume", "--json")
    result = json.loads(finish(process).stdout)
    commits = [test["commit"] for test in result["tests"]]
    assert (result["culprit"], len(commits)) == (repo.culprit, len(set(commits)))
    assert repo.read("notes") == "mine"
    repo.assert_home(untracked="?? notes")


@pytest.mark.parametrize("torn", [b'{"type": "verdict", "comm', b"\0" * 300, b'\0\0\0"good"}\n'])
def test_a_torn_last_line(line, torn):
    before = line.run("--max-tests", "2", status=3)["tests"]
    with journal(line).open("ab") as file:
        file.write(torn)
    result = line.json("resume", "--max-tests", "99")
    assert (result["culprit"], result["tests"][:2]) == (line.culprit, before)
    assert all(json.loads(row) for row in journal(line).read_text().splitlines())


def test_a_journal_that_cannot_grow(line):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    line.git("config", "core.logAllRefUpdates", "false")
    shutil.rmtree(line.root / ".git" / "logs")
    failed = line.run(preexec_fn=limit, status=1, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert "cannot write the journal" in failed["error"]
    line.assert_home()
    result = line.json("resume")
    assert result["culprit"] == line.culprit
    assert result["tests"][: len(failed["tests"])] == failed["tests"] != []


def test_damage_in_the_middle_is_reported_with_its_line(line):
    line.run()
    rows = journal(line).read_text().splitlines(keepends=True)
    journal(line).write_text("".join([*rows[:3], "nonsense\n", *rows[3:]]))
    assert "line 4" in line.cli("resume", status=1).stderr
    assert line.run()["culprit"] == line.culprit


def test_a_newer_journal_is_refused_and_left_alone(line):
    line.cli("start", "good", "main")
    newer = (
        journal(line).read_text().replace(f'"version": {VERSION}', '"version": 99') + "new stuff"
    )
    journal(line).write_text(newer)
    for command in ("resume -- true", "status", "log", "good", "reset", "run good main -- true"):
        assert "newer regbisect" in line.cli(*command.split(), status=1).stderr
    assert journal(line).read_text() == newer


def test_old_searches_go_but_saved_files_stay(line):
    line.run(test=f"{TEST}; s=$?; echo precious > number; exit $s")
    for _ in range(6):
        line.cli("start", "good", "main", "--no-checkout")
    assert len(list((line.root / ".git" / "regbisect").glob("*/journal.jsonl"))) == 5
    assert "precious\n" in line.saved()
    assert not os.path.exists(line.root / ".git" / "regbisect" / "0002")


@pytest.mark.parametrize("edited", [False, True])
def test_carried_files_of_a_dead_search_are_not_undone_on_another_commit(line, edited):
    line.commit({"number": "today", "new": "today"})
    line.write("untracked", "today")
    carry = "--carry=number", "--carry=new", "--carry=untracked"
    line.cli("run", "good", "main", *carry, "--", "kill -9 $PPID", status=-9)
    line.git("checkout", "-qf", "main")
    if edited:
        line.write("number", "edited")
    line.cli("reset")
    contents = [line.read(name) for name in ("number", "new", "untracked")]
    assert contents == ["edited" if edited else "today", "today", "today"]
