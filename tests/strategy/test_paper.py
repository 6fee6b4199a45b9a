import math

import pytest

import regbisect
from regbisect.graph.families import parse_shape
from regbisect.graph.history import History
from regbisect.strategy import bounds
from regbisect.strategy.greedy import Golden, MostEven
from regbisect.strategy.plan import branches, make_plan
from tests.graphs import SHARED, ancestor_sets, expected, fixture, random_graph, read_graph

PHI = (1 + math.sqrt(5)) / 2


def worst(history):
    return {name: c.worst_case for name, c in regbisect.analyze(history).strategies.items()}


def test_the_shared_graphs_cost_what_is_expected():
    for row, history in expected("graphs"):
        analysis = regbisect.analyze(history)
        assert analysis.commits == int(row["commits"])
        assert analysis.strategies["optimal"].proven
        for name, cost in analysis.strategies.items():
            low, _, high = row[name].partition("-")
            assert int(low) <= cost.worst_case <= int(high or low), (row["graph"], name)


@pytest.mark.parametrize(
    ("name", "git", "golden", "optimal"),
    [
        ("path-5", 3, 3, 3),
        ("claw", 3, 3, 3),
        ("octopus-6", 5, 5, 5),
        ("example-21", 6, 5, 5),
        ("backbone-13", 5, 5, 5),
        ("git-beats-golden-49", 6, 7, 6),
        ("comb-octopus-7", 7, 7, 4),
        ("fibonacci-5", 4, 4, 4),
        ("tight-3", 7, 7, 6),
    ],
)
def test_the_figures(name, git, golden, optimal):
    assert worst(fixture(name)) == {"git": git, "golden": golden, "optimal": optimal}


@pytest.mark.parametrize(
    ("strategy", "tests_in_preorder"),
    [
        (MostEven(), "18 4 2 1 3 9 8 17 14 13 11 10 12 5 6 7 16 15 19 20"),
        (Golden(), "7 3 1 2 5 4 6 14 10 8 9 12 11 13 19 17 18 16 15 20"),
    ],
)
def test_the_two_decision_trees(strategy, tests_in_preorder):
    history = fixture("example-21")
    suspects = history.suspects()
    tree = branches(strategy, make_plan(strategy, suspects).root, suspects)
    tested = [history.graph.names[node.commit] for node in tree if node.suspects > 1]
    assert tested == tests_in_preorder.split()


def test_the_table_of_small_sizes():
    table = [0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6]
    for size, most in enumerate(table, start=1):
        left, steps = size, 0
        while left > 1:
            left, steps = (2 * left + 1) // 3, steps + 1
        assert steps == most <= min(bounds.git_guarantee(size, 2), bounds.golden_guarantee(size, 2))
        seen = [worst(History(random_graph(seed, size))) for seed in range(40)]
        assert max(max(costs.values()) for costs in seen) <= most


@pytest.mark.parametrize("max_parents", [1, 2, 3, 5])
def test_the_bounds_hold_on_random_graphs(max_parents):
    for seed in range(80):
        size = 1 + seed
        graph = (
            random_graph(seed, size, max_parents)
            if max_parents > 1
            else parse_shape(f"path:{size}")
        )
        analysis = regbisect.analyze(History(graph))
        assert analysis.lower_bound == math.ceil(math.log2(size))
        assert (analysis.strategies["golden"].guarantee is None) == (graph.max_parents > 2)
        for cost in analysis.strategies.values():
            assert analysis.lower_bound <= cost.worst_case <= (cost.guarantee or size - 1) < size
            assert sum(cost.histogram.values()) == size


def test_the_guarantees_match_their_formulas():
    for size in [*range(1, 300), 839, 10**6]:
        assert bounds.golden_guarantee(size, 2) == min(int(math.log(size, PHI)) + 1, size - 1)
        assert bounds.git_guarantee(size, 1) == math.ceil(math.log2(size))
        for most in (2, 3, 9):
            formula = int(math.log(size) / math.log((most + 1) / most))
            assert bounds.git_guarantee(size, most) == min(formula, size - 1)


def test_goldens_threshold_is_exact_where_floats_are_not():
    small, middle, large = 1, 2, 3
    for step in range(120):  # F(n) / F(n + 2) is by turns just below and just above 1 / phi^2
        assert bounds.reaches_golden_share(small, large) == bool(step % 2)
        small, middle, large = middle, large, middle + large


def test_golden_picks_as_algorithm_2_says():
    for seed in range(400):
        graph = random_graph(seed, 8 + seed % 30, 2 + seed % 3)
        size, counts = len(graph), list(map(len, ancestor_sets(graph)))
        score = [min(count, size - count) for count in counts]
        allowed = range(size)
        if max(score) < size / PHI**2:
            heavy = {commit for commit in allowed if 2 * counts[commit] >= size}
            lowest = {commit for commit in heavy if heavy.isdisjoint(graph.parents[commit])}
            allowed = sorted(lowest.union(*(graph.parents[commit] for commit in lowest)))
        assert Golden().pick(History(graph).suspects()) == max(allowed, key=score.__getitem__)


@pytest.mark.parametrize("order", range(1, 13))
def test_fibonacci_trees(order):
    assert worst(History(parse_shape(f"fibonacci:{order}")))["optimal"] == order - 1


@pytest.mark.parametrize("shape", ["octopus:63", "tight:4", "fibonacci:7", "random:99", "path:9"])
def test_a_comb_makes_any_shape_easy_but_not_for_git(shape):
    inner = History(parse_shape(shape))
    costs = worst(History(parse_shape(f"comb-{shape}")))
    assert costs["optimal"] == math.ceil(math.log2(2 * len(inner.graph)))
    assert costs["git"] == worst(inner)["git"] + 1


@pytest.mark.parametrize("k", range(2, 8))
def test_the_tight_family(k):
    git = worst(History(parse_shape(f"comb-tight:{k}")))["git"]
    assert git == k + math.ceil(math.log2(k + 1)) + 3


@pytest.mark.skipif(not SHARED.exists(), reason="the shared graphs are not beside this checkout")
@pytest.mark.parametrize("shape", ["tight:3", "comb-tight:6", "fibonacci:7", "comb-fibonacci:7"])
def test_families_match_the_shared_graphs(shape):
    ours = parse_shape(shape)
    theirs = read_graph(SHARED / "graphs" / f"{shape.replace(':', '-')}.txt")
    assert (len(ours), ours.merges) == (len(theirs), theirs.merges)
    counts = [sorted(map(len, ancestor_sets(graph)))[: len(ours) // 4] for graph in (ours, theirs)]
    assert counts[0] == counts[1]
