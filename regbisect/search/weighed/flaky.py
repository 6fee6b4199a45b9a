"""The search when verdicts are only evidence: weights on the suspects in place of a set."""

from collections.abc import Sequence

import numpy as np

from regbisect.graph.intervals import Floats
from regbisect.search.answers import (
    AllSkipped,
    Answer,
    Found,
    OlderThanRange,
    OnlyFlakes,
    UntestableEnd,
)
from regbisect.search.evidence import Evidence, Run
from regbisect.search.information import best
from regbisect.search.plans import Plans
from regbisect.search.question import TELLING, Reading
from regbisect.search.results import Cause, Probe, Purpose, Verdict
from regbisect.search.rules import Verify
from regbisect.search.steps import Decision
from regbisect.search.weighed.belief import Weighed
from regbisect.search.weighed.posterior import Chances, Posterior
from regbisect.search.weighed.standing import Odds

_FUTURES = 8  # the likeliest results of the running tests, which a further pick is planned for
_CAUTION, _NOISY_RATE = 3.0, 0.08
_RARE_CAUTION, _RARE_RATE = 5.0, 0.17
_MOST_HANGS = 5  # at the failing end, before it has failed
_NO_NEWS = 1e-4  # bits


class Flaky(Weighed):
    def __init__(self, evidence: Evidence, plans: Plans) -> None:
        super().__init__(evidence, plans)
        self._fails_after = evidence.question.failing is Reading.HAS_IT
        self._posterior = Posterior(self._history, self._fails_after)
        self._counted: list[Run] = []
        self._cached: Chances | None = None

    def _update(self) -> None:
        runs = [run for run in self._evidence.runs if run.reading in TELLING]
        if runs[: len(self._counted)] != self._counted:  # BAD has shown which failure is meant
            self._posterior, self._counted = Posterior(self._history, self._fails_after), []
        for test, reading, _ in runs[len(self._counted) :]:
            failed = reading is self._evidence.question.failing
            self._posterior.update(test.commit, self._history.reach(test.commit), failed)
        self._counted, self._cached = runs, None

    @property
    def _chances(self) -> Chances:
        if self._cached is None:
            prior = self._prior()
            self._cached = self._posterior.chances(prior)
            # --path and guidance order the tests, but an answer must stand without them.
            # Nor may it need them, since a log is replayed without the clues.
            if prior.min() < prior.max() and self._cached.chance.max() > 0.5:
                even = self._posterior.chances(np.ones(self._commits))
                if self._is_sure(even) or self._is_sure(self._cached):
                    self._cached = even
        return self._cached

    @property
    def _chance(self) -> Floats:
        return self._chances.chance[: self._commits]

    def _is_sure(self, chances: Chances) -> bool:
        inside = chances.chance[: self._commits]
        doubt = 1 - max(inside.max(), 1 - inside.sum())
        # The posterior runs optimistic with failures on both sides, and with rare failures, which
        # may be the background of a later change. It must then clear a higher bar.
        low, high = (
            float(chances.chance @ pick(chances.rate_before, chances.rate_after))
            for pick in (np.minimum, np.maximum)
        )
        is_rare = high < _RARE_RATE and inside.max() > 0.5
        caution = _RARE_CAUTION if is_rare else 1 + (_CAUTION - 1) * min(low / _NOISY_RATE, 1)
        return bool(doubt * caution <= 1 - self._rules.confidence)

    @property
    def odds(self) -> Odds:
        chances = self._chances
        no_culprit = float(chances.chance[self._commits :].sum())
        likeliest = int(chances.chance.argmax())
        rates = float(chances.rate_before[likeliest]), float(chances.rate_after[likeliest])
        return Odds(self._leaders(), no_culprit, rates)

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if self._is_sure(self._chances):
            return self._conclude()
        if (to_see_it_fail := self._see_it_fail(count)) is not None:
            return to_see_it_fail
        if (among_skips := self._among_skips(count, running)) is not None:
            return among_skips
        picks = self._pick(count, [probe.commit for probe in running])
        return list(map(Probe, picks)) or AllSkipped(suspects=self._history.names_of(self.suspects))

    def _see_it_fail(self, count: int) -> Decision | None:
        """Until the failing end has failed, nobody knows which failure is meant."""
        evidence, end = self._evidence, self._evidence.failing_end
        if end is None or end in evidence.cannot_tell or self._rules.verify is Verify.NEVER:
            return None
        tests = [test for test in evidence.tests if test.commit == end]
        is_awaited = any(run.reading is Reading.NOT_COMPARED for run in evidence.runs)
        has_failed = any(test.verdict is Verdict.BAD for test in tests)
        if not is_awaited and (has_failed or self._rules.verify is Verify.LAST):
            return None
        if sum(test.cause is Cause.TIMEOUT for test in tests) >= _MOST_HANGS:
            everything = self._history.names_of(self._history.candidates)
            return UntestableEnd(suspects=everything, ends=(end,))
        return [Probe(end, Purpose.CHECK)] * count

    def _pick(self, count: int, running: list[str]) -> list[str]:
        """Empty if the commits that can be tested have nothing more to tell."""
        names, chances = self._history.graph.names, self._chances
        cannot_tell = self._evidence.cannot_tell
        older = [name not in cannot_tell for name in self._posterior.below_range]
        testable = np.append(self._chance_testable(), older)
        futures = [(1.0, chances.chance)]
        picks = list(running)
        for position in range(len(running) + count):
            if position:
                futures = self._branch(futures, picks[position - 1])
            if position == len(picks):
                bits = self._posterior.information(chances, futures)
                if cannot_tell and not picks and (bits * (testable > 0)).max() < _NO_NEWS:
                    return []
                test = best(self._per_second(bits, self._built(picks)) * testable)
                below = test - self._commits
                picks.append(names[test] if below < 0 else self._posterior.below_range[below])
        return picks[len(running) :]

    def _branch(
        self, futures: list[tuple[float, Floats]], commit: str
    ) -> list[tuple[float, Floats]]:
        """Split each possible future on the result of one more test."""
        chances = self._chances
        changed = self._posterior.ancestors(commit, self._history.reach(commit))
        fails = np.where(changed, chances.rate_after, chances.rate_before)
        joint = [weight * chance * p for weight, chance in futures for p in (fails, 1 - fails)]
        joint.sort(key=lambda chance: -chance.sum())
        return [(float(chance.sum()), chance / chance.sum()) for chance in joint[:_FUTURES]]

    def _conclude(self) -> Answer:
        leader, chance = self.odds.leaders[0]
        if chance >= self.odds.no_culprit:
            return Found(leader)
        older = int(self._chances.chance.argmax()) - self._commits
        base = self._posterior.below_range[older : older + 1] if older >= 0 else ()
        if base and base[0] not in self._history.goods:
            return OlderThanRange(base[0])
        return OnlyFlakes()
