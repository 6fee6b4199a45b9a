"""The difference between two commits as parts, any of which can be applied without the others."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from regbisect.repo.git import Git
from regbisect.repo.trees import Entry

SUBMODULE = "160000"
_FILES = "100644", "100755"
_HEADER = re.compile(rb"^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@", re.MULTILINE)


@dataclass(frozen=True)
class Part:
    """A hunk; or a file's new name, its new mode, or all of it where it has no hunks."""

    old: Entry
    new: Entry
    kind: Literal["hunk", "name", "mode", "whole"]
    lines: tuple[int, int, int, int] = (0, 0, 0, 0)  # the old start and stop, and the new
    text: bytes = b""
    is_whole_change: bool = False  # of its file's content

    @property
    def is_bump(self) -> bool:
        return self.old.mode == self.new.mode == SUBMODULE and self.old.path == self.new.path


def parts_between(git: Git, old: str, new: str) -> list[Part]:
    words = iter(git.records("diff-tree", "-r", "-z", "-M", "--ignore-submodules=none", old, new))
    parts: list[Part] = []
    for info in words:
        old_mode, new_mode, old_id, new_id, status = info[1:].split()
        before = Entry(old_mode, old_id, next(words))
        after = Entry(new_mode, new_id, next(words) if status[0] == "R" else before.path)
        if old_mode not in _FILES or new_mode not in _FILES:
            parts.append(Part(before, after, "whole"))
            continue
        parts += [Part(before, after, "name")] * (before.path != after.path)
        parts += [Part(before, after, "mode")] * (old_mode != new_mode)
        if old_id != new_id:
            parts += _hunks(git, before, after) or [Part(before, after, "whole")]
    return parts


def _hunks(git: Git, old: Entry, new: Entry) -> list[Part]:
    plain = "--no-ext-diff", "--no-textconv", "--no-color", "--diff-algorithm=myers"
    diff = git.raw("diff", *plain, "-U3", "--inter-hunk-context=0", old.id, new.id)
    headers = list(_HEADER.finditer(diff))
    hunks = []
    for header, end in zip(headers, [*(h.start() for h in headers[1:]), None], strict=False):
        start, size, new_start, new_size = (int(number or 1) for number in header.groups())
        start, new_start = start - bool(size), new_start - bool(new_size)
        lines = start, start + size, new_start, new_start + new_size
        hunks.append(Part(old, new, "hunk", lines, diff[header.start() : end], len(headers) == 1))
    return hunks


def entries_with(parts: Iterable[Part], splice: Callable[[frozenset[Part]], str]) -> list[Entry]:
    """What to write over the old commit's files, so that it has these parts."""
    files: defaultdict[tuple[Entry, Entry], list[Part]] = defaultdict(list)
    for part in parts:
        files[part.old, part.new].append(part)
    removed, written = [], []
    for (old, new), own in files.items():
        kinds = {part.kind for part in own}
        is_other_kind = old.mode not in _FILES or new.mode not in _FILES
        if "whole" in kinds or any(part.is_whole_change for part in own):
            content = new.id
        else:
            content = splice(frozenset(own)) if "hunk" in kinds else old.id
        mode = new.mode if is_other_kind or "mode" in kinds else old.mode
        removed.append(old._replace(mode="0"))
        if int(mode):
            written.append(
                Entry(mode, content, new.path if is_other_kind or "name" in kinds else old.path)
            )
    return [*removed, *written]


def spliced(git: Git, some: frozenset[Part]) -> str:
    """The blob of one file with some of its hunks."""
    parts = list(some)
    lines, new = (
        io.BytesIO(git.raw("cat-file", "blob", e.id)).readlines()
        for e in (parts[0].old, parts[0].new)
    )
    for start, stop, new_start, new_stop in sorted((part.lines for part in parts), reverse=True):
        lines[start:stop] = new[new_start:new_stop]
    return git("hash-object", "-w", "--no-filters", "--stdin", stdin=b"".join(lines))
