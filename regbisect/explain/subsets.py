"""Which of some parts are needed for a failure."""

import itertools
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
Fails = Callable[[list[list[T]]], list[bool]]  # asks about several subsets at once


def needed_parts(
    parts: Sequence[T], weights: Sequence[float], fails: Fails[T], jobs: int
) -> list[T]:
    """Parts that fail together, and not without any one of them. All of them fail, and none pass.

    The shortest prefix that fails ends in a needed part. Then the same again among those before it.
    """
    needed: list[T] = []
    stop = len(parts)
    while stop:
        low, high = 0, stop  # the longest prefix known not to fail, and the shortest known to
        if needed and fails([needed])[0]:
            break
        while high - low > 1:
            cuts = _cuts(weights, low, high, jobs)
            failing = fails([[*needed, *parts[:cut]] for cut in cuts])
            high = next((cut for cut, failed in zip(cuts, failing, strict=True) if failed), high)
            low = max([low, *(cut for cut in cuts if cut < high)])
        stop = high - 1
        needed.append(parts[stop])

    # A part may have been needed only for the others to build, and those may have gone since.
    while True:
        for start in range(0, len(needed), jobs):
            without = [
                [p for p in needed if p is not part] for part in needed[start : start + jobs]
            ]
            failing = fails(without)
            if any(failing):
                needed = without[failing.index(True)]
                break
        else:
            return needed


def _cuts(weights: Sequence[float], low: int, high: int, count: int) -> list[int]:
    """Lengths of prefixes that divide the weight between the two evenly."""
    totals = list(itertools.accumulate(weights[low:high]))
    cuts = list(range(low + 1, high))
    chosen = []
    for share in range(1, min(count, len(cuts)) + 1):
        aim = totals[-1] * share / (count + 1)
        chosen.append(min(cuts, key=lambda cut: abs(totals[cut - low - 1] - aim)))
        cuts.remove(chosen[-1])
    return sorted(chosen)
