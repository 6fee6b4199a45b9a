"""The contents of many files, read with few processes."""

import io
from collections.abc import Iterable

from regbisect.repo.git import Git, joined

_SHORT = 1_000_000  # bytes. Larger files are read only when their lines are needed.


class Blobs:
    def __init__(self, git: Git) -> None:
        self._git = git
        self._contents: dict[str, bytes] = {}

    def load(self, ids: Iterable[str]) -> None:
        """Read those that are short."""
        listing = self._git("cat-file", "--batch-check", stdin=joined(ids))
        rows = (row.split() for row in listing.splitlines())
        short = [row[0] for row in rows if row[1] == "blob" and int(row[2]) <= _SHORT]
        output = io.BytesIO(self._git.raw("cat-file", "--batch", stdin=joined(short)))
        for blob in short:
            size = int(output.readline().split()[2])
            self._contents[blob] = output.read(size + 1)[:size]

    def short_text(self, blob: str) -> bytes:
        """Empty, unless it was loaded and is text."""
        content = self._contents.get(blob, b"")
        return b"" if b"\0" in content or len(content) > _SHORT else content

    def lines(self, blob: str) -> list[bytes]:
        if blob not in self._contents:
            self._contents[blob] = self._git.raw("cat-file", "blob", blob)
        return io.BytesIO(self._contents[blob]).readlines()
