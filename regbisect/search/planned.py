"""Following a strategy's plan as verdicts come in."""

from functools import cached_property

from regbisect.graph.history import History
from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.plan import ENDINGS, Node, Plan, Strategy, make_plan, next_commit


class PlannedPicks:
    """Keeps to the first plan, and so to its bound, until a verdict comes from elsewhere.

    Planning is the costly part of a search, so nothing is worked out before it is asked for.
    """

    def __init__(self, history: History, strategy: Strategy) -> None:
        self._history = history
        self._strategy = strategy
        self._verdicts: list[tuple[str, bool]] = []
        self._narrowed = self._walked = 0

    @cached_property
    def _start(self) -> SuspectSet:
        return self._history.suspects()

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self._strategy, self._start)

    @cached_property
    def _set(self) -> SuspectSet:
        return self._start

    @cached_property
    def _node(self) -> Node | None:
        return self.plan.root

    def follow(self, commit: str, new: bool) -> None:
        """Take in a verdict that removes suspects."""
        self._verdicts.append((commit, new))

    def suspects(self) -> SuspectSet:
        for commit, new in self._verdicts[self._narrowed :]:
            below = self._set.project(self._history.reach(commit))
            self._set = self._set.narrow(below if new else self._set.mask ^ below)
        self._narrowed = len(self._verdicts)
        return self._set

    def node(self) -> Node:
        node = self._node
        for commit, new in self._verdicts[self._walked :]:
            if node and node.commit == self._history.graph.numbers.get(commit):
                node = node.if_bad if new else node.if_good
            else:
                node = None
        suspects = self.suspects()
        node = node or ENDINGS.get(suspects.size) or make_plan(self._strategy, suspects).root
        self._node, self._walked = node, len(self._verdicts)
        return node

    def pick(self) -> int:
        return next_commit(self._strategy, self.node(), self.suspects())
