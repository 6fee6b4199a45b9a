"""Tests used and accuracy with a flaky test, beside git_bayesect where it is installed."""

import random
from importlib.util import find_spec
from statistics import mean

import numpy as np

from regbisect.graph.families import parse_shape
from regbisect.search.answers import Outcome
from regbisect.search.rules import FLAKY_MAX_TESTS, Rules
from tests.benchmarks.common import header, row, samples
from tests.graphs import above_good, oracle, play

TRIALS, LINE = 400, 512
RATES = [(1, 0), (0.7, 0), (0.3, 0), (0.1, 0), (0.9, 0.1), (0.5, 0.1), (0.3, 0.3)]
HARDER_RATES = [(0.3, 0.05), (0.6, 0.2), (0.4, 0.2)]


def ours(history, after, before, seed):
    rng = random.Random(seed)
    culprit = rng.randrange(len(history.graph))
    test = oracle(history, culprit, rates=(before, after), rng=rng)
    answer, rounds = play(history, Rules(flaky=True), test)
    if after == before:
        return len(rounds), answer.outcome is Outcome.NO_CULPRIT
    return len(rounds), answer.culprit == history.graph.names[culprit]


def bayesect(after, before, seed):
    from git_bayesect import Bisector

    rng, bisector, tests = random.Random(seed), Bisector([1.0] * LINE), 0
    culprit = LINE - 1 - rng.randrange(LINE)  # it counts from the newest commit
    with np.errstate(all="ignore"):
        while bisector.distribution.max() < 0.95 and tests < FLAKY_MAX_TESTS:
            index, tests = bisector.select(), tests + 1
            bisector.record(index, rng.random() < (after if index <= culprit else before))
    return tests, bisector.distribution.max() >= 0.95 and bisector.distribution.argmax() == culprit


def summary(results):
    tests, right = zip(*results, strict=True)
    return f"{mean(tests):.1f}, {mean(map(int, right)):.1%}"


def run(graphs, _scratch):
    real = dict(list(samples(graphs).items())[:2])
    histories = [above_good(graph) for graph in (parse_shape(f"path:{LINE}"), *real.values())]
    header("fails after / before", "git_bayesect, line", "ours, line", *real)
    for after, before in RATES + HARDER_RATES:
        can_compare = find_spec("git_bayesect") and after != before  # it has no "no culprit"
        peer = summary(bayesect(after, before, s) for s in range(TRIALS)) if can_compare else "-"
        some = histories if (after, before) in RATES else histories[:1]
        cells = [summary(ours(h, after, before, s) for s in range(TRIALS)) for h in some]
        row(f"{after:.0%} / {before:.0%}", peer, *cells, *["-"] * (len(histories) - len(some)))
