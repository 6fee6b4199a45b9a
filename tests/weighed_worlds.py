"""Worlds for --flaky and --metric. Each function returns the answer, the culprit and the tests."""

import random

from regbisect.search.answers import Answer
from regbisect.search.results import TestResult, Verdict
from regbisect.search.rules import Rules, Verify
from tests.searches import as_result, new_search
from tests.worlds import BUG, IMPORT, OTHER, PASS, plain_world, stretch_among

UNRELATED = "OSError: address in use"


def _with_a_stretch(rng):
    """A world, and the commits of a stretch that leaves out its ends."""
    while True:
        world = plain_world(rng)
        in_range = [commit for commit in world.parents if commit not in world.ancestors[world.good]]
        begins, ends = stretch_among(in_range, world, rng)
        if world.culprit not in (begins, ends):
            return world, world.descendants(begins) - world.descendants(ends)


def _search(world, rules, result_of):
    search = new_search(world, rules)
    while not isinstance(decision := search.decide(), Answer):
        search.record(result_of(decision[0]))
    return decision, world.culprit, len(search.results.tests)


def flaky_world(seed):
    """Beside the bug: a stretch that fails in another way, a flake of its own, or both."""
    rng = random.Random(seed)
    world, stretch = _with_a_stretch(rng)
    rate, flake_rate = rng.choice([0.3, 0.5, 0.8]), rng.choice([0, 0, 0.1, 0.2])
    error, error_rate = rng.choice([(OTHER, 1), (OTHER, 0.5), (IMPORT, 1)])

    def result_of(probe):
        has_it = world.culprit in world.ancestors[probe.commit]
        if probe.commit in stretch and rng.random() < error_rate:
            return as_result(probe, error)
        if rng.random() < flake_rate:
            return as_result(probe, UNRELATED)
        return as_result(probe, BUG if has_it and rng.random() < rate else PASS)

    return _search(world, Rules(flaky=True, verify=Verify.AUTO), result_of)


def undone_world(seed, noise):
    """Beside the step that lasts: a stretch that is slower or faster, or measures nothing."""
    rng = random.Random(seed)
    world, stretch = _with_a_stretch(rng)
    lasting, passing = rng.choice([1.3, 1.5, 0.75]), rng.choice([2, 3, 1.15, 0.6, None])
    factors = noise(rng)

    def result_of(probe):
        value = 1000 * (lasting if world.culprit in world.ancestors[probe.commit] else 1)
        if probe.commit in stretch:
            value = value * passing if passing else 8
        value *= next(factors)
        return TestResult(probe.commit, Verdict.GOOD, probe.purpose, seconds=1, value=value)

    return _search(world, Rules(metric="output", verify=Verify.AUTO), result_of)
