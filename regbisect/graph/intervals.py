"""Ancestor counts for long ranges and for weights, in time linear in the graph."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regbisect.graph.deltas import deltas
from regbisect.graph.suspects import BitSuspects, SuspectSet

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Below this many suspects, numpy's overhead for each call outweighs its speed.
_BITSETS_BELOW = 400


def to_flags(mask: int, width: int) -> Flags:
    packed = np.frombuffer(mask.to_bytes(width // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=width, bitorder="little").view(np.bool_)


def to_mask(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _running_total(values: NDArray[Any]) -> NDArray[Any]:
    totals = np.zeros(len(values) + 1, np.float64 if values.dtype.kind == "f" else np.intp)
    np.cumsum(values, out=totals[1:])
    return totals


@dataclass(frozen=True, eq=False)
class DeltaTree:
    """The tree of first parents, in pre-order. Each node owns the intervals that it adds.

    A node's ancestors are then the disjoint intervals on its path to the root, and a sum over
    them, for all nodes at once, is two prefix sums. Intervals are over `members`, by position.
    """

    members: Ints
    commits: Ints  # for each node
    ends: Ints  # for each node, where its subtree ends
    nodes: Ints  # for each member
    owners: Ints  # for each interval, like the next two
    starts: Ints
    stops: Ints

    @classmethod
    def of(cls, parents: Sequence[tuple[int, ...]]) -> DeltaTree:
        count = len(parents)
        above = [own[0] if own else count for own in parents]
        sizes = [1] * (count + 1)
        for commit in reversed(range(count)):
            sizes[above[commit]] += sizes[commit]
        places = [0] * count
        free = [0] * (count + 1)
        for commit, parent in enumerate(above):
            places[commit] = place = free[parent]
            free[parent] = place + sizes[commit]
            free[commit] = place + 1
        nodes = np.array(places, np.intp)
        commits = np.argsort(nodes)
        ends = (nodes + np.array(sizes[:count], np.intp))[commits]
        owners, starts, stops = (np.array(column, np.intp) for column in deltas(parents))
        return cls(np.arange(count), commits, ends, nodes, nodes[owners], starts, stops)

    def node_totals(self, weights: NDArray[Any]) -> Floats:
        """For each node, the weight of the members that are its ancestors."""
        totals = _running_total(weights)
        count = len(self.commits)
        added = np.bincount(self.owners, totals[self.stops] - totals[self.starts], count)
        return np.cumsum(added - np.bincount(self.ends, added, count + 1)[:count], dtype=np.float64)

    def totals(self, weights: NDArray[Any]) -> Floats:
        """For each member, the weight of the members that are its ancestors."""
        return self.node_totals(weights)[self.nodes]

    def ancestors(self, node: int) -> Flags:
        on_path = np.flatnonzero((self.owners <= node) & (self.ends[self.owners] > node))
        edges = np.zeros(len(self.members) + 1, np.int8)
        edges[self.starts[on_path]] = 1
        edges[self.stops[on_path]] -= 1
        return np.cumsum(edges[:-1], dtype=np.int8).view(np.bool_)

    def restrict(self, keep: Flags) -> DeltaTree:
        """Keep some members. A node that adds none of them splits as its parent does, and goes."""
        position = _running_total(keep)
        starts, stops = position[self.starts], position[self.stops]
        filled = np.flatnonzero(starts < stops)
        owners = self.owners[filled]
        alive = np.zeros(len(self.commits), np.bool_)
        alive[owners] = True
        renumber = _running_total(alive)
        return DeltaTree(
            self.members[keep],
            self.commits[alive],
            renumber[self.ends[alive]],
            renumber[self.nodes[keep]],
            renumber[owners],
            starts[filled],
            stops[filled],
        )

    def suspects(self) -> SuspectSet:
        return IntervalSuspects(self) if len(self.members) >= _BITSETS_BELOW else self._bitsets()

    def _bitsets(self) -> BitSuspects:
        sets = [0] * len(self.commits)
        columns = self.owners.tolist(), self.starts.tolist(), self.stops.tolist()
        for owner, start, stop in zip(*columns, strict=True):
            sets[owner] |= (1 << stop) - (1 << start)
        ends = self.ends.tolist()
        path: list[int] = []
        for node in range(len(sets)):
            while path and ends[path[-1]] <= node:
                path.pop()
            if path:
                sets[node] |= sets[path[-1]]
            path.append(node)
        return BitSuspects.of(
            self.members.tolist(),
            [sets[node] for node in self.nodes.tolist()],
            lambda: dict(zip(sets, self.commits.tolist(), strict=True)),
        )


class IntervalSuspects(SuspectSet):
    def __init__(self, tree: DeltaTree) -> None:
        self._tree = tree
        self.size = len(tree.members)
        self.mask = (1 << self.size) - 1

    @property
    def members(self) -> list[int]:
        return self.commits

    @cached_property
    def key(self) -> Hashable:
        return hashlib.blake2b(self._tree.members.tobytes(), digest_size=16).digest()

    @property
    def commits(self) -> list[int]:
        commits: list[int] = self._tree.members.tolist()
        return commits

    @property
    def counts(self) -> list[int]:
        return self.count(self.mask)

    @cached_property
    def _outsider_nodes(self) -> Ints:
        splits = self._tree.node_totals(np.ones(self.size, np.bool_)) < self.size
        splits[self._tree.nodes] = False
        return np.flatnonzero(splits)

    def outsiders(self) -> list[int]:
        commits: list[int] = self._tree.commits[self._outsider_nodes].tolist()
        return commits

    def count(self, mask: int, outsiders: bool = False) -> list[int]:
        nodes = self._tree.nodes
        if outsiders:
            nodes = np.concatenate([nodes, self._outsider_nodes])
        totals = self._tree.node_totals(to_flags(mask, self.size))
        counts: list[int] = totals[nodes].astype(np.intp).tolist()
        return counts

    def below(self, commit: int) -> int:
        found = np.flatnonzero(self._tree.commits == commit)
        if not len(found):
            raise KeyError(commit)
        return to_mask(self._tree.ancestors(int(found[0])))

    def narrow(self, mask: int) -> SuspectSet:
        return self._tree.restrict(to_flags(mask, self.size)).suspects()

    def project(self, commits: int) -> int:
        members = self._tree.members
        return to_mask(to_flags(commits, max(commits.bit_length(), int(members[-1]) + 1))[members])
