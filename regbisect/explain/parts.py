"""A part of a commit, which can be applied without the others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from regbisect.repo.trees import Entry

SUBMODULE = "160000"
FILES = "100644", "100755"


class Lines(NamedTuple):
    """Counted from 0, and each stop is just past the end."""

    old_start: int = 0
    old_stop: int = 0
    new_start: int = 0
    new_stop: int = 0


class Package(NamedTuple):
    name: str
    old: str | None  # its version. None if it is added, or has none.
    new: str | None


class PackageId(NamedTuple):
    folder: str  # of its lock file
    name: str  # in one spelling


@dataclass(frozen=True, eq=False)  # each is made once, and hashed very often
class Part:
    """A hunk; or a file's new name, its new mode, or all of it where it has no hunks."""

    old: Entry
    new: Entry
    kind: Literal["hunk", "name", "mode", "whole"]
    lines: Lines = Lines()  # noqa: RUF009
    text: bytes = b""  # as in a diff
    is_whole_change: bool = False  # of its file's content
    package: Package | None = None
    package_id: PackageId | None = None
    pulls_in: frozenset[PackageId] = frozenset()  # those whose move its package requires
    change: PackageId | None = None  # its package, or the only one that pulls that in

    @cached_property
    def added(self) -> list[str]:
        return self._lines_with("+")

    @cached_property
    def removed(self) -> list[str]:
        return self._lines_with("-")

    def _lines_with(self, sign: str) -> list[str]:
        lines = self.text.decode(errors="replace").split("\n")
        return [line[1:] for line in lines if line.startswith(sign)]


def as_diff(removed: list[bytes], added: list[bytes]) -> bytes:
    lines = [b"-" + line for line in removed] + [b"+" + line for line in added]
    return b"\n".join([b"@@", *(line.removesuffix(b"\n") for line in lines)])
