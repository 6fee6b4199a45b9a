"""The commit graph, numbered so that ancestor sets are compact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from regbisect.errors import RegbisectError

MAX_COMMITS = 2_000_000


def check_size(commits: int) -> None:
    if commits > MAX_COMMITS:
        raise RegbisectError(
            f"this history has more than {MAX_COMMITS:,} commits, which is the limit. "
            "Choose a shorter range, or use --first-parent."
        )


class CycleError(RegbisectError):
    def __init__(self, commit: str) -> None:
        super().__init__(f"{commit} is its own ancestor. Remove a parent to break the cycle.")
        self.commit = commit


class TipsError(RegbisectError):
    def __init__(self, tips: Sequence[str]) -> None:
        shown = ", ".join(tips[:5]) + (", ..." if len(tips) > 5 else "")
        super().__init__(
            f"the graph has several tips ({shown}), but only the bad commit may have no child. "
            "Remove the others, or add a commit that merges them."
        )
        self.tips = tips


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Commits as numbers, in depth-first post-order, first parent first. The tip is last."""

    names: Sequence[str]
    numbers: Mapping[str, int]
    parents: Sequence[tuple[int, ...]]
    outside: Mapping[int, tuple[str, ...]]  # the parents that lie outside the range

    @classmethod
    def from_parents(cls, parents: Mapping[str, Sequence[str]], tip: str | None = None) -> Graph:
        """Number the ancestors of `tip`, by default the only commit without a child."""
        check_size(len(parents))
        if not parents:
            raise RegbisectError("the graph has no commits. Give it at least one.")
        if tip is not None:
            return _number(parents, [tip])
        with_child = {parent for some in parents.values() for parent in some}
        tips = [name for name in parents if name not in with_child]
        # Starting from every commit finds the cycles that no tip reaches.
        graph = _number(parents, [*tips, *parents])
        if len(tips) > 1:
            raise TipsError(tips)
        return graph

    def __len__(self) -> int:
        return len(self.names)

    @property
    def tip(self) -> str:
        return self.names[-1]

    @cached_property
    def max_parents(self) -> int:
        return max(map(len, self.parents))

    @cached_property
    def merges(self) -> int:
        return sum(len(parents) > 1 for parents in self.parents)

    def parent_names(self, commit: int) -> list[str]:
        """All parents of a commit, those outside the range last."""
        return [*(self.names[p] for p in self.parents[commit]), *self.outside.get(commit, ())]


def _number(parents_of: Mapping[str, Sequence[str]], starts: Sequence[str]) -> Graph:
    numbers: dict[str, int] = {}
    parents: list[tuple[int, ...]] = []
    outside: dict[int, tuple[str, ...]] = {}
    entered: set[str] = set()
    stack = list(reversed(starts))
    while stack:
        name = stack[-1]
        if name in numbers:
            stack.pop()
            continue
        own = parents_of[name]
        if name not in entered:
            entered.add(name)
            for parent in reversed(own):
                if parent in entered:
                    raise CycleError(name)
                if parent in parents_of and parent not in numbers:
                    stack.append(parent)
            continue
        entered.remove(name)
        inside = [numbers[parent] for parent in own if parent in numbers]
        if len(inside) < len(own):
            outside[len(parents)] = tuple(parent for parent in own if parent not in numbers)
        numbers[name] = len(parents)
        parents.append(tuple(dict.fromkeys(inside) if len(inside) > 1 else inside))
    return Graph(list(numbers), numbers, parents, outside)
