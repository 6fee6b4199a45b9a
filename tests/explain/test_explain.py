import re
import signal

import pytest

from tests.projects import TEST, Project, finish, lines_of, wait_for


def spaced(*lines):
    """Far enough apart to be hunks of their own."""
    return "".join(
        line + "\n" + "".join(f"# {n}.{i}\n" for i in range(9)) for n, line in enumerate(lines)
    )


def changed(result):
    return re.findall(r"(?m)^[-+](?![-+]{2} ).*\S", result["patch"])


def search_and_explain(repo, test, *options, good=0, explain=()):
    repo.run(*options, test=test, ends=(repo.ids[good], "main"))
    refs = repo.git("for-each-ref")
    result = repo.json("explain", *explain)
    assert repo.git("for-each-ref") == refs
    repo.assert_home()
    return result


@pytest.fixture
def big(empty):
    """The failure needs `b = 1` and `e = 1`, and without `d = 1` it is another one."""
    names = "abcdefgh"
    empty.write(".git/info/exclude", "__pycache__")
    empty.commit({"m.py": spaced(*(f"{n} = 0" for n in names)), "README": "old"})
    # Each subset has a size of its own, or its checkout would wait for the next second.
    lines = (f"{name} = 1" + " " * 2**number for number, name in enumerate(names))
    empty.commit({"m.py": spaced(*lines), "README": "newer"})
    empty.commit({"later": "1"})
    return empty


CHECK = "python -Sc 'from m import *; e and 1 / d; assert not (b and e), \"wrong total\"'"


@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_the_hunks_that_are_needed(big, options):
    result = search_and_explain(big, CHECK, explain=options)
    assert changed(result) == ["-b = 0", "+b = 1", "-d = 0", "+d = 1", "-e = 0", "+e = 1"]
    assert (result["culprit"], result["commits"], result["revert_fixes"]) == (big.ids[1], [], True)
    big.git("checkout", "-q", big.ids[0])
    big.git("apply", stdin=result["patch"])


def test_run_suggests_it_only_where_it_would_help(big):
    assert "regbisect explain" in big.cli("run", "main~2", "--", CHECK).stderr
    assert "explain" not in big.cli("run", "main~2", "--", "test ! -e later").stderr.replace(
        str(big.root), ""
    )


def test_stopped_early_it_shows_the_smallest_so_far_and_goes_on(big, tmp_path):
    big.run(test=f"echo x >> {tmp_path}/runs; {CHECK}", ends=("main~2",))
    searched, before = len(lines_of(tmp_path / "runs")), big.json("status")
    early = big.json("explain", "--max-tests=3", status=3)
    assert (len(early["tests"]), early["revert_fixes"]) == (3, None)
    assert {"+b = 1", "+e = 1"} <= set(changed(early))
    for name in ("r.md", "r.html"):
        result = big.json("explain", "--report", tmp_path / name)
        assert "+b = 1" in (tmp_path / name).read_text()
    assert len(lines_of(tmp_path / "runs")) == searched + len(result["tests"])
    assert big.json("status") == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal(big, tmp_path, number):
    big.run(test=f"rm {tmp_path}/hang && sleep 100; {CHECK}", ends=("main~2",))
    (tmp_path / "hang").touch()
    process = big.spawn("explain")
    wait_for(lambda: not (tmp_path / "hang").exists())
    process.send_signal(number)
    finish(process, 130 if number == signal.SIGINT else -9)
    assert big.json("explain")["revert_fixes"]
    big.assert_home()
    assert big.git("branch") == "* main"


@pytest.mark.parametrize(
    ("test", "header"),
    [
        ("test -e moved", "rename from moved"),
        ("test -e gone", "deleted file"),
        ("test ! -e 'new dir/file'", "new file"),
        ("test ! -x tool", "new mode 100755"),
        ("grep -q old binary", "GIT binary patch"),
        ("! cat moved renamed | grep -q edit", "+edit"),
    ],
)
def test_other_kinds_of_change_are_parts_too(empty, test, header):
    empty.commit({"moved": spaced("a", "b"), "gone": "1", "tool": "2", "binary": "\0old"})
    empty.write("tool", "2", executable=True)
    empty.commit(
        {
            "moved": None,
            "renamed": spaced("a", "edit"),
            "gone": None,
            "new dir/file": "3",
            "binary": "\0new",
        }
    )
    result = search_and_explain(
        empty, f"{test} 2>/dev/null" if "cat" not in test else f"exec 2>/dev/null; {test}"
    )
    assert header in result["patch"]
    assert (result["patch"].count("diff --git"), result["revert_fixes"]) == (1, True)
    assert ("rename" in result["patch"]) == ("rename" in header)


