"""Narrowing by a strategy's plan, which keeps the worst case that was printed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from regbisect.graph.bits import positions_of
from regbisect.graph.suspects import SuspectSet
from regbisect.search.evidence import Evidence
from regbisect.search.plans import Plans
from regbisect.search.results import Probe, Purpose
from regbisect.search.rules import Verify
from regbisect.search.steps import Step, StepName
from regbisect.strategy.greedy import MostEven
from regbisect.strategy.plan import Node, next_commit

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats


_A_LITTLE = 1e-6


class Narrowing(Step):
    """One step, for as long as each result leaves a part of the suspects that it had."""

    suspects: int

    def __init__(
        self, name: StepName, about: str | None, plans: Plans, evidence: Evidence, suspects: int
    ) -> None:
        self.name, self.about, self.suspects = name, about, suspects
        self._plans = plans
        self._history = plans.history
        self._evidence = evidence
        # These three have an entry for the start, and one for each time that suspects went.
        self._masks = [suspects]
        self._sets: list[SuspectSet] = []
        self._nodes: list[Node | None] = []

    def go_on(self, evidence: Evidence, suspects: int) -> None:
        self._evidence = evidence
        if suspects != self.suspects:
            self.suspects = suspects
            self._masks.append(suspects)

    @property
    def worst_case(self) -> int:
        return self._plans.worst_case(self._start[1])

    @property
    def tests_left(self) -> int:
        suspects, node = self._position()
        allowed = self._allowed(len(self._masks) - 1) if self._plans.spare else 0
        return max(node.height, min(allowed, suspects.size - 1))

    def weights(self, suspects: int) -> Floats | None:
        return self._plans.weights(suspects, self._masks)

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        cuts = [self._history.reach(probe.commit) & self.suspects for probe in running]
        cuts = [cut for cut in cuts if cut not in (0, self.suspects)]
        commits = [self._pick_one()] if count == 1 and not cuts else self._pick_several(count, cuts)
        names = [self._history.graph.names[commit] for commit in commits]
        probes = [Probe(name) for name in names]
        if len(probes) < count:
            busy = {*names, *(probe.commit for probe in running)}
            early = [commit for commit in self._needed_for_proof() if commit not in busy]
            probes += [Probe(commit, Purpose.CHECK) for commit in early[: count - len(probes)]]
        return probes

    def _pick_one(self) -> int:
        suspects, node = self._position()
        commit = self._guided_pick(suspects)
        if commit is None:
            commit = next_commit(self._plans.strategy, node, suspects)
        if self._history.graph.names[commit] in self._evidence.tried:
            return MostEven().pick(suspects)  # the plan wanted a cleared commit that cannot tell
        return commit

    def _guided_pick(self, suspects: SuspectSet) -> int | None:
        weights = self.weights(self.suspects)
        if weights is None:
            return None
        from regbisect.strategy.guided import guided_pick

        shares = self._history.ancestry.tree.totals(weights)[suspects.commits] / weights.sum()
        if 2 * weights.max() > weights.sum():
            # No test halves the weight. The leader and its parents are needed for the proof.
            leader = int(weights.argmax())
            needed = {leader, *self._history.graph.parents[leader]}
            shares[[commit in needed for commit in suspects.commits]] = 0.5
            if leader in self._plans.hunches(self.suspects):  # itself before its parents
                shares[[commit != leader for commit in suspects.commits]] += _A_LITTLE
        return guided_pick(suspects, shares, self.tests_left, self._plans.fit)

    def _pick_several(self, count: int, cuts: list[int]) -> list[int]:
        if (weights := self.weights(self.suspects)) is not None:
            from regbisect.search.information import weighted_batch

            return weighted_batch(self._history.ancestry.tree, weights, count, cuts)

        from regbisect.strategy.batch import pick_batch

        suspects = self._history.ancestry.suspects(self.suspects)
        return pick_batch(suspects, count, [suspects.project(cut) for cut in cuts])

    def _needed_for_proof(self) -> list[str]:
        """For workers that have nothing to narrow, so that the proof costs no round of its own."""
        rules = self._evidence.rules
        if rules.verify is Verify.NEVER or rules.max_tests:
            return []
        graph, suspects = self._history.graph, positions_of(self.suspects)
        if (weights := self.weights(self.suspects)) is not None:
            suspects.sort(key=weights.__getitem__, reverse=True)
        needed = []
        for suspect in suspects:
            needed += [*graph.parent_names(suspect), graph.names[suspect]]
        return self._evidence.untried(needed)

    @cached_property
    def _start(self) -> tuple[SuspectSet, Node]:
        return self._plans.start(self._masks[0])

    def _allowed(self, used: int) -> int:
        return self._start[1].height + self._plans.spare - used

    def _position(self) -> tuple[SuspectSet, Node]:
        """The suspects now, and the part of a plan that settles them."""
        sets, nodes = self._sets, self._nodes
        if not sets:
            sets.append(self._start[0])
            nodes.append(self._start[1])
        for used in range(len(sets), len(self._masks)):
            sets.append(sets[-1].narrow(sets[-1].project(self._masks[used])))
            node = self._branch(nodes[-1], self._masks[used - 1], self._masks[used])
            if node is None and self._plans.spare:  # the tree that allowed a guided pick
                node = self._plans.fit(sets[-1], self._allowed(used))
            nodes.append(node)
        node = nodes[-1] = nodes[-1] or self._plans.plan(sets[-1])
        return sets[-1], node

    def _branch(self, node: Node | None, before: int, after: int) -> Node | None:
        """Where the plan goes on, if the suspects went as its own test would have had them go."""
        if node is None or node.if_bad is None:
            return None
        ancestors = self._history.ancestry.of(node.commit)
        if after == before & ancestors:
            return node.if_bad
        return node.if_good if after == before & ~ancestors else None
