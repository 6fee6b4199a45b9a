"""Bayesian belief about where a measured value steps up or down.

On a log scale, a run gives its worker's level, plus the step if its commit has the change, plus
noise. Those unknowns are linear, so a Kalman
filter sums them out, for each hypothesis and each kind of noise. A run may also be an outlier, or
show that a level has jumped; after each run those cases are merged into one Gaussian.

The hypotheses are the commits, and last "no step". Commits that are ancestors of the same tested
commits share a class, and so a filter.
"""

import math
from dataclasses import dataclass

import numpy as np

from regbisect.graph.intervals import DeltaTree, Flags, Floats, Ints
from regbisect.search.information import refine

_NO_STEP_PRIOR = 0.15
_STEP, _LEVELS = 0, 1  # the state's parts; there is a level for each worker
_SIZE = 0.5  # of a step, before any run
_FAR = 0.4  # of an outlier or a change of speed that has nothing to do with the usual noise
_LEVELS_WORTH = 0.1
_NEAR = 5  # of another outlier, in units of the noise
_OTHER_STEP, _OTHER_STEP_SIZE = 0.01, 0.3  # a further step, as a share of this one

# Prior; chance of an outlier; drift for each run, in noise variances; chance of a jump.
_KINDS = (
    (0.40, 0.01, 0.0, 0.001),
    (0.25, 0.12, 0.0, 0.003),
    (0.20, 0.06, 0.1, 0.03),
    (0.15, 0.25, 0.03, 0.04),
)
_NOISE, _PRIOR, _OUTLIER, _DRIFT, _JUMP = np.array(
    [(noise, *kind) for noise in 0.7 / 2.0 ** np.arange(12) for kind in _KINDS]
).T


@dataclass(frozen=True)
class Estimate:
    chance: Floats  # of each commit, and last of no step
    too_small: float  # that there is no step, or none above the least that matters
    noise: float
    outliers: float
    step: float  # if the likeliest commit made it
    step_error: float
    whole: float  # from one end to the other
    whole_error: float
    # For each hypothesis: what the last worker's next run should give without the step, and the
    # step; then the variance of such a run without the step, and with it.
    forecast: Floats


