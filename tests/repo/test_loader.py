import random

import pytest

from regbisect import RegbisectError, load_range
from tests.graphs import random_graph
from tests.projects import Project


def edges(history):
    graph = history.graph
    return {name: sorted(graph.parent_names(n)) for n, name in enumerate(graph.names)}


def edges_by_git(project, good, bad):
    """Exact, since both sides are walked to the bottom."""
    hidden = set(project.git("rev-list", good).split())
    rows = map(str.split, project.git("rev-list", "--parents", bad).splitlines())
    return {commit: sorted(parents) for commit, *parents in rows if commit not in hidden}


def raw_commit(project, parents, author="A <a@example.com> 1 +0000", message="A change"):
    lines = [f"tree {project.git('mktree', stdin='')}", *(f"parent {p}" for p in parents)]
    text = "\n".join([*lines, f"author {author}", f"committer {author}", "", message])
    return project.git("hash-object", "-w", "-t", "commit", "--literally", "--stdin", stdin=text)


def test_scores_are_those_of_git_bisect_all(tmp_path):
    for seed in range(5):
        project = Project.shaped(tmp_path / str(seed), random_graph(seed, 40, 3), 0)
        history = load_range(project.root, "good")
        listing = project.git("rev-list", "--bisect-all", "good..main").splitlines()
        theirs = {row.split()[0]: int(row.split("dist=")[1][:-1]) for row in listing}
        counts = zip(history.graph.names, history.suspects().counts, strict=True)
        assert {name: min(count, 40 - count) for name, count in counts} == theirs


def test_clock_skew_lets_no_good_commit_in(empty):
    leaks = 0
    for seed in range(12):
        rng, graph = random.Random(seed), random_graph(seed, 90)
        stream, backdated = "", {c for c in range(rng.randrange(30, 60), 88) if rng.random() < 0.9}
        for commit, parents in enumerate(graph.parents):
            date = 10**9 + 100 * commit - (10**6 if commit in backdated else 0)
            stream += f"reset refs/heads/{seed}-{commit}\ncommit refs/heads/{seed}-{commit}\n"
            stream += f"committer S{seed} <{commit}@x> {date} +0000\ndata 0\n"
            stream += "".join(
                f"{'merge' if i else 'from'} refs/heads/{seed}-{p}\n" for i, p in enumerate(parents)
            )
        empty.git("fast-import", "--quiet", stdin=stream)
        good, bad = f"{seed}-{rng.randrange(60, 88)}", f"{seed}-89"
        exact = edges_by_git(empty, good, bad)
        assert edges(load_range(empty.root, good, bad)) == exact
        leaks += len(empty.git("rev-list", f"{good}..{bad}").split()) > len(exact)
    assert leaks, "these histories no longer fool git's own walk"


def test_sha256(tmp_path):
    project = Project.empty(tmp_path / "repo", "--object-format=sha256")
    ids = [project.commit({"state": "good" if n < 3 else "bad"}) for n in range(6)]
    assert project.run(ends=(ids[0], "main"))["culprit"] == ids[3]


def test_partial_clones(line, tmp_path):
    line.git("config", "uploadpack.allowFilter", "true")
    clone = line.clone(tmp_path / "clone", "--filter=blob:none")
    assert clone.run()["culprit"] == line.culprit
    clone.assert_home()


def test_linked_worktrees_have_searches_of_their_own(line, tmp_path):
    line.git("worktree", "add", "-q", "-b", "other", str(tmp_path / "linked"), "main~2")
    result = Project(tmp_path / "linked").run(ends=("good", "HEAD"))
    assert (result["commits"], result["culprit"]) == (18, line.culprit)
    assert "no search" in line.cli("status", status=1).stderr


def test_replace_refs(line):
    line.git("replace", "--graft", line.ids[15], line.ids[3])
    assert edges(load_range(line.root, "good")) == edges_by_git(line, "good", "main")
    assert len(load_range(line.root, "good").graph) == 9


