"""From a culprit to its hunks, to two commits that clash, or to a commit inside it.

It is one procedure, run from the top after each test. Where it needs a result that it lacks, it
raises Wanted, as search/procedure.py does. So all that it finds follows from stored results.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, partial

from regbisect.errors import RegbisectError
from regbisect.explain.changes import CommitChanges
from regbisect.explain.explanation import Explanation, Kind, Revert
from regbisect.explain.hunks import PartSearch, Subset, Trial, most_trials
from regbisect.explain.lines import pieces_of
from regbisect.explain.needs import needs_by_name
from regbisect.explain.packages import by_change, main_changes, packages_in, pulled_in_among
from regbisect.explain.parts import Part
from regbisect.explain.ranking import ranked
from regbisect.explain.submodules import Holder, Submodule
from regbisect.explain.trials import Tested, Trials
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues
from regbisect.repo.loader import Scope, load_history
from regbisect.repo.repository import Commit, Repository
from regbisect.repo.trees import WAYS
from regbisect.search.answers import Answer
from regbisect.search.check import wanted_readings
from regbisect.search.engine import Search
from regbisect.search.question import TELLING, Question, Reading
from regbisect.search.results import TestResult
from regbisect.search.rules import Rules, Verify
from regbisect.search.steps import Check, StepName, Wanted

_MOST_HUNKS_TO_SPLIT = 2
Change = tuple[str, str]  # the tree before it, and after


@dataclass(frozen=True)
class FoundBy:
    """A culprit, and how the search found it."""

    culprit: Commit
    scope: Scope
    unchecked: Collection[str]
    question: Question
    clues: Clues
    carried: Collection[str]
    jobs: int


class Explainer:
    def __init__(self, repo: Repository, found_by: FoundBy, tested: Tested) -> None:
        self.found = Explanation()
        self._repo, self._found_by, self._readings = repo, found_by, tested.readings
        self._culprit, self._parents = found_by.culprit.id, found_by.culprit.parents
        self._project = Submodule(repo)
        self.trees = self._project.trees
        self._changes = CommitChanges(repo.git)
        self._trials = Trials(self.trees, tested, self._parents[0])
        self._ranked = cache(lambda parts: ranked(parts, found_by.clues))
        self._needs = cache(lambda parts: needs_by_name(parts, self._changes.blobs))
        self._tree_with = cache(self._tree_with_parts)
        self._range = cache(lambda old, new: load_history(repo, Scope(new, (old,))))
        parents = self._parents[:1] if found_by.scope.first_parent else self._parents
        self.ends = wanted_readings(self._culprit, parents)
        for commit, wanted in self.ends.items():
            self._trials.know(self.trees.of(commit), wanted)

    def run(self) -> None:
        self.found = Explanation()
        self._see_the_ends_here()
        change = self._in_merge() if len(self._parents) == 2 else self._in_hunks(self._parents[0])
        if self._found_by.question.failing is Reading.HAS_IT:
            self._try_reverts(change)
        self.found.is_done = True

    def _see_the_ends_here(self) -> None:
        """A test that lacks something here, or runs other files, would blame any hunk."""
        readings = self._readings
        for commit, wanted in self.ends.items():
            if commit in readings and readings[commit] is not wanted:
                raise RegbisectError(self._wrong_end(commit))
        if unseen := [commit for commit in self.ends if commit not in readings]:
            raise Wanted(Check(StepName.SEE_PLACE, unseen, self._culprit))

    def _wrong_end(self, commit: str) -> str:
        which = "the culprit" if commit == self._culprit else "the culprit's parent"
        should = (
            "pass" if self.ends[commit] is self._found_by.question.passing else "fail as it did"
        )
        text = (
            f"the test does not {should} at {which} {commit[:12]}, so no trial would mean anything."
        )
        if commit in self._found_by.unchecked:
            return f"{text} The search only assumed that. Search again without --verify never."
        return (
            f"{text} Look at its log. In a worktree, the test lacks your untracked files, and may "
            "run your main tree through an editable install or an absolute path: add --setup, or "
            "explain where the search ran."
        )

    def _in_hunks(self, base: str) -> Change:
        found, every = self.found, self._parts_seen(base)
        whole = self._tree_with(base, frozenset(every))
        self._trials.know(whole, Reading.HAS_IT)
        found.unit = "change" if any(part.package for part in every) else "hunk"

        def note_hunks(some: Subset) -> None:
            found.parts = len(main_changes(some)), len(main_changes(every))
            note(some, found.unit)

        def note(some: Subset, unit: str = "change") -> None:
            found.trees = base, self._tree_with(base, some)
            found.left = len(main_changes(some)), unit
            in_order = sorted(some, key=lambda part: (part.new.path, part.lines))
            found.packages, found.pulled_in = packages_in(in_order), pulled_in_among(in_order)

        search = self._part_search(base, self._ranked(every), StepName.NARROW_HUNKS, note_hunks)
        search.narrow(self._needs(every))
        needed, found.is_least = search.smallest, search.is_least
        found.cannot_tell = len(found.packages) > 1 and search.has_told_nothing
        rest = frozenset(every) - needed

        pieces = tuple(piece for part in every if part in needed for piece in pieces_of(part))
        can_be_split = len(by_change(needed)) < len(by_change(pieces))
        if can_be_split and len(main_changes(needed)) <= _MOST_HUNKS_TO_SPLIT:
            search = self._part_search(base, self._ranked(pieces), StepName.NARROW_LINES, note)
            search.narrow_lines(self._needs(pieces))
            needed, rest = search.smallest, rest | (frozenset(pieces) - search.smallest)
        self._in_submodules(self.trees.of(base), self._tree_with(base, needed))
        return self._tree_with(base, rest), whole

    def _parts_seen(self, base: str) -> tuple[Part, ...]:
        """A carried file is the same in every test, so its changes cannot matter."""
        parts, carried = self._changes.between(base, self._culprit), set(self._found_by.carried)
        if seen := tuple(part for part in parts if not {part.old.path, part.new.path} <= carried):
            return seen
        raise RegbisectError(
            f"{self._culprit[:12]} changes no file that the test sees. The test may depend on "
            "the commit's id or date, or be unreliable: try `regbisect resume --confirm`."
        )

    def _tree_with_parts(self, base: str, some: Subset) -> str:
        return self.trees.edited(base, self._changes.entries_with(some))

    def _part_search(
        self,
        base: str,
        weights: Mapping[Part, float],
        step: StepName,
        on_smaller: Callable[[Subset], None],
    ) -> PartSearch:
        most = most_trials(len(weights)) * self._found_by.jobs
        every = len(main_changes(weights))

        def subject(some: Subset) -> str:
            if step is StepName.NARROW_LINES:
                return "Some lines of the hunks that are needed"
            return f"{len(main_changes(some)):,} of the culprit's {every:,} {self.found.unit}s"

        def run(subsets: list[Subset]) -> list[Trial]:
            trials = [(self._tree_with(base, some), subject(some)) for some in subsets]
            readings = self._trials.readings(step, trials, most)
            return [
                Trial(reading, "" if reading in TELLING else self._trials.output_of(tree))
                for (tree, _), reading in zip(trials, readings, strict=True)
            ]

        on_smaller(frozenset(weights))
        return PartSearch(weights, run, self._found_by.jobs, on_smaller)

    def _in_merge(self) -> Change:
        found, (ours, theirs) = self.found, self._parents
        trees, conflicts = self.trees, self.trees.merged(ours, theirs)[1]
        # Conflicts are settled in the way that comes nearest to what the merge did.
        way = min(
            WAYS, key=lambda way: len(trees.diff(trees.resolved(ours, theirs, way), self._culprit))
        )
        clean = trees.resolved(ours, theirs, way)
        subject = "The merge, without what was resolved by hand"
        reading = self._trials.reading(StepName.MERGE_AGAIN, clean, subject, self._parents)
        if reading is not Reading.HAS_IT:
            found.kind = Kind.RESOLUTION
            found.also = () if reading in TELLING else self._parents  # it may only make them build
            return self._in_hunks(clean)

        def merged(one: str, other: str) -> str | None:
            is_usable = set(self.trees.merged(one, other)[1]) <= set(conflicts)
            return trees.resolved(one, other, way) if is_usable else None

        if self._found_by.scope.first_parent:
            return self._in_branch(partial(merged, ours))
        if self._repo.is_ancestor(ours, theirs):
            return self._in_hunks(ours)
        found.kind = Kind.CLASH
        one = self._first(
            self._range(theirs, ours), lambda c: merged(c, theirs), "{} merged with the other side"
        )
        other = self._first(
            self._range(ours, theirs), partial(merged, one), f"{{}} merged with {one[:10]}"
        )
        found.commits = [self._project.describe(one), self._project.describe(other)]
        return self.trees.of(ours), self.trees.of(self._culprit)

    def _in_branch(self, merged: Callable[[str], str | None]) -> Change:
        self.found.kind = Kind.BRANCH
        inner = self._project.describe(
            self._first(self._range(*self._parents), merged, "{} merged")
        )
        self.found.commits = [inner]
        if not inner.parents:
            return self._repo.git("mktree"), self.trees.of(inner.id)
        before, after = merged(inner.parents[0]), merged(inner.id)
        if before and after:
            self._in_submodules(before, after)
        return self.trees.of(inner.parents[0]), self.trees.of(inner.id)

    def _in_submodules(self, before: str, after: str) -> None:
        """While the failure comes with a submodule's move, go on to the commit inside it."""
        found, holder = self.found, Holder(self._project, after, lambda tree: tree)
        while not found.also or found.kind is Kind.RESOLUTION:
            for bump in holder.owner.bumps(before, holder.tree):
                history, path = bump.submodule.history(bump.old, bump.new), bump.submodule.path
                held_back = holder.with_moved(bump, bump.old), f"Without the move of {path}"
                if (
                    history
                    and self._trials.reading(StepName.HOLD_BACK, *held_back) is Reading.LACKS_IT
                ):
                    break
            else:
                return
            inner = self._first(history, partial(holder.with_moved, bump), "The submodule at {}")
            commit = bump.submodule.describe(inner)
            found.through += found.commits
            found.kind, found.submodule, found.commits = Kind.SUBMODULE, path, [commit]
            if not commit.parents:
                return
            holder, before = holder.inside(bump, inner), commit.parents[0]

    def _first(self, history: History, tree_for: Callable[[str], str | None], subject: str) -> str:
        """The first commit whose trial has the change. That of the last is known to."""
        search = Search(history, Rules(verify=Verify.NEVER))
        worst_case = search.steps[-1].worst_case if search.steps else 0
        while not isinstance(decision := search.decide(self._found_by.jobs), Answer):
            self.found.left = search.position.suspects.bit_count(), "suspect"
            trials = [(tree_for(p.commit), subject.format(p.commit[:10])) for p in decision]
            readings = self._trials.readings(StepName.NARROW_INSIDE, trials, worst_case)
            for probe, reading in zip(decision, readings, strict=True):
                search.record(TestResult(probe.commit, Question().verdict_for(reading)))
        self.found.left = 1, "suspect"
        if decision.culprit:
            return decision.culprit
        self.found.also += decision.suspects[:-1]
        return decision.suspects[-1] if decision.suspects else history.graph.tip

    def _try_reverts(self, found: Change) -> None:
        """What was found may be only one way to the failure, so the whole culprit comes next."""
        bad, trees = self._found_by.scope.bad, self.trees
        whole = trees.of(self._parents[0]), trees.of(self._culprit)
        for before, after in dict.fromkeys([found, whole]):
            sides = trees.sides_of_change(trees.of(bad), after, before)
            tree, had_conflicts = trees.resolved(*sides, "--theirs"), bool(trees.merged(*sides)[1])
            is_whole = (before, after) == whole
            # The subject is part of a trial's id, by which journals know it.
            what = "whole culprit" if self.found.reverts else "change"
            subject = f"The {what} undone on top of BAD"
            [reading] = self._trials.readings(StepName.REVERT, [(tree, subject)], 2, [bad])
            commit = self._trials.commit_of(tree)
            self.found.reverts.append(Revert(is_whole, had_conflicts, reading, commit))
            if reading is Reading.LACKS_IT:
                return
