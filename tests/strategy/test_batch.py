import math

import pytest

from regbisect.graph.families import parse_shape
from regbisect.search.answers import Reason
from regbisect.search.engine import Search
from regbisect.search.results import Probe, Purpose, TestResult, Verdict
from regbisect.search.rules import Rules
from regbisect.strategy.analysis import Cost
from regbisect.strategy.batch import rounds
from tests.graphs import above_good, expected, oracle, play, random_graph


@pytest.mark.parametrize("jobs", [2, 3, 7])
def test_searches_take_the_rounds_that_analyze_counts(jobs):
    for seed in range(8):
        history = above_good(random_graph(seed, 10 + 3 * seed, 3))
        taken = []
        for culprit, name in enumerate(history.graph.names):
            answer, played = play(history, Rules(), oracle(history, culprit), jobs)
            assert answer.culprit == name
            taken.append(sum(probes[0].purpose is Purpose.SEARCH for probes in played))
        assert sorted(taken) == sorted(rounds(history.suspects(), jobs).elements())


def test_real_ranges_come_close_to_the_bound():
    for row, history in list(expected("histories"))[::4]:
        for jobs in (2, 7):
            mean = Cost(rounds(history.suspects(), jobs)).mean
            assert mean <= math.log(int(row["commits"]), jobs + 1) + 0.6


def test_a_pick_takes_the_running_tests_into_account():
    search = Search(above_good(parse_shape("path:90")), Rules())
    assert search.decide(1, [Probe("30")]) == [Probe("60")]
    search.record(TestResult("50", Verdict.GOOD))
    assert not search.matters(Probe("30"))
    assert search.matters(Probe("60"))


def test_verdicts_that_contradict_each_other_are_reported():
    search = Search(above_good(parse_shape("path:90")), Rules())
    search.record(TestResult("30", Verdict.BAD))
    search.record(TestResult("60", Verdict.GOOD))
    search.record(TestResult("90", Verdict.GOOD))
    answer = search.decide(2)
    assert (answer.reason, answer.evidence) == (Reason.CONTRADICTION, ("30", "60"))
