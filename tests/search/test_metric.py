import itertools
import random

import pytest

from regbisect.graph.families import parse_shape
from regbisect.search.answers import Reason
from regbisect.search.results import Purpose
from tests.graphs import above_good
from tests.measured import METRIC, NOISE, exact, measure, normal, spiky, stepped


def trials(factor, noise, count, shape="path:128", **options):
    history = above_good(parse_shape(shape))
    for seed in range(count):
        rng = random.Random(seed)
        culprit = rng.randrange(len(history.graph))
        search, answer = measure(
            history, stepped(history, (culprit, factor)), noise(rng), **options
        )
        yield history.graph.names[culprit], search, answer


def switching(rng):
    """A machine that changes speed by itself, by as much as the step."""
    speed = 1
    for value in normal(rng):
        speed = 2.3 - speed if rng.random() < 0.08 else speed
        yield value * speed


@pytest.mark.parametrize("shape", ["path:128", "random:128"])
@pytest.mark.parametrize(
    ("factor", "noise"), [(1.2, normal), (0.8, normal), (1.2, spiky), (1.3, switching)]
)
def test_it_finds_the_step_and_its_size(shape, factor, noise):
    right = [
        s.range.belief.measurement
        for name, s, f in trials(factor, noise, 12, shape)
        if f.culprit == name
    ]
    assert len(right) >= 11
    assert sum(m.interval[0] < factor * m.before < m.interval[1] for m in right) >= 9


@pytest.mark.parametrize("noise", [exact, normal, spiky, switching])
def test_no_change_names_nobody(noise):
    for _, search, answer in trials(1, noise, 8):
        assert (answer.reason, len(search.evidence.tests) <= 80) == (Reason.NO_CHANGE, True)


def test_a_commit_is_confirmed_against_its_parent_in_alternation():
    for name, search, _ in trials(1.8, normal, 5):
        last = [
            test.commit == name for test in search.evidence.tests if test.purpose is Purpose.CONFIRM
        ]
        assert last[:4] in ([True, False, False, True], [False, True, True, False])


def test_an_exact_number_that_every_commit_moves_a_little():
    history, rng = above_good(parse_shape("path:512")), random.Random(0)
    for culprit in (0, 100, 333, 511):
        moves = list(itertools.accumulate(rng.gauss(0, 0.0003) for _ in range(513)))
        step = stepped(history, (culprit, 1.1))
        search, answer = measure(history, lambda c, m=moves, s=step: s(c) + m[c + 1], exact(rng))
        assert (answer.culprit, len(search.evidence.tests) <= 15) == (str(culprit + 1), True)


@pytest.mark.parametrize("noise", [exact, normal])
def test_a_creep_is_no_step(noise):
    history = above_good(parse_shape("path:512"))
    assert (
        measure(history, lambda c: 1 + c / 1000, noise(random.Random(0)))[1].reason is Reason.CREEP
    )


def test_too_much_noise():
    def wild(rng):
        return (rng.lognormvariate(0, 1) for _ in itertools.count())

    assert {f.reason for *_, f in trials(1.05, wild, 3)} == {Reason.TOO_NOISY}


def test_no_change_is_not_said_beside_an_interval_that_shows_one():
    def rough(rng):
        return (rng.lognormvariate(0, 0.12) for _ in itertools.count())

    reasons = set()
    for _, search, answer in trials(1.07, rough, 8, "path:16"):
        found = search.range.belief.measurement
        if answer.reason is Reason.NO_CHANGE:
            assert found.interval[0] < found.before and found.after < 1.03 * found.before
        reasons.add(answer.reason)
    assert Reason.UNSETTLED in reasons


def test_workers_of_different_speeds():
    assert all(f.culprit == name for name, _, f in trials(1.3, normal, 8, speeds=(1, 1.3, 0.7)))
    assert not any(f.culprit for *_, f in trials(1, normal, 8, speeds=(1, 1.3, 0.7)))


def test_costly_builds_are_few():
    for _, search, _ in trials(1 + 3 * NOISE, normal, 6, build=100):
        assert sum(bool(test.build_seconds) for test in search.evidence.tests) <= 7 + 8


def test_skips_leave_the_culprit_among_the_suspects():
    assert all(name in f.suspects for name, _, f in trials(1.4, normal, 6, broken=range(40, 70)))


def test_a_count_that_starts_at_zero():
    history = above_good(parse_shape("path:50"))
    search, answer = measure(history, lambda c: 3 * (c >= 20), exact(None), METRIC)
    found = search.range.belief.measurement
    assert (answer.culprit, found.before, found.after) == ("21", 0, 3)
