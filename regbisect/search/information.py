"""Shared by the searches that pick by expected information."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from regbisect.graph.intervals import DeltaTree, Flags, Floats, Ints, to_flags, to_mask
from regbisect.strategy.batch import cells


def entropy(chance: Floats) -> Floats:
    """The entropy, in bits, of a test that fails with this chance."""
    p = np.clip(chance, 1e-12, 1 - 1e-12)
    bits: Floats = -(p * np.log2(p) + (1 - p) * np.log2(1 - p))
    return bits


def best(scores: Floats) -> int:
    """The earliest of the highest scores. Rounding noise must not choose among equals."""
    return int((scores >= scores.max() * (1 - 1e-9)).argmax())


def refine(classes: Ints, inside: Flags) -> tuple[Ints, Ints, Flags]:
    """Split classes by one more test.

    Returns each item's new class; and for each new class, its old one and whether it is inside.
    """
    finer = 2 * classes + inside
    used = np.bincount(finer) > 0
    kept = np.flatnonzero(used)
    return (np.cumsum(used) - 1)[finer], kept // 2, kept % 2 == 1


def gains(tree: DeltaTree, weights: Floats, cuts: Sequence[int]) -> Floats:
    """For each commit, what its test would tell beside the tests that have these ancestors.

    The suspects are the commits that have weight.
    """
    bits = np.zeros(len(weights))
    for cell in cells(to_mask(weights > 0), cuts):
        if cell & (cell - 1):
            flags = to_flags(cell, len(weights))
            inside, whole = tree.totals(flags), weights[flags].sum()
            splits = (inside > 0) & (inside < cell.bit_count())
            bits += whole * entropy(tree.totals(weights * flags) / whole) * splits
    return bits


def weighted_batch(tree: DeltaTree, weights: Floats, count: int, running: list[int]) -> list[int]:
    """Suspects to test together: start from the quantiles, then swap each for the best."""
    is_suspect = weights > 0
    below = cache(lambda commit: to_mask(tree.ancestors(int(tree.nodes[commit]))))

    def best_beside(others: list[int]) -> list[int]:
        scores = gains(tree, weights, [*running, *map(below, others)]) * is_suspect
        return [best(scores)] if scores.any() else []

    shares = np.where(is_suspect, tree.totals(weights) / weights.sum(), np.inf)
    picks = [int(np.abs(shares - (n + 1) / (count + 1)).argmin()) for n in range(count)]
    for _ in range(count):
        picks = picks[1:] + best_beside(picks[1:]) if picks else best_beside([])
    while len(picks) < count and (pick := best_beside(picks)):
        picks += pick
    return sorted(picks)
