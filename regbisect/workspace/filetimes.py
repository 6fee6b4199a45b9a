"""Making a rewritten file look changed to tools that compare its size and whole seconds.

Python's bytecode cache is one. An earlier time would hide the change from make, and waiting would
cost each test a second. So such a file is dated ahead while it is tested, and set right at the end.
"""

import json
import os
import stat
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_AHEAD = 10  # seconds. Only even ones are taken, so the end never waits for more than the next.
_RECENT = 2


class FileTimes:
    def __init__(self, notes: Path | None = None) -> None:
        """`notes` tell the next regbisect, which may start within the second, or after a crash."""
        self.tests_are_quick = False
        self._notes = notes
        self._first_sizes: dict[Path, int] = {}
        # For each file, the sizes and seconds that it has lately had, with its content at the time.
        self._seen: dict[Path, dict[tuple[int, int], int]] = {}
        self._ahead: set[Path] = set()
        with suppress(OSError, ValueError, TypeError):
            for name, size, second, checksum, is_ahead in (
                json.loads(notes.read_bytes()) if notes else ()
            ):
                self._seen.setdefault(Path(name), {})[size, second] = checksum
                self._ahead.update([Path(name)] * is_ahead)

    @contextmanager
    def rewriting(self, root: Path, paths: Iterable[str]) -> Iterator[None]:
        files = [root / path for path in paths]
        for file in files:
            if looks := _looks(file):
                self._first_sizes.setdefault(file, looks[0])
            if looks and looks[1] > time.time() - _RECENT:
                self._seen.setdefault(file, {})[looks] = _checksum(file)
        try:
            yield
        finally:
            dated = False
            for file in files:
                if self._looks_unchanged(file) or self._may_hold_up_the_end(file):
                    second = (int(time.time()) + _AHEAD) // 2 * 2
                    while self._looks_unchanged(file, second):
                        second += 2
                    os.utime(file, (second, second))
                    self._ahead.add(file)
                    self._seen.setdefault(file, {})[file.stat().st_size, second] = _checksum(file)
                    dated = True
            if dated:
                self._write_notes()

    def settle(self) -> bool:
        """Leave no file dated ahead, and say if any was. This may wait for the next second."""
        had_any = bool(self._ahead)
        for file in self._ahead:
            if (looks := _looks(file)) and looks[1] > time.time():
                os.utime(file)
                while self._looks_unchanged(file):
                    time.sleep(1.01 - time.time() % 1)
                    os.utime(file)
        self._ahead.clear()
        self._write_notes()
        return had_any

    def _write_notes(self) -> None:
        rows = [
            (str(file), size, second, checksum, file in self._ahead)
            for file, seen in self._seen.items()
            for (size, second), checksum in seen.items()
            if second > time.time() - _RECENT
        ]
        with suppress(OSError):
            if self._notes and rows:
                self._notes.write_text(json.dumps(rows))
            elif self._notes:
                self._notes.unlink()

    def _may_hold_up_the_end(self, file: Path) -> bool:
        """The user's own version may come back within this second, and need it for its date."""
        looks = _looks(file) if self.tests_are_quick and self._notes else None
        return looks is not None and looks[0] == self._first_sizes.get(file)

    def _looks_unchanged(self, file: Path, second: int | None = None) -> bool:
        looks = _looks(file) if file in self._seen else None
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
