"""Graphs for the pure search, and a slow reference that shares no code with it."""

import csv
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

from regbisect.graph.graph import Graph
from regbisect.graph.graphfile import parse_graph
from regbisect.graph.history import History
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.failure import Failure
from regbisect.search.results import Mended, TestResult, Verdict

FIXTURES = Path(__file__).parent.parent / "fixtures"
SHARED = Path(__file__).parent.parent.parent / "shared"
GOOD = "GOOD"


def read_graph(path):
    return parse_graph(path.read_text(), path.name)


def fixture(name):
    return History(read_graph(FIXTURES / f"{name}.txt"))


def expected(folder):
    """Each row of a shared expected.tsv, with its history."""
    table = SHARED / folder / "expected.tsv"
    if not table.exists():
        pytest.skip("the shared histories are not beside this checkout")
    for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
        name = row.get("graph") or row["history"]
        yield row, History(read_graph(table.with_name(f"{name}.txt")))


def random_graph(seed, size, max_parents=2):
    rng = random.Random(seed)
    while True:
        parents = {n: [] for n in range(size)}
        for commit in range(size - 1):  # each commit gets a child, which leaves one tip
            room = [c for c in range(commit + 1, size) if len(parents[c]) < max_parents]
            if not room:
                break
            for child in {rng.choice(room[:4]), *rng.sample(room, rng.random() < 0.3)}:
                parents[child].insert(rng.randint(0, len(parents[child])), commit)
        else:
            return Graph.from_parents({str(c): list(map(str, own)) for c, own in parents.items()})


def above_good(graph, **fields):
    """The graph as a range, with a good commit below its roots."""
    parents = {name: graph.parent_names(n) or [GOOD] for n, name in enumerate(graph.names)}
    return History(Graph.from_parents(parents, graph.tip), (GOOD,), (GOOD,), **fields)


def ancestor_sets(graph):
    digraph = nx.DiGraph((p, c) for c, own in enumerate(graph.parents) for p in own)
    digraph.add_nodes_from(range(len(graph)))
    return [frozenset(nx.ancestors(digraph, commit) | {commit}) for commit in range(len(graph))]


def brute_force(graph, suspects=None, outsiders=True):
    ancestors = ancestor_sets(graph)

    @cache
    def tests(left):
        cuts = {ancestors[c] & left for c in (range(len(graph)) if outsiders else left)}
        costs = [1 + max(tests(cut), tests(left - cut)) for cut in cuts if cut and cut != left]
        return min(costs, default=0)

    return tests(frozenset(range(len(graph)) if suspects is None else suspects))


def oracle(history, culprit, broken=(), rates=(0, 1), rng=None):
    """A test that fails at `rates[1]` from the culprit on, and at `rates[0]` elsewhere."""
    bad = {culprit}
    for commit, parents in enumerate(history.graph.parents):
        if bad.intersection(parents):
            bad.add(commit)

    def test(name):
        commit = history.graph.numbers.get(name, -1)
        if commit in broken:
            return Verdict.SKIP
        fails = (rng.random() if rng else 0.5) < rates[commit in bad]
        return Verdict.BAD if fails else Verdict.GOOD

    return test


def play(history, rules, test, jobs=1, can_mend=False):
    """Search to the end. Returns the answer, and the probes of each round. No mend helps."""
    search, rounds = Search(history, rules, can_mend=can_mend), []
    while not isinstance(decision := search.decide(jobs), Answer):
        assert decision
        rounds.append(decision)
        for probe in decision:
            seconds, mended = (1, Mended()) if can_mend else (None, None)
            result = TestResult(probe.commit, test(probe.commit), probe.purpose, seconds=seconds)
            search.record(
                replace(result, mends=probe.mends, mended=mended if probe.mends else None)
            )
    return decision, rounds


class Whole:
    """A range cut out of a larger graph, as a repository would give it."""

    def __init__(self, graph, good):
        self.graph, self.ancestors = graph, ancestor_sets(graph)
        inside = [c for c in range(len(graph)) if c not in self.ancestors[good]]
        parents = {graph.names[c]: graph.parent_names(c) for c in inside}
        ends = (graph.names[good],)
        self.history = History(Graph.from_parents(parents, graph.tip), ends, ends, None, self)

    def is_ancestor(self, older, newer):
        return self.graph.numbers[older] in self.ancestors[self.graph.numbers[newer]]

    def ancestors_in_range(self, commit):
        return [name for name in self.history.graph.names if self.is_ancestor(name, commit)]

    def tagged(self):
        return ()

    def changes_only_docs(self, commit):
        return False


def play_errors(history, rules, error_at, jobs=1):
    """`error_at` gives None for a pass, or an error. Returns the answer, and the probes."""
    search, probes = Search(history, rules), []
    while not isinstance(decision := search.decide(jobs), Answer):
        assert decision and len(probes) < 500
        probes += decision
        for probe in decision:
            error = error_at(probe.commit)
            verdict = Verdict.SKIP if error == "skip" else Verdict.BAD if error else Verdict.GOOD
            failure = Failure(error, (error,)) if error not in (None, "silent") else None
            search.record(
                TestResult(probe.commit, verdict, probe.purpose, seconds=1, failure=failure)
            )
    return decision, probes