@pytest.mark.parametrize(
    ("later", "fixes"),
    [
        ({"other": "bad"}, False),
        ({"state": "bad too"}, True),
        ({"state": "bad too", "other": "bad"}, None),
    ],
)
def test_a_revert_that_is_not_enough_or_conflicts(empty, later, fixes):
    for files in ({"state": "good", "other": "good"}, {"state": "bad"}, later):
        empty.commit(files)
    result = search_and_explain(empty, "! grep -q bad state other")
    assert result["revert_fixes"] is fixes
    assert ("conflicts settled" in result["message"]) == ("state" in later)


def test_a_culprit_with_two_ways_to_the_failure_is_reverted_whole(empty):
    for files in ({"a": "good", "b": "fine"}, {"a": "bad", "b": "bad too"}, {"later": ""}):
        empty.commit(files)
    result = search_and_explain(empty, "! grep -q bad a b")
    assert (result["revert_fixes"], "whole culprit" in result["message"]) == (True, True)


def merge_of(repo, ours, theirs, by_hand=None):
    """Sixteen commits a side. `ours` and `theirs` have the files of some of them."""
    base, ids = repo.commit({"state": "good"}), {}
    for branch, files in (("side", theirs), ("main", ours)):
        repo.git("checkout", "-qB", branch, base)
        ids[branch] = [repo.commit({branch: "x" * n, **files.get(n, {})}) for n in range(16)]
    repo.git("merge", "-q", "--no-commit", "side", check=False)
    repo.commit(by_hand)
    return ids


@pytest.mark.parametrize("options", [[], ["-j3"]])
def test_two_commits_that_clash(empty, options):
    ids = merge_of(empty, {5: {"a": ""}}, {11: {"b": ""}})
    result = search_and_explain(empty, "! test -e a -a -e b", explain=options)
    assert (result["commits"], result["patch"]) == ([ids["main"][5], ids["side"][11]], None)
    assert options or len(result["tests"]) <= 4 + 4 + 4


@pytest.mark.parametrize("conflict", [{}, {3: {"both": "1"}}])
def test_a_resolution_by_hand(empty, conflict):
    merge_of(empty, conflict, {n: {"both": "2"} for n in conflict}, {"state": "bad", "both": "3"})
    result = search_and_explain(empty, TEST)
    assert (result["commits"], changed(result), result["revert_fixes"]) == (
        [],
        ["-good", "+bad"],
        True,
    )


def test_inside_a_branch_whose_base_is_too_old(empty):
    ids = merge_of(empty, {0: {"needed": ""}}, {9: {"state": "bad"}})
    result = search_and_explain(empty, f"test -e needed && {TEST}", "--first-parent", good=17)
    assert (result["commits"], result["revert_fixes"]) == ([ids["side"][9]], True)


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_inside_a_submodule(empty, tmp_path, options):
    library = Project.shaped(tmp_path / "library", "random:30", 17)
    empty.git("submodule", "add", "-q", str(library.root), "lib")
    for name in ("good", "main"):
        Project(empty.root / "lib").git("checkout", "-q", name)
        empty.commit({"notes": name})
    result = search_and_explain(empty, "grep -q good lib/state", *options)
    assert (result["commits"], result["revert_fixes"]) == ([library.culprit], True)


def bumped(repo, library, name="lib"):
    """Two commits: one with the library at its good commit, and one with it at its last."""
    repo.git("submodule", "add", "-q", str(library.root), name)
    for revision in ("good", "main"):
        Project(repo.root / name).git("checkout", "-q", revision)
        yield repo.commit({"notes": revision})


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_inside_a_nested_submodule(empty, tmp_path, options):
    inner = Project.shaped(tmp_path / "inner", "path:8", 5)
    middle = Project.shaped(tmp_path / "middle", "path:2", 1)
    old, new = bumped(middle, inner, "inner")
    middle.git("tag", "-f", "good", old)
    middle.commit({"later": ""})
    list(bumped(empty, middle))
    empty.git("submodule", "update", "-q", "--init", "--recursive")
    result = search_and_explain(empty, "grep -q good lib/inner/state", *options)
    assert (result["commits"], result["through"]) == ([inner.culprit], [new])
    assert (result["submodule"], result["revert_fixes"]) == ("lib/inner", True)


@pytest.mark.parametrize("is_by_hand", [False, True])
def test_a_bump_that_came_with_a_merge(empty, tmp_path, is_by_hand):
    library = Project.shaped(tmp_path / "library", "path:8", 5)
    commits = bumped(empty, library)
    base = next(commits)
    empty.git("checkout", "-qb", "side")
    empty.commit({"side": "1"})
    through = [] if is_by_hand else [next(commits)]
    empty.git("checkout", "-q", "main")
    empty.git("submodule", "update", "-q")
    empty.commit({"main": "1"})
    empty.git("merge", "-q", "--no-commit", "side")
    Project(empty.root / "lib").git("checkout", "-q", "main")
    empty.commit()
    assert base == empty.ids[0]
    options = [] if is_by_hand else ["--first-parent"]
    result = search_and_explain(empty, "grep -q good lib/state", *options)
    assert (result["commits"], result["through"]) == ([library.culprit], through)


