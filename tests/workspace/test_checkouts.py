import os
import shutil
import subprocess

import pytest

from regbisect.repo.git import Git
from regbisect.workspace.worktree import Head, WorkTree
from tests.projects import TEST, Project


def with_old(path):
    """History in which only the middle commits track `path`."""

    def build(project):
        project.commit({"state": "good"})
        project.git("tag", "good")
        for number in range(1, 10):
            files = {"state": "good" if number < 8 else "bad"}
            project.commit(files | {3: {path: "tracked"}, 6: {path: None}}.get(number, {}))
        return project.ids[8]

    return build


@pytest.mark.parametrize("ignored", [False, True])
@pytest.mark.parametrize(("tracked", "mine"), [("a", "a"), ("a", "a/b"), ("a/b", "a")])
def test_untracked_and_ignored_files_are_never_overwritten(empty, tracked, mine, ignored):
    culprit = with_old(tracked)(empty)
    empty.write(mine, "mine")
    empty.write(".git/info/exclude", "a\n" if ignored else "")
    result = empty.run("--verify=last")
    assert (result["culprit"], empty.read(mine)) == (culprit, "mine")
    assert "cannot be checked out" in result["tests"][0]["note"]


def test_a_build_product_in_the_way_is_moved_aside_and_not_skipped(empty):
    empty.commit({"state": "good"})
    ids = [
        empty.commit({"state": "good" if n < 6 else "bad"} | ({"made": "tracked"} if n > 4 else {}))
        for n in range(8)
    ]
    result = empty.run(
        "--verify=last",
        test=f"test -e made || echo product > made; {TEST}",
        ends=("main~8", "main"),
    )
    assert result["culprit"] == ids[6]
    assert "product\n" in empty.saved()
    empty.assert_home()


def test_tracked_files_that_the_test_changes_are_saved_and_undone(line):
    result = line.run(test=f"{TEST}; s=$?; echo scribble >> state; rm number; exit $s")
    assert result["culprit"] == line.culprit
    assert line.saved().count("bad\nscribble\n") + line.saved().count("good\nscribble\n") == len(
        result["tests"]
    )
    line.assert_home()


@pytest.mark.parametrize(
    "mischief", ["git add -A", "git add -A; git commit -qm x", "git checkout -q main"]
)
def test_a_test_that_uses_git_loses_nothing(line, mischief):
    line.write("notes", "mine")
    result = line.run(test=f"{TEST}; s=$?; {mischief}; exit $s")
    assert (result["culprit"], line.read("notes"), line.head) == (
        line.culprit,
        "mine",
        line.ids[-1],
    )
    line.assert_home(untracked="?? notes")


def test_hooks_run_and_a_failing_one_stops_nothing(line, tmp_path):
    line.write(".git/hooks/post-checkout", f"#!/bin/sh\necho $2 >> {tmp_path}/seen\nexit 1", True)
    result = line.run()
    assert result["culprit"] == line.culprit
    seen = (tmp_path / "seen").read_text().split()
    assert seen == [*(test["commit"] for test in result["tests"]), line.ids[-1]]
    line.assert_home()


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_sparse_checkouts_and_filters(project, options):
    repo = project("path:9", 5, files=lambda n: {"in/x": f"low{n}", "out/x": str(n)})
    repo.write(".git/info/attributes", "in/x filter=upper")
    repo.git("config", "filter.upper.smudge", "tr a-z A-Z")
    repo.git("config", "filter.upper.clean", "tr A-Z a-z")
    repo.git("sparse-checkout", "set", "--sparse-index", "in")
    test = f"test ! -e out && grep -q LOW in/x || exit 200; {TEST}"
    assert repo.run("--verify=last", *options, test=test)["culprit"] == repo.culprit
    repo.assert_home()


@pytest.mark.skipif(not shutil.which("git-lfs"), reason="git-lfs is not installed")
@pytest.mark.parametrize("options", [[], ["-j2"]])
def test_lfs(empty, options):
    empty.git("lfs", "install", "--local")
    empty.git("lfs", "track", "state")
    ids = [empty.commit({"state": f"{'good' if n < 4 else 'bad'} {n}"}) for n in range(7)]
    assert empty.run(*options, ends=(ids[0], "main"))["culprit"] == ids[4]
    empty.assert_home()