class Levels:
    def __init__(self, commits: int) -> None:
        self._classes: Ints = np.zeros(commits, np.intp)
        self._workers: list[str | None] = []
        self._level = _STEP  # the last run's worker's, once there is one
        self._log_likelihood = np.tile(np.log(_PRIOR), (2, 1))
        self._mean = np.zeros((2, len(_PRIOR), _LEVELS))
        self._spread = np.zeros((2, len(_PRIOR), _LEVELS, _LEVELS))
        self._spread[0, :, _STEP, _STEP] = _SIZE**2

    def update(self, ancestors: Flags, worker: str | None, value: float) -> None:
        level = self._level = self._level_of(worker, value)
        self._classes, origins, inside = refine(self._classes, ancestors)
        rows, has_step = np.append(origins, -1), np.append(inside, False)
        mean, spread = self._mean[rows], self._spread[rows]
        spread[..., level, level] += _DRIFT * _NOISE**2

        seen, machine, side = np.zeros((3, len(rows), 1, mean.shape[-1]))
        seen[:, 0, _STEP], seen[..., level] = has_step, 1
        machine[..., level] = 1
        side[:, 0, _STEP], side[~has_step, :, _LEVELS:] = 2.0 * has_step - 1, 1
        side[-1] = machine[-1]
        along = (spread * seen[:, :, None]).sum(-1)
        unsure, surprise = (along * seen).sum(-1), value - (mean * seen).sum(-1)

        noise, none = _NOISE**2, np.zeros_like(unsure)
        cases = (  # its chance, the variance of this run alone, and that of a lasting jump
            (1 - _OUTLIER - _JUMP - _OTHER_STEP, noise, none, machine),
            (_OUTLIER / 2, noise * _NEAR**2, none, machine),
            (_OUTLIER / 2, noise + _FAR**2, none, machine),
            (_JUMP, noise, none + _FAR**2, machine),
            (_OTHER_STEP, noise, (_OTHER_STEP_SIZE * mean[..., _STEP]) ** 2, side),
        )
        variances = np.array([unsure + alone + jump for _, alone, jump, _ in cases])
        logs = -0.5 * (surprise**2 / variances + np.log(variances))
        logs += np.log([chance + none for chance, *_ in cases])
        total = np.logaddexp.reduce(logs)
        moved = np.zeros_like(mean)
        for (*_, jump, way), variance, log in zip(cases, variances, logs, strict=True):
            share = np.exp(log - total)
            gain = (along + jump[..., None] * way) / variance[..., None]
            moved += gain * (share * surprise)[..., None]
            spread += _outer(gain, share * (surprise**2 - variance))
            if jump is not none:
                spread += _outer(way, share * jump)
        self._mean, self._spread = mean + moved, spread - _outer(moved, none + 1)
        self._log_likelihood = self._log_likelihood[rows] + total

    def estimate(self, weights: Floats, least: float, least_noise: float) -> Estimate:
        prior = (1 - _NO_STEP_PRIOR) * weights / weights.sum()
        sizes = np.append(np.bincount(self._classes, prior), _NO_STEP_PRIOR)
        joint = self._log_likelihood + np.log(sizes + 1e-300)[:, None]
        joint[:, min(least_noise, _NOISE.max()) / math.sqrt(2) > _NOISE] = -np.inf
        joint = np.exp(joint - joint.max())
        joint /= joint.sum()
        rows, kinds = joint.sum(axis=1), joint.sum(axis=0)
        chance = np.append(prior * (rows / (sizes + 1e-300))[self._classes], rows[-1])

        step = self._mean[..., _STEP]
        error = np.sqrt(np.maximum(self._spread[..., _STEP, _STEP], 1e-18))
        is_small = np.abs(step) + 2 * error < least
        leader = self._classes[chance[:-1].argmax()]
        level = self._level
        plain = self._mean[..., level]
        unsure = self._spread[..., level, level] + _DRIFT * _NOISE**2
        with_step = unsure + error**2 + 2 * self._spread[..., level, _STEP]
        given = (joint + 1e-300) / (joint + 1e-300).sum(axis=1, keepdims=True)
        forecast = (given * np.array([plain, step, unsure, with_step])).sum(axis=-1)
        return Estimate(
            chance,
            float((joint * is_small).sum()),
            float(np.exp(kinds @ np.log(_NOISE))),
            float(kinds @ (_OUTLIER + _JUMP)),
            *_average(joint[leader], step[leader], error[leader] ** 2),
            *_average(joint, step, error**2),
            forecast[:, np.append(self._classes, -1)],
        )

    def _level_of(self, worker: str | None, value: float) -> int:
        if worker not in self._workers:
            self._workers.append(worker)
            self._mean = np.pad(self._mean, [(0, 0), (0, 0), (0, 1)], constant_values=value)
            self._spread = np.pad(self._spread, [(0, 0), (0, 0), (0, 1), (0, 1)])
            self._spread[..., -1, -1] = 25
        return _LEVELS + self._workers.index(worker)


def information(estimate: Estimate, tree: DeltaTree) -> Floats:
    """What a run would tell, in bits: at each commit, and last at the old end.

    That is how far the hypotheses disagree about its value, against the noise. Doubt about the
    levels counts too, since later runs are read against those.
    """
    chance, (plain, step, unsure, with_step) = estimate.chance, estimate.forecast
    plain = plain - chance @ plain

    def expected(without: Floats, within: Floats) -> Floats:
        added = tree.totals((chance * (within - without))[:-1])
        total: Floats = chance @ without + np.append(added, 0)
        return total

    between = expected(plain**2, (plain + step) ** 2) - expected(plain, plain + step) ** 2
    levels = expected(unsure, with_step)
    clarity = np.maximum(between + _LEVELS_WORTH * levels, 0) / estimate.noise**2
    return np.maximum(clarity / (2 * math.log(2) + clarity), 1e-12)  # one bit at most


def _outer(vectors: Floats, scale: Floats) -> Floats:
    product: Floats = (vectors * scale[..., None])[..., :, None] * vectors[..., None, :]
    return product


def _average(weights: Floats, means: Floats, variances: Floats) -> tuple[float, float]:
    """The mean and the standard deviation of a mixture."""
    weights = (weights + 1e-300) / (weights + 1e-300).sum()
    mean = float((weights * means).sum())
    return mean, math.sqrt(max(float((weights * (variances + (means - mean) ** 2)).sum()), 0))
