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
        ranks = {}
        large = [change for change in self.changes if abs(change.amount) > slack]
        for (start, first), (stop, last) in combinations(enumerate(large), 2):
            if first.amount * last.amount < 0 and self._follows(last, first):
                miss = min(self._left_of(first, last)) - self.error * abs(first.before)
                if miss <= min(slack, LITTLE * abs(first.amount)):
                    ranks[first, last] = miss > LITTLE * slack, stop - start  # exact, then near
        pairs: dict[Change, Change] = {}
        for first, last in sorted(ranks, key=ranks.__getitem__):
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
        kept, undone = {}, {*self.undone, *self.undone.values()}
        for change in (change for change in self.changes if change not in undone):
            ratio = 1.0
            for first, last in self.undone.items():
                if self._follows(change, first) and not self._follows(change, last):
                    ratio *= first.before / first.after if first.after else 1
            before, after, *at_parents = (value * ratio for value in change.values)
            kept[change] = replace(change, before=before, after=after, at_parents=(*at_parents,))
        return kept

    def _follows(self, later: Change, earlier: Change) -> bool:
        return later is not earlier and self.history.descends(later.commit, earlier.commit)

    def share(self, change: Change) -> float:
        return change.amount / self.whole.amount

    @cached_property
    def lasting(self) -> dict[Change, float]:
        """The steps that the difference is made of, each with the share of it that lasts."""
        whole, shares, in_full = self.whole, {}, {}
        for known, step in self._kept.items():
            later = [change for change in self._kept.values() if self._follows(change, step)]
            if step.suspects or self._is_far(step) or any(map(self._may_take_back, later)):
                continue
            levels = [(c.after - c.start) / whole.amount for c in (step, whole, *later)]
            share = min(levels) - max((step.before - step.start) / whole.amount, 0)
            if share > 0 and share >= min(LITTLE, self.share(step) / 2):
                shares[known] = share
            if share > 0 and share >= (1 - MUCH) * self.share(step):
                in_full[known] = share
        # One that lasts in part may also be undone in full, with another step as the cause.
        has_rivals = sum(self.share(change) >= MUCH for change in self._kept) > 1
        return in_full if in_full or has_rivals else shares

    def _may_take_back(self, change: Change) -> bool:
        """It goes the other way, and may be made of a step that undoes one and of another."""
        is_several = bool(change.suspects) or len(change.compared_with) > 1
        return is_several and self.share(change) <= -MUCH

    def _is_far(self, change: Change) -> bool:
        usual = self.whole.before, self.whole.after, change.start
        is_near = all(min(usual) / _FAR <= value <= max(usual) * _FAR for value in change.values)
        return min(usual) > 0 and not is_near

    def suspects(self, min_change: float) -> tuple[str, ...]:
        """If no step lasts although some are large: all since the first of those."""
        large = [c for c in self._kept if abs(self.share(c)) >= MUCH and c.reaches(min_change)]
        if all(change.suspects and self.share(change) > 0 for change in large):
            return ()
        suspects = self.history.reach(self.whole.commit)
        if large[0].begins_at_good(self.whole):
            suspects &= ~self.history.reach(large[0].compared_with[0])
        return self.history.names_of(suspects)
