"""Shared by the searches that pick by expected information."""

import numpy as np

from regbisect.graph.intervals import Flags, Floats, Ints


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
