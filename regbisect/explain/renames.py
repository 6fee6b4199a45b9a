"""Hunks that replace the same names tend to work only together, so they are tried together."""

import re
from collections import defaultdict
from collections.abc import Sequence

from regbisect.explain.changes import Part
from regbisect.explain.subsets import Fails, needed_parts


def needed_by_group(
    parts: Sequence[Part], weights: Sequence[float], fails: Fails[Part], jobs: int
) -> list[Part]:
    """As `needed_parts`, but a group neither of whose halves can tell is left whole."""
    weight_of = dict(zip(parts, weights, strict=True))
    groups = _groups(parts)
    needed_groups = needed_parts(
        groups,
        [max(map(weight_of.__getitem__, group)) for group in groups],
        lambda subsets: fails([[part for group in some for part in group] for some in subsets]),
        jobs,
    )
    needed = [part for group in needed_groups for part in group]
    for group in needed_groups:
        others = [part for part in needed if part not in group]
        needed = others + _needed_in(
            group, [weight_of[p] for p in group], beside(others, fails), jobs
        )
    return needed


def beside(others: list[Part], fails: Fails[Part]) -> Fails[Part]:
    return lambda subsets: fails([[*others, *some] for some in subsets])


def _needed_in(
    group: list[Part], weights: list[float], fails: Fails[Part], jobs: int
) -> list[Part]:
    half = len(group) // 2
    if not half or (fails([group[:half]]) == [None] and fails([group[half:]]) == [None]):
        return group
    return needed_parts(group, weights, fails, jobs)


def _groups(parts: Sequence[Part]) -> list[list[Part]]:
    groups: defaultdict[object, list[Part]] = defaultdict(list)
    for part in parts:
        removed, added = _names(part, b"-"), _names(part, b"+")
        gone, come = removed - added, added - removed
        groups[(gone, come) if gone and come else part].append(part)
    return list(groups.values())


def _names(part: Part, sign: bytes) -> frozenset[bytes]:
    lines = (line for line in part.text.split(b"\n") if line.startswith(sign))
    return frozenset(name for line in lines for name in re.findall(rb"[A-Za-z_]\w*", line))
