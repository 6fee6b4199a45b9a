import random

import pytest

from regbisect.graph import ancestry, intervals
from regbisect.graph.bits import mask_of, positions_of
from regbisect.graph.families import parse_shape
from regbisect.graph.history import History
from tests.graphs import ancestor_sets, random_graph


@pytest.fixture(params=["bitsets", "intervals", "both"])
def form(request, monkeypatch):
    if request.param != "bitsets":
        monkeypatch.setattr(ancestry, "BITSET_LIMIT", 0)
        monkeypatch.setattr(intervals, "_BITSETS_BELOW", 1 if request.param == "intervals" else 15)


@pytest.mark.usefixtures("form")
def test_every_form_counts_and_splits_as_networkx_does():
    for seed in range(60):
        rng = random.Random(seed)
        graph = random_graph(seed, rng.randint(2, 70), rng.choice([2, 4]))
        history, ancestors = History(graph), ancestor_sets(graph)
        for commit, expected in enumerate(ancestors):
            assert set(positions_of(history.ancestry.of(commit))) == expected

        suspects, left = history.suspects(), frozenset(range(len(graph)))
        while len(left) > 1:
            assert suspects.commits == sorted(left)
            assert suspects.counts == [len(ancestors[c] & left) for c in sorted(left)]
            testable = suspects.commits + suspects.outsiders()
            all_cuts = {each & left for each in ancestors} - {left, frozenset()}
            assert {ancestors[c] & left for c in testable} - {left} == all_cuts
            some = set(rng.sample(sorted(left), len(left) // 2))
            mask = suspects.project(mask_of(some, len(graph)))
            assert suspects.count(mask, True) == [len(ancestors[c] & some) for c in testable]

            commit = rng.choice([c for c in testable if not left <= ancestors[c]])
            bad = rng.random() < 0.5
            suspects = suspects.split(commit)[not bad]
            left = left & ancestors[commit] if bad else left - ancestors[commit]


@pytest.mark.parametrize("shape", ["path:30000", "octopus:30000", "comb-path:9000"])
def test_long_and_wide_graphs_need_no_recursion(shape):
    graph = parse_shape(shape)
    assert History(graph).suspects().counts[-1] == len(graph)
