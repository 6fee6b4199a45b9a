"""Choosing several commits together, so that their answers split the suspects evenly."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from regbisect.graph.intervals import Ints
from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.plan import Progress, no_progress

_SWEEPS = 2


def cells(whole: int, cuts: Sequence[int]) -> list[int]:
    """The groups of suspects that give the same answer to every test in `cuts`."""
    groups = [whole]
    for cut in cuts:
        groups = [part for group in groups for part in (group & cut, group & ~cut) if part]
    return groups


def pick_batch(suspects: SuspectSet, count: int, running: Sequence[int] = ()) -> list[int]:
    """Up to `count` suspects to test beside the running tests, given by their ancestor masks.

    The aim is the least sum of squared cell sizes, which is n times the expected number of
    suspects left. Start from the quantiles, then swap each pick for the best one given the rest.
    """
    commits = suspects.commits
    below = cache(lambda position: suspects.below(commits[position]))

    @cache
    def gains(cell: int) -> Ints:
        # Cutting a of s suspects off lowers the sum of squares by 2a(s - a).
        inside = np.array(suspects.count(cell), np.intp)
        return inside * (cell.bit_count() - inside)

    def best_beside(others: list[int]) -> list[int]:
        groups = cells(suspects.mask, [*running, *map(below, others)])
        total = sum((gains(g) for g in groups if g & (g - 1)), np.zeros(len(commits), np.intp))
        return [int(total.argmax())] if total.any() else []

    picks: list[int] = []
    if suspects.size > count + 1 and not running:
        counts = np.array(suspects.counts)
        targets = [suspects.size * share / (count + 1) for share in range(1, count + 1)]
        picks = [int(np.abs(counts - target).argmin()) for target in targets]
    while len(picks) < count and (pick := best_beside(picks)):
        picks += pick
    for _ in range(_SWEEPS if suspects.size > count + 1 else 0):
        for _ in range(len(picks)):
            picks = picks[1:] + best_beside(picks[1:])
    return sorted(commits[position] for position in picks)


def rounds(suspects: SuspectSet, jobs: int, progress: Progress = no_progress) -> Counter[int]:
    """How many culprits take each number of rounds, when `jobs` tests run in each."""
    histogram: Counter[int] = Counter()
    pending = [(suspects, 0)]
    while pending:
        left, depth = pending.pop()
        if left.size <= jobs + 1:
            histogram[depth + (left.size > 1)] += left.size
            progress(left.size)
            continue
        cuts = [left.below(commit) for commit in pick_batch(left, jobs)]
        pending += [(left.narrow(cell), depth + 1) for cell in cells(left.mask, cuts)]
    return histogram
