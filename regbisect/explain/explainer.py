"""From a culprit to its hunks, to two commits that clash, or to a commit inside it.

It is one procedure, run from the top after each test. Where it needs a verdict that it lacks, it
raises Wanted. So all that it has found follows from the stored verdicts.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from regbisect.errors import RegbisectError
from regbisect.explain.changes import Entry, Part, entries_with, parts_between
from regbisect.explain.explanation import Explanation, Kind
from regbisect.explain.ranking import ranked
from regbisect.explain.subsets import needed_parts
from regbisect.explain.trees import WAYS, Trees
from regbisect.graph.history import History, NoSurroundings
from regbisect.guidance.clues import Clues
from regbisect.repo.loader import Scope, load_history
from regbisect.repo.repository import Commit, Repository
from regbisect.search.engine import Search
from regbisect.search.verdicts import Finding, Observation, Rules, Verdict, Verify
from regbisect.workspace import submodules


class Wanted(Exception):
    def __init__(self, commits: Sequence[str]) -> None:
        self.commits = commits


@dataclass(frozen=True)
class Question:
    culprit: Commit
    scope: Scope
    unchecked: Collection[str]
    find_fix: bool
    clues: Clues
    carried: Collection[str]
    jobs: int
    # Whether a commit has the change: True, False, or None if it was tested and cannot tell.
    verdicts: Mapping[str, bool | None]


class Explainer:
    def __init__(self, repo: Repository, question: Question) -> None:
        self.found = Explanation()
        self.trees = Trees(repo.git)
        self._repo, self._asked = repo, question
        self._culprit, self._parents = question.culprit.id, question.culprit.parents
        self._parts = cache(self._ranked_parts)
        self._entries = cache(lambda parts: tuple(entries_with(repo.git, parts)))
        self._range = cache(lambda old, new: load_history(repo, Scope(new, (old,))))
        # The ends are known, so a trial with the same files needs no test.
        known = self._parents[:1] if question.scope.first_parent else self._parents
        ends = {**dict.fromkeys(known, False), self._culprit: True}
        self._assumed = {c: new for c, new in ends.items() if c in question.unchecked}
        self._known = {self.trees.of(c): new for c, new in ends.items() if c not in self._assumed}
        self._commit_of: dict[str, str] = {}
        self._submodules = self._read_submodules()

    def run(self) -> None:
        self.found = Explanation()
        self._check_what_was_assumed()
        before, after = (
            self._in_merge() if len(self._parents) == 2 else self._in_hunks(self._parents[0])
        )
        if self._asked.find_fix:
            return
        whole = self.trees.of(self._parents[0]), self.trees.of(self._culprit)
        bad = self._asked.scope.bad
        self.found.undone = "part" if self.found.kind is not Kind.CLASH else "culprit"
        tree = self.trees.undone(bad, before, after)
        if tree is None:
            tree, self.found.undone = self.trees.undone(bad, *whole), "culprit"
        if tree is None:
            self.found.undone = "conflict"
        else:
            [verdict] = self._verdicts([(tree, "The change undone on top of BAD")], bad)
            self.found.revert_fixes = verdict is False
            self.found.revert = self._commit_of.get(tree)

    def _check_what_was_assumed(self) -> None:
        trials = [
            (self.trees.of(commit), f"The files of {commit[:10]}") for commit in self._assumed
        ]
        if self._verdicts(trials, self._parents[0]) != list(self._assumed.values()):
            raise RegbisectError(
                "the search only assumed the verdicts of the culprit or its parents, and the test "
                "does not bear them out. Search again without --verify never."
            )

    def _verdicts(
        self, trials: Sequence[tuple[str | None, str]], *parents: str
    ) -> list[bool | None]:
        """For each tree, with the subject of its commit. There is no tree after a conflict."""
        verdicts = self._asked.verdicts
        commits = {
            tree: self._commit_of.setdefault(tree, self.trees.commit(tree, subject, *parents))
            for tree, subject in trials
            if tree and tree not in self._known
        }
        if unknown := [commit for commit in commits.values() if commit not in verdicts]:
            raise Wanted(unknown)
        return [
            verdicts[commits[t]] if t in commits else self._known.get(t or "") for t, _ in trials
        ]

    def _ranked_parts(self, base: str) -> tuple[list[Part], list[float]]:
        parts = parts_between(self._repo.git, base, self._culprit)
        # A carried file is the same in every test, so its changes cannot matter.
        seen = [p for p in parts if not {p.old.path, p.new.path} <= set(self._asked.carried)]
        if not seen:
            raise RegbisectError(
                f"{self._culprit[:12]} changes no file that the test sees. The test may depend on "
                "the commit's id or date, or be unreliable: try `regbisect resume --confirm`."
            )
        return ranked(seen, self._asked.clues)

    def _in_hunks(self, base: str) -> tuple[str, str]:
        """Returns the change to undo, as two trees."""
        found = self.found
        parts, weights = self._parts(base)

        def tree_with(some: Collection[Part]) -> str:
            return self.trees.edited(base, self._entries(frozenset(some)))

        def note(some: list[Part]) -> None:
            found.trees, found.parts = (base, tree_with(some)), (len(some), len(parts))
            found.left = len(some), "hunk"

        def fails(subsets: list[list[Part]]) -> list[bool]:
            subject = f"{{:,}} of the culprit's {len(parts):,} hunks"
            trials = [(tree_with(some), subject.format(len(some))) for some in subsets]
            verdicts = self._verdicts(trials, self._parents[0])
            for some, verdict in zip(subsets, verdicts, strict=True):
                if verdict and len(some) < found.parts[0]:
                    note(some)
            return list(map(bool, verdicts))

        self._known[tree_with(parts)] = True
        note(parts)
        needed = needed_parts(parts, weights, fails, self._asked.jobs)
        note(needed)
        bumps = [part for part in needed if part.is_bump]
        if len(bumps) == 1 and (history := self._submodules.get((bumps[0].old, bumps[0].new))):
            found.kind, found.submodule, link = Kind.SUBMODULE, bumps[0].new.path, bumps[0].new
            outer = tree_with(needed)
            inner = self._first(
                history,
                lambda c: self.trees.edited(outer, (link._replace(id=c),)),
                "The submodule at {}",
            )
            found.commits = (inner,)
        return tree_with([part for part in parts if part not in needed]), tree_with(parts)

    def _in_merge(self) -> tuple[str, str]:
        found, (ours, theirs) = self.found, self._parents
        trees, conflicts = self.trees, self.trees.merged(ours, theirs)[1]
        # Conflicts are settled in the way that comes nearest to what the merge did.
        way = min(
            WAYS, key=lambda way: len(trees.diff(trees.resolved(ours, theirs, way), self._culprit))
        )
        clean = trees.resolved(ours, theirs, way)
        subject = "The merge, without what was resolved by hand"
        [verdict] = self._verdicts([(clean, subject)], ours, theirs)
        if not verdict:
            found.kind = Kind.RESOLUTION
            found.also = () if verdict is False else self._parents  # it may only make them build
            return self._in_hunks(clean)

        def merged(one: str, other: str) -> str | None:
            is_usable = set(self.trees.merged(one, other)[1]) <= set(conflicts)
            return trees.resolved(one, other, way) if is_usable else None

        if self._asked.scope.first_parent:
            found.kind = Kind.BRANCH
            inner = self._first(self._range(ours, theirs), partial(merged, ours), "{} merged")
            found.commits = (inner,)
            below = self._repo.describe(inner).parents
            return self.trees.of(below[0]) if below else self._repo.git("mktree"), self.trees.of(
                inner
            )
        if self._repo.is_ancestor(ours, theirs):
            return self._in_hunks(ours)
        found.kind = Kind.CLASH
        one = self._first(
            self._range(theirs, ours), lambda c: merged(c, theirs), "{} merged with the other side"
        )
        other = self._first(
            self._range(ours, theirs), partial(merged, one), f"{{}} merged with {one[:10]}"
        )
        found.commits = one, other
        return self.trees.of(ours), self.trees.of(self._culprit)

    def _first(self, history: History, tree_for: Callable[[str], str | None], subject: str) -> str:
        """The first commit whose trial has the change. That of the last is known to."""
        search = Search(history, Rules(verify=Verify.NEVER, proves_parents=False))
        while not isinstance(decision := search.decide(self._asked.jobs), Finding):
            self.found.left = search.belief.suspects.bit_count(), "suspect"
            trials = [(tree_for(p.commit), subject.format(p.commit[:10])) for p in decision]
            for probe, verdict in zip(
                decision, self._verdicts(trials, self._parents[0]), strict=True
            ):
                word = Verdict.SKIP if verdict is None else Verdict.BAD if verdict else Verdict.GOOD
                search.record(Observation(probe.commit, word))
        self.found.left = 1, "suspect"
        if decision.culprit:
            return decision.culprit
        self.found.also += decision.suspects[:-1]
        return decision.suspects[-1] if decision.suspects else history.graph.tip

    def _read_submodules(self) -> dict[tuple[Entry, Entry], History]:
        """Now, while they are in their places."""
        histories = {}
        changed = self._parts(self._parents[0])[0] if len(self._parents) != 2 else []
        for part in (part for part in changed if part.is_bump):
            folder = self._repo.git.folder / part.new.path
            if submodules.is_populated(folder):
                with suppress(RegbisectError):  # it went back, or its history cannot be had
                    for end in (part.old.id, part.new.id):
                        submodules.ensure_commit(self._repo.git.at(folder), end, part.new.path)
                    history = load_history(
                        Repository.find(folder), Scope(part.new.id, (part.old.id,))
                    )
                    histories[part.old, part.new] = replace(history, surroundings=NoSurroundings())
        return histories
