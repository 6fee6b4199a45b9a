"""Made-up measurements for the --metric search."""

import itertools
import math
from dataclasses import replace

from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import TestResult, Verdict
from regbisect.search.rules import Rules
from tests.projects import descendants

METRIC = Rules(metric="output")
NOISE = 0.04


def normal(rng):
    return (1 + rng.gauss(0, NOISE) for _ in itertools.count())


def spiky(rng):
    return (value * (rng.uniform(1.3, 3) if rng.random() < 0.1 else 1) for value in normal(rng))


def exact(_rng):
    return itertools.repeat(1.0)


def stepped(history, *steps):
    """Each commit's true value, given pairs of a commit and the factor that it brings."""
    after = [(descendants(history.graph, commit), factor) for commit, factor in steps]
    return lambda commit: math.prod(factor for commits, factor in after if commit in commits)


def measure(history, level, noise, rules=METRIC, speeds=(1,), build=None, broken=(), by_name=False):
    """Search to the end, on workers of these speeds. Returns the search and its answer."""
    search, built = Search(history, rules), {}
    while not isinstance(decision := search.decide(len(speeds)), Answer):
        assert decision and len(search.evidence.tests) < 1000
        for worker, probe in enumerate(decision):
            commit = history.graph.numbers.get(probe.commit, -1)
            building = build if built.get(worker) != probe.commit else None
            built[worker] = probe.commit
            verdict = Verdict.SKIP if commit in broken else Verdict.GOOD
            test = TestResult(probe.commit, verdict, probe.purpose, seconds=1 + (building or 0))
            value = level(probe.commit if by_name else commit) * next(noise) * speeds[worker]
            test = replace(test, printed=str(value) if isinstance(value, int) else None)
            search.record(replace(test, value=value, build_seconds=building, worker=str(worker)))
    return search, decision
