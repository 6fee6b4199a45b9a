"""Turning GOOD..BAD into a graph."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from regbisect.errors import RegbisectError
from regbisect.graph.graph import MAX_COMMITS, Graph, check_size
from regbisect.graph.history import History
from regbisect.repo.changes import changes_only_docs
from regbisect.repo.git import GitError, joined
from regbisect.repo.repository import Repository

Parents = dict[str, Sequence[str]]
_RELEASE = re.compile(r"(?i)(?:[/_-]v?|release)\d+(?:[._]\d+)*$")


@dataclass(frozen=True)
class Scope:
    """A range, as full ids. Pathspecs are relative to the top of the work tree."""

    bad: str
    goods: tuple[str, ...] = ()
    first_parent: bool = False
    paths: tuple[str, ...] = ()


class ShallowHistory(RegbisectError):
    def __init__(self, commit: str) -> None:
        super().__init__(
            f"this clone is shallow, and lacks history that the range needs (below {commit[:12]}). "
            "Run `git fetch --unshallow`, or add --deepen to fetch only what is missing."
        )


def load_history(repo: Repository, scope: Scope) -> History:
    history = load_found_range(repo, scope)
    if not history.candidates:
        raise RegbisectError(
            f"no commit of the range touches {' '.join(scope.paths)}. "
            "Check the path, or search without --path."
        )
    return history


def load_found_range(repo: Repository, scope: Scope) -> History:
    """For a range that the user did not choose. It may lack any commit that touches the paths."""
    parents = read_range(repo, scope)
    if scope.bad not in parents:
        raise _empty_range(scope)
    bases = _merge_bases(repo, scope, parents)
    if scope.first_parent:
        parents = {commit: own[:1] for commit, own in parents.items()}
    graph = Graph.from_parents(parents, tip=scope.bad)
    touching = _touching(repo, scope, graph) if scope.paths else None
    return History(graph, scope.goods, bases, touching, _Surroundings(repo, scope, graph))


def load_scope(repo: Repository, scope: Scope) -> History:
    """For a search. With no GOOD yet, that is as many of BAD's first parents as there are."""
    if scope.goods:
        return load_history(repo, scope)
    if scope.paths and not repo.git("rev-list", "-1", scope.bad, "--", *scope.paths):
        raise RegbisectError(f"no commit touches {' '.join(scope.paths)}. Check the path.")
    line = repo.git("rev-list", "--first-parent", f"--max-count={MAX_COMMITS}", scope.bad).split()
    parents = {commit: line[place + 1 : place + 2] for place, commit in enumerate(line)}
    graph = Graph.from_parents(parents, tip=scope.bad)
    releases = frozenset(commit for name, commit in _tags(repo) if _RELEASE.search(name))
    return History(graph, surroundings=_Surroundings(repo, scope, graph), releases=releases)


def _tags(repo: Repository) -> list[tuple[str, str]]:
    """Each name, with its commit."""
    tags = repo.git("for-each-ref", "--format=%(refname) %(objectname) %(*objectname)", "refs/tags")
    return [(row[0], row[-1]) for row in map(str.split, tags.splitlines())]


def read_range(repo: Repository, scope: Scope) -> Parents:
    """The parents of exactly the commits that BAD reaches and no good one does."""
    _refuse_if_too_long(repo, scope)
    parents = _walk_with_pygit2(repo, scope) if _pygit2_sees_the_same(repo) else None
    if parents is None:
        parents = _walk_with_git(repo, scope)
    for commit in _leaked(repo, scope, parents):
        del parents[commit]
    _refuse_if_cut(repo, scope, parents)
    return parents


def _refuse_if_too_long(repo: Repository, scope: Scope) -> None:
    """Counting is far quicker than loading, and is needed only where there are so many objects."""
    store = dict(line.split(": ", 1) for line in repo.git("count-objects", "-v").splitlines())
    if int(store["count"]) + int(store["in-pack"]) <= MAX_COMMITS and "alternate" not in store:
        return
    options = ["--count", f"--max-count={MAX_COMMITS + 1}"]
    if scope.first_parent:
        options.append("--first-parent")
    check_size(int(repo.git("rev-list", *options, "--stdin", stdin=_ends(scope))))


def _pygit2_sees_the_same(repo: Repository) -> bool:
    grafted = "GIT_GRAFT_FILE" in os.environ or (repo.common_dir / "info" / "grafts").exists()
    return not (grafted or repo.git("replace", "--list"))


def _walk_with_pygit2(repo: Repository, scope: Scope) -> Parents | None:
    import pygit2

    parents: Parents = {}
    try:
        opened = pygit2.Repository(str(repo.common_dir), pygit2.enums.RepositoryOpenFlag.NO_SEARCH)
        walker = opened.walk(scope.bad, pygit2.enums.SortMode.NONE)
        for good in scope.goods:
            walker.hide(good)
        for commit in walker:
            parents[sys.intern(str(commit.id))] = [sys.intern(str(p)) for p in commit.parent_ids]
            if len(parents) > MAX_COMMITS:  # with --first-parent, of which git reads less
                return None
    except (pygit2.GitError, ValueError, LookupError, OSError):
        # SHA-256, reftable, partial clones and malformed commits: git reads what libgit2 cannot.
        return None
    return parents