def test_files_that_were_committed_without_their_filter(line):
    """As those that should be LFS pointers. They look changed for as long as they are new."""
    line.write(".git/info/attributes", "number filter=pointer")
    line.git("config", "filter.pointer.clean", "cksum")
    line.cli("start", "good", "main")
    for word in "good", "bad", "reset":
        os.utime(line.root / "number", (1, 1))
        line.cli(word)
    assert line.git("symbolic-ref", "--short", "HEAD") == "main"


def test_a_missing_lfs_object_gets_advice(project):
    repo = project("path:9", 5, files=lambda n: {"z": "gone" if 3 <= n < 7 else "fine"})
    repo.write(".git/info/attributes", "z filter=lfs")
    smudge = '[ "$GIT_LFS_SKIP_SMUDGE" ] && cat || grep -v gone'
    for key, value in {"smudge": smudge, "clean": "tr -d '\\n'", "required": "true"}.items():
        repo.git("config", f"filter.lfs.{key}", value)
    assert "GIT_LFS_SKIP_SMUDGE=1 regbisect resume" in repo.run(status=3)["message"]
    assert repo.json("resume", env={"GIT_LFS_SKIP_SMUDGE": "1"})["culprit"] == repo.culprit


def test_a_worktree_gets_a_script_that_is_only_in_the_index(line):
    line.write("t.sh", TEST)
    line.git("add", "-N", "t.sh")
    assert line.run("--worktree", test="sh t.sh")["culprit"] == line.culprit


def test_a_checkout_that_dies_half_way_is_undone_and_skipped(project):
    repo = project("path:9", 7, files=lambda n: {"a": str(n), "z": "poison" if n == 3 else "fine"})
    repo.write(".git/info/attributes", "z filter=picky")
    for key, value in {
        "smudge": "grep -v poison",
        "clean": "tr -d '\\n'",
        "required": "true",
    }.items():
        repo.git("config", f"filter.picky.{key}", value)
    result = repo.run(
        "--verify=last", test=f'test "$(cat a)" = "$(cat number)" || exit 200; {TEST}'
    )
    assert (result["culprit"], result["tests"][0]["verdict"]) == (repo.culprit, "skip")
    repo.assert_home()


@pytest.mark.parametrize("reflog_action", [None, "made up"])
def test_a_checkout_at_the_top_is_not_tried_again_from_the_top(line, tmp_path, reflog_action):
    tries = tmp_path / "tries"
    hook = f"echo try >> {tries}; test $(wc -l < {tries}) -gt 2 && exit"
    complaint = "echo cannot read the current working directory >&2; exit 1"
    line.write(".git/hooks/post-checkout", f"#!/bin/sh\n{hook}\n{complaint}\n", executable=True)
    tree = WorkTree(Git(line.root), reflog_action=reflog_action)
    assert "current working directory" in tree._checkout(Head(line.ids[3])).reason
    assert tries.read_text() == "try\n"


def test_a_verdict_does_not_count_if_head_moved_under_the_test(line, tmp_path):
    result = line.run(
        "--verify=last", test=f"mkdir {tmp_path}/once && git checkout -q main; {TEST}"
    )
    assert (result["culprit"], result["tests"][0]["verdict"]) == (line.culprit, "good")


def test_an_old_file_of_the_same_name_is_not_run_for_the_users_script(empty):
    culprit = with_old("t.sh")(empty)
    empty.write("t.sh", TEST)
    for options in ([], ["--carry", "t.sh"]):
        result = empty.run("--verify=last", "--worktree", *options, test="sh t.sh")
        assert result["culprit"] == culprit
        assert result["tests"][0]["verdict"] == ("good" if options else "skip")


def test_setup_comes_before_the_scripts_that_only_the_test_names(line):
    line.write("tools/t", TEST, executable=True)
    assert line.run("-j2", "--setup", "mkdir tools", test="tools/t")["culprit"] == line.culprit


@pytest.mark.parametrize("tree", ["^{tree}", ":d", ":d/n"])
def test_a_commit_that_cannot_be_read_is_skipped(empty, tree):
    ids = [empty.commit({"d/n": str(n), "state": "good" if n < 7 else "bad"}) for n in range(9)]
    lost = empty.git("rev-parse", ids[4] + tree)
    (empty.root / ".git" / "objects" / lost[:2] / lost[2:]).unlink()
    result = empty.run("--verify=last", ends=(ids[0], "main"))
    assert (result["culprit"], result["tests"][0]["verdict"]) == (ids[7], "skip")
    assert empty.run(ends=(ids[0], "main"))["culprit"] == ids[7]
    empty.cli("start", ids[0], "main")
    empty.cli("reset")
    empty.assert_home()


