"""Comparing two commits by runs that are close in time, on one worker."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_MOST_PER_SWITCH = math.log(40)  # runs with no switch between them may share one change of speed
_FAR = 0.5


class Run(NamedTuple):
    commit: str
    worker: str | None
    value: float  # on the log scale


def differences(runs: Iterable[Run], old: str, new: str) -> list[list[float]]:
    """New less old, for each switch from one commit to the other."""
    switches: list[list[float]] = []
    waiting: defaultdict[str | None, list[Run]] = defaultdict(list)
    switch: dict[str | None, list[float]] = {}
    for run in (run for run in runs if run.commit in (old, new)):
        earlier = waiting[run.worker]
        if not earlier or earlier[-1].commit == run.commit:
            earlier.append(run)
            switch.pop(run.worker, None)
            continue
        if run.worker not in switch:
            switch[run.worker] = []
            switches.append(switch[run.worker])
        gap = run.value - earlier.pop().value
        switch[run.worker].append(gap if run.commit == new else -gap)
    return switches


def support(switches: list[list[float]], step: float, noise: float, outliers: float) -> float:
    """The log odds that they differ by `step`, against not at all."""
    odd = min(2 * outliers + 0.02, 0.5)

    def density(error: float) -> float:
        near, far = noise * math.sqrt(2), math.hypot(3 * noise, _FAR)
        return sum(
            share * math.exp(-0.5 * (error / width) ** 2) / width + 1e-300
            for share, width in ((1 - odd, near), (odd, far))
        )

    return sum(
        min(sum(math.log(density(gap - step) / density(gap)) for gap in gaps), _MOST_PER_SWITCH)
        for gaps in switches
    )


def alternating(commits: Sequence[str], done: Sequence[str], repeats: int) -> str:
    """The next in the order A B B A, in which a steady drift cancels out."""
    order = [*commits, *reversed(commits)]
    return order[len(done) // repeats % len(order)]
