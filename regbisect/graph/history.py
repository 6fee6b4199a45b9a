"""A range of commits, with what is believed about it before any test."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Protocol

from regbisect.graph.ancestry import Ancestry
from regbisect.graph.bits import mask_of, positions_of
from regbisect.graph.graph import Graph
from regbisect.graph.suspects import SuspectSet


class Surroundings(Protocol):
    """Answers what the graph cannot: about commits outside it, and what a commit changes."""

    def is_ancestor(self, older: str, newer: str) -> bool: ...

    def ancestors_in_range(self, commit: str) -> Iterable[str]: ...

    def all_ancestors(self, commit: str) -> Iterable[str]:
        """Oldest first."""

    def tagged(self) -> Collection[str]: ...

    def changes_only_docs(self, commit: str) -> bool: ...


class NoSurroundings:
    """For a bare graph, which knows nothing of the commits around it."""

    def is_ancestor(self, older: str, newer: str) -> bool:
        return older == newer

    def ancestors_in_range(self, commit: str) -> Iterable[str]:
        return ()

    def all_ancestors(self, commit: str) -> Iterable[str]:
        return (commit,)

    def tagged(self) -> Collection[str]:
        return ()

    def changes_only_docs(self, commit: str) -> bool:
        return False


@dataclass(frozen=True, eq=False, repr=False)
class History:
    graph: Graph
    goods: tuple[str, ...] = ()
    bases: tuple[str, ...] = ()  # where the goods' histories meet BAD's; a good may be one
    touching: Collection[str] | None = None  # with --path, the only commits that are suspects
    surroundings: Surroundings = field(default_factory=NoSurroundings)
    releases: Collection[str] = ()  # tagged commits, where a GOOD is to be looked for

    @cached_property
    def ancestry(self) -> Ancestry:
        return Ancestry(self.graph)

    @cached_property
    def candidates(self) -> int:
        """The suspects before any test, as a mask."""
        return self.ancestry.everything if self.touching is None else self.mask_of(self.touching)

    def suspects(self) -> SuspectSet:
        return self.ancestry.suspects(self.candidates)

    def mask_of(self, commits: Iterable[str]) -> int:
        numbers = self.graph.numbers
        return mask_of((numbers[name] for name in commits if name in numbers), len(numbers))

    def names_of(self, mask: int) -> tuple[str, ...]:
        return tuple(self.graph.names[commit] for commit in positions_of(mask))

    def parents_of(self, commit: str) -> list[str]:
        """Those outside the range too. A commit that is itself outside has none."""
        number = self.graph.numbers.get(commit)
        return [] if number is None else self.graph.parent_names(number)

    def compared_with(self, commit: str) -> list[str]:
        """Its parents. For a root, GOOD stands in."""
        return self.parents_of(commit) or list(self.goods[:1])

    def children_of(self, outside: Collection[str]) -> list[str]:
        """The commits of the range that have one of these commits below it as a parent."""
        graph, wanted = self.graph, set(outside)
        return [graph.names[c] for c, own in graph.outside.items() if not wanted.isdisjoint(own)]

    @cached_property
    def tagged(self) -> Collection[str]:
        return self.surroundings.tagged()

    @cached_property
    def just_above_bases(self) -> int:
        return self.mask_of(self.children_of(self.bases))

    @cached_property
    def entries(self) -> int:
        """The commits with a parent outside the range, or with none at all."""
        return mask_of([*self.graph.outside, *self._roots], len(self.graph))

    @cached_property
    def forks(self) -> frozenset[str]:
        """Where branches begin other than at GOOD: below the range, or at a root of their own."""
        below = {parent for own in self.graph.outside.values() for parent in own}
        roots = {self.graph.names[root] for root in self._roots}
        return frozenset((below | roots) - {*self.goods, *self.bases})

    @cached_property
    def _roots(self) -> list[int]:
        graph = self.graph
        return [c for c, own in enumerate(graph.parents) if not own and c not in graph.outside]

    @cached_property
    def reach(self) -> Callable[[str], int]:
        """The commits of the range that are ancestors of any commit, in the range or not."""
        return cache(self._reach)

    def _reach(self, commit: str) -> int:
        if commit in self.graph.numbers:
            return self.ancestry.of(self.graph.numbers[commit])
        if commit in self.goods or commit in self.bases:
            return 0
        return self.mask_of(self.surroundings.ancestors_in_range(commit))

    def descendants_of(self, commits: Collection[str]) -> int:
        """Themselves included. Of a commit outside the range, those through its children."""
        from regbisect.graph.intervals import to_flags, to_mask

        lowest = self.mask_of([*commits, *self.children_of(commits)])
        return to_mask(self.ancestry.tree.totals(to_flags(lowest, len(self.graph))) > 0)

    def descends(self, newer: str, older: str) -> bool:
        """Whether `older` is an ancestor of `newer`, or the same commit."""
        if older in self.graph.numbers:
            return bool(self.reach(newer) >> self.graph.numbers[older] & 1)
        if older == newer or self.reach(newer) & self.mask_of(self.children_of([older])):
            return True
        return self._is_ancestor(older, newer)

    @cached_property
    def _is_ancestor(self) -> Callable[[str, str], bool]:
        return cache(self.surroundings.is_ancestor)

    def leads_to_tip(self, commit: str) -> bool:
        """False for a commit on another branch, where the bug may have been fixed."""
        if commit in self.graph.numbers or commit in self.bases:
            return True
        return not self.reach(commit) and self.descends(self.graph.tip, commit)
