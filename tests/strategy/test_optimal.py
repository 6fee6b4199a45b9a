import itertools
import random

import pytest

import regbisect
from regbisect.graph.families import parse_shape
from regbisect.graph.graph import Graph
from regbisect.graph.history import History
from regbisect.search.results import Purpose
from regbisect.search.rules import Rules
from regbisect.strategy import optimal
from regbisect.strategy.optimal import Optimal
from regbisect.strategy.plan import make_plan
from tests.graphs import (
    SHARED,
    above_good,
    brute_force,
    expected,
    oracle,
    play,
    random_graph,
    read_graph,
)


def plan(history, effort=1):
    return make_plan(Optimal(effort), history.suspects())


def test_it_equals_brute_force_and_uses_outsiders_only_where_they_help():
    helped = 0
    for seed in range(500):
        rng = random.Random(seed)
        graph = random_graph(seed, rng.randint(4, 12), rng.choice([2, 3, 6]))
        suspects = rng.sample(range(len(graph)), rng.randint(1, len(graph))) if seed % 2 else None
        found = plan(History(graph, touching=suspects and [graph.names[c] for c in suspects]))
        best = brute_force(graph, suspects)
        assert (found.root.height, found.proven) == (best, True), seed
        needs_outsiders = best < brute_force(graph, suspects, outsiders=False)
        assert found.root.uses_outsiders == needs_outsiders, seed
        helped += needs_outsiders
    assert helped


def test_real_ranges_are_solved_and_proven():
    for row, history in expected("histories"):
        cost = regbisect.analyze(history).strategies["optimal"]
        assert (cost.worst_case, cost.proven) == (int(row["optimal"]), True), row["history"]
        assert cost.mean <= float(row["git_mean"]) + 0.1


@pytest.mark.skipif(not SHARED.exists(), reason="the shared histories are not beside this checkout")
def test_twenty_years_of_git_take_17_tests():
    found = plan(History(read_graph(SHARED / "histories/large/git-v1.0.0-v2.50.0.txt")))
    assert (found.root.height, found.proven) == (17, True)


def test_a_search_keeps_the_planned_bound_and_tests_its_culprit():
    for seed in range(50):
        history = above_good(random_graph(seed, 6 + seed % 25, 2 + seed % 4))
        bound, most = plan(history).root.height, 0
        for culprit, name in enumerate(history.graph.names):
            answer, rounds = play(history, Rules(), oracle(history, culprit))
            assert answer.culprit == name
            assert name in [probe.commit for (probe,) in rounds]
            most = max(most, sum(probe.purpose is Purpose.SEARCH for (probe,) in rounds))
        assert most == bound


@pytest.mark.parametrize("piece", [5000, 40])
def test_out_of_budget_it_says_so_and_is_no_worse_than_the_greedy_rules(monkeypatch, piece):
    monkeypatch.setattr(optimal, "_FIXED_BUDGET", 0)
    monkeypatch.setattr(optimal, "_BUDGET_PER_SUSPECT", 5)
    monkeypatch.setattr(optimal, "_PIECE", piece)
    history = History(parse_shape("comb-tight:6"))
    git, golden, ours = regbisect.analyze(history).strategies.values()
    assert ours.proven is False
    assert 10 < ours.worst_case <= min(git.worst_case, golden.worst_case)
    assert (plan(history, effort=100).root.height, plan(history, effort=100).proven) == (10, True)


def test_a_wide_octopus_is_proven_without_recursion():
    found = plan(History(parse_shape("octopus:1100")))
    assert (found.root.height, found.proven) == (1099, True)


def reduction(variables, clauses):
    """The paper's graph for a formula. The tip stands for "no commit is faulty"."""
    parents = {f"c{j}": [] for j in range(len(clauses))} | {f"t{i}": [] for i in range(3)}
    parents |= {f"ct{i}": [] for i in range(1, variables + 1)}
    suspects = [*parents, "tip"]
    for literal in (*range(1, variables + 1), *range(-variables, 0)):
        parents[f"b{literal}"] = [f"c{j}" for j, clause in enumerate(clauses) if literal in clause]
        parents[f"x{literal}"] = [f"b{literal}", f"ct{abs(literal)}"]
    return History(Graph.from_parents({**parents, "tip": list(parents)}), touching=suspects)


def test_the_sat_reduction_takes_n_plus_3_exactly_when_satisfiable():
    rng = random.Random(0)
    formulas = [(4, [(1, 2), (1, -2), (-1, 3), (-3, 4), (-3, -4)])]
    while len(formulas) < 25:
        clauses = [[v * rng.choice([1, -1]) for v in rng.sample(range(1, 5), 2)] for _ in range(5)]
        literals = [literal for clause in clauses for literal in clause]
        if all(
            literals.count(x) <= 2 and literals.count(x) + literals.count(-x) <= 3 for x in literals
        ):
            formulas.append((4, clauses))
    answers = set()
    for variables, clauses in formulas:
        choices = itertools.product(*((v, -v) for v in range(1, variables + 1)))
        satisfiable = any(all(set(c) & set(true) for c in clauses) for true in choices)
        found = plan(reduction(variables, clauses))
        assert found.proven
        assert (found.root.height == variables + 3) == satisfiable
        answers.add(satisfiable)
    assert answers == {True, False}
