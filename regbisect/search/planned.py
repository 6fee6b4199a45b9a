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
        self._restart: int | None = None
        self._set: SuspectSet | None = None
        self._node: Node | None = None

    @cached_property
    def _start(self) -> SuspectSet:
        return self._history.suspects()

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self._strategy, self._start)

    def follow(self, commit: str, new: bool) -> None:
        """Take in a verdict that removes suspects."""
        self._verdicts.append((commit, new))

    def restart(self, suspects: int) -> None:
        """Go on with suspects that no one verdict leads to."""
        self._restart, self._set, self._node = suspects, None, None
        self._verdicts, self._narrowed, self._walked = [], 0, 0

    def suspects(self) -> SuspectSet:
        left = self._set
        if left is None:
            left = self._history.ancestry.suspects(self._restart) if self._restart else self._start
        for commit, new in self._verdicts[self._narrowed :]:
            below = left.project(self._history.reach(commit))
            left = left.narrow(below if new else left.mask ^ below)
        self._set, self._narrowed = left, len(self._verdicts)
        return left

    def node(self) -> Node:
        node = self._node or (None if self._restart else self.plan.root)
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
