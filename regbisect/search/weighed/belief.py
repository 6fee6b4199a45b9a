"""What the beliefs share that put a probability on each commit, and repeat tests."""

from abc import abstractmethod
from collections.abc import Collection, Iterable
from statistics import median

import numpy as np

from regbisect.graph.intervals import Floats, to_flags, to_mask
from regbisect.search.belief import Belief, Guide
from regbisect.search.evidence import Evidence
from regbisect.search.skips.picks import pick_among_skips
from regbisect.search.skips.stretches import chance_testable
from regbisect.search.verdicts import Decision, Finding, Reason, Verdict

_LEADERS = 5
_UNLIKELY_TESTABLE = 0.05
_RECENT = 20
_CHEAP_BUILD = 0.5  # of a run's time: below this, the jitter of timings would only unsettle picks


class Weighed(Belief):
    weighs_verdicts = True

    def __init__(self, evidence: Evidence, guide: Guide | None) -> None:
        self._evidence = evidence
        self._history = evidence.history
        self._rules = evidence.rules
        self._guide = guide
        self._commits = len(self._history.graph)
        self._testable: tuple[int, Floats] | None = None

    @property
    @abstractmethod
    def _chance(self) -> Floats:
        """Of each commit of the range."""

    def weights(self) -> Floats | None:
        candidates = self._history.candidates
        return (
            self._guide([candidates]) * to_flags(candidates, self._commits) if self._guide else None
        )

    def _prior(self) -> Floats:
        weights = self.weights()
        return (
            to_flags(self._history.candidates, self._commits).astype(float)
            if weights is None
            else weights
        )

    @property
    def suspects(self) -> int:
        """The likeliest commits, enough to hold the culprit with the wanted confidence."""
        ranked = np.sort(self._chance)[::-1]
        last = np.searchsorted(np.cumsum(ranked), self._rules.confidence * ranked.sum())
        return to_mask(self._chance >= ranked[min(int(last), self._commits - 1)] * (1 - 1e-9))

    def _leaders(self) -> tuple[tuple[str, float], ...]:
        chance, names = self._chance, self._history.graph.names
        return tuple(
            (names[c], float(chance[c])) for c in np.argsort(-chance, kind="stable")[:_LEADERS]
        )

    def _chance_testable(self) -> Floats:
        evidence = self._evidence
        news = len({(t.commit, t.verdict is Verdict.SKIP) for t in evidence.tests})
        news += len(evidence.untestable)
        if self._testable is None or self._testable[0] != news:
            chance = chance_testable(evidence) + 1e-6
            chance[to_flags(evidence.untestable_mask, self._commits)] = 0
            self._testable = news, chance
        return self._testable[1]

    def _among_skips(self, count: int, running: list[str]) -> Decision | None:
        """Where only commits that are probably broken could tell the likely suspects apart."""
        if not self._evidence.untestable:
            return None
        testable, suspects = self._chance_testable(), self.suspects
        flags = to_flags(suspects, self._commits)
        counts = self._history.ancestry.tree.totals(flags)
        useful = (counts > 0) & (counts < suspects.bit_count())
        if self._evidence.verdicts:
            is_sure = self._chance[flags].sum() >= self._rules.confidence
            is_stuck = is_sure and useful.any() and testable[useful].max() < _UNLIKELY_TESTABLE
        else:
            is_stuck = testable.max() < _UNLIKELY_TESTABLE
        if is_stuck:
            return pick_among_skips(self._evidence, suspects, count, running)
        return None if testable.any() else Finding(self._history.names_of(suspects), Reason.SKIPS)

    def _build_cost(self) -> float:
        """In runs, from the times in the journal."""
        tests = self._evidence.verdicts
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
        last = {test.worker: test.commit for test in self._evidence.current[-_RECENT:]}
        return set(last.values()).difference(running)
