"""Making a rewritten file look changed to tools that compare its size and whole seconds.

Python's bytecode cache is one. An earlier date would hide the change from make. A date ahead would
be remembered by Ninja and `cp -p`, and hide later changes. So the file waits for the next second.
"""

import json
import os
import stat
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_RECENT = 2  # seconds


class FileTimes:
    def __init__(self, notes: Path | None = None) -> None:
        """`notes` tell the next regbisect, which may start within the second."""
        self._notes = notes
        # For each file, the sizes and seconds that it has lately had, with its content at the time.
        self._seen: dict[Path, dict[tuple[int, int], int]] = {}
        with suppress(OSError, ValueError, TypeError):
            for name, size, second, checksum, *_ in json.loads(notes.read_bytes()) if notes else ():
                self._seen.setdefault(Path(name), {})[size, second] = checksum
                if second > time.time() and _looks(Path(name)) == (size, second):
                    os.utime(name)  # an earlier release dated it ahead, and then died

    @contextmanager
    def rewriting(self, root: Path, paths: Iterable[str]) -> Iterator[None]:
        files = [root / path for path in paths]
        for file in files:
            looks = _looks(file)
            if looks and looks[1] > time.time() - _RECENT:
                self._seen.setdefault(file, {})[looks] = _checksum(file)
        try:
            yield
        finally:
            while files := [file for file in files if self._looks_unchanged(file)]:
                time.sleep(1.01 - time.time() % 1)
                for file in files:
                    os.utime(file)

    def write_notes(self) -> None:
        rows = [
            (str(file), size, second, checksum)
            for file, seen in self._seen.items()
            for (size, second), checksum in seen.items()
            if second > time.time() - _RECENT
        ]
        with suppress(OSError):
            if self._notes and rows:
                self._notes.write_text(json.dumps(rows))
            elif self._notes:
                self._notes.unlink()

    def _looks_unchanged(self, file: Path) -> bool:
        looks = _looks(file) if file in self._seen else None
        before = self._seen[file].get(looks) if looks else None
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
