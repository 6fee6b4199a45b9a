"""Who is whose ancestor, in whichever form suits the size of the graph."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from regbisect.graph.graph import Graph
from regbisect.graph.suspects import BitSuspects, SuspectSet

if TYPE_CHECKING:
    from regbisect.graph.intervals import DeltaTree

# Up to here, plain bitsets are done before numpy has been imported.
BITSET_LIMIT = 4000


class Ancestry:
    """Sets of commits are masks, in which bit i stands for commit i."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._short = len(graph) <= BITSET_LIMIT
        self.everything = (1 << len(graph)) - 1

    @cached_property
    def tree(self) -> DeltaTree:
        from regbisect.graph.intervals import DeltaTree

        return DeltaTree.of(self._graph.parents)

    @cached_property
    def _sets(self) -> list[int]:
        sets: list[int] = []
        for commit, parents in enumerate(self._graph.parents):
            ancestors = 1 << commit
            for parent in parents:
                ancestors |= sets[parent]
            sets.append(ancestors)
        return sets

    def of(self, commit: int) -> int:
        """The ancestors of a commit, itself included."""
        if self._short:
            return self._sets[commit]
        from regbisect.graph.intervals import to_mask

        return to_mask(self.tree.ancestors(int(self.tree.nodes[commit])))

    def suspects(self, commits: int) -> SuspectSet:
        if self._short:
            sets = self._sets
            whole: SuspectSet = BitSuspects.of(
                range(len(sets)), sets, lambda: {mask: c for c, mask in enumerate(sets)}
            )
        else:
            whole = self.tree.suspects()
        return whole if commits == self.everything else whole.narrow(commits)
