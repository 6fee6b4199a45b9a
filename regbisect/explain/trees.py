"""Making trial commits. They are dangling objects: no ref, index or file changes."""

import os
import re
import tempfile
from functools import cache

from regbisect.errors import RegbisectError
from regbisect.explain.changes import SUBMODULE, Entry
from regbisect.repo.git import Git, joined


class Trees:
    def __init__(self, git: Git) -> None:
        self.git = git
        self.of = cache(lambda commit: git("rev-parse", f"{commit}^{{tree}}"))
        self.edited = cache(self._edited)
        self.merged = cache(self._merged)
        self.resolved = cache(self._resolved)
        self.commit = cache(git.dangling_commit)

    def _edited(self, base: str, entries: tuple[Entry, ...]) -> str:
        with tempfile.TemporaryDirectory() as folder:
            git = self.git.with_env(GIT_INDEX_FILE=os.path.join(folder, "index"))
            git("-c", "core.splitIndex=false", "read-tree", base)
            rows = joined((f"{entry.mode} {entry.id}\t{entry.path}" for entry in entries), "\0")
            git("-c", "core.splitIndex=false", "update-index", "-z", "--index-info", stdin=rows)
            return git("write-tree")

    def _merged(self, ours: str, theirs: str) -> tuple[str, tuple[str, ...]]:
        """The tree of a merge, and the paths that conflict."""
        options = (
            "--write-tree",
            "-z",
            "--name-only",
            "--no-messages",
            "--allow-unrelated-histories",
        )
        output = b"".join(self.git.pieces("merge-tree", *options, ours, theirs))
        tree, *conflicts = os.fsdecode(output).split("\0")
        if not re.fullmatch("[0-9a-f]{40,64}", tree):
            raise RegbisectError(
                "git cannot make a trial merge here. That needs git 2.38 or later."
            )
        return tree, tuple(filter(None, conflicts))

    def _resolved(self, ours: str, theirs: str) -> str:
        """The tree of a merge, with our side wherever the two conflict."""
        tree, conflicts = self.merged(ours, theirs)
        marks = rf"^<{{7,}} {ours}[^\n]*\n(.*?)^(?:\|{{7,}} |={{7,}}\r?$)"
        markers = re.compile(rf"(?ms){marks}.*?^>{{7,}} {theirs}[^\n]*\n".encode())
        entries = [Entry("0", tree, path) for path in conflicts]
        for path in conflicts:
            entry = self._entry(tree, path)
            content = (
                self.git.raw("cat-file", "blob", entry.id)
                if entry and entry.mode != SUBMODULE
                else b""
            )
            if entry and markers.search(content):
                writing = "hash-object", "-w", "--no-filters", "--stdin"
                entries.append(
                    entry._replace(id=self.git(*writing, stdin=markers.sub(rb"\1", content)))
                )
            elif entry := self._entry(ours, path):
                entries.append(entry)
        return self.edited(tree, tuple(entries)) if conflicts else tree

    def _entry(self, tree: str, path: str) -> Entry | None:
        listing = self.git.records("--literal-pathspecs", "ls-tree", "-z", tree, "--", path)
        files = (row.split()[:3] for row in listing if row.split()[1] != "tree")
        return next((Entry(mode, name, path) for mode, _, name in files), None)

    def undone(self, top: str, before: str, after: str) -> str | None:
        """`top` without the change between two trees. None if later changes conflict."""
        base = self.commit(after, "base")
        tree, conflicts = self.merged(
            self.commit(self.of(top), "top", base), self.commit(before, "undone", base)
        )
        return None if conflicts else tree

    def diff(self, old: str, new: str) -> str:
        options = "-r", "-M", "--patch", "--binary", "--ignore-submodules=none"
        return self.git.raw("diff-tree", *options, old, new).decode(errors="surrogateescape")
