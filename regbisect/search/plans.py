"""A range's plans, and the weights that guidance gives its commits."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from regbisect.graph.history import History
from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.optimal import Optimal
from regbisect.strategy.plan import ENDINGS, Node, Plan, Strategy, make_plan

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats


class Guide(Protocol):
    @property
    def hunches(self) -> Sequence[int]:
        """The commits that someone suspects, the likeliest first."""

    def __call__(self, narrowing: Sequence[int]) -> Floats:
        """Given the suspects as they have narrowed up to now, a weight for every commit."""


class Plans:
    """Planning is the costly part of a search, so nothing is worked out before it is asked for."""

    def __init__(self, history: History, strategy: Strategy) -> None:
        self.history = history
        self.strategy = strategy
        self.guide: Guide | None = None
        self.spare = 0  # the tests beyond a plan's worst case that guided picks may take
        self._fitted: dict[tuple[Hashable, int], Node | None] = {}

    @cached_property
    def whole_plan(self) -> Plan:
        if not self.history.candidates:
            return Plan(Node(0, 0))
        return make_plan(self.strategy, self._whole_range)

    @cached_property
    def _whole_range(self) -> SuspectSet:
        return self.history.suspects()

    def start(self, suspects: int) -> tuple[SuspectSet, Node]:
        if suspects == self.history.candidates:
            return self._whole_range, self.whole_plan.root
        some = self.history.ancestry.suspects(suspects)
        return some, self.plan(some)

    def plan(self, suspects: SuspectSet) -> Node:
        return ENDINGS.get(suspects.size) or make_plan(self.strategy, suspects).root

    def worst_case(self, root: Node) -> int:
        return min(root.height + self.spare, max(root.size - 1, 0))

    def hunches(self, suspects: int) -> list[int]:
        return [each for each in self.guide.hunches if suspects >> each & 1] if self.guide else []

    def weights(self, suspects: int, on_the_way: Sequence[int] = ()) -> Floats | None:
        """Those that guidance gives these suspects, where it is used."""
        if (weights := self.prior(suspects, on_the_way)) is None:
            return None
        from regbisect.strategy.guided import favouring

        return favouring(self.hunches(suspects), weights)

    def prior(self, suspects: int, on_the_way: Sequence[int] = ()) -> Floats | None:
        """Without the hunches. In a belief, they would count as evidence against their commits."""
        if self.guide is None:
            return None
        from regbisect.graph.intervals import to_flags

        weights = self.guide([self.history.candidates, *on_the_way])
        return weights * to_flags(suspects, len(self.history.graph))

    def fit(self, suspects: SuspectSet, tests: int) -> Node | None:
        """A tree of at most this height, if one is soon found."""
        if tests < 0 or not isinstance(self.strategy, Optimal):
            return None
        tests = min(tests, suspects.size - 1)
        key = tuple(suspects.commits), tests
        if key not in self._fitted:
            self._fitted[key] = self.strategy.fit(suspects, tests)
        return self._fitted[key]
