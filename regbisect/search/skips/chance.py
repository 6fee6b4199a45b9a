"""The chance that a commit can be tested, given which others could and could not.

A broken stretch is the descendants of a breaking commit that do not descend from its fix. Commits
that are ancestors of the same tested commits explain the evidence equally well, so the posterior
over (break, fix) pairs is kept for classes of such commits, not for n^2 pairs.
"""

from collections.abc import Collection
from math import lgamma

import numpy as np

from regbisect.graph.intervals import DeltaTree, Flags, Floats, Ints, to_flags
from regbisect.search.evidence import Evidence
from regbisect.search.information import refine
from regbisect.search.skips.tags import only_tags_tell, tags_do_better

_UNTAGGED = 0.04  # where only tagged commits have ever been testable
_RECENT = 96  # older tests are of commits far from the suspects
_MAX_STRETCHES = 4
_MAX_BREAK_CLASSES = 16
_STRETCH_PRIOR = 0.6
_SCATTER_PRIOR = (0.3, 2.0)  # a Beta prior on the rate of skips outside any stretch: mostly none
_OUTSIDE_RANGE = 0.02  # the prior that the break is older than the range, or the fix newer
_ALL_BROKEN = 0.01  # both at once, which is what a mistake in the build command looks like


def chance_testable(evidence: Evidence, cannot_tell: Collection[str]) -> Floats:
    history = evidence.history
    chance = _going_by_stretches(evidence, cannot_tell)
    if tags_do_better(evidence, cannot_tell):
        if only_tags_tell(evidence, cannot_tell):
            chance *= _UNTAGGED
        chance[to_flags(history.mask_of(history.tagged), len(history.graph))] = 1
    return chance


def _going_by_stretches(evidence: Evidence, cannot_tell: Collection[str]) -> Floats:
    history, graph = evidence.history, evidence.history.graph
    was_skipped = {test.commit: test.commit in cannot_tell for test in evidence.tests}
    tests = [test for test in was_skipped.items() if test[0] in graph.numbers][-_RECENT:]
    chance = np.ones(len(graph))
    skipped = np.array([skip for _, skip in tests], np.bool_)
    if not skipped.any():
        return chance
    labels, signatures = _classes([history.reach(commit) for commit, _ in tests], len(graph))
    # For each class, the tests after a break or a fix in it. Each last row is outside the range.
    after_break = np.vstack([signatures, np.ones_like(skipped)])
    after_fix = np.vstack([signatures, np.zeros_like(skipped)])
    unexplained = skipped
    for _ in range(_MAX_STRETCHES):
        posterior, spared = _pairs(after_break, after_fix, labels, unexplained, ~skipped)
        chance *= 1 - _chance_broken(history.ancestry.tree, labels, posterior)
        broke, fixed = np.unravel_index(posterior.argmax(), posterior.shape)
        inside = after_break[broke] & ~after_fix[fixed]
        if posterior.sum() < 0.5 or not (unexplained := unexplained & ~inside).any():
            break
    return chance * spared


def _classes(reaches: list[int], commits: int) -> tuple[Ints, Flags]:
    """Each commit's class, and for each class the tests that descend from it."""
    labels = np.zeros(commits, np.intp)
    signatures = np.zeros((1, 0), np.bool_)
    for reach in reaches:
        labels, origins, inside = refine(labels, to_flags(reach, commits))
        signatures = np.column_stack([signatures[origins], inside])
    return labels, signatures


def _pairs(
    breaks: Flags, fixes: Flags, labels: Ints, skipped: Flags, tested: Flags
) -> tuple[Floats, float]:
    """The posterior of each (break, fix) pair of classes, and the chance of no scattered skip.

    The posterior takes it that the next test meets none. What it lacks of 1 is "no stretch".
    """
    after_break, after_fix = breaks.astype(np.float32), fixes.astype(np.float32)
    shares = np.append(np.bincount(labels) / len(labels), _OUTSIDE_RANGE)
    prior = np.outer(shares, shares)
    prior[np.diag_indices(len(shares))] /= 2
    prior[-1, -1] = _ALL_BROKEN
    prior *= (1 - after_break) @ after_fix.T == 0  # a fix descends from its break
    prior *= _STRETCH_PRIOR / prior.sum()

    # A stretch holds no commit that was tested, and the skips outside it are scattered ones.
    prior *= (after_break * tested) @ (1 - after_fix).T == 0
    explained = ((after_break * skipped) @ (1 - after_fix).T).astype(np.intp)
    skips, others = int(skipped.sum()), int(tested.sum()) + _SCATTER_PRIOR[1]
    scattered = np.arange(skips, -1, -1) + _SCATTER_PRIOR[0]
    likelihood = np.exp([lgamma(s) + lgamma(others) - lgamma(s + others) for s in scattered])
    spared = likelihood * others / (others + scattered)
    total, total_spared = (
        float((prior * each[explained]).sum() + (1 - _STRETCH_PRIOR) * each[0])
        for each in (likelihood, spared)
    )
    return prior * spared[explained] / total_spared, total_spared / total


def _chance_broken(tree: DeltaTree, labels: Ints, posterior: Floats) -> Floats:
    sizes = np.bincount(labels)
    mass = posterior.sum(axis=1)
    rows = np.argsort(-mass, kind="stable")[:_MAX_BREAK_CLASSES]
    rows = rows[mass[rows] > 1e-4]
    broken = np.zeros(len(labels))
    for row in rows:
        after_break = tree.totals(labels == row) / sizes[row] if row < len(sizes) else 1.0
        broken += after_break * (mass[row] - tree.totals((posterior[row, :-1] / sizes)[labels]))
    if len(rows):
        broken *= mass.sum() / mass[rows].sum()
    return np.clip(broken, 0, 1)
