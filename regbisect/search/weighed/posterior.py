"""Bayesian belief about the culprit when the test is flaky.

The test fails at one unknown rate on the culprit's descendants, and at a lower one elsewhere.
A hypothesis's likelihood then depends only on how many failures and passes were seen among its
descendants, and the rates are summed out over a grid.

Hypotheses are the commits, then the commits just below the range ("it is older than the range"),
then "no culprit": one rate everywhere. Tests are numbered the same, without that last one.
"""

from dataclasses import dataclass

import numpy as np

from regbisect.graph.history import History
from regbisect.graph.intervals import Flags, Floats, Ints, to_flags
from regbisect.search.information import entropy, refine

_NO_CULPRIT_PRIOR = 0.15
_OLDER_PRIOR = 0.01
_NEVER = 1e-4  # stands for 0, so that one freak result cannot rule the truth out for ever
_ALWAYS = 1 - _NEVER

# A failure rate where the bug is absent, its prior, and the rates where it is present. Nearly
# equal rates are left out: no number of tests could tell them from "no culprit".
_CLEAN = dict.fromkeys((0.3, 0.4, 0.55, 0.7, 0.85), 1) | {0.07: 0.5, 0.12: 0.7, 0.2: 0.7}
_RATES = (
    (_NEVER, 0.50, _CLEAN | {_ALWAYS: 2.5}),
    (0.04, 0.12, dict.fromkeys((0.5, 0.7, 0.9, _ALWAYS), 1) | {0.2: 1.8, 0.32: 1.8}),
    (0.10, 0.20, dict.fromkeys((0.45, 0.6, 0.75, 0.9, _ALWAYS), 1) | {0.3: 0.4}),
    (0.20, 0.10, dict.fromkeys((0.55, 0.7, 0.9, _ALWAYS), 1) | {0.4: 0.5}),
    (0.35, 0.05, dict.fromkeys((0.6, 0.75, 0.9, _ALWAYS), 1)),
    (0.55, 0.03, dict.fromkeys((0.8, 0.9, _ALWAYS), 1)),
)
_LOW, _HIGH, _PAIR_PRIOR = np.array(
    [
        (low, high, prior * weight / sum(highs.values()))
        for low, prior, highs in _RATES
        for high, weight in highs.items()
    ]
).T
_FLAT = np.array([_NEVER, 0.02, 0.05, *np.linspace(0.1, 0.9, 9), 0.97, _ALWAYS])


@dataclass(frozen=True)
class Chances:
    """For each hypothesis: its probability, and the failure rates to expect if it holds."""

    chance: Floats
    rate_before: Floats
    rate_after: Floats


class Posterior:
    def __init__(self, history: History, fails_after: bool) -> None:
        graph = history.graph
        self._tree = history.ancestry.tree
        self._commits = len(graph)
        self.below_range = history.bases or history.goods[:1]
        self._above = [to_flags(history.descendants_of([c]), len(graph)) for c in self.below_range]
        self._before, self._after = (_LOW, _HIGH) if fails_after else (_HIGH, _LOW)
        # Hypotheses that have the same tallies share a class, and so one sum over the grid.
        self._classes: Ints = np.zeros(self._commits + len(self.below_range), np.intp)
        self._tallies = np.zeros((1, 2))  # failures and passes among a class's descendants
        self._total = np.zeros(2)

    def ancestors(self, commit: str, reach: int) -> Flags:
        """The hypotheses under which a tested commit has the change."""
        inside = to_flags(reach, self._commits)
        below = [
            name == commit or above[inside].any()
            for name, above in zip(self.below_range, self._above, strict=True)
        ]
        return np.concatenate([inside, np.array([*below, False], np.bool_)])

    def update(self, commit: str, reach: int, failed: bool) -> None:
        result = np.array([failed, not failed], np.float64)
        self._classes, origins, inside = refine(self._classes, self.ancestors(commit, reach)[:-1])
        self._tallies = self._tallies[origins] + np.outer(inside, result)
        self._total += result

    def chances(self, weights: Floats) -> Chances:
        """The posterior, from a prior with these weights on the commits."""
        log_pairs = self._tallies @ _logs(self._after)
        log_pairs += (self._total - self._tallies) @ _logs(self._before)
        log_flat = self._total @ _logs(_FLAT)
        shift = max(log_pairs.max(), log_flat.max())
        pairs = np.exp(np.maximum(log_pairs - shift, -600)) * _PAIR_PRIOR
        flat = np.exp(np.maximum(log_flat - shift, -600)) / len(_FLAT)
        likelihood = pairs.sum(axis=1)

        older = np.full(len(self.below_range), _OLDER_PRIOR / max(len(self.below_range), 1))
        each = (1 - _NO_CULPRIT_PRIOR - _OLDER_PRIOR) / weights.sum()
        prior = np.append(weights * each, older)
        chance = np.append(prior * likelihood[self._classes], _NO_CULPRIT_PRIOR * flat.sum())
        flat_rate = flat @ _FLAT / flat.sum()
        return Chances(
            chance / chance.sum(),
            np.append((pairs @ self._before / likelihood)[self._classes], flat_rate),
            np.append((pairs @ self._after / likelihood)[self._classes], flat_rate),
        )

    def information(self, chances: Chances, futures: list[tuple[float, Floats]]) -> Floats:
        """For each test, what its result tells about the hypothesis, in bits.

        That is the entropy of the result, less its expected entropy were the hypothesis known.
        It is averaged over `futures`: the beliefs, with weights, that running tests may leave.
        """
        before, after = chances.rate_before, chances.rate_after
        noise_before = entropy(before)
        rate_gap, noise_gap = after - before, entropy(after) - noise_before
        bits = np.zeros(len(self._classes))
        for weight, chance in futures:
            fails = float((chance * before).sum()) + self._over_ancestors(chance * rate_gap)
            noise = float((chance * noise_before).sum()) + self._over_ancestors(chance * noise_gap)
            bits += weight * (entropy(fails) - noise)
        return np.maximum(bits, 1e-15)

    def _over_ancestors(self, values: Floats) -> Floats:
        totals = self._tree.totals(values[: self._commits])
        older = values[self._commits : -1]
        for value, above in zip(older, self._above, strict=True):
            totals += value * above
        return np.append(totals, older)


def _logs(rates: Floats) -> Floats:
    return np.log([rates, 1 - rates])