def test_reset_leaves_a_commit_that_has_become_unreadable(empty):
    ids = [empty.commit({"d/n": str(n)}) for n in range(9)]
    empty.cli("start", ids[0], "main")
    lost = empty.git("rev-parse", "HEAD^{tree}")
    (empty.root / ".git" / "objects" / lost[:2] / lost[2:]).unlink()
    empty.cli("reset")
    empty.assert_home()


def test_a_treeless_clone_whose_remote_is_away(line, tmp_path):
    line.git("config", "uploadpack.allowFilter", "true")
    clone = line.clone(tmp_path / "clone", "--filter=tree:0")
    clone.git("remote", "set-url", "origin", str(tmp_path / "away"))
    assert "checked out" in clone.run(status=3)["message"]
    clone.cli("reset")
    clone.assert_home()


@pytest.mark.parametrize("edited", [False, True])
def test_reset_with_unnormalised_line_ends(empty, edited):
    (empty.root / "x.bat").write_bytes(b"a\r\n")
    good = empty.commit()
    empty.write(".gitattributes", "*.bat text eol=crlf")
    for number in range(4):
        empty.write("n", str(number))
        empty.git("add", "n", ".gitattributes")
        empty.git("add", "--renormalize", "." if number == 3 else "n")
        empty.git("commit", "-qm", "A change")
    empty.cli("start", good, "main")
    (empty.root / "x.bat").write_bytes(b"mine\r\n" if edited else b"a\r\n")
    empty.cli("reset", status=int(edited))
    assert empty.read("x.bat") == ("mine\n" if edited else "a\n")


def test_the_folder_that_the_user_stands_in_stays(line):
    line.commit({"pkg/x": "x"})
    script = "regbisect start good main && regbisect good && regbisect reset && cat x"
    assert subprocess.check_output(script, shell=True, cwd=line.root / "pkg").endswith(b"\nx")
    gone = subprocess.run(
        "mkdir a; cd a; rmdir ../a; regbisect status",
        shell=True,
        cwd=line.root,
        capture_output=True,
    )
    assert b"current folder is gone" in gone.stderr


def test_a_cherry_pick_in_progress_with_reftable(tmp_path):
    if subprocess.run(
        ["git", "init", "--ref-format=reftable", tmp_path], capture_output=True
    ).returncode:
        pytest.skip("this git has no reftable")
    repo = Project(tmp_path)
    ids = [repo.commit({"n": str(n)}) for n in range(3)]
    repo.git("cherry-pick", ids[1], check=False)
    repo.git("checkout", "HEAD", "--", "n")
    assert "cherry-pick is in progress" in repo.run(ends=(ids[0], "main"), status=1)["error"]


def test_another_spelling_of_an_untracked_file_is_the_users_too(empty):
    """A hard link that appears with the search stands for a disk that ignores case."""
    with_old("notes.txt")(empty)
    empty.git("config", "core.ignoreCase", "true")
    empty.write("NOTES.txt", "mine")
    result = empty.run("--strategy=optimal", test=f"ln -f NOTES.txt notes.txt; {TEST}")
    assert "skip" in [test["verdict"] for test in result["tests"]]
    assert (empty.read("notes.txt"), empty.saved()) == ("mine", [])


@pytest.mark.parametrize("options", [[], ["--worktree"]])
def test_a_file_that_is_unreadable_in_several_commits_is_no_verdict(empty, options):
    ids = [
        empty.commit(
            {"a": "lost" if 2 < n < 9 else "a", "n": str(n), "state": "good" if n < 11 else "bad"}
        )
        for n in range(13)
    ]
    lost = empty.git("rev-parse", f"{ids[4]}:a")
    (empty.root / ".git" / "objects" / lost[:2] / lost[2:]).unlink()
    test = f"test -e a || exit 200; {TEST}"
    assert (
        empty.run("--verify=last", *options, test=test, ends=(ids[0], "main"))["culprit"] == ids[11]
    )
    empty.assert_home()
