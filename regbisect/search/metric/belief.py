"""What the searches for an exact and for a noisy number share."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from regbisect.search.answers import NoChange, Unsettled, UntestableEnd
from regbisect.search.results import Cause, Probe
from regbisect.search.steps import Decision
from regbisect.search.weighed.belief import Weighed


class Measured(Weighed):
    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        decision, history = self._decide(count, running), self._history
        if not isinstance(decision, NoChange):
            return decision
        old, new = map(self._history.reach, self._ends())
        if unseen := history.ancestry.everything & ~(new & ~old):
            ends = (*history.goods, history.graph.tip)
            skipped = tuple(end for end in ends if end in self._evidence.untestable)
            return UntestableEnd(suspects=history.names_of(unseen), ends=skipped)
        latest = {t.commit: t for t in self._evidence.results.current if t.commit in self._ends()}
        for test in latest.values():
            if test.cause is Cause.LEFT_OVER:  # the other end's files may have been measured
                return Unsettled(suspects=history.names_of(history.candidates), left_over=test.note)
        return decision

    @abstractmethod
    def _decide(self, count: int, running: Sequence[Probe]) -> Decision:
        """About the commits between the two ends."""

    def _ends(self) -> tuple[str, str]:
        """The oldest and the newest commit that can be tested."""
        history, skipped = self._history, self._evidence.untestable
        names = history.graph.names
        below = [*history.bases, *history.goods]
        old = next((name for name in below if name not in skipped), None)
        if old is None or names[-1] in skipped:
            likely = np.flatnonzero(self._chance_testable() >= self._chance_testable().max() / 2)
            counts = history.ancestry.tree.totals(np.ones(self._commits))[likely]
            return old or names[likely[counts.argmin()]], names[likely[counts.argmax()]]
        return old, names[-1]
