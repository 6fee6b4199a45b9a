"""A number that repeats exactly needs no statistics: halve the commits across which it changes."""

from collections.abc import Iterable, Sequence

import numpy as np

from regbisect.graph.intervals import Floats, to_flags
from regbisect.search.answers import (
    AllSkipped,
    Answer,
    Creep,
    Found,
    NoChange,
    UntestableEnd,
    UpAndDown,
)
from regbisect.search.information import best, gains
from regbisect.search.metric.belief import Measured
from regbisect.search.metric.changes import Change, Changes
from regbisect.search.metric.lasting import Difference
from regbisect.search.metric.repeats import Repeats
from regbisect.search.results import Probe, Purpose
from regbisect.search.steps import Decision
from regbisect.search.weighed.standing import LITTLE, MUCH, Measurement, Odds, ValueStep

_PARTLY_UNDONE = 0.5  # of --min-change. So much may be all that shows of a step among others.
_OFF_PATH = 1e-3


class Exact(Measured):
    def _update(self) -> None:
        self._repeats = Repeats(self._evidence)
        history, values, (old, new) = self._history, self._repeats.values, self._ends()
        self._changes: Changes | None = None
        self._whole = Change(
            values.get(old, 0), values.get(new, 0), new, (old,), values.get(old, 0)
        )
        if old in values and new in values:
            self._changes = Changes(history, values, old, self._evidence.untestable)
        self._is_changed = self._changes is not None and self._whole.reaches(self._rules.min_change)
        known = []
        if self._changes and self._is_changed:
            known = self._changes.steps + [c for c in self._changes.unplaced if c.suspects]
        known.sort(key=lambda change: history.graph.numbers[change.commit])
        self._difference = Difference(history, self._whole, tuple(known))

        steps = [change for change in known if not change.suspects]
        self._steps = [
            step for step in steps if self._counts(step) or self._difference.share(step) >= MUCH
        ]
        shares = {s: share for s, share in self._difference.lasting.items() if self._counts(s)}
        if self._rules.all_tests:
            self._first_culprit = next(iter(shares), None)
            undone = self._difference.undone
            against = [s for s in steps if self._counts(s) and self._difference.share(s) < 0]
            named = {*shares, *against}.difference(undone, undone.values())
            self._culprits = [step for step in steps if step in named]
        else:
            large = [step for step in shares if shares[step] >= LITTLE]
            self._first_culprit = max(large, key=shares.__getitem__, default=None)
            self._culprits = [self._first_culprit] if self._first_culprit else []
        unplaced = [change for change in known if change.suspects and self._may_hold_a_step(change)]
        self._unplaced = sorted(unplaced, key=lambda c: (-abs(c.amount), c.suspects.bit_count()))

    def _counts(self, change: Change) -> bool:
        return change.reaches(self._rules.min_change)

    def _may_hold_a_step(self, change: Change) -> bool:
        """A step is named only once each change that may undo it, or that it repairs, is placed."""
        share, step = abs(self._difference.share(change)), self._first_culprit
        if self._rules.all_tests:
            return change.reaches(self._rules.min_change * _PARTLY_UNDONE) or share >= MUCH
        is_from_good = step and step.begins_at_good(self._whole)
        if step and is_from_good and self._history.descends(step.commit, change.commit):
            return False  # whatever came before the step is over
        return share >= MUCH or (share >= LITTLE and self._counts(change))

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
        is_over = self._evidence.results.release and self._first_culprit
        for change in [] if is_over else self._unplaced:
            decision = self._narrow(change, self._changes, count, running)
            if not isinstance(decision, Answer):
                return decision
            hidden = hidden or decision
        if self._first_culprit:
            return Found(self._first_culprit.commit, difference=self._difference)
        if again := self._unconfirmed([self._whole, *self._steps]):
            return [] if running else [Probe(again, Purpose.CONFIRM)]
        if suspects := self._difference.suspects(self._rules.min_change):
            return UpAndDown(suspects=suspects)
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
        if self._unplaced and not (self._first_culprit and self._evidence.untestable):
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
        whole, culprit = self._whole, self._first_culprit
        steps = [s for s in self._culprits or self._steps if not self._unconfirmed([s])]
        unplaced = [change for change in self._unplaced if self._counts(change)]
        shown = culprit or whole
        return Measurement(
            shown.before,
            shown.after,
            (shown.after, shown.after),
            0,
            share=self._difference.share(culprit) if culprit else None,
            rest=self._rest() if culprit and not self._rules.all_tests else None,
            ends=(whole.before, whole.after),
            steps=tuple(map(self._as_step, steps)),
            unplaced=tuple(map(self._as_step, unplaced)) if self._rules.all_tests else (),
            rounding=self._repeats.rounding if self._repeats.is_rounded else 0,
        )

    def _as_step(self, change: Change) -> ValueStep:
        share, suspects = self._difference.share(change), change.suspects.bit_count() or 1
        is_culprit = change in self._culprits
        return ValueStep(change.commit, change.before, change.after, share, suspects, is_culprit)

    def _rest(self) -> tuple[str, str] | None:
        """The range of the largest change that is not named, if it is much of the whole."""
        others = [*self._unplaced, *self._difference.lasting]
        large = [c for c in others if self._difference.share(c) >= MUCH and self._counts(c)]
        large = [change for change in large if change not in self._culprits]
        largest = max(large, key=lambda change: abs(change.amount), default=None)
        return (largest.compared_with[0], largest.commit) if largest else None
