"""Testing where the weight is halved, as long as the promised number of tests can be kept."""

from collections.abc import Callable, Sequence

import numpy as np

from regbisect.graph.intervals import Floats
from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.plan import Node

Fit = Callable[[SuspectSet, int], Node | None]
_TRIES = 4
_HUNCH_SHARE = 0.6  # of the weight that the hunches before it leave


def favouring(hunches: Sequence[int], weights: Floats) -> Floats:
    if not hunches:
        return weights
    weights = weights / weights.sum()
    for hunch in reversed(hunches):
        weights *= 1 - _HUNCH_SHARE
        weights[hunch] += _HUNCH_SHARE
    return weights


def guided_pick(suspects: SuspectSet, shares: Floats, tests: int, fit: Fit) -> int | None:
    """The suspect whose ancestors' share of the weight is nearest to a half, among those after
    which either answer can be settled in the tests that are left. None if none was found."""
    counts, commits = np.array(suspects.counts), suspects.commits
    larger = np.maximum(counts, suspects.size - counts)
    room = min(1 << min(tests - 1, 62), suspects.size - 1)
    for _ in range(_TRIES):
        if not (allowed := larger <= room).any():
            break
        position = int(np.where(allowed, np.abs(shares - 0.5).round(9), 1).argmin())
        if all(fit(side, tests - 1) for side in suspects.split(commits[position])):
            return commits[position]
        # That side was too hard, so try for a clearly smaller one.
        larger[larger > 0.9 * larger[position]] = suspects.size
    return None
