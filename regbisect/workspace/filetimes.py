"""Making a rewritten file look changed to tools that compare its size and whole seconds.

Python's bytecode cache is one. An earlier time would hide the change from make, and waiting would
cost each test a second. So such a file is dated ahead while it is tested, and set right at the end.
"""

import os
import stat
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

_AHEAD = 5  # seconds: far enough that the clock seldom has to be waited for at the end
_RECENT = 2


@dataclass
class FileTimes:
    # For each file, the sizes and seconds that it has lately had, with its content at the time.
    _seen: dict[Path, dict[tuple[int, int], int]] = field(default_factory=dict)
    _ahead: set[Path] = field(default_factory=set)

    @contextmanager
    def rewriting(self, root: Path, paths: Iterable[str]) -> Iterator[None]:
        files = [root / path for path in paths]
        for file in files:
            if (looks := _looks(file)) and looks[1] > time.time() - _RECENT:
                self._seen.setdefault(file, {})[looks] = _checksum(file)
        try:
            yield
        finally:
            for file in files:
                if file in self._seen and self._looks_unchanged(file):
                    second = int(time.time()) + _AHEAD
                    while self._looks_unchanged(file, second):
                        second += 1
                    os.utime(file, (second, second))
                    self._ahead.add(file)

    def settle(self) -> None:
        """Leave no file dated ahead. This waits, at most, for the next second to begin."""
        for file in self._ahead:
            if (looks := _looks(file)) and looks[1] > time.time():
                os.utime(file)
                while self._looks_unchanged(file):
                    time.sleep(1.01 - time.time() % 1)
                    os.utime(file)
        self._ahead.clear()

    def _looks_unchanged(self, file: Path, second: int | None = None) -> bool:
        looks = _looks(file)
        before = self._seen[file].get((looks[0], second or looks[1])) if looks else None
        return before is not None and before != _checksum(file)


def _looks(file: Path) -> tuple[int, int] | None:
    try:
        status = file.lstat()
    except OSError:
        return None
    return (status.st_size, int(status.st_mtime)) if stat.S_ISREG(status.st_mode) else None


def _checksum(file: Path) -> int:
    checksum = 0
    with suppress(OSError), file.open("rb") as opened:
        while piece := opened.read(1 << 20):
            checksum = zlib.crc32(piece, checksum)
    return checksum
