"""A number that repeats exactly needs no statistics: halve the commits across which it changes."""

from collections.abc import Iterable, Sequence

import numpy as np

from regbisect.graph.intervals import Floats, to_flags
from regbisect.search.answers import AllSkipped, Answer, Creep, Found, NoChange, UntestableEnd
from regbisect.search.information import best, gains
from regbisect.search.metric.belief import Measured
from regbisect.search.metric.changes import Change, Changes
from regbisect.search.metric.repeats import Repeats
from regbisect.search.results import Probe, Purpose
from regbisect.search.steps import Decision
from regbisect.search.weighed.standing import MUCH, Measurement, Odds, ValueStep

_LITTLE = 0.1  # of the whole change. Without --all, no step is looked for in less.
_PARTLY_UNDONE = 0.5  # of --min-change. So much may be all that shows of a step among others.
_OFF_PATH = 1e-3


class Exact(Measured):
    def _update(self) -> None:
        self._repeats = Repeats(self._evidence)
        values, (old, new) = self._repeats.values, self._ends()
        self._changes: Changes | None = None
        self._whole = Change(values.get(old, 0), values.get(new, 0), new, (old,))
        if old in values and new in values:
            self._changes = Changes(self._history, values, old, self._evidence.untestable)

    def _is_much(self, change: Change) -> bool:
        return change.amount / self._whole.amount >= MUCH

    @property
    def _is_changed(self) -> bool:
        return self._changes is not None and self._whole.reaches(self._rules.min_change)

    @property
    def _steps(self) -> list[Change]:
        """Those worth naming."""
        steps = self._changes.steps if self._changes and self._is_changed else []
        return [s for s in steps if s.reaches(self._rules.min_change) or self._is_much(s)]

    @property
    def _culprits(self) -> list[Change]:
        """With --all, oldest first. Otherwise the largest step, if it goes the way of the whole."""
        steps = [step for step in self._steps if step.reaches(self._rules.min_change)]
        if self._rules.all_tests:
            return steps
        steps = [step for step in steps if step.amount / self._whole.amount >= _LITTLE]
        return sorted(steps, key=lambda step: -abs(step.amount))[:1]

    @property
    def _first_culprit(self) -> Change | None:
        """The oldest that goes the way of the whole change, if any does."""
        same_way = [step for step in self._culprits if step.amount / self._whole.amount > 0]
        return next(iter(same_way or self._culprits), None)

    @property
    def _unplaced(self) -> list[Change]:
        """Those that may hold a step worth naming, the largest first."""
        changes = self._changes.unplaced if self._changes and self._is_changed else []
        wanted = [change for change in changes if change.suspects and self._may_hold_a_step(change)]
        return sorted(wanted, key=lambda c: (-abs(c.amount), c.suspects.bit_count()))

    def _may_hold_a_step(self, change: Change) -> bool:
        least = self._rules.min_change
        if self._rules.all_tests:
            return change.reaches(least * _PARTLY_UNDONE) or self._is_much(change)
        is_more_than_little = change.amount / self._whole.amount >= _LITTLE
        return self._is_much(change) or (is_more_than_little and change.reaches(least))

    def _unconfirmed(self, changes: Iterable[Change]) -> str | None:
        """A commit to run again, before these are believed."""
        again = (self._repeats.to_be_sure_of([c.commit, *c.compared_with]) for c in changes)
        return next(filter(None, again), None)

    def _decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if self._changes is None:
            busy = {probe.commit for probe in running}
            unseen = [end for end in self._ends()[::-1] if end not in self._repeats.values]
            among_skips = self._among_skips(count, running)
            return among_skips or [Probe(end) for end in unseen if end not in busy][:count]
        if again := self._repeats.worth_repeating() or self._unconfirmed(self._culprits):
            return [] if running else [Probe(again, Purpose.CONFIRM)]
        hidden = None
        if self._rules.all_tests or not self._culprits:
            for change in self._unplaced:
                decision = self._narrow(change, self._changes, count, running)
                if not isinstance(decision, Answer):
                    return decision
                hidden = hidden or decision
        if self._first_culprit:
            return Found(self._first_culprit.commit)
        if again := self._unconfirmed([self._whole, *self._steps]):
            return [] if running else [Probe(again, Purpose.CONFIRM)]
        return hidden or (Creep() if self._is_changed else NoChange())

    def _narrow(
        self, change: Change, changes: Changes, count: int, running: Sequence[Probe]
    ) -> Decision:
        """An answer says why this change cannot be placed."""
        history, busy = self._history, [probe.commit for probe in running]
        if change.suspects.bit_count() == 1:
            needed = dict.fromkeys(changes.needed_beside(change.commit))
            if skipped := tuple(each for each in needed if each in self._evidence.untestable):
                return UntestableEnd(suspects=(change.commit,), ends=skipped)
            unseen = [each for each in needed if each not in self._repeats.values]
            return [Probe(each, Purpose.CHECK) for each in unseen if each not in busy][:count]
        if (among_skips := self._if_stuck(change.suspects, True, count, running)) is not None:
            return among_skips
        is_measured = to_flags(history.mask_of(self._repeats.values), self._commits)
        testable = self._chance_testable() * ~is_measured
        weights = self._weights(change.suspects)
        picks: list[str] = []
        for _ in range(count):
            cuts = list(map(history.reach, [*busy, *picks]))
            scores = gains(history.ancestry.tree, weights, cuts) * testable
            if scores.any():
                picks.append(history.graph.names[best(scores)])
        if picks or running:
            return list(map(Probe, picks))
        return AllSkipped(suspects=history.names_of(change.suspects))

    def _weights(self, suspects: int) -> Floats:
        prior = self._prior()
        weights = (prior + _OFF_PATH * prior.mean()) * to_flags(suspects, self._commits)
        return np.asarray(weights / weights.sum())

    @property
    def _chance(self) -> Floats:
        if self._unplaced and (self._rules.all_tests or not self._culprits):
            return self._weights(self._unplaced[0].suspects)
        if self._first_culprit:
            return self._weights(self._history.mask_of([self._first_culprit.commit]))
        chance = self._weights(self._history.ancestry.everything)
        return chance if self._changes is None else chance * 1e-300

    @property
    def odds(self) -> Odds:
        return Odds(self._leaders(), max(1 - float(self._chance.sum()), 0))

    @property
    def measurement(self) -> Measurement | None:
        if self._changes is None:
            return None
        history, whole = self._history, self._whole
        culprit = self._first_culprit
        points = tuple(
            (
                history.graph.numbers.get(commit, -1),
                value,
                culprit is not None and history.descends(commit, culprit.commit),
            )
            for commit, value in self._repeats.values.items()
        )
        steps = [s for s in self._culprits or self._steps if not self._unconfirmed([s])]
        unplaced = [c for c in self._unplaced if c.reaches(self._rules.min_change)]
        shown = culprit or whole
        return Measurement(
            shown.before,
            shown.after,
            (shown.after, shown.after),
            0,
            points,
            share=culprit.amount / whole.amount if culprit else None,
            rest=self._rest() if culprit and not self._rules.all_tests else None,
            ends=(whole.before, whole.after),
            steps=tuple(map(self._as_step, steps)),
            unplaced=tuple(map(self._as_step, unplaced)) if self._rules.all_tests else (),
            rounding=self._repeats.rounding if self._repeats.is_rounded else 0,
        )

    def _as_step(self, change: Change) -> ValueStep:
        share, suspects = change.amount / self._whole.amount, change.suspects.bit_count() or 1
        return ValueStep(change.commit, change.before, change.after, share, suspects)

    def _rest(self) -> tuple[str, str] | None:
        """The range of the largest change that is not named, if it is much of the whole."""
        others = [*self._unplaced, *(step for step in self._steps if step not in self._culprits)]
        large = [c for c in others if self._is_much(c) and c.reaches(self._rules.min_change)]
        largest = max(large, key=lambda change: abs(change.amount), default=None)
        return (largest.compared_with[0], largest.commit) if largest else None
