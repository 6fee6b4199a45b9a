"""From a culprit to its hunks, to two commits that clash, or to a commit inside it.

It is one procedure, run from the top after each test. Where it needs a verdict that it lacks, it
raises Wanted, as search/procedure.py does. So all that it finds follows from stored results.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from regbisect.errors import RegbisectError
from regbisect.explain.changes import Part, entries_with, parts_between, spliced
from regbisect.explain.explanation import Explanation, Kind
from regbisect.explain.lines import needed_pieces, pieces_of
from regbisect.explain.ranking import ranked
from regbisect.explain.renames import needed_by_group
from regbisect.graph.history import History, NoSurroundings
from regbisect.guidance.clues import Clues
from regbisect.repo.loader import Scope, load_history
from regbisect.repo.repository import Commit, Repository
from regbisect.repo.trees import WAYS, Entry, Trees
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import Probe, TestResult, Verdict
from regbisect.search.rules import Rules, Verify
from regbisect.search.steps import Check, Chosen, StepName, Wanted
from regbisect.workspace import submodules

_MOST_HUNKS_TO_SPLIT = 2


@dataclass(frozen=True)
class Case:
    """A culprit, and the results of the tests that were run for it in one place."""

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
    def __init__(self, repo: Repository, case: Case) -> None:
        self.found = Explanation()
        self.trees = Trees(repo.git)
        self._repo, self._case = repo, case
        self._culprit, self._parents = case.culprit.id, case.culprit.parents
        self._parts = cache(self._ranked_parts)
        splice = cache(partial(spliced, repo.git))
        self._entries = cache(lambda parts: tuple(entries_with(parts, splice)))
        self._range = cache(lambda old, new: load_history(repo, Scope(new, (old,))))
        parents = self._parents[:1] if case.scope.first_parent else self._parents
        self.ends = {**dict.fromkeys(parents, False), self._culprit: True}
        # Once the ends are seen, a trial with the same files needs no test.
        self._known = {self.trees.of(commit): new for commit, new in self.ends.items()}
        self._commit_of: dict[str, str] = {}
        self._submodules = self._read_submodules()

    def run(self) -> None:
        self.found = Explanation()
        self._see_the_ends_here()
        before, after = (
            self._in_merge() if len(self._parents) == 2 else self._in_hunks(self._parents[0])
        )
        if self._case.find_fix:
            return
        whole = self.trees.of(self._parents[0]), self.trees.of(self._culprit)
        bad = self._case.scope.bad
        self.found.undone = "part" if self.found.kind is not Kind.CLASH else "culprit"
        tree = self.trees.undone(bad, before, after)
        if tree is None:
            tree, self.found.undone = self.trees.undone(bad, *whole), "culprit"
        if tree is None:
            self.found.undone = "conflict"
        else:
            [verdict] = self._verdicts(
                StepName.REVERT, [(tree, "The change undone on top of BAD")], [bad], 1
            )
            self.found.revert_fixes = None if verdict is None else not verdict
            self.found.revert = self._commit_of.get(tree)

    def _see_the_ends_here(self) -> None:
        """A test that lacks something here, or runs other files, would blame any hunk."""
        verdicts = self._case.verdicts
        for commit, has_change in self.ends.items():
            if commit in verdicts and verdicts[commit] is not has_change:
                raise RegbisectError(self._wrong_end(commit))
        if unseen := [commit for commit in self.ends if commit not in verdicts]:
            raise Wanted(Check(StepName.SEE_PLACE, unseen, self._culprit))

    def _wrong_end(self, commit: str) -> str:
        which = "the culprit" if commit == self._culprit else "the culprit's parent"
        should = "fail as it did" if self.ends[commit] != self._case.find_fix else "pass"
        text = (
            f"the test does not {should} at {which} {commit[:12]}, so no trial would mean anything."
        )
        if commit in self._case.unchecked:
            return f"{text} The search only assumed that. Search again without --verify never."
        return (
            f"{text} Look at its log. In a worktree, the test lacks your untracked files, and may "
            "run your main tree through an editable install or an absolute path: add --setup, or "
            "explain where the search ran."
        )

    def _verdicts(
        self,
        step: StepName,
        trials: Sequence[tuple[str | None, str]],
        parents: Sequence[str],
        worst_case: int | None,
    ) -> list[bool | None]:
        """For each tree, with the subject of its commit. There is no tree after a conflict."""
        verdicts = self._case.verdicts
        commits = {
            tree: self._commit_of.setdefault(tree, self.trees.commit(tree, subject, *parents))
            for tree, subject in trials
            if tree and tree not in self._known
        }
        if unknown := [commit for commit in commits.values() if commit not in verdicts]:
            raise Wanted(Chosen(step, list(map(Probe, unknown)), worst_case))
        return [
            verdicts[commits[t]] if t in commits else self._known.get(t or "") for t, _ in trials
        ]

    def _ranked_parts(self, base: str) -> tuple[list[Part], list[float]]:
        parts = parts_between(self._repo.git, base, self._culprit)
        # A carried file is the same in every test, so its changes cannot matter.
        seen = [p for p in parts if not {p.old.path, p.new.path} <= set(self._case.carried)]
        if not seen:
            raise RegbisectError(
                f"{self._culprit[:12]} changes no file that the test sees. The test may depend on "
                "the commit's id or date, or be unreliable: try `regbisect resume --confirm`."
            )
        return ranked(seen, self._case.clues)

    def _in_hunks(self, base: str) -> tuple[str, str]:
        """Returns the change to undo, as two trees."""
        found = self.found
        parts, weights = self._parts(base)

        def tree_with(some: Collection[Part]) -> str:
            return self.trees.edited(base, self._entries(frozenset(some)))

        def note(some: list[Part]) -> None:
            found.trees, found.parts = (base, tree_with(some)), (len(some), len(parts))
            found.left = len(some), "hunk"

        def fails(subsets: list[list[Part]]) -> list[bool | None]:
            subject = f"{{:,}} of the culprit's {len(parts):,} hunks"
            trials = [(tree_with(some), subject.format(len(some))) for some in subsets]
            verdicts = self._verdicts(StepName.NARROW_HUNKS, trials, self._parents[:1], None)
            for some, verdict in zip(subsets, verdicts, strict=True):
                if verdict and len(some) < found.parts[0]:
                    note(some)
            return verdicts

        def fails_with_lines(subsets: list[list[Part]]) -> list[bool | None]:
            trials = [
                (tree_with(some), "Some lines of the hunks that are needed") for some in subsets
            ]
            return self._verdicts(StepName.NARROW_LINES, trials, self._parents[:1], None)

        self._known[tree_with(parts)] = True
        note(parts)
        needed = needed_by_group(parts, weights, fails, self._case.jobs)
        note(needed)
        pieces = [piece for part in needed for piece in pieces_of(part)]
        is_few = len(needed) <= _MOST_HUNKS_TO_SPLIT and not any(p.is_bump for p in needed)
        if is_few and len(needed) < len(pieces):
            found.left = len(pieces), "change"
            some = needed_pieces(pieces, fails_with_lines, self._case.jobs)
            found.trees = base, tree_with(some)
            rest = [part for part in parts if part not in needed]
            return tree_with([*rest, *(p for p in pieces if p not in some)]), tree_with(parts)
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
        [verdict] = self._verdicts(StepName.MERGE_AGAIN, [(clean, subject)], self._parents, 1)
        if not verdict:
            found.kind = Kind.RESOLUTION
            found.also = () if verdict is False else self._parents  # it may only make them build
            return self._in_hunks(clean)

        def merged(one: str, other: str) -> str | None:
            is_usable = set(self.trees.merged(one, other)[1]) <= set(conflicts)
            return trees.resolved(one, other, way) if is_usable else None

        if self._case.scope.first_parent:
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
        search = Search(history, Rules(verify=Verify.NEVER))
        worst_case = search.steps[-1].worst_case if search.steps else 0
        while not isinstance(decision := search.decide(self._case.jobs), Answer):
            self.found.left = search.suspects.bit_count(), "suspect"
            trials = [(tree_for(p.commit), subject.format(p.commit[:10])) for p in decision]
            verdicts = self._verdicts(StepName.NARROW_INSIDE, trials, self._parents[:1], worst_case)
            for probe, verdict in zip(decision, verdicts, strict=True):
                word = Verdict.SKIP if verdict is None else Verdict.BAD if verdict else Verdict.GOOD
                search.record(TestResult(probe.commit, word))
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
