import random

from regbisect.graph.families import parse_shape
from regbisect.graph.history import NoSurroundings
from regbisect.search.answers import Outcome, Reason
from regbisect.search.results import Verdict
from regbisect.search.rules import Rules, Verify
from tests.graphs import above_good, ancestor_sets, oracle, play, random_graph


def test_what_is_left_is_exactly_what_cannot_be_told_apart():
    for seed in range(80):
        rng = random.Random(seed)
        history = above_good(random_graph(seed, rng.randint(3, 25), 3))
        size, ancestors = len(history.graph), ancestor_sets(history.graph)
        broken, culprit = set(rng.sample(range(size - 1), size // 2)), rng.randrange(size)
        test = oracle(history, culprit, broken)
        answer, rounds = play(history, Rules(exhaustive=True), test, jobs=1 + seed % 3)
        testable = [ancestors[commit] for commit in range(size) if commit not in broken]
        alike = [c for c in range(size) if all((c in a) == (culprit in a) for a in testable)]
        assert answer.suspects == tuple(history.graph.names[c] for c in alike)
        is_proven = len(alike) == 1 and broken.isdisjoint(
            [culprit, *history.graph.parents[culprit]]
        )
        assert answer.outcome == (Outcome.FOUND if is_proven else Outcome.AMBIGUOUS)
        tested = [probe.commit for probes in rounds for probe in probes]
        assert len(tested) == len(set(tested))


def test_a_stretch_is_left_early_with_its_edges():
    history = above_good(parse_shape("path:500"))
    answer, rounds = play(history, Rules(), oracle(history, 250, broken=range(200, 350)))
    assert answer.reason is Reason.BROKEN_STRETCH
    assert answer.suspects == tuple(history.graph.names[200:351])
    assert answer.evidence == (history.graph.names[200], history.graph.names[349])
    assert len(rounds) < 40


def test_a_culprit_right_beside_a_stretch_is_named():
    history = above_good(parse_shape("path:500"))
    for culprit in (0, 198, 199, 351, 352, 499):
        answer, rounds = play(history, Rules(), oracle(history, culprit, broken=range(200, 350)))
        assert answer.culprit == history.graph.names[culprit]
        assert len(rounds) < 25


def test_the_culprit_is_always_among_the_suspects_with_several_stretches():
    history = above_good(parse_shape("random:300"))
    for seed in range(25):
        rng = random.Random(seed)
        broken = {c for start in rng.sample(range(260), 3) for c in range(start, start + 35)}
        culprit = rng.randrange(300)
        answer, _ = play(history, Rules(), oracle(history, culprit, broken))
        assert history.graph.names[culprit] in answer.suspects


def test_a_test_that_always_skips_gives_up_soon():
    history = above_good(parse_shape("path:1000"))
    for rules in (Rules(), Rules(flaky=True)):
        answer, rounds = play(history, rules, lambda _: Verdict.SKIP)
        assert answer.outcome is Outcome.AMBIGUOUS
        assert len(rounds) < 30


class Nightlies(NoSurroundings):
    def tagged(self):
        return {str(number) for number in range(20, 301, 20)}


def test_where_only_tagged_commits_can_be_tested_they_are_found():
    history = above_good(parse_shape("path:300"), surroundings=Nightlies())
    for culprit in range(6, 300, 28):
        test = oracle(history, culprit, broken=[n for n in range(300) if n % 20 != 19])
        answer, rounds = play(history, Rules(verify=Verify.AUTO), test)
        first = culprit // 20 * 20
        assert answer.suspects == tuple(history.graph.names[first : first + 20])
        assert len(rounds) <= 25