def test_git_dir_and_work_tree(line, tmp_path):
    elsewhere = Project.empty(tmp_path / "elsewhere")
    env = {"GIT_DIR": "../repo/.git", "GIT_WORK_TREE": "../repo"}
    for options in ([], ["--worktree"]):
        test = 'test "$(git show HEAD:state)" = good'
        assert elsewhere.run(*options, test=test, env=env)["culprit"] == line.culprit
    line.assert_home()


@pytest.mark.parametrize(
    "author", ["Nobody 1 +0000", "A <a@b> 99999999999999999999999 +0000", "\udce9 <a@b> 1 +0000"]
)
def test_malformed_authors_and_text(empty, author):
    good = raw_commit(empty, [raw_commit(empty, [], author)])
    culprit = raw_commit(empty, [good], author, "caf\udce9 \x1b]0;title\x07 [bold]")
    empty.git("update-ref", "refs/heads/main", raw_commit(empty, [culprit]))
    done = empty.cli("run", good, "main", "--", f"test $REGBISECT_COMMIT = {good}")
    assert done.stdout.startswith(f"{culprit} is the first bad commit")
    assert "[bold]" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_any_revision_that_git_accepts(line):
    line.git("tag", "-a", "-m", "annotated", "v1", line.ids[4])
    for good in ("v1", ":/Commit 4", "main~15", line.ids[4][:8], "HEAD^{/Commit 4}"):
        assert len(load_range(line.root, good, "@").graph) == 15
    for wrong in ("nonsense", "--all", "main:state", "^main", ""):
        with pytest.raises(RegbisectError, match="is not a commit"):
            load_range(line.root, [wrong])


def test_several_goods(project):
    repo = project("octopus:6", 3)
    assert repo.run("--good", repo.ids[0], "--good", repo.ids[1])["commits"] == 4


def test_a_shallow_cut_is_refused_even_on_a_side_branch(empty, tmp_path):
    root = empty.commit()
    good, _ = empty.commit(message="good"), empty.git("checkout", "-q", "-b", "side", root)
    for number in range(6):
        empty.commit(message=f"side {number}")
    empty.git("checkout", "-q", "main")
    empty.git("merge", "-q", "--no-ff", "-m", "merge", "side")
    clone = empty.clone(tmp_path / "clone", "--depth=3")
    assert "git fetch --unshallow" in clone.cli("analyze", good, status=1).stderr
    assert clone.json("analyze", good, "--deepen")["commits"] == 7


def test_a_shallow_cut_below_the_range_is_fine(line, tmp_path):
    clone = line.clone(tmp_path / "clone", "--depth=12")
    assert clone.run(ends=("main~11", "main"))["culprit"] == line.culprit


@pytest.mark.parametrize("good", ["v1", "old", "origin/old", "HEAD~40", "id", "short id"])
def test_deepen_fetches_what_is_missing_and_not_all(project, tmp_path, good):
    origin = project("path:300", 280)
    origin.git("tag", "-a", "-m", "v1", "v1", "main~40")
    origin.git("branch", "old", "main~40")
    good = {"id": origin.ids[259], "short id": origin.ids[259][:9]}.get(good, good)
    clone = origin.clone(tmp_path / "clone", "--depth=1", "--no-tags")
    assert "--deepen" in clone.run(ends=(good, "HEAD"), status=1)["error"]
    result = clone.run("--deepen", ends=(good, "HEAD"))
    assert (result["commits"], result["culprit"]) == (40, origin.culprit)
    assert int(clone.git("rev-list", "--count", "HEAD")) < 150


@pytest.mark.parametrize("first_parent", [False, True])
def test_a_range_past_the_limit_is_refused_before_it_is_loaded(empty, monkeypatch, first_parent):
    good = empty.commit()
    empty.commit()
    empty.merge_branch_from(good, commits=6)
    for module in ("regbisect.repo.loader", "regbisect.graph.graph"):
        monkeypatch.setattr(f"{module}.MAX_COMMITS", 5)
    if first_parent:
        assert len(load_range(empty.root, good, first_parent=True).graph) == 2
        return
    monkeypatch.delattr("regbisect.repo.loader._walk_with_pygit2")
    with pytest.raises(RegbisectError, match="more than 5 commits"):
        load_range(empty.root, good)
