"""What each strategy would cost on a history, before any test is run."""

from collections.abc import Mapping
from dataclasses import dataclass

from regbisect.graph.history import History
from regbisect.strategy.bounds import git_guarantee, golden_guarantee, lower_bound
from regbisect.strategy.greedy import Golden, MostEven
from regbisect.strategy.plan import (
    Plan,
    Planner,
    Progress,
    Strategy,
    depths,
    make_plan,
    next_commit,
    no_progress,
)


@dataclass(frozen=True)
class Cost:
    """Tests, or rounds of tests, over every possible culprit."""

    histogram: Mapping[int, int]  # a number of tests, and how many culprits take that many

    @property
    def worst_case(self) -> int:
        return max(self.histogram)

    @property
    def mean(self) -> float:
        total = sum(tests * culprits for tests, culprits in self.histogram.items())
        return total / sum(self.histogram.values())


@dataclass(frozen=True)
class StrategyCost(Cost):
    guarantee: int | None
    first: str | None
    proven: bool | None


@dataclass(frozen=True)
class Analysis:
    commits: int
    candidates: int
    merges: int
    octopus_merges: int
    max_parents: int
    lower_bound: int
    strategies: Mapping[str, StrategyCost]


def analyze(
    history: History, strategies: Mapping[str, Strategy], progress: Progress = no_progress
) -> Analysis:
    graph, suspects = history.graph, history.suspects()
    costs = {}
    for name, strategy in strategies.items():
        plan = make_plan(strategy, suspects, progress)
        first = next_commit(strategy, plan.root, suspects) if suspects.size > 1 else None
        costs[name] = StrategyCost(
            histogram=dict(sorted(depths(plan.root).items())),
            guarantee=_guarantee(strategy, plan, history),
            first=None if first is None else graph.names[first],
            proven=plan.proven,
        )
    return Analysis(
        commits=len(graph),
        candidates=suspects.size,
        merges=graph.merges,
        octopus_merges=sum(len(parents) > 2 for parents in graph.parents),
        max_parents=graph.max_parents,
        lower_bound=lower_bound(suspects.size),
        strategies=costs,
    )


def _guarantee(strategy: Strategy, plan: Plan, history: History) -> int | None:
    if isinstance(strategy, Planner):
        return plan.root.height
    suspects, parents = plan.root.size, history.graph.max_parents
    if suspects < len(history.graph) and parents > 1:
        # Through innocent merges a suspect can have any other suspect for a parent.
        parents = suspects - 1
    if isinstance(strategy, MostEven):
        return git_guarantee(suspects, parents)
    if isinstance(strategy, Golden):
        return golden_guarantee(suspects, parents)
    return None
