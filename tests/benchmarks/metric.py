"""--metric: runs and right answers, beside the rule of `asv find`."""

import itertools
import random
from functools import cache
from statistics import median

import numpy as np

from regbisect.graph.families import parse_shape
from regbisect.search.answers import Outcome
from tests.benchmarks.common import header, row, samples
from tests.graphs import above_good
from tests.measured import NOISE, exact, measure, normal, spiky, stepped

TRIALS, LINE, ASV_SAMPLES = 100, 512, 10


def recorded(file):
    """Its values from a random start, and its deviation, by the median of the deviations."""
    values = np.loadtxt(file)
    values /= np.median(values)

    def noise(rng):
        return itertools.cycle(np.roll(values, -rng.randrange(len(values))).tolist())

    return noise, 1.4826 * np.median(np.abs(values - 1))


def ours(history, factor, noise, seed, **options):
    rng = random.Random(seed)
    culprit = rng.randrange(len(history.graph))
    search, answer = measure(history, stepped(history, (culprit, factor)), noise(rng), **options)
    is_right = answer.culprit == history.graph.names[culprit]
    if factor == 1:
        is_right = answer.outcome is Outcome.NO_CULPRIT
    tests = search.evidence.tests
    cost = sum(bool(test.build_seconds) for test in tests) if "build" in options else len(tests)
    return cost, is_right, bool(answer.culprit) and not is_right


def asv(factor, noise, seed):
    """Measure the middle, and go on in the half whose ends differ more."""
    rng = random.Random(seed)
    culprit, values = rng.randrange(LINE), noise(rng)
    value = cache(
        lambda c: median(itertools.islice(values, ASV_SAMPLES)) * factor ** (c >= culprit)
    )
    low, high = -1, LINE - 1
    while high - low > 1:
        middle = (low + high) // 2
        before, at, after = map(value, (low, middle, high))
        low, high = (low, middle) if at / before >= after / at else (middle, high)
    is_right = high == culprit and factor != 1
    return value.cache_info().currsize * ASV_SAMPLES, is_right, not is_right


def summary(results):
    costs, right, innocent = np.array(list(results)).T
    return f"{costs.mean():.0f}, {right.mean():.0%}, {innocent.mean():.0%}"


def workloads(folder):
    yield from ((f"normal, {size}", normal, 1 + size * NOISE, {}) for size in (20, 5, 3, 2, 0))
    yield from ((f"spikes, {size}", spiky, 1 + size * NOISE, {}) for size in (5, 0))
    for file in sorted(folder.rglob("noise-*.txt")):
        noise, deviation = recorded(file)
        yield from ((f"{file.stem}, {n}", noise, 1 + n * deviation, {}) for n in (5, 2, 1, 0))
    yield "exact, 10%", exact, 1.1, {}
    yield "normal, 3: builds, at 100 runs each", normal, 1 + 3 * NOISE, {"build": 100}


def run(args, _scratch):
    real = dict(list(samples(args.graphs()).items())[:2])
    histories = [above_good(graph) for graph in (parse_shape(f"path:{LINE}"), *real.values())]
    header("noise, step", "asv's rule", "ours, line", *real)
    for name, noise, factor, options in workloads(args.folder):
        peer = "-" if options else summary(asv(factor, noise, seed) for seed in range(TRIALS))
        cells = (
            summary(ours(h, factor, noise, s, **options) for s in range(TRIALS)) for h in histories
        )
        row(name, peer, *cells)
