"""What the beliefs share that put a probability on each commit, and repeat tests."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from statistics import median

import numpy as np

from regbisect.graph.intervals import Floats, to_flags, to_mask
from regbisect.search.answers import AllSkipped, BrokenStretch
from regbisect.search.evidence import Evidence
from regbisect.search.plans import Plans
from regbisect.search.results import Probe, Verdict
from regbisect.search.skips.chance import chance_testable
from regbisect.search.skips.picks import AroundStretch
from regbisect.search.steps import Decision
from regbisect.search.weighed.standing import Measurement, Odds

_LEADERS = 5
_UNLIKELY_TESTABLE = 0.05
_RECENT = 20
_CHEAP_BUILD = 0.5  # of a run's time: below this, the jitter of timings would only unsettle picks


class Weighed(ABC):
    def __init__(self, evidence: Evidence, plans: Plans) -> None:
        self._evidence = evidence
        self._history = evidence.history
        self._rules = evidence.rules
        self._plans = plans
        self._commits = len(self._history.graph)
        self._testable: tuple[int, Floats] | None = None

    def take(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._update()

    @abstractmethod
    def _update(self) -> None:
        """Catch up with the evidence."""

    @abstractmethod
    def decide(self, count: int, running: Sequence[Probe]) -> Decision: ...

    @property
    @abstractmethod
    def odds(self) -> Odds: ...

    @property
    def measurement(self) -> Measurement | None:
        return None

    @property
    @abstractmethod
    def _chance(self) -> Floats:
        """Of each commit of the range."""

    def _prior(self) -> Floats:
        candidates = self._history.candidates
        weights = self._plans.prior(candidates)
        return to_flags(candidates, self._commits).astype(float) if weights is None else weights

    @property
    def suspects(self) -> int:
        """The likeliest commits, enough to hold the culprit with the wanted confidence."""
        ranked = np.sort(self._chance)[::-1]
        last = np.searchsorted(np.cumsum(ranked), self._rules.confidence * ranked.sum())
        return to_mask(self._chance >= ranked[min(int(last), self._commits - 1)] * (1 - 1e-9))

    def _leaders(self) -> tuple[tuple[str, float], ...]:
        chance, names = self._chance, self._history.graph.names
        likeliest = np.argsort(-chance, kind="stable")[:_LEADERS]
        return tuple((names[commit], float(chance[commit])) for commit in likeliest)

    def _chance_testable(self) -> Floats:
        cannot_tell = self._evidence.cannot_tell
        news = len({test.commit for test in self._evidence.tests}) + len(cannot_tell)
        if self._testable is None or self._testable[0] != news:
            chance = chance_testable(self._evidence, cannot_tell) + 1e-6
            chance[to_flags(self._history.mask_of(cannot_tell), self._commits)] = 0
            self._testable = news, chance
        return self._testable[1]

    def _among_skips(self, count: int, running: Sequence[Probe]) -> Decision | None:
        """Where only commits that are probably broken could tell the likely suspects apart."""
        if not self._evidence.cannot_tell:
            return None
        suspects = self.suspects
        is_sure = self._chance[to_flags(suspects, self._commits)].sum() >= self._rules.confidence
        return self._if_stuck(suspects, is_sure, count, running)

    def _if_stuck(
        self, suspects: int, is_sure: bool, count: int, running: Sequence[Probe]
    ) -> Decision | None:
        evidence, testable = self._evidence, self._chance_testable()
        flags = to_flags(suspects, self._commits)
        counts = self._history.ancestry.tree.totals(flags)
        useful = (counts > 0) & (counts < suspects.bit_count())
        if evidence.having or evidence.lacking:
            is_stuck = is_sure and useful.any() and testable[useful].max() < _UNLIKELY_TESTABLE
        else:
            is_stuck = testable.max() < _UNLIKELY_TESTABLE
        if not is_stuck:
            return None if testable.any() else AllSkipped(suspects=self._history.names_of(suspects))
        step = AroundStretch(evidence, suspects, self._evidence.cannot_tell)
        if not step.is_over:
            return step.picks(count, running)
        if not step.worst_case:
            return AllSkipped(suspects=self._history.names_of(suspects))
        first, last = step.edges()
        stretch = BrokenStretch(suspects=self._history.names_of(suspects), first=first, last=last)
        return [] if running else stretch

    def _build_cost(self) -> float:
        """In runs, from the times in the journal."""
        tests = [test for test in self._evidence.tests if test.verdict is not Verdict.SKIP]
        builds = [test.build_seconds for test in tests if test.build_seconds][-_RECENT:]
        runs = [(test.seconds or 0) - (test.build_seconds or 0) for test in tests[-_RECENT:]]
        cost = median(builds) / max(median(runs), 1e-3) if builds else 0
        return cost if cost > _CHEAP_BUILD else 0

    def _per_second(self, bits: Floats, built: Iterable[str]) -> Floats:
        """A build is shared by the runs that follow it, which tell one bit at most."""
        seconds = 1 + self._build_cost() * np.minimum(bits, 1)
        seconds[: self._commits][to_flags(self._history.mask_of(built), self._commits)] = 1
        return bits / seconds

    def _built(self, running: Collection[str]) -> set[str]:
        """The commits that the free workers tested last."""
        last = {test.worker: test.commit for test in self._evidence.results.current[-_RECENT:]}
        return set(last.values()).difference(running)
