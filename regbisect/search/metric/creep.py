"""Telling a gradual change from a step, by the values along first parents."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median


def largest_rise(values: Mapping[int, Sequence[float]]) -> tuple[float, int, int]:
    """Given the values at some positions: the largest rise between neighbours, and those two.

    Neighbours that fall are pooled first, which takes out much of the noise.
    """
    pools: list[tuple[int, int, list[float]]] = []
    for position in sorted(values):
        first, pooled = position, list(values[position])
        while pools and median(pools[-1][2]) >= median(pooled):
            first, _, earlier = pools.pop()
            pooled += earlier
        pools.append((first, position, pooled))
    rises = ((median(b[2]) - median(a[2]), a[1], b[0]) for a, b in pairwise(pools))
    return max(rises, default=(0, 0, 0))
