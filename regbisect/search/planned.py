"""Following a strategy's plan as verdicts come in."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

from regbisect.graph.history import History
from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.optimal import Optimal
from regbisect.strategy.plan import ENDINGS, Node, Plan, Strategy, make_plan, next_commit

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats


class PlannedPicks:
    """Keeps to the first plan's bound, until a verdict comes from elsewhere.

    Planning is the costly part of a search, so nothing is worked out before it is asked for.
    """

    def __init__(self, history: History, strategy: Strategy) -> None:
        self.spare = 0  # the tests beyond the plan's worst case that weighted picks may take
        self._history = history
        self._strategy = strategy
        self._fitted: dict[tuple[Hashable, int], Node | None] = {}
        self._restart: int | None = None
        self._verdicts: list[tuple[str, bool]] = []
        self._sets: list[SuspectSet] = []  # the suspects before each verdict, and after the last
        self._nodes: list[Node | None] = []  # likewise

    @cached_property
    def _start(self) -> SuspectSet:
        return self._history.suspects()

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self._strategy, self._start)

    @property
    def worst_case(self) -> int:
        return min(self.plan.root.height + self.spare, self.plan.root.size - 1)

    def follow(self, commit: str, new: bool) -> None:
        """Take in a verdict that removes suspects."""
        self._verdicts.append((commit, new))

    def restart(self, suspects: int) -> None:
        """Go on with suspects that no one verdict leads to."""
        self._restart, self._verdicts, self._sets, self._nodes = suspects, [], [], []

    def suspects(self) -> SuspectSet:
        history, sets = self._history, self._sets
        if not sets:
            sets.append(history.ancestry.suspects(self._restart) if self._restart else self._start)
        for commit, new in self._verdicts[len(sets) - 1 :]:
            below = sets[-1].project(history.reach(commit))
            sets.append(sets[-1].narrow(below if new else sets[-1].mask ^ below))
        return sets[-1]

    def tests_left(self) -> int:
        height = self._node().height
        allowed = self._allowed(len(self._verdicts)) if self.spare else 0
        return max(height, min(allowed, self.suspects().size - 1))

    def pick(self, weights: Floats | None) -> int:
        node, suspects = self._node(), self.suspects()
        if weights is not None and self.spare:
            from regbisect.strategy.guided import guided_pick

            shares = self._history.ancestry.tree.totals(weights)[suspects.commits] / weights.sum()
            if 2 * weights.max() > weights.sum():
                # No test halves the weight. The leader and its parents are needed for the proof.
                leader = int(weights.argmax())
                needed = {leader, *self._history.graph.parents[leader]}
                shares[[commit in needed for commit in suspects.commits]] = 0.5
            commit = guided_pick(suspects, shares, self.tests_left(), self._fit)
            if commit is not None:
                return commit
        return next_commit(self._strategy, node, suspects)

    def _allowed(self, used: int) -> int:
        return (self._nodes[0].height if self._nodes[0] else 0) + self.spare - used

    def _node(self) -> Node:
        suspects, nodes = self.suspects(), self._nodes
        if not nodes:
            plan = make_plan(self._strategy, self._sets[0]) if self._restart else self.plan
            nodes.append(plan.root)
        for used in range(len(nodes), len(self._sets)):
            node, (commit, new) = nodes[-1], self._verdicts[used - 1]
            if node and node.commit == self._history.graph.numbers.get(commit):
                node = node.if_bad if new else node.if_good
            else:  # after a weighted pick, this finds the tree that allowed it
                node = self._fit(self._sets[used], self._allowed(used)) if self.spare else None
            nodes.append(node)
        node = nodes[-1] or ENDINGS.get(suspects.size) or make_plan(self._strategy, suspects).root
        nodes[-1] = node
        return node

    def _fit(self, suspects: SuspectSet, tests: int) -> Node | None:
        if tests < 0 or not isinstance(self._strategy, Optimal):
            return None
        tests = min(tests, suspects.size - 1)
        key = tuple(suspects.commits), tests
        if key not in self._fitted:
            self._fitted[key] = self._strategy.fit(suspects, tests)
        return self._fitted[key]
