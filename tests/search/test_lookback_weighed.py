"""No GOOD, with --flaky, --metric or --find-fix."""

import random

import pytest

from regbisect.search.answers import Answer, Reason
from regbisect.search.results import TestResult, Verdict
from regbisect.search.rules import Rules, Verify
from tests.searches import new_search
from tests.worlds import PASS, World


def line(size, culprit):
    names = list(map(str, range(size)))
    parents = {name: names[n - 1 : n] for n, name in enumerate(names)}
    ancestors = {name: set(names[: n + 1]) for n, name in enumerate(names)}
    return World(parents, ancestors, "0", str(culprit), dict.fromkeys(names, PASS), has_good=False)


def answers(rules, test, count=20, jobs=1):
    """`test` is given a random number and whether the commit has the change."""
    for seed in range(count):
        rng = random.Random(seed)
        world = line(200, 200 - int(199 ** rng.random()))
        search = new_search(world, rules)
        while not isinstance(decision := search.decide(jobs), Answer):
            assert decision
            for probe in decision:
                verdict, value = test(rng, int(probe.commit) >= int(world.culprit))
                search.record(
                    TestResult(probe.commit, verdict, probe.purpose, seconds=1, value=value)
                )
        yield world.culprit, decision


def failing(before, after):
    def test(rng, has_it):
        return Verdict.BAD if rng.random() < (after if has_it else before) else Verdict.GOOD, None

    return test


def measuring(step, noise):
    return lambda rng, has_it: (Verdict.GOOD, (step if has_it else 1) * rng.gauss(1, noise))


@pytest.mark.parametrize(
    ("rules", "test", "jobs"),
    [
        (Rules(flaky=True), failing(0, 0.5), 1),
        (Rules(flaky=True), failing(0.1, 0.9), 3),
        (Rules(flaky=True, find_fix=True), failing(0.6, 0), 1),
        (Rules(find_fix=True, verify=Verify.AUTO), failing(1, 0), 1),
        (Rules(metric="output"), measuring(1.3, 0.03), 1),
        (Rules(metric="output"), measuring(0.5, 0), 3),
    ],
)
def test_it_finds_the_change(rules, test, jobs):
    assert sum(name == found.culprit for name, found in answers(rules, test, jobs=jobs)) >= 19


@pytest.mark.parametrize(
    ("rules", "test", "reason"),
    [
        (Rules(flaky=True), failing(0, 0), Reason.ONLY_FLAKES),
        (Rules(flaky=True), failing(1, 1), Reason.ONLY_FLAKES),
        (Rules(find_fix=True), failing(0, 0), Reason.NEVER_PASSED),
        (Rules(metric="output"), measuring(1, 0.01), Reason.NO_CHANGE),
    ],
)
def test_with_no_change_it_names_nobody(rules, test, reason):
    assert {found.reason for _, found in answers(rules, test, count=3)} == {reason}
