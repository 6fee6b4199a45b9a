import re

import pytest

from tests.graphs import random_graph
from tests.projects import TEST, Project


def first_bad(text):
    return re.search(r"([0-9a-f]{40}) is the first", text)[1]


@pytest.fixture
def gits_log(line):
    line.git("bisect", "start", "HEAD", "good")
    line.git("bisect", "skip", line.ids[3])
    line.git("bisect", "run", *TEST.split())
    text = line.git("bisect", "log") + "\n"
    line.git("bisect", "reset")
    line.git("checkout", "-q", "-b", "moved", "main~15")
    return text


SAVED_AS = {
    "as it is": str.encode,
    "CRLF and BOM": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "bug report": lambda text: ("```\n" + re.sub("(?m)^", ">    ", text) + "```").encode(),
    "short ids": lambda text: re.sub(r"(?m)( \w{9})\w{31}$", r"\1", text).encode(),
    "web page": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "colours": lambda text: re.sub("(?m)^(git.*)", "\x1b[32m\\1\x1b[0m", text).encode(),
    "old git": lambda text: text.replace("git bisect", "git-bisect").encode(),
    "wrapped": lambda text: re.sub(r"(?m)^(#.*\]) ", "\\1\n", text).encode(),
    "prose": lambda text: (
        f"good: 1234abc\ntouch pwned\nme@box:~$ git bisect log\n{text}20240115\nThanks!".encode()
    ),
    "new git": lambda text: text.replace("start", "start '--reset-when-found=found'").encode(),
    "latin-1": lambda text: text.replace("Commit", "Caf\xe9").encode("latin-1"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_gits_log_as_people_save_it(line, gits_log, tmp_path, form):
    (tmp_path / "log").write_bytes(SAVED_AS[form](gits_log))
    assert first_bad(line.cli("replay", tmp_path / "log").stdout) == line.culprit


def test_deleted_lines_and_ends_given_one_by_one(line, tmp_path):
    (tmp_path / "log").write_text("git bisect start\ngit bisect old good\ngit bisect new main\n")
    line.cli("replay", tmp_path / "log")
    assert len(line.json("status")["suspects"]) == 20
    assert line.json("resume", "--", "true", status=4)["reason"] == "new-end"
    line.run()
    kept = [
        row for row in line.cli("log").stdout.splitlines() if not row.startswith("git bisect bad")
    ]
    (tmp_path / "log").write_text("\n".join(kept))
    line.cli("replay", tmp_path / "log")
    assert line.json("status")["suspects"] == line.ids[12:]


@pytest.mark.parametrize(
    "row",
    [
        "gti bisect good 0123456789",
        "good 0123456789abcdef",
        "me@box$ git bisect bad main~3",
        "git bisct bad 0123456789",
        f"# good: [{'1' * 40}] A subject git bisect good {'1' * 40}",
        "git bisect run touch pwned",
        "git bisect good $(touch pwned)",
        "git bisect good 'unclosed",
        "git bisect good 0123456789",
        "git bisect bad main~15",
        '# regbisect rules {"confidence": "high"}',
        "# regbisect test [1]",
    ],
)
def test_a_bad_line_gets_its_number_and_changes_nothing(line, tmp_path, row):
    line.cli("start", "good", "main")
    before = line.cli("log").stdout, line.head
    (tmp_path / "log").write_text(f"git bisect start main good\ngit bisect good main~9\n{row}\n")
    assert "line 3" in line.cli("replay", tmp_path / "log", status=1).stderr
    assert (line.cli("log").stdout, line.head) == before
    assert not (line.root / "pwned").exists()


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["-j3"],
        ["--flaky"],
        ["--verify", "first", "--confirm", "--skip", "main~9..main~8"],
        ["--term-old", "fast", "--term-new", "slow", "--path", "state", "--path", "it's!"],
        ["--find-fix"],
    ],
)
def test_our_log_replays_here_and_in_git(project, tmp_path, options):
    repo = project("random:40", 17, subject="{} '$(touch pwned)'\n\ngit bisect bad good".format)
    result = repo.run(*options, test="grep -q bad state" if "--find-fix" in options else TEST)
    (tmp_path / "log").write_text(repo.cli("log").stdout)
    clone = repo.clone(tmp_path / "clone")
    clone.cli("replay", tmp_path / "log")
    for test in result["tests"]:
        test["log"] = None
    assert clone.json("status") == result
    by_git = repo.git("bisect", "replay", str(tmp_path / "log"))
    if "--flaky" not in options and "--path" not in options:
        assert first_bad(by_git) == repo.culprit


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "option", ["plain", "first-parent", "skip", "terms", "no-checkout", "path", "fix"]
)
def test_we_and_git_name_the_same_commit(tmp_path, option, seed):
    graph = random_graph(seed, 30, 3)
    plain = [n for n, parents in enumerate(graph.parents) if len(parents) == 1]
    repo = Project.shaped(tmp_path / "repo", graph, plain[(5 * seed + 2) % len(plain)])
    skipped = [
        c for c in repo.ids[:-1:5] if c not in repo.git("rev-list", "--parents", "-1", repo.culprit)
    ]
    terms = ["--term-old=fast", "--term-new=slow"]
    ours, theirs = {
        "first-parent": (["--first-parent"],) * 2,
        "skip": ([f"--skip={commit}" for commit in skipped], []),
        "terms": (terms, terms),
        "no-checkout": (["--no-checkout"],) * 2,
        "path": (["--path", ":(glob)st*"], []),
        "fix": (["--find-fix"], []),
    }.get(option, ([], []))
    test = "git show BISECT_HEAD:state | grep -q good" if option == "no-checkout" else TEST
    culprit = repo.run(*ours, test=f"! {test}" if option == "fix" else test)["culprit"]
    repo.git("bisect", "start", *theirs, "main", "good", "--", *ours[1:] * (option == "path"))
    said = repo.git("bisect", "skip", *skipped) if option == "skip" else ""
    said += repo.git("bisect", "run", "sh", "-c", test)
    assert culprit == first_bad(said)


def test_a_bad_commit_on_another_branch(line, tmp_path):
    line.git("checkout", "-qb", "side", line.ids[3])
    side = [line.commit({"state": "bad", "n": str(n)}) for n in range(3)]
    line.git("checkout", "-q", "main")
    line.cli("start", "good", "main")
    assert "not in the range" in line.cli("bad", "side", status=1).stderr
    marks = "start main good", "bad main~1", "bad side", f"good {line.ids[3]}"
    (tmp_path / "log").write_text("".join(f"git bisect {mark}\n" for mark in marks))
    line.cli("replay", tmp_path / "log")
    assert line.json("status")["suspects"] == side
