"""Which of some parts are needed for a failure."""

import itertools
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
Fails = Callable[[list[list[T]]], list[bool | None]]  # of several subsets; None if it cannot tell
_STREAK = 2  # needed parts in a row, after which they are not expected to be the only ones


def needed_parts(
    parts: Sequence[T], weights: Sequence[float], fails: Fails[T], jobs: int
) -> list[T]:
    """Parts that fail together, and not without any one of them. All of them fail, and none pass.

    The shortest prefix that fails ends in a needed part. Then the same again among those before it.
    """
    needed: list[T] = []
    stop, in_a_row = len(parts), 0
    while stop:
        low, high = 0, stop  # the longest prefix known not to fail, and the shortest known to
        if in_a_row < _STREAK and needed and fails([needed])[0]:
            break
        if in_a_row and high > 1:  # the last part was needed, so try without the next alone
            if not fails([[*needed, *parts[: high - 1]]])[0]:
                low = high - 1
            elif fails([needed])[0]:
                break
            else:
                high -= 1
        while high - low > 1:
            cuts = _cuts(weights, low, high, jobs)
            failing = fails([[*needed, *parts[:cut]] for cut in cuts])
            high = next((cut for cut, failed in zip(cuts, failing, strict=True) if failed), high)
            low = max([low, *(cut for cut in cuts if cut < high)])
        in_a_row = in_a_row + 1 if high == stop else 0
        stop = high - 1
        needed.append(parts[stop])

    while len(smaller := _smaller(needed, fails, jobs)) < len(needed):
        needed = smaller
    return needed


def _smaller(needed: list[T], fails: Fails[T], jobs: int) -> list[T]:
    """A part may have been needed only for others to build, and those may not be needed either."""
    causes = []  # without which the test passes
    waiting = list(needed)
    while waiting:
        batch, waiting = waiting[:jobs], waiting[jobs:]
        without = [[other for other in needed if other is not part] for part in batch]
        failing = fails(without)
        causes += [part for part, failed in zip(batch, failing, strict=True) if failed is False]
        if True in failing:
            needed = without[failing.index(True)]
    is_enough = 0 < len(causes) < len(needed) and fails([causes])[0]
    return causes if is_enough else needed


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
