import random

import pytest

from regbisect.graph.families import parse_shape
from regbisect.search.answers import Outcome, Reason
from regbisect.search.results import Verdict
from regbisect.search.rules import Rules
from tests.graphs import above_good, oracle, play
from tests.projects import TEST
from tests.weighed_worlds import flaky_world

FLAKY = Rules(flaky=True)


def trials(shape, rates, count, rules=FLAKY, jobs=1, broken=()):
    history = above_good(parse_shape(shape))
    for seed in range(count):
        rng = random.Random(seed)
        culprit = rng.randrange(len(history.graph))
        answer, rounds = play(history, rules, oracle(history, culprit, broken, rates, rng), jobs)
        yield history.graph.names[culprit], answer, len(rounds)


@pytest.mark.parametrize(
    ("shape", "rates"),
    [
        ("random:64", (0, 1)),
        ("random:64", (0, 0.3)),
        ("random:64", (0.1, 0.9)),
        ("path:64", (0.1, 0.5)),
    ],
)
def test_it_is_about_as_right_as_it_claims(shape, rates):
    assert sum(name == found.culprit for name, found, _ in trials(shape, rates, 60)) >= 55


@pytest.mark.parametrize("rate", [0, 0.3, 1])
def test_one_rate_everywhere_is_no_culprit(rate):
    answers = [found for _, found, _ in trials("random:64", (rate, rate), 2 if 0 < rate < 1 else 1)]
    assert sum(answer.outcome is Outcome.NO_CULPRIT for answer in answers) >= 0.9 * len(answers)


def test_a_flaky_failure_that_was_fixed():
    results = trials("path:64", (0.5, 0), 50, Rules(flaky=True, find_fix=True))
    assert sum(name == found.culprit for name, found, _ in results) >= 46


def test_workers_save_rounds():
    serial, parallel = (list(trials("random:64", (0, 0.7), 15, jobs=jobs)) for jobs in (1, 4))
    assert sum(name == found.culprit for name, found, _ in parallel) >= 14
    assert sum(rounds for *_, rounds in parallel) < 0.5 * sum(rounds for *_, rounds in serial)


def test_with_skips_it_lists_what_it_cannot_tell_apart():
    results = list(trials("path:64", (0, 0.8), 30, broken=range(20, 40)))
    assert sum(name in found.suspects for name, found, _ in results) >= 28
    assert {found.outcome for _, found, _ in results} == {Outcome.FOUND, Outcome.AMBIGUOUS}
    assert max(rounds for *_, rounds in results) < 150


def test_max_tests_stops_it():
    [(_, answer, rounds)] = trials("path:500", (0.1, 0.5), 1, Rules(flaky=True, max_tests=9))
    assert (answer.reason, rounds) == (Reason.MAX_TESTS, 9)


def test_a_cause_outside_the_path_is_not_pinned_on_a_neighbour():
    graph = parse_shape("path:40")
    history = above_good(graph, touching=graph.names[::8])
    assert play(history, FLAKY, oracle(history, 20))[0].reason is Reason.OUTSIDE_PATH
    assert play(history, FLAKY, oracle(history, 24))[0].culprit == graph.names[24]


def test_the_same_verdicts_give_the_same_picks():
    history = above_good(parse_shape("random:90"))

    def test(name):
        return Verdict.BAD if name != "GOOD" and int(name) % 7 > 2 else Verdict.GOOD

    rules = Rules(flaky=True, max_tests=40)
    assert play(history, rules, test) == play(history, rules, test)


def test_other_failures_are_not_counted():
    results = [flaky_world(seed) for seed in range(40)]
    assert sum(answer.culprit not in (None, culprit) for answer, culprit, _ in results) <= 2
    assert sum(culprit in answer.suspects for answer, culprit, _ in results) >= 37


def test_a_hang_that_comes_now_and_then_gets_advice(project, tmp_path):
    repo = project("path:8", 5)
    hangs = f"echo >> {tmp_path}/runs; test $(($(wc -l < {tmp_path}/runs) % 2)) = 0 || sleep 9"
    result = repo.run("--flaky", "--timeout=0.3s", test=f"{TEST} || {{ {hangs}; }}", status=3)
    assert len(result["tests"]) < 15
    assert "--on-timeout bad" in result["message"]
