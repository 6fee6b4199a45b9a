"""Hunches: suspects that a hint names by id, and the command that is asked for them."""

import json
import signal
import time

import pytest

from regbisect.runner import hint_command
from tests.projects import NUMBER, TEST, finish

CULPRIT = 41


@pytest.fixture
def repo(project):
    return project("path:100", CULPRIT)


def order(repo, result):
    return [repo.ids.index(test["commit"]) for test in result["tests"]]


def test_a_right_hunch_ends_in_three_tests(repo):
    result = repo.run(f"--hint=It may be {repo.culprit[:7].upper()}, I think.")
    assert (result["culprit"], order(repo, result)) == (repo.culprit, [99, 41, 40])


def test_hunches_are_tried_in_their_order_and_blame_nobody(repo):
    result = repo.run("--hint", repo.ids[7][:6], "--hint", f"{repo.ids[60]} or {repo.ids[3]}")
    assert (result["culprit"], order(repo, result)[:3]) == (repo.culprit, [99, 7, 60])
    assert sum(test["purpose"] == "search" for test in result["tests"]) <= result["worst_case"]


def test_hunches_by_hand_and_for_analyze(repo):
    hints = "--hint", repo.ids[7], "--hint", repo.ids[60]
    likeliest = repo.json("analyze", "good", *hints)["likeliest"]
    assert [each["commit"] for each in likeliest[:2]] == [repo.ids[7], repo.ids[60]]
    repo.cli("start", "good", "main", *hints)
    assert repo.head == repo.ids[7]


def test_an_id_is_found_in_colours_and_in_json(repo):
    hint = f'"Try:\\n{repo.ids[7]}" \x1b[1m{repo.ids[60]}'
    likeliest = repo.json("analyze", "good", "--hint", hint)["likeliest"]
    assert [each["commit"] for each in likeliest[:2]] == [repo.ids[7], repo.ids[60]]


def test_a_hint_that_is_not_used_is_said_to_be(repo):
    said = repo.cli("run", "good", "--hint=1234abcd", "--max-tests=1", "--", TEST, status=3).stderr
    assert ("1234abcd is not the id" in said, "no room for a wrong one" in said) == (True, True)


def test_a_pasted_log_is_no_hunch(repo):
    log = repo.git("log", "-30", "--format=%h")
    assert "named by a hint" not in repo.cli("analyze", "good", "--hint", log).stdout


def test_a_hunch_is_no_evidence_where_tests_are_weighed(repo):
    plain, hinted = (repo.run("--flaky", *hint) for hint in ([], ["--hint", repo.ids[7]]))
    assert order(repo, plain) == order(repo, hinted)


def test_the_command_gets_the_page_and_the_range_but_none_of_the_users_files(repo, tmp_path):
    repo.commit({"prod.env": "TOKEN=secret\n", ".gitignore": "token\n"})
    repo.write("token", "TOKEN=secret")
    (repo.root / ".git/link").symlink_to(repo.write(".git/.aws/keys", "TOKEN=secret"))
    repo.write(".git/t.sh", f"{TEST} || ! echo 'Error: the total is off'")
    ask = f"cat >> {tmp_path}/page; ls -A > {tmp_path}/files\n"
    repo.write(".git/ask.sh", ask + "echo Try $(git log --format=%h good..bad -- state).")
    options = "--hint-from", "sh .git/ask.sh", "--hint=since Monday"
    repo.run(*options, test=": token .git/link prod.env; sh .git/t.sh")
    page = (tmp_path / "page").read_text()
    for part in ("the total is off", TEST, "since Monday", "All 101 suspects", "\n@@"):
        assert part in page
    assert ("secret" in page, (tmp_path / "files").read_text()) == (False, ".git\n")
    assert "ask.sh" not in repo.cli("log").stdout
    repo.assert_home()


def test_resume_does_not_ask_again(repo, tmp_path):
    ask = f"echo >> {tmp_path}/asked; echo {repo.ids[7]} {repo.culprit}"
    repo.run("--hint-from", ask, test=f"[ {NUMBER} = 41 ] && exit 200; {TEST}", status=1)
    result = repo.json("resume", "--", TEST)
    assert (result["culprit"], (tmp_path / "asked").read_text()) == (repo.culprit, "\n")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("echo no key >&2; exit 3", "exited with 3 (no key)"),
        ("echo no key >&2", "printed nothing (no key)"),
        ("yes", "printed more than 1 MB"),
        ("echo I cannot tell", "named no suspect"),
        ("cat", "named too many suspects"),
    ],
)
def test_the_search_goes_on_without_an_answer(repo, command, said):
    done = repo.cli("run", "good", "--json", "--hint-from", command, "--", TEST)
    assert (json.loads(done.stdout)["culprit"], done.stderr.count(said)) == (repo.culprit, 1)


def test_a_command_that_hangs_is_ended(repo, monkeypatch):
    monkeypatch.setattr(hint_command, "_MINUTES", 0.002)
    git = hint_command.Git(repo.root)
    with pytest.raises(hint_command.NoReply, match="gave no answer"):
        hint_command.ask("sleep 60", "", git, [repo.ids[0]], repo.ids[-1], lambda: False)


def test_it_can_be_interrupted_and_is_then_asked_anew(repo, tmp_path):
    mark = tmp_path / "mark"
    ask = f"[ -e {mark} ] || {{ touch {mark}; sleep 60; }}; echo {repo.culprit}"
    process = repo.spawn("run", "good", "--hint-from", ask, "--", TEST)
    while not mark.exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    finish(process, 130)
    repo.assert_home()
    assert order(repo, repo.json("resume")) == [99, 41, 40]


def test_it_is_asked_once_more_when_all_suspects_fit(project, tmp_path):
    repo = project("path:900", 500, subject=lambda name: f"Commit {name} " + "of some length " * 5)
    ask = f"cat > {tmp_path}/page$(ls {tmp_path} | grep -c page); echo {repo.ids[20]}"
    assert repo.run("--hint-from", ask)["culprit"] == repo.culprit
    first, second = (file.read_bytes() for file in sorted(tmp_path.glob("page*")))
    assert (b" of the 900 suspects" in first, b"## All " in second) == (True, True)
    assert len(first) <= 100_000


def test_with_all_it_is_asked_for_each_group(project, tmp_path):
    def files(n):
        tests = "import unittest\nclass T(unittest.TestCase):\n"
        tests += f" def test_tax(s): assert {n < 10}\n def test_sum(s): assert {n < 50}\n"
        return {"t.py": tests}

    repo = project("path:60", 0, files)
    ask = f"grep -q 'FAIL: test_tax' && echo {repo.ids[10]} || echo {repo.ids[50]}"
    result = repo.run("--all", "--hint-from", ask, test="python -S -B -m unittest t")
    assert [each["commit"] for each in result["culprits"]] == [repo.ids[10], repo.ids[50]]
    assert len({test["commit"] for test in result["tests"]}) <= 6


def test_analyze_prints_the_page(repo):
    repo.commit({"notes": "```\n# Another heading\n"}, message="A fence \x1b[2J")
    page = repo.cli("analyze", "good", "--page", "--hint=notes fence").stdout
    assert ("All 101 suspects" in page, "````\n" in page, "\x1b" in page) == (True, True, False)
