"""The Python API. `regbisect` exports it, and what it exports stays in every release."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regbisect.errors import RegbisectError as RegbisectError
from regbisect.graph.graph import Graph
from regbisect.graph.history import History as History
from regbisect.graph.suspects import Suspects as Suspects
from regbisect.repo.loader import load_history
from regbisect.repo.repository import Repository
from regbisect.repo.scope import RangeRequest, resolve_scope
from regbisect.search.answers import Answer
from regbisect.search.answers import Outcome as Outcome
from regbisect.search.engine import Search
from regbisect.search.results import TestResult
from regbisect.search.results import Verdict as Verdict
from regbisect.search.rules import Rules
from regbisect.strategy import analysis
from regbisect.strategy.analysis import Analysis as Analysis
from regbisect.strategy.plan import Strategy as Strategy
from regbisect.strategy.registry import BUILT_IN, DEFAULT, load_strategy

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class SearchResult:
    outcome: Outcome
    culprit: str | None
    suspects: Sequence[str]
    tests: Sequence[tuple[str, Verdict]]


def load_range(
    repository: str | os.PathLike[str],
    good: str | Iterable[str] = (),
    bad: str = "HEAD",
    *,
    first_parent: bool = False,
    paths: Iterable[str] = (),
) -> History:
    """The commits that `bad` reaches and no good one does."""
    repo = Repository.find(Path(repository))
    request = RangeRequest(bad, _several(good), first_parent, _several(paths))
    return load_history(repo, resolve_scope(repo, request, say=lambda _: None))


def analyze(
    history: History, strategies: Mapping[str, Strategy] | None = None, *, effort: int = 1
) -> Analysis:
    """What the built-in strategies, and any that are given, would cost."""
    built_in = {name: load_strategy(name, effort) for name in BUILT_IN}
    return analysis.analyze(history, {**built_in, **(strategies or {})})


def bisect(
    history: History, test: Callable[[str], Verdict], strategy: str | Strategy = DEFAULT
) -> SearchResult:
    """Search with a callback. Nothing is checked out, and nothing is stored."""
    search = Search(
        history, Rules(), load_strategy(strategy) if isinstance(strategy, str) else strategy
    )
    tests = []
    while not isinstance(decision := search.decide(), Answer):
        answer = test(decision[0].commit)
        if answer not in list(Verdict):
            raise RegbisectError(f"the test returned {answer!r}. It must return a Verdict.")
        search.record(TestResult(decision[0].commit, Verdict(answer), decision[0].purpose))
        tests.append((decision[0].commit, Verdict(answer)))
    return SearchResult(decision.outcome, decision.culprit, decision.suspects, tests)


def from_networkx(graph: nx.DiGraph[Any]) -> History:
    """Edges go from parent to child. The one childless node is bad. Names are `str(node)`."""
    parents = {str(node): [str(parent) for parent in graph.predecessors(node)] for node in graph}
    if len(parents) < len(graph):
        raise RegbisectError("two nodes have the same str(). Relabel the graph.")
    return History(Graph.from_parents(parents))


def to_networkx(history: History) -> nx.DiGraph[str]:
    import networkx as nx

    names = history.graph.names
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(names)
    for name, parents in zip(names, history.graph.parents, strict=True):
        graph.add_edges_from((names[parent], name) for parent in parents)
    return graph


def _several(words: str | Iterable[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)