def test_what_it_refuses(line):
    assert "no search" in line.cli("explain", status=1).stderr
    line.run(test="true", status=4)
    assert "no commit" in line.json("explain", status=1)["error"]
    line.run("--flaky")
    assert "one run proves nothing" in line.json("explain", status=1)["error"]


@pytest.mark.parametrize("options", [[], ["--first-parent"]])
def test_a_conflict_elsewhere_in_the_file_is_not_blamed(empty, options):
    empty.commit({"f": spaced("one", "fine")})
    theirs = {2: {"f": spaced("theirs", "fine")}, 7: {"f": spaced("theirs", "bug")}}
    ours = {3: {"f": spaced("ours", "fine")}, 9: {"a": ""}}
    ids = merge_of(empty, ours, theirs, {"f": spaced("both", "bug")})
    result = search_and_explain(empty, "! test -e a || ! grep -q bug f", *options)
    assert result["commits"] == [ids["main"][9], ids["side"][7]][len(options) :]


def test_a_commit_is_not_named_for_sure_above_trials_that_conflict(empty):
    ids = merge_of(empty, {0: {"f": "1"}}, {0: {"f": "2"}, 4: {"state": "bad"}, 15: {"f": "1"}})
    empty.run("--first-parent", ends=(empty.ids[0], "main"))
    result = empty.json("explain", status=3)
    assert ids["side"][4] in result["suspects"]


def test_a_revert_that_does_not_build_is_no_answer(empty):
    for files in ({"state": "good"}, {"state": "bad"}, {"needs": "bad"}):
        empty.commit(files)
    result = search_and_explain(empty, TEST, "--build=test ! -e needs || cmp needs state")
    assert (result["revert_fixes"], "is open" in result["message"]) == (None, True)


def test_what_the_search_assumed_is_tested_first(line):
    line.run("--verify=never", test="true")
    assert "only assumed" in line.json("explain", status=1)["error"]


def test_a_conflict_whose_two_sides_are_both_needed(empty):
    empty.commit({"f": "Title\n"})
    ours, theirs = (
        {1: {"f": "Title\nm\n=======\nm\n"}, 5: {"a": ""}},
        {1: {"f": "Title\ns\n"}, 8: {"b": ""}},
    )
    ids = merge_of(empty, ours, theirs, {"f": "Title\nm\n=======\nm\ns\n"})
    result = search_and_explain(empty, "! test -e a -a -e b")
    assert result["commits"] == [ids["main"][5], ids["side"][8]]
    files = {empty.git("show", f"{test['commit']}:f") for test in result["tests"][:2]}
    assert files == {empty.read("f").strip()}


def test_in_a_new_place_it_first_sees_the_parent_pass_and_the_culprit_fail(big):
    big.run(test=f"cd {big.root} && {CHECK}", ends=("main~2",))
    elsewhere = big.json("explain", "--worktree", status=1)
    assert "does not pass at the culprit's parent" in elsewhere["error"]
    assert (elsewhere["patch"], elsewhere["revert_fixes"]) == (None, None)
    here = big.json("explain")
    assert "+b = 1" in changed(here)
    assert not {test["commit"] for test in here["tests"]} & set(big.ids)


def test_a_command_that_never_ran_explains_nothing(line):
    line.cli("start", line.ids[11], line.culprit)
    line.cli("bad", line.culprit)
    line.cli("good", line.ids[11])
    line.cli("resume", "--", "./no-such-test")
    assert line.json("explain", status=1)["revert_fixes"] is None


def test_trials_that_git_has_pruned_harm_nothing(big, tmp_path):
    big.write("t.sh", f"rm {tmp_path}/hang && sleep 100; {CHECK}")
    big.run("--carry=t.sh", test="sh t.sh", ends=("main~2",))
    big.json("explain", "-j3", "--max-tests=5", status=3)
    mine = big.write("t.sh", "my later edit")
    (tmp_path / "hang").touch()
    process = big.spawn("explain")
    wait_for(lambda: not (tmp_path / "hang").exists())
    process.kill()
    finish(process, -9)
    big.git("checkout", "-q", "main")
    big.git("reflog", "expire", "--expire=now", "--all")
    big.git("gc", "-q", "--prune=now")
    big.cli("reset")
    assert mine.read_text() == "my later edit"
    assert big.json("explain", "-j2")["revert_fixes"]
