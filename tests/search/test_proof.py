"""Histories in which bugs come and go. The truth is read straight off each commit's error."""

import itertools
import random
from dataclasses import replace

import pytest

from regbisect.graph.families import parse_shape
from regbisect.graph.graph import Graph
from regbisect.search.engine import Search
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


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("verify", [Verify.AUTO, Verify.LAST])
def test_a_named_commit_fails_and_each_parent_was_seen_to_pass(verify, jobs):
    found = 0
    for seed in range(150):
        whole, errors = eventful(seed, kinds=("bug", "import", "syntax", "skip"))
        answer, probes = play_errors(whole.history, Rules(verify=verify), errors.get, jobs)
        tested = [probe.commit for probe in probes]
        assert len(tested) == len(set(tested)), seed
        if culprit := answer.culprit:
            parents = whole.graph.parent_names(whole.graph.numbers[culprit])
            assert culprit in errors and parents, seed
            assert all(parent in tested and parent not in errors for parent in parents), seed
            found += 1
    assert found > 75


def test_a_named_fix_passes_and_each_parent_fails():
    found = 0
    for seed in range(200):
        whole, errors = eventful(seed)

        def error_at(commit, errors=errors):
            return {None: "bug", "bug": None}.get(errors.get(commit), errors.get(commit))

        answer, _ = play_errors(whole.history, replace(AUTO, find_fix=True), error_at)
        if fix := answer.culprit:
            assert not error_at(fix), seed
            assert all(map(error_at, whole.graph.parent_names(whole.graph.numbers[fix]))), seed
            found += 1
    assert found > 120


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


def test_a_limit_with_no_room_for_optional_checks_is_enough():
    for seed in range(12):
        whole = Whole(random_graph(seed, 30, 3), 3)
        for culprit in whole.history.graph.names[::2]:

            def error_at(commit, whole=whole, culprit=culprit):
                return "bug" if whole.is_ancestor(culprit, commit) else None

            parents = whole.graph.parent_names(whole.graph.numbers[culprit])
            probes = play_errors(whole.history, Rules(verify=Verify.NEVER), error_at)[1]
            passed = [probe.commit for probe in probes if not error_at(probe.commit)]
            is_cleared = all(any(whole.is_ancestor(p, c) for c in passed) for p in parents)
            least = len({culprit, *(probe.commit for probe in probes)}) + (not is_cleared)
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
