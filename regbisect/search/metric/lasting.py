"""Which steps of a number are part of the difference between the ends."""

from dataclasses import dataclass

from regbisect.graph.history import History
from regbisect.search.metric.changes import Change
from regbisect.search.weighed.standing import LITTLE, MUCH

_FAR = 2  # times beyond both ends. Such a value may measure something else, or nothing.


@dataclass(frozen=True)
class Difference:
    history: History
    whole: Change
    changes: tuple[Change, ...]  # all that are known, with or without their commit; oldest first

    @property
    def undone(self) -> list[Change]:
        """Pairs of which the later takes back the earlier, by its amount or by its ratio."""
        paired: list[Change] = []
        for number, later in enumerate(self.changes):
            for earlier in reversed(self.changes[:number]):
                if earlier not in paired and self._takes_back(later, earlier):
                    paired += [earlier, later]
                    break
        return paired

    def _takes_back(self, later: Change, earlier: Change) -> bool:
        if later.amount * earlier.amount >= 0 or not self._follows(later, earlier):
            return False
        slack = LITTLE * min(abs(earlier.amount), abs(self.whole.amount))
        by_amount = later.amount + earlier.amount
        by_ratio = earlier.after * later.after / (later.before or 1) - earlier.before
        return abs(by_amount) <= slack or (later.before != 0 and abs(by_ratio) <= slack)

    def _follows(self, later: Change, earlier: Change) -> bool:
        return later is not earlier and self.history.descends(later.commit, earlier.commit)

    def lasting(self) -> dict[Change, float]:
        """The steps that the difference is made of, each with the share of it that lasts."""
        undone, shares = self.undone, {}
        kept = [change for change in self.changes if change not in undone]

        def share_at(value: float, change: Change) -> float:
            passing = sum(each.amount for each in undone if self._follows(change, each))
            return (value - change.start - passing) / self.whole.amount

        for step in kept if self.whole.amount else ():
            later = [*(change for change in kept if self._follows(change, step)), self.whole]
            if step.suspects or self.is_far(step) or any(map(self._may_take_back, later)):
                continue
            levels = [share_at(change.after, change) for change in (step, *later)]
            share = min(levels) - max(share_at(step.before, step), 0)
            if share > 0 and share >= min(LITTLE, step.amount / self.whole.amount / 2):
                shares[step] = share
        return shares

    def _may_take_back(self, change: Change) -> bool:
        """It goes the other way, and may be made of a step that undoes one and another."""
        return bool(change.suspects) and change.amount / self.whole.amount <= -MUCH

    def is_far(self, change: Change) -> bool:
        usual = self.whole.before, self.whole.after, change.start
        low, high = sorted((change.before, change.after))
        return min(usual) > 0 and not min(usual) / _FAR <= low <= high <= max(usual) * _FAR

    def suspects(self) -> tuple[str, ...]:
        """If no step lasts: the commits among changes that leave open where the difference is."""
        kept = [change for change in self.changes if change not in self.undone]
        if not any(self.is_far(change) or self._may_take_back(change) for change in kept):
            return ()
        large = [change for change in kept if abs(change.amount / self.whole.amount) >= MUCH]
        below = suspects = 0
        for change in large:
            below |= self.history.reach(change.commit)
            suspects |= change.suspects
        between = below & self.history.descendants_of([change.commit for change in large])
        return self.history.names_of(suspects | between)
