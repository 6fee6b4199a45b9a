"""A number that repeats exactly, against the steps that were put in."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from regbisect.graph.families import parse_shape
from regbisect.graph.graph import Graph
from regbisect.graph.history import History
from regbisect.search.answers import Reason
from tests.graphs import above_good
from tests.measured import METRIC, exact, measure, normal, stepped
from tests.projects import descendants
from tests.weighed_worlds import undone_world

ALL = replace(METRIC, all_tests=True)


def summed(history, steps):
    """Each commit's size, given the bytes that some commits add."""
    after = [(descendants(history.graph, commit), size) for commit, size in steps.items()]
    return lambda commit: 1000 + sum(size for commits, size in after if commit in commits)


def named(search):
    numbers = search.history.graph.numbers
    return {numbers[step.commit]: step for step in search.range.belief.measurement.steps}


@pytest.mark.parametrize(("shape", "spare"), [("path:128", 4), ("random:128", 7)])
def test_one_step_takes_about_the_tests_of_a_plain_search(shape, spare):
    history = above_good(parse_shape(shape))
    for culprit in range(0, len(history.graph), 3):
        search, answer = measure(history, summed(history, {culprit: 100}), exact(None))
        assert answer.culprit == history.graph.names[culprit]
        assert len(search.evidence.tests) <= math.log2(128) + spare


@pytest.mark.parametrize("workers", [1, 3])
def test_several_steps_on_any_graph(workers):
    for seed in range(50):
        rng = random.Random(seed)
        history = above_good(parse_shape(f"random:{rng.randint(5, 90)}"))
        commits = rng.sample(range(len(history.graph)), rng.randint(1, 4))
        steps = {commit: rng.choice([100, 100, 170, 400]) for commit in commits}
        size, speeds = summed(history, steps), [1] * workers
        _, answer = measure(history, size, exact(None), speeds=speeds)
        assert history.graph.numbers[answer.culprit] in steps, seed
        search, answer = measure(history, size, exact(None), ALL, speeds)
        shares = {commit: step.share for commit, step in named(search).items()}
        assert shares == pytest.approx({c: steps[c] / sum(steps.values()) for c in steps}), seed
        assert answer.culprit == history.graph.names[min(steps)], seed


def test_steps_both_ways_and_skips_never_name_an_innocent_commit():
    found = 0
    for seed in range(100):
        rng = random.Random(seed)
        history = above_good(parse_shape(f"random:{rng.randint(8, 60)}"))
        commits = range(len(history.graph))
        steps = {commit: rng.choice([-200, -90, 130, 400]) for commit in rng.sample(commits, 3)}
        broken = rng.sample(commits, rng.choice([0, 0, 4]))
        rules = rng.choice([METRIC, ALL])
        search, answer = measure(history, summed(history, steps), exact(None), rules, broken=broken)
        if answer.culprit:
            assert named(search).keys() <= steps.keys(), seed
            found += 1
    assert found > 55


def test_a_step_the_other_way_is_listed_but_is_not_the_first_culprit():
    history = above_good(parse_shape("path:40"))
    search, answer = measure(history, summed(history, {7: -200, 30: 500}), exact(None), ALL)
    assert (answer.culprit, list(named(search))) == ("31", [7, 30])


def test_steps_below_the_least_change_are_listed_but_are_no_culprits():
    history = above_good(parse_shape("path:20"))
    search, answer = measure(history, summed(history, {7: 25, 14: 25}), exact(None))
    found = search.range.belief.measurement
    assert (answer.reason, found.before, found.after) == (Reason.CREEP, 1000, 1050)
    assert list(named(search)) == [7, 14]


def test_a_merge_of_two_unchanged_sides_needs_no_merge_base():
    graph = Graph.from_parents({"base": ["good"], "a": ["base"], "b": ["base"], "m": ["a", "b"]})
    history = History(graph, ("good",), ("good",))
    search, answer = measure(history, lambda c: 9 + 9 * (c == "m"), exact(None), by_name=True)
    assert (answer.culprit, "base" in search.evidence.tried) == ("m", False)


def test_a_step_on_a_branch_that_forked_at_a_smaller_size():
    line = {f"m{n}": [f"m{n - 1}" if n else "good"] for n in range(8)}
    branch = {f"b{n}": [f"b{n - 1}" if n else "fork"] for n in range(8)}
    graph = Graph.from_parents({**line, **branch, "merge": ["m7", "b7"]})
    sizes = {"good": 1000, "fork": 500, "merge": 1100, **dict.fromkeys(line, 1000)}
    sizes |= {f"b{n}": 600 if n >= 5 else 500 for n in range(8)}
    history = History(graph, ("good",), ("good",))
    assert measure(history, sizes.get, exact(None), by_name=True)[1].culprit == "b5"


def test_a_commit_that_fails_when_it_is_repeated_is_not_asked_for_forever():
    class OnlyOnce(set):
        def __contains__(self, commit):
            was_run = super().__contains__(commit)
            self.add(commit)
            return was_run and commit in (8, 9)

    history = above_good(parse_shape("path:16"))
    _, answer = measure(history, summed(history, {9: 100}), exact(None), broken=OnlyOnce())
    assert "10" in answer.suspects


def test_workers_that_count_differently_are_not_compared():
    history = above_good(parse_shape("path:64"))
    for culprit in range(0, 64, 9):
        level = stepped(history, (culprit, 1.1))
        assert measure(history, level, exact(None), speeds=(1, 1.3))[1].culprit == str(culprit + 1)


def test_rounded_noise_is_not_taken_for_an_exact_number():
    history, named_one = above_good(parse_shape("path:64")), 0
    for seed in range(20):
        rng = random.Random(seed)
        milliseconds = (rng.choice([12, 13]) for _ in itertools.count())
        rules = replace(METRIC, max_tests=30)
        named_one += bool(measure(history, lambda _: 1, milliseconds, rules)[1].culprit)
    assert named_one <= 1


@pytest.mark.parametrize("passing", [2, 1.2, 0.7, 0.01])
@pytest.mark.parametrize("lasting", [3, 27])
def test_a_step_that_was_undone_is_not_named(passing, lasting):
    history = above_good(parse_shape("path:32"))
    level = stepped(history, (10, passing), (21, 1 / passing), (lasting, 1.3))
    assert measure(history, level, exact(None))[1].culprit == str(lasting + 1)
    if passing != 0.7:  # in noise, the end of that dip is too much like the step that lasts
        assert str(lasting + 1) in measure(history, level, normal(random.Random(0)))[1].suspects


def test_a_step_that_hides_where_the_benchmark_does_nothing_is_only_listed():
    history = above_good(parse_shape("path:32"))
    _, answer = measure(history, lambda c: 1000 if c < 10 else 5 if c < 21 else 1300, exact(None))
    assert (answer.reason, answer.suspects) == ("up-and-down", tuple(history.graph.names[10:]))


def test_a_step_that_was_undone_in_part_is_named():
    history = above_good(parse_shape("path:32"))
    assert measure(history, summed(history, {10: 900, 21: -600}), exact(None))[1].culprit == "11"


def test_in_random_histories_the_step_that_lasts_is_named():
    results = [undone_world(seed, exact) for seed in range(80)]
    assert all(answer.culprit in (None, culprit) for answer, culprit, _ in results)
    assert sum(answer.culprit == culprit for answer, culprit, _ in results) >= 68
