"""Picking commits among those that cannot tell, and knowing when to stop."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import takewhile

import numpy as np

from regbisect.graph.intervals import Flags, Floats, to_flags
from regbisect.search.evidence import Evidence
from regbisect.search.information import best, gains
from regbisect.search.results import Probe
from regbisect.search.skips.chance import chance_testable
from regbisect.search.steps import Step, StepName

# After this many in a row that cannot tell, only commits with some hope of telling are tried.
_PATIENCE, _HOPELESS = 8, 0.05
_GAP_CHANCE = 0.1  # that a stretch is really two, with testable commits between them
_OUTSIDER_DISCOUNT = 0.5  # their verdicts lean harder on there being one culprit


class AroundStretch(Step):
    """Picks the most expected information, given each commit's chance of telling anything."""

    name = StepName.AROUND_STRETCH
    suspects: int

    def __init__(
        self,
        evidence: Evidence,
        suspects: int,
        cannot_tell: Collection[str],
        must_try: int = 0,
        looks_for_gaps: bool = True,
        weights: Callable[[int], Floats | None] = lambda _: None,
    ) -> None:
        """It does not stop before `must_try` are settled. Gaps are commits inside a stretch."""
        self.suspects = suspects
        self._evidence = evidence
        self._cannot_tell = cannot_tell
        self._must_try = must_try
        self._looks_for_gaps = looks_for_gaps
        self._weights = weights
        self._history = history = evidence.history
        self._is_suspect = self._flags(suspects)
        self._is_blocked = self._flags(history.mask_of(cannot_tell))
        self._counts = history.ancestry.tree.totals(self._is_suspect)
        splits = (self._counts > 0) & (self._counts < suspects.bit_count())
        self._useful = splits & ~self._is_blocked

    @property
    def worst_case(self) -> int:
        return int(self._useful.sum())

    @property
    def is_over(self) -> bool:
        return not self._worth_trying.any()

    @cached_property
    def _worth_trying(self) -> Flags:
        if self._evidence.rules.exhaustive or not self._useful.any():
            return self._useful
        must_try = self._flags(self._must_try)
        if not self._looks_for_gaps:
            return self._useful & must_try
        tested = (test.commit for test in reversed(self._evidence.tests))
        latest_first = (commit for commit in tested if commit in self._history.graph.numbers)
        in_a_row = len(list(takewhile(self._cannot_tell.__contains__, latest_first)))
        if in_a_row < _PATIENCE:
            return self._useful
        return self._useful & (must_try | (self._chance >= _HOPELESS))

    @cached_property
    def _chance(self) -> Floats:
        return chance_testable(self._evidence, self._cannot_tell)

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        history = self._history
        chance = self._chance + _GAP_CHANCE * self._distance_to_blocked() / self._is_suspect.sum()
        worth = self._worth_trying * (chance + 1e-6)
        worth *= np.where(self._is_suspect, 1, _OUTSIDER_DISCOUNT)
        weights = self._weights(self.suspects)
        if weights is None:
            weights = self._is_suspect.astype(np.float64)
        cuts = [history.reach(probe.commit) for probe in running]
        probes: list[Probe] = []
        while len(probes) < count:
            expected = gains(history.ancestry.tree, weights, cuts) * worth
            if not expected.any():
                break
            probes.append(Probe(history.graph.names[best(expected)]))
            cuts.append(history.reach(probes[-1].commit))
        return probes

    def _distance_to_blocked(self) -> Floats:
        """How far each commit is from the nearest that cannot tell, in suspects."""
        counts = self._counts
        marks = np.unique(np.append(counts[self._is_blocked], [-1, counts.max() + 1]))
        above = np.searchsorted(marks, counts)
        distance: Floats = np.minimum(marks[above] - counts, counts - marks[above - 1])
        return distance

    def edges(self) -> tuple[str, str]:
        """The earliest and the latest that cannot tell, among the suspects if any of them does."""
        choices = self._is_blocked & self._is_suspect, self._is_blocked, self._is_suspect
        blocked = np.flatnonzero(next(flags for flags in choices if flags.any()))
        names = self._history.graph.names
        return names[blocked[0]], names[blocked[-1]]

    def _flags(self, commits: int) -> Flags:
        return to_flags(commits, len(self._history.graph))
