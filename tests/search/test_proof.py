"""Histories in which bugs come and go. The truth is read straight off each commit's error."""

import itertools
import random
from dataclasses import replace

import pytest

from regbisect.graph.families import parse_shape
from regbisect.graph.graph import Graph
from regbisect.search.engine import Search
from regbisect.search.evidence import Evidence
from regbisect.search.results import Purpose, TestResult
from regbisect.search.rules import Rules, Verify
from tests.graphs import GOOD, Whole, above_good, oracle, play_errors, random_graph

AUTO = Rules(verify=Verify.AUTO)


def eventful(seed, kinds=("bug", "import", "syntax")):
    """A range that passes at GOOD and has the bug at BAD, with other errors on the way."""
    rng = random.Random(seed)
    while True:
        graph = random_graph(rng.random(), rng.randint(6, 45), rng.choice([2, 2, 3]))
        if seed % 4:  # the others have many roots, as after imports
            parents = {c: graph.parent_names(n) or ["root"] for n, c in enumerate(graph.names)}
            graph = Graph.from_parents({"root": [], **parents})
        size = len(graph)
        whole, errors = Whole(graph, good := rng.randrange(size // 2)), {}
        stretches = [("bug", rng.randrange(size), None)]
        stretches += [(rng.choice(kinds), *sorted(rng.sample(range(size), 2))) for _ in range(3)]
        for error, broke, fixed in stretches:
            for commit, ancestors in enumerate(whole.ancestors):
                if broke in ancestors and fixed not in ancestors:
                    errors[graph.names[commit]] = error
        if graph.names[good] not in errors and errors.get(graph.tip) == "bug":
            return whole, errors


def is_one_change_in_plain_view(whole, errors, has_it, lacks_it):
    """Some commit has it and its parents lack it, and it is below every other that has it."""
    graph, names = whole.graph, whole.history.graph.names
    having = [commit for commit in names if errors.get(commit) == has_it]
    for commit in having:
        parents = graph.parent_names(graph.numbers[commit])
        later = [each for each in names if whole.is_ancestor(commit, each)]
        is_lasting = set(having) <= set(later) and lacks_it not in map(errors.get, later)
        if parents and is_lasting and all(errors.get(parent) == lacks_it for parent in parents):
            return True
    return False


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("verify", [Verify.AUTO, Verify.LAST])
def test_a_commit_is_named_if_and_only_if_it_can_be_proven(verify, jobs):
    for seed in range(150):
        whole, errors = eventful(seed, kinds=("bug", "import", "syntax", "skip"))
        answer, probes = play_errors(whole.history, Rules(verify=verify), errors.get, jobs)
        tested = [probe.commit for probe in probes]
        if culprit := answer.culprit:
            parents = whole.graph.parent_names(whole.graph.numbers[culprit])
            assert culprit in tested and parents, seed
            assert errors[culprit] == "bug" or answer.changed_at, seed
            assert all(parent in tested and parent not in errors for parent in parents), seed
            continue
        assert answer.suspects and not is_one_change_in_plain_view(whole, errors, "bug", None), seed
        assert not provable_among(answer.suspects, whole, errors, "bug", None), seed


def provable_among(suspects, whole, errors, has_it, lacks_it):
    provable = []
    for commit in suspects:
        parents = whole.graph.parent_names(whole.graph.numbers[commit])
        if errors.get(commit) == has_it and set(map(errors.get, parents)) == {lacks_it}:
            provable.append(commit)
    return provable


def test_a_named_fix_passes_and_each_parent_fails():
    for seed in range(200):
        whole, errors = eventful(seed)
        errors = {
            c: {None: "bug", "bug": None}.get(errors.get(c), errors.get(c))
            for c in whole.graph.names
        }
        answer, _ = play_errors(whole.history, replace(AUTO, find_fix=True), errors.get)
        if fix := answer.culprit:
            before = set(map(errors.get, whole.graph.parent_names(whole.graph.numbers[fix])))
            assert not errors[fix] and None not in before, seed
            assert before == {"bug"} or answer.changed_at, seed
            continue
        assert answer.suspects and not is_one_change_in_plain_view(whole, errors, None, "bug"), seed
        assert not provable_among(answer.suspects, whole, errors, None, "bug"), seed


def test_a_bug_that_came_and_went_is_passed_over_once_it_repeats():
    history = above_good(parse_shape("path:32"))
    errors = {str(number): "bug" for number in (*range(4, 12), *range(27, 33))}
    answer, probes = play_errors(history, AUTO, errors.get, jobs=5)
    tested = [probe.commit for probe in probes]
    assert (answer.culprit, tested.count("27"), tested.count("26")) == ("27", 2, 2)


def test_a_step_that_asks_for_ever_is_stopped(monkeypatch):
    monkeypatch.setattr(Evidence, "only_seen_watched", ["9"])
    answer, probes = play_errors(above_good(parse_shape("path:9")), AUTO, {"9": "bug"}.get)
    assert (answer.reason, answer.evidence, len(probes) < 15) == ("no-progress", ("9",), True)


def on_a_line(text, rules=AUTO):
    """A letter for each commit's error, and a dot for a pass."""
    history = above_good(parse_shape(f"path:{len(text)}"))
    errors = {str(number): letter for number, letter in enumerate(text, 1) if letter != "."}
    if rules.find_fix:
        errors[GOOD] = "b"
    return play_errors(history, rules, errors.get)


def test_another_failure_before_the_bug_costs_no_search_test():
    for start, stop in itertools.combinations(range(0, 26, 3), 2):
        text = ("." * start + "x" * (stop - start)).ljust(26, ".") + "b" * 6
        answer, probes = on_a_line(text)
        assert (answer.culprit, answer.changed_at) == ("27", None)
        assert len(probes) <= 7


@pytest.mark.parametrize(
    ("text", "culprit", "changed_at"),
    [
        ("........xxxxxxxxxxxxxxxxxbbbbbbb", "9", "26"),
        ("..........bbbbxxxxxxxxxxxbbbbbbb", "11", None),
        ("..yyyyyyyyyy..bbxxxxxxxxxbbbbbbb", "15", None),
        ("....zzzzzyyyyyyyxxxxxxxxxbbbbbbb", "5", "26"),
    ],
)
def test_a_failure_that_changes_on_the_way(text, culprit, changed_at):
    answer, _ = on_a_line(text)
    assert (answer.culprit, answer.changed_at) == (culprit, changed_at)


def test_a_fix_is_the_end_of_this_failure():
    fix = replace(AUTO, find_fix=True)
    assert on_a_line("bbbbbbbbbb....xxxxxxxxxx........", fix)[0].culprit == "11"
    answer, _ = on_a_line("bbbbbbbbbbxxxxxxxxxxxxxx........", fix)
    assert (answer.culprit, answer.changed_at) == ("25", "11")


def test_a_text_that_differs_at_each_commit_keeps_the_worst_case():
    history = above_good(parse_shape("path:1000"))
    for culprit in (1, 100, 499, 640, 990):

        def error_at(commit, culprit=culprit):
            return f"Error{commit}" if commit != GOOD and int(commit) >= culprit else None

        answer, probes = play_errors(history, AUTO, error_at)
        assert answer.culprit == str(culprit)
        assert sum(probe.purpose is Purpose.SEARCH for probe in probes) <= 12


@pytest.mark.parametrize("error", ["silent", "bug"])
def test_a_limit_with_no_room_for_optional_checks_is_enough(error):
    """A failure that has a text costs one test more, since it must be compared with BAD's."""
    for seed in range(12):
        whole = Whole(random_graph(seed, 30, 3), 3)
        for culprit in whole.history.graph.names[::2]:

            def error_at(commit, whole=whole, culprit=culprit):
                return error if whole.is_ancestor(culprit, commit) else None

            parents = whole.graph.parent_names(whole.graph.numbers[culprit])
            probes = play_errors(whole.history, Rules(verify=Verify.NEVER), error_at)[1]
            passed = [probe.commit for probe in probes if not error_at(probe.commit)]
            is_cleared = all(any(whole.is_ancestor(p, c) for c in passed) for p in parents)
            least = len({culprit, *(probe.commit for probe in probes)}) + (not is_cleared)
            least += error != "silent"
            for limit in range(least, least + 9, 2) if parents else ():
                answer, used = play_errors(whole.history, replace(AUTO, max_tests=limit), error_at)
                assert (answer.culprit, len(used) <= limit) == (culprit, True)
                assert set(parents) <= {*answer.unchecked, *(probe.commit for probe in used)}


def test_free_workers_prove_the_suspects_early():
    history = above_good(parse_shape("octopus:3"))
    for culprit in range(2):
        search = Search(history, Rules())
        for probe in search.decide(7):
            search.record(TestResult(probe.commit, oracle(history, culprit)(probe.commit)))
        assert search.decide(7).culprit == history.graph.names[culprit]


@pytest.mark.parametrize(("error", "most"), [(None, 1), ("bug", 5), ("skip", 5)])
def test_one_result_everywhere_is_noticed_soon(error, most):
    answer, probes = play_errors(above_good(parse_shape("random:900")), AUTO, lambda _: error)
    assert (answer.culprit, len(probes)) == (None, most)
