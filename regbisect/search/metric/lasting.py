"""Which steps of a number are part of the difference between the ends."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

from regbisect.graph.history import History
from regbisect.search.metric.changes import Change
from regbisect.search.weighed.standing import LITTLE, MUCH

_FAR = 2  # times beyond both ends. Such a value may measure something else, or nothing.


@dataclass(frozen=True)
class Difference:
    history: History
    whole: Change
    changes: tuple[Change, ...]  # all that are known, with or without their commit; oldest first
    error: float = 0  # of each, as a share of its value

    @cached_property
    def undone(self) -> dict[Change, Change]:
        """Each change that a later one takes back, by its amount or by its ratio."""
        slack = LITTLE * abs(self.whole.amount)
        misses = {}
        for first, last in combinations([c for c in self.changes if abs(c.amount) > slack], 2):
            if first.amount * last.amount < 0 and self._follows(last, first):
                miss = min(self._left_of(first, last))
                if miss <= min(slack, LITTLE * abs(first.amount)) + self.error * abs(first.before):
                    misses[first, last] = miss
        pairs: dict[Change, Change] = {}
        nearest_first = list(misses)[::-1]
        for first, last in sorted(nearest_first, key=misses.__getitem__):
            if {first, last}.isdisjoint([*pairs, *pairs.values()]):
                pairs[first] = last
        return pairs

    def _left_of(self, first: Change, last: Change) -> list[float]:
        """What two changes leave. That of a merge counts from one of its parents."""
        parents = zip(last.compared_with, last.at_parents, strict=False)
        middles = [value for c, value in parents if self.history.descends(c, first.commit)]
        left = []
        for start, middle in product((first.before, *first.at_parents), middles or [last.before]):
            left.append(abs(first.after - start + last.after - middle))
            left += [abs(first.after * last.after / middle - start)] if middle else []
        return left

    @cached_property
    def _kept(self) -> dict[Change, Change]:
        """The others, each as it would be without those."""
        kept = {}
        for change in set(self.changes).difference(self.undone, self.undone.values()):
            values = [change.before, change.after, *change.at_parents]
            for first, last in self.undone.items():
                if self._follows(change, first) and not self._follows(change, last):
                    ratio = first.before / first.after if first.after else 1
                    values = [value * ratio for value in values]
            kept[change] = replace(
                change, before=values[0], after=values[1], at_parents=(*values[2:],)
            )
        return {change: kept[change] for change in self.changes if change in kept}

    def _follows(self, later: Change, earlier: Change) -> bool:
        return later is not earlier and self.history.descends(later.commit, earlier.commit)

    @cached_property
    def lasting(self) -> dict[Change, float]:
        """The steps that the difference is made of, each with the share of it that lasts."""
        whole, shares, in_full = self.whole, {}, {}
        for known, step in self._kept.items() if whole.amount else ():
            later = [change for change in self._kept.values() if self._follows(change, step)]
            if step.suspects or self._is_far(step) or any(map(self._may_take_back, later)):
                continue
            levels = [(c.after - c.start) / whole.amount for c in (step, whole, *later)]
            share = min(levels) - max((step.before - step.start) / whole.amount, 0)
            own = step.amount / whole.amount
            if share > 0 and share >= min(LITTLE, own / 2):
                shares[known] = share
                in_full |= {known: share} if share >= (1 - MUCH) * own else {}
        # One that lasts in part may also be undone in full, with another step as the cause.
        rivals = [
            change
            for change in self._kept
            if change.amount * whole.amount >= MUCH * whole.amount**2
        ]
        return in_full or (shares if len(rivals) < 2 else {})

    def _may_take_back(self, change: Change) -> bool:
        """It goes the other way, and may be made of a step that undoes one and of another."""
        is_several = bool(change.suspects) or len(change.compared_with) > 1
        return is_several and change.amount / self.whole.amount <= -MUCH

    def _is_far(self, change: Change) -> bool:
        usual = self.whole.before, self.whole.after, change.start
        values = change.before, change.after, *change.at_parents
        return min(usual) > 0 and (
            min(values) < min(usual) / _FAR or max(values) > max(usual) * _FAR
        )

    def suspects(self, min_change: float) -> tuple[str, ...]:
        """If no step lasts although some are large: all since the first of those."""
        history, whole = self.history, self.whole
        large = [
            c for c in self._kept if abs(c.amount / whole.amount) >= MUCH and c.reaches(min_change)
        ]
        if all(change.suspects and change.amount / whole.amount > 0 for change in large):
            return ()
        suspects, first = history.reach(whole.commit), large[0]
        if first.begins_at_good(whole):
            suspects &= ~history.reach(first.compared_with[0])
        return history.names_of(suspects)
