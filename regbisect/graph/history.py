"""A range of commits, with what is believed about it before any test."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from regbisect.graph.ancestry import Ancestry
from regbisect.graph.bits import mask_of, positions_of
from regbisect.graph.graph import Graph
from regbisect.graph.suspects import SuspectSet


class Surroundings(Protocol):
    """Answers questions about commits that lie outside the graph."""

    def is_ancestor(self, older: str, newer: str) -> bool: ...

    def ancestors_in_range(self, commit: str) -> Iterable[str]: ...


class NoSurroundings:
    """For a bare graph, which knows nothing of the commits around it."""

    def is_ancestor(self, older: str, newer: str) -> bool:
        return older == newer

    def ancestors_in_range(self, commit: str) -> Iterable[str]:
        return ()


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

    def reach(self, commit: str) -> int:
        """The commits of the range that are ancestors of any commit, in the range or not."""
        if commit in self.graph.numbers:
            return self.ancestry.of(self.graph.numbers[commit])
        if commit in self.goods or commit in self.bases:
            return 0
        return self.mask_of(self.surroundings.ancestors_in_range(commit))
