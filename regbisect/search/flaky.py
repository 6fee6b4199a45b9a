"""The search when verdicts are only evidence: weights on the suspects in place of a set."""

from collections.abc import Sequence

import numpy as np

from regbisect.graph.intervals import Floats, to_flags, to_mask
from regbisect.search.belief import Guide
from regbisect.search.evidence import Evidence
from regbisect.search.information import best
from regbisect.search.posterior import Chances, Posterior
from regbisect.search.skips import pick_among_skips
from regbisect.search.stretches import chance_testable
from regbisect.search.verdicts import Decision, Finding, Observation, Odds, Probe, Reason, Verdict

_LEADERS = 5
_FUTURES = 8  # the likeliest results of the running tests, which a further pick is planned for
_UNLIKELY_TESTABLE = 0.05
_CAUTION, _NOISY_RATE = 3.0, 0.08
_RARE_CAUTION, _RARE_RATE = 5.0, 0.17


class Flaky:
    weighs_verdicts = True

    def __init__(self, evidence: Evidence, guide: Guide | None) -> None:
        self._guide = guide
        self._evidence = evidence
        self._history = evidence.history
        self._rules = evidence.rules
        self._posterior = Posterior(self._history, self._rules.find_fix)
        self._commits = len(self._history.graph)
        self._cached: Chances | None = None
        self._testable: tuple[int, Floats] | None = None

    def update(self, test: Observation) -> None:
        reach = self._evidence.reach(test.commit)
        self._posterior.update(test.commit, reach, test.verdict is Verdict.BAD)
        self._cached = None

    @property
    def _chances(self) -> Chances:
        if self._cached is None:
            history = self._history
            weights = self.weights()
            prior = (
                to_flags(history.candidates, self._commits).astype(float)
                if weights is None
                else weights
            )
            self._cached = self._posterior.chances(prior)
            # --path and guidance order the tests, but an answer must stand without them.
            if prior.min() < prior.max() and self._is_sure(self._cached):
                self._cached = self._posterior.chances(np.ones(self._commits))
        return self._cached

    def weights(self) -> Floats | None:
        candidates = self._history.candidates
        return (
            self._guide([candidates]) * to_flags(candidates, self._commits) if self._guide else None
        )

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
    def suspects(self) -> int:
        """The likeliest commits, enough to hold the culprit with the wanted confidence."""
        chance = self._chances.chance[: self._commits]
        ranked = np.sort(chance)[::-1]
        last = np.searchsorted(np.cumsum(ranked), self._rules.confidence * ranked.sum())
        return to_mask(chance >= ranked[min(int(last), self._commits - 1)] * (1 - 1e-9))

    @property
    def odds(self) -> Odds:
        chances, names = self._chances, self._history.graph.names
        inside = chances.chance[: self._commits]
        leaders = np.argsort(-inside, kind="stable")[:_LEADERS]
        no_culprit = float(chances.chance[self._commits :].sum())
        likeliest = int(chances.chance.argmax())
        return Odds(
            confidence=max(float(inside.max()), no_culprit),
            leaders=tuple((names[commit], float(inside[commit])) for commit in leaders),
            no_culprit=no_culprit,
            rate_before=float(chances.rate_before[likeliest]),
            rate_after=float(chances.rate_after[likeliest]),
        )

    def tests_left(self) -> None:
        return None

    def is_narrowing(self) -> bool:
        return False

    def matters(self, probe: Probe) -> bool:
        return True

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if self._is_sure(self._chances):
            return self._conclude()
        chance = self._chance_testable()
        busy = [probe.commit for probe in running]
        if self._evidence.untestable and self._is_cornered(chance):
            return pick_among_skips(self._evidence, self.suspects, count, busy)
        if not chance.any():
            return Finding(self._history.names_of(self.suspects), Reason.SKIPS)
        return [Probe(commit) for commit in self._pick(count, busy, chance)]

    def _pick(self, count: int, running: list[str], testable: Floats) -> list[str]:
        names, chances = self._history.graph.names, self._chances
        futures = [(1.0, chances.chance)]
        picks = list(running)
        for position in range(len(running) + count):
            if position:
                futures = self._branch(futures, picks[position - 1])
            if position == len(picks):
                test = best(self._posterior.information(chances, futures) * testable)
                below = test - self._commits
                picks.append(names[test] if below < 0 else self._posterior.below_range[below])
        return picks[len(running) :]

    def _branch(
        self, futures: list[tuple[float, Floats]], commit: str
    ) -> list[tuple[float, Floats]]:
        """Split each possible future on the result of one more test."""
        chances = self._chances
        changed = self._posterior.ancestors(commit, self._evidence.reach(commit))
        fails = np.where(changed, chances.rate_after, chances.rate_before)
        joint = [weight * chance * p for weight, chance in futures for p in (fails, 1 - fails)]
        joint.sort(key=lambda chance: -chance.sum())
        return [(float(chance.sum()), chance / chance.sum()) for chance in joint[:_FUTURES]]

    def _chance_testable(self) -> Floats:
        evidence = self._evidence
        news = len({(t.commit, t.verdict is Verdict.SKIP) for t in evidence.tests}) + len(
            evidence.untestable
        )
        if self._testable is None or self._testable[0] != news:
            inside = chance_testable(evidence) + 1e-6
            inside[to_flags(evidence.untestable_mask, self._commits)] = 0
            below = [name not in evidence.untestable for name in self._posterior.below_range]
            self._testable = news, np.append(inside, below)
        return self._testable[1]

    def _is_cornered(self, testable: Floats) -> bool:
        """Whether only commits that are probably broken could tell the likely suspects apart."""
        if not self._evidence.verdicts:
            return bool(testable.max() < _UNLIKELY_TESTABLE)
        suspects = self.suspects
        flags = to_flags(suspects, self._commits)
        counts = self._history.ancestry.tree.totals(flags)
        useful = (counts > 0) & (counts < suspects.bit_count())
        return bool(
            useful.any()
            and testable[: self._commits][useful].max() < _UNLIKELY_TESTABLE
            and self._chances.chance[: self._commits][flags].sum() >= self._rules.confidence
        )

    def _conclude(self) -> Finding:
        leader, chance = self.odds.leaders[0]
        if chance >= self.odds.no_culprit:
            return Finding((leader,))
        older = int(self._chances.chance.argmax()) - self._commits
        base = self._posterior.below_range[older : older + 1] if older >= 0 else ()
        if base and base[0] not in self._history.goods:
            return Finding(base)
        return Finding(reason=Reason.ONLY_FLAKES)
