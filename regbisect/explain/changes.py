"""The difference between two commits as parts, and the files that some of those give."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from regbisect.explain.dependencies import with_dependencies
from regbisect.explain.packages import lists_packages, parts_by_package, with_commas_in_place
from regbisect.explain.parts import FILES, Lines, Part, as_diff
from regbisect.repo.blobs import Blobs
from regbisect.repo.git import Git
from regbisect.repo.trees import Entry

_HEADER = re.compile(rb"^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@", re.MULTILINE)


class CommitChanges:
    def __init__(self, git: Git) -> None:
        self.blobs = Blobs(git)
        self.between = cache(self._between)
        self._git = git
        self._spliced = cache(self._splice)

    def _between(self, old: str, new: str) -> list[Part]:
        files = changed_files(self._git, old, new)
        self.blobs.load(entry.id for file in files for entry in file if entry.mode in FILES)
        parts = []
        for before, after in files:
            if before.mode not in FILES or after.mode not in FILES:
                parts.append(self._whole(before, after))
                continue
            if before.path != after.path:
                parts.append(Part(before, after, "name"))
            if before.mode != after.mode:
                parts.append(Part(before, after, "mode"))
            if before.id != after.id:
                parts += self._in_content(before, after) or [Part(before, after, "whole")]
        return with_dependencies(parts)

    def _whole(self, old: Entry, new: Entry) -> Part:
        removed, added = (self.blobs.short_text(entry.id) for entry in (old, new))
        return Part(old, new, "whole", text=as_diff(removed.splitlines(), added.splitlines()))

    def _in_content(self, old: Entry, new: Entry) -> list[Part]:
        if lists_packages(new.path):
            parts = parts_by_package(old, new, self.blobs)
            if any(part.package for part in parts):
                return parts
        plain = "--no-ext-diff", "--no-textconv", "--no-color", "--diff-algorithm=myers"
        diff = self._git.raw("diff", *plain, "-U3", "--inter-hunk-context=0", old.id, new.id)
        headers = list(_HEADER.finditer(diff))
        hunks = []
        for header, end in zip(headers, [*(h.start() for h in headers[1:]), None], strict=False):
            start, size, new_start, new_size = (int(number or 1) for number in header.groups())
            start, new_start = start - bool(size), new_start - bool(new_size)
            lines = Lines(start, start + size, new_start, new_start + new_size)
            text = diff[header.start() : end]
            hunks.append(Part(old, new, "hunk", lines, text, len(headers) == 1))
        return hunks

    def entries_with(self, parts: Iterable[Part]) -> tuple[Entry, ...]:
        """What to write over the old commit's files, so that it has these parts."""
        files: defaultdict[tuple[Entry, Entry], list[Part]] = defaultdict(list)
        for part in parts:
            files[part.old, part.new].append(part)
        removed, written = [], []
        for (old, new), own in sorted(files.items(), key=lambda file: file[0]):
            kinds = {part.kind for part in own}
            is_other_kind = old.mode not in FILES or new.mode not in FILES
            if "whole" in kinds or any(part.is_whole_change for part in own):
                content = new.id
            elif "hunk" in kinds:
                content = self._spliced(old.id, new.id, frozenset(part.lines for part in own))
            else:
                content = old.id
            mode = new.mode if is_other_kind or "mode" in kinds else old.mode
            path = new.path if is_other_kind or "name" in kinds else old.path
            removed.append(old._replace(mode="0"))
            if int(mode):
                written.append(Entry(mode, content, path))
        return (*removed, *written)

    def _splice(self, old: str, new: str, hunks: frozenset[Lines]) -> str:
        """The blob of one file with some of its hunks."""
        lines, new_lines = self.blobs.lines(old), self.blobs.lines(new)
        for start, stop, new_start, new_stop in sorted(hunks, reverse=True):
            lines[start:stop] = new_lines[new_start:new_stop]
        content = with_commas_in_place(lines)
        return self._git("hash-object", "-w", "--no-filters", "--stdin", stdin=content)


def changed_files(git: Git, old: str, new: str) -> list[tuple[Entry, Entry]]:
    """Each as it was, and as it is."""
    words = iter(git.records("diff-tree", "-r", "-z", "-M", "--ignore-submodules=none", old, new))
    files = []
    for info in words:
        old_mode, new_mode, old_id, new_id, status = info[1:].split()
        before = Entry(old_mode, old_id, next(words))
        after = Entry(new_mode, new_id, next(words) if status[0] == "R" else before.path)
        files.append((before, after))
    return files
