"""How far back from BAD to look, one stop after another."""

import math
from collections.abc import Sequence

GROWTH = 3
_RELEASE_GROWTH = 4  # a bug that a release shipped with is as likely to be old as new


def stops(length: int, releases: Sequence[int]) -> list[int]:
    """Distances along a line of first parents, given those of its releases. BAD is at 0."""
    found = [0]
    while found[-1] < length - 1:
        last = found[-1]
        stop = _earlier_release(last, releases) if 0 in releases else None
        found.append(stop or _further_back(last, length, releases))
    return found


def _earlier_release(last: int, releases: Sequence[int]) -> int | None:
    """Where BAD is a release, its neighbours are no likelier culprits than any of its commits."""
    far_enough = [release for release in releases if release > 2 * last]
    if not far_enough or not last:
        return min(far_enough, default=None)
    aim = last * _RELEASE_GROWTH
    return min(far_enough, key=lambda release: abs(math.log(release / aim)))


def _further_back(last: int, length: int, releases: Sequence[int]) -> int:
    aim = max(last * GROWTH, 1)
    near = [
        release for release in releases if max(2 * aim // 3, last + 1) <= release <= 3 * aim // 2
    ]
    return min(near, key=lambda release: abs(release - aim), default=min(aim, length - 1))
