"""What was seen while the failing end's test was watched."""

import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

_SHORTEST = 8  # a line such as `else:` could be any line
_MOST_LINES = 50_000


@dataclass(frozen=True)
class InstalledCopy:
    """A package of the project that Python also finds outside the work tree."""

    package: str
    path: str
    folders: tuple[str, ...]  # those of the work tree in which Python looks first
    was_used: bool


@dataclass(frozen=True)
class Executed:
    """A line is known by its text and its file's name, as those outlast its number and folder."""

    ran: tuple[str, ...] = ()  # each is a file's name, a tab, and the marks of its lines
    imported: tuple[str, ...] = ()  # likewise: lines that ran only while a module was loaded
    installed: tuple[InstalledCopy, ...] = ()

    @cached_property
    def ran_in(self) -> dict[str, set[str]]:
        return _decoded(self.ran)

    @cached_property
    def imported_in(self) -> dict[str, set[str]]:
        return _decoded(self.imported)


def mark_of(line: bytes) -> str:
    line = line.strip()
    return f"{zlib.crc32(line):08x}" if len(line) >= _SHORTEST else ""


def encoded(files: Iterable[tuple[str, bytes, Collection[int]]]) -> tuple[str, ...]:
    """From each file's path and content, and the numbers of some of its lines.

    A text that other lines have too, such as `return result`, does not say which one ran.
    """
    entries, left = [], _MOST_LINES
    for path, content, numbers in files:
        chosen: set[str] = set()
        others = {""}
        for number, line in enumerate(content.split(b"\n"), 1):
            (chosen if number in numbers else others).add(mark_of(line))
        if marks := sorted(chosen - others)[:left]:
            entries.append(f"{path.rpartition('/')[2]}\t{' '.join(marks)}")
            left -= len(marks)
    return tuple(entries)


def _decoded(entries: Iterable[str]) -> dict[str, set[str]]:
    marks: dict[str, set[str]] = {}
    for entry in entries:
        name, _, some = entry.rpartition("\t")
        marks.setdefault(name, set()).update(some.split())
    return marks
