"""The commits that may still be the culprit, and how a test would split them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from regbisect.graph.bits import mask_of


class Suspects(Protocol):
    """What a strategy sees. A commit is a number; ancestors have lower numbers."""

    def __len__(self) -> int: ...

    @property
    def commits(self) -> Sequence[int]:
        """The suspects, earliest first."""

    @property
    def counts(self) -> Sequence[int]:
        """For each of `commits`, how many suspects are its ancestors, itself included."""

    def split(self, commit: int) -> tuple[Suspects, Suspects]:
        """The suspects left if `commit` is bad, and if it is good."""

    def only(self, commits: Iterable[int]) -> Suspects:
        """Some of these suspects, with their ancestry kept."""


class SuspectSet(ABC):
    """The engine's view. Subsets are masks, in which bit i stands for `members[i]`."""

    __slots__ = ("mask", "size")
    mask: int
    size: int

    def __len__(self) -> int:
        return self.size

    @property
    @abstractmethod
    def members(self) -> Sequence[int]: ...

    @property
    @abstractmethod
    def key(self) -> Hashable:
        """Equal keys mean equal sets."""

    @property
    @abstractmethod
    def commits(self) -> list[int]: ...

    @property
    @abstractmethod
    def counts(self) -> list[int]: ...

    @abstractmethod
    def outsiders(self) -> list[int]:
        """Commits that are not suspects but split them. Every such split is there."""

    @abstractmethod
    def count(self, mask: int, outsiders: bool = False) -> list[int]:
        """The ancestors within `mask` of each suspect, then of each outsider if asked."""

    @abstractmethod
    def below(self, commit: int) -> int:
        """The suspects that are ancestors of a suspect or an outsider. KeyError for others."""

    @abstractmethod
    def narrow(self, mask: int) -> SuspectSet: ...

    def project(self, commits: int) -> int:
        """Turn a mask over the whole graph into one over these suspects."""
        members = self.members
        packed = commits.to_bytes(max(commits.bit_length(), members[-1]) // 8 + 1, "little")
        inside = (i for i, c in enumerate(members) if packed[c >> 3] >> (c & 7) & 1)
        return mask_of(inside, len(members)) & self.mask

    def split(self, commit: int) -> tuple[SuspectSet, SuspectSet]:
        below = self.below(commit)
        return self.narrow(below), self.narrow(self.mask ^ below)

    def only(self, commits: Iterable[int]) -> SuspectSet:
        return self.narrow(self.project(mask_of(commits, self.members[-1] + 1)))


@dataclass(eq=False)
class Frame:
    members: Sequence[int]  # a numbering of bits, shared by a set of suspects and its subsets


Splits = dict[int, int]  # an ancestor mask, and the commit to test for it


class BitSuspects(SuspectSet):
    """A mask for each suspect: the fastest form for a few thousand, but quadratic."""

    __slots__ = ("_frame", "_outsiders", "_sets", "_wider", "_wider_size")

    def __init__(
        self, frame: Frame, mask: int, sets: list[int], wider: Callable[[], Splits], wider_size: int
    ) -> None:
        self.mask = mask
        self.size = len(sets)
        self._frame = frame
        # A commit is its own highest bit, so its mask also says who it is.
        self._sets = sets
        # Outsiders are seldom needed, so they are derived on demand from a superset's splits.
        self._wider = wider
        self._wider_size = wider_size
        self._outsiders: Splits | None = None

    @classmethod
    def of(
        cls, members: Sequence[int], sets: list[int], splits: Callable[[], Splits]
    ) -> BitSuspects:
        return cls(Frame(members), (1 << len(sets)) - 1, sets, cache(splits), len(sets))

    @property
    def members(self) -> Sequence[int]:
        return self._frame.members

    @property
    def key(self) -> Hashable:
        return self._frame, self.mask

    @property
    def commits(self) -> list[int]:
        members = self._frame.members
        return [members[ancestors.bit_length() - 1] for ancestors in self._sets]

    @property
    def counts(self) -> list[int]:
        return list(map(int.bit_count, self._sets))

    def outsiders(self) -> list[int]:
        return list(self._outsider_splits().values())

    def count(self, mask: int, outsiders: bool = False) -> list[int]:
        sets = [*self._sets, *self._outsider_splits()] if outsiders else self._sets
        return [(ancestors & mask).bit_count() for ancestors in sets]

    def below(self, commit: int) -> int:
        members = self._frame.members
        bit = bisect_left(members, commit)
        if self.mask >> bit & 1 and members[bit] == commit:
            return self._sets[(self.mask & ((1 << bit) - 1)).bit_count()]
        for ancestors, outsider in self._outsider_splits().items():
            if outsider == commit:
                return ancestors
        raise KeyError(commit)

    def narrow(self, mask: int) -> BitSuspects:
        sets = [kept for old in self._sets if (kept := old & mask).bit_length() == old.bit_length()]
        # Remember a superset only now and then, or a lopsided search would keep them all alive.
        if 2 * self.size <= self._wider_size:
            return BitSuspects(self._frame, mask, sets, self._splits, self.size)
        return BitSuspects(self._frame, mask, sets, self._wider, self._wider_size)

    def _splits(self) -> Splits:
        return dict(zip(self._sets, self.commits, strict=True)) | self._outsider_splits()

    def _outsider_splits(self) -> Splits:
        if self._outsiders is None:
            mask = self.mask
            splits = {old & mask: commit for old, commit in reversed(self._wider().items())}
            for known in (0, mask, *self._sets):
                splits.pop(known, None)
            self._outsiders = dict(reversed(splits.items()))
        return self._outsiders