def _walk_with_git(repo: Repository, scope: Scope) -> Parents:
    options = ["--first-parent"] if scope.first_parent else []
    listing = repo.git("rev-list", "--parents", *options, "--stdin", stdin=_ends(scope))
    rows = ([sys.intern(word) for word in line.split()] for line in listing.splitlines())
    return {row[0]: row[1:] for row in rows}


def _ends(scope: Scope) -> bytes:
    return joined([scope.bad, *(f"^{good}" for good in scope.goods)])


def _leaked(repo: Repository, scope: Scope, parents: Parents) -> set[str]:
    """Ancestors of a good commit that a walk let in, because it trusts dates to stop early.

    The goods' history is walked until all that is left of it lies below every root of the range.
    Nothing in the range can be an ancestor of those commits.
    """
    below_roots = {
        own[0] if own else "" for own in parents.values() if not own or own[0] not in parents
    }
    if not scope.goods or not parents or (len(scope.goods) == 1 and below_roots == {*scope.goods}):
        return set()
    bits = {commit: 1 << number for number, commit in enumerate(below_roots)}
    every_root = (1 << len(bits)) - 1
    leaked, seen = set(), set()
    waiting = dict.fromkeys(scope.goods, 0)  # each with the roots that it is known to lie below
    in_doubt = set(scope.goods)
    for commit, *own in _rows(
        repo.git.pieces("rev-list", "--parents", "--stdin", stdin=joined(scope.goods))
    ):
        if commit in parents:
            leaked.add(commit)
        seen.add(commit)
        in_doubt.discard(commit)
        roots = waiting.pop(commit, 0) | bits.get(commit, 0)
        for parent in own:
            if parent not in seen:
                waiting[parent] = waiting.get(parent, 0) | roots
                if waiting[parent] == every_root:
                    in_doubt.discard(parent)
                else:
                    in_doubt.add(parent)
        if not in_doubt:
            return leaked
    raise RegbisectError("git cannot read all of GOOD's history. `git fsck` says what is missing.")


def _rows(pieces: Iterable[bytes]) -> Iterator[list[str]]:
    rest = ""
    for piece in pieces:
        *lines, rest = (rest + piece.decode()).split("\n")
        yield from map(str.split, lines)


def _refuse_if_cut(repo: Repository, scope: Scope, parents: Parents) -> None:
    shallow = repo.shallow_commits()
    # A true root in the range may be an ancestor of GOOD through the history that is missing.
    has_root = bool(shallow) and not all(parents.values())
    for commit in shallow:
        matters = commit in parents or (
            has_root and any(repo.is_ancestor(commit, good) for good in scope.goods)
        )
        if matters and "\nparent " in repo.git("cat-file", "commit", commit).partition("\n\n")[0]:
            raise ShallowHistory(commit)


def _merge_bases(repo: Repository, scope: Scope, parents: Parents) -> tuple[str, ...]:
    if not scope.goods:
        return ()
    if len(scope.goods) == 1 and any(scope.goods[0] in own for own in parents.values()):
        return scope.goods
    return tuple((repo.git.maybe("merge-base", "--all", scope.bad, *scope.goods) or "").split())


def _touching(repo: Repository, scope: Scope, graph: Graph) -> frozenset[str]:
    # By default git hides a branch whose changes to the path did not survive its merge.
    options = ["--full-history", *(["--first-parent"] if scope.first_parent else [])]
    try:
        listed = repo.git("rev-list", *options, "--stdin", "--", *scope.paths, stdin=_ends(scope))
    except GitError as error:
        raise RegbisectError(f"git rejects the --path: {error.reason}") from None
    return frozenset(graph.numbers.keys() & listed.split())


def _empty_range(scope: Scope) -> RegbisectError:
    if scope.bad in scope.goods:
        return RegbisectError(
            f"GOOD and BAD are the same commit, {scope.bad[:12]}. Give an older commit as GOOD."
        )
    return RegbisectError(
        f"BAD ({scope.bad[:12]}) is an ancestor of GOOD, so the ends look swapped. The older "
        "commit goes first: GOOD BAD. To find where a failure was fixed, also add --find-fix."
    )


@dataclass(frozen=True)
class _Surroundings:
    repo: Repository
    scope: Scope
    graph: Graph
    _only_docs: dict[str, bool] = field(default_factory=dict)

    def is_ancestor(self, older: str, newer: str) -> bool:
        return self.repo.is_ancestor(older, newer)

    def ancestors_in_range(self, commit: str) -> Iterable[str]:
        walked = _walk_with_git(self.repo, Scope(commit, self.scope.goods))
        return self.graph.numbers.keys() & walked.keys()

    def all_ancestors(self, commit: str) -> Iterable[str]:
        options = ["--first-parent"] if self.scope.first_parent else []
        return self.repo.git("rev-list", "--topo-order", "--reverse", *options, commit).split()

    def tagged(self) -> Collection[str]:
        return frozenset(commit for _, commit in _tags(self.repo))

    def changes_only_docs(self, commit: str) -> bool:
        if commit not in self._only_docs:
            self._only_docs[commit] = changes_only_docs(self.repo, commit)
        return self._only_docs[commit]
