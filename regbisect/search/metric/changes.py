"""Where an exact number changes: at commits that are known, or somewhere among others."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from regbisect.graph.bits import positions_of
from regbisect.graph.history import History
from regbisect.search.weighed.standing import LITTLE


@dataclass(frozen=True)
class Change:
    before: float
    after: float
    commit: str  # that has it
    compared_with: tuple[str, ...]
    start: float  # the value of the commit below the range on which it builds
    suspects: int = 0  # if it is not yet known to come with that very commit
    at_parents: tuple[float, ...] = ()  # the values of a merge's

    @property
    def amount(self) -> float:
        return self.after - self.before

    @property
    def values(self) -> tuple[float, ...]:
        return self.before, self.after, *self.at_parents

    def begins_at_good(self, whole: "Change") -> bool:
        values = self.before, *self.at_parents
        return all(abs(value - self.start) < LITTLE * abs(whole.amount) for value in values)

    def reaches(self, share: float) -> bool:
        return self.amount != 0 and abs(self.amount) >= share * abs(self.before) * (1 - 1e-9)


class Changes:
    """A step is a commit's own change. What the steps leave unexplained is still to be placed.

    So each value is read as a *rest*: less the steps among its ancestors, and less the value of the
    commit below the range on which it builds.
    """

    def __init__(
        self, history: History, values: Mapping[str, float], old_end: str, skipped: Collection[str]
    ) -> None:
        self._history, self._values, self._old, self._skipped = history, values, old_end, skipped
        numbers = history.graph.numbers
        inside = (commit for commit in values if commit in numbers and commit != old_end)
        self._measured = sorted(inside, key=numbers.__getitem__)
        self._old_branches = self._find_old_branches()
        self._amounts: dict[str, float] = {}
        self._rest: dict[str, float] = {}
        self.steps: list[Change] = []  # oldest first
        for commit in self._measured:
            self._read(commit)
        self.unplaced = [self._unplaced(c) for c in self._measured if c not in self._amounts]

    def needed_beside(self, commit: str) -> list[str]:
        """The commits whose values give its own change."""
        parents = self._parents(commit)
        theirs = {self._values.get(parent) for parent in parents}
        if len(parents) < 2 or self._values[commit] in theirs:
            return parents
        if theirs <= {self._values[self._old], None}:  # no side is known to bring a change
            return parents
        base = self._merge_base(parents)
        return parents if base is None or base in self._skipped else [*parents, base]

    def _parents(self, commit: str) -> list[str]:
        return self._history.parents_of(commit) or [self._old]

    def _merge_base(self, parents: list[str]) -> str | None:
        graph, reaches = self._history.graph, list(map(self._history.reach, parents))
        if common := reaches[0] & reaches[1]:
            return graph.names[common.bit_length() - 1]
        entries = positions_of((reaches[0] | reaches[1]) & self._history.entries)
        forks = [fork for entry in entries for fork in graph.outside.get(entry, ())]
        return next((fork for fork in reversed(forks) if fork != self._old), None)

    def _find_old_branches(self) -> list[tuple[int, float]]:
        """The commits that build on a measured fork and not on GOOD, with that fork's value."""
        history = self._history
        forks = [commit for commit in self._values if commit in history.forks]
        above_good = history.descendants_of([self._old]) if forks else 0
        return [(history.descendants_of([f]) & ~above_good, self._values[f]) for f in forks]

    def _start_of(self, commit: str) -> float:
        number = self._history.graph.numbers.get(commit)
        if number is None:
            return self._values[commit]
        starts = (value for branch, value in self._old_branches[::-1] if branch >> number & 1)
        return next(starts, self._values[self._old])

    def _read(self, commit: str) -> None:
        value, history = self._values[commit], self._history
        earlier = (amount for c, amount in self._amounts.items() if history.descends(commit, c))
        rest = self._rest[commit] = value - self._start_of(commit) - math.fsum(earlier)
        needed, parents = self.needed_beside(commit), self._parents(commit)
        if not all(each in self._values for each in needed):
            return
        expected = [self._rest.get(parent, 0.0) for parent in parents]
        if len(parents) > 1:  # a merge brings the changes of both sides
            base = self._rest.get(needed[-1], 0.0) if len(needed) > len(parents) else 0.0
            expected.append(sum(expected) - base * (len(parents) - 1))
        amount = rest - min(max(rest, min(expected)), max(expected))
        self._amounts[commit], self._rest[commit] = amount, rest - amount

        # The same change on two branches may count only once. That is no step of their merge.
        alike = [p for p in parents if self._start_of(p) == self._start_of(commit)] or parents
        before = min((self._values[p] for p in alike), key=lambda other: abs(other - value))
        if abs(amount) < abs(value - before) and len(parents) > 1:
            before = value - amount
        if amount * (value - before) > 0:
            step = Change(before, value, commit, tuple(parents), self._start_of(commit))
            at_parents = tuple(map(self._values.__getitem__, parents)) if len(parents) > 1 else ()
            self.steps.append(replace(step, at_parents=at_parents))

    def _unplaced(self, commit: str) -> Change:
        history, rest = self._history, self._rest[commit]
        others = [each for each in self._measured if each != commit]
        below = [each for each in others if history.descends(commit, each)]
        covered, latest = history.reach(self._old), []
        for each in reversed(below):
            if not covered >> history.graph.numbers[each] & 1:
                latest.append(each)
                covered |= history.reach(each)
        base = min(latest, key=lambda each: abs(self._rest[each] - rest), default=self._old)
        level = self._rest.get(base, 0.0)
        for each in others:  # on other branches
            lacks_it = abs(self._rest[each] - level) < abs(rest - level) / 4
            if lacks_it and not history.descends(each, commit):
                covered |= history.reach(each)
        value, suspects = self._values[commit], history.reach(commit) & ~covered
        return Change(
            value - (rest - level), value, commit, (base,), self._start_of(commit), suspects
        )
