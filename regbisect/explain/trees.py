"""Making trial commits. They are dangling objects: no ref, index or file changes."""

import os
import re
import tempfile
from collections.abc import Collection
from functools import cache

from regbisect.errors import RegbisectError
from regbisect.explain.changes import Entry
from regbisect.repo.git import Git, joined


class Trees:
    def __init__(self, git: Git) -> None:
        self.git = git
        self.of = cache(lambda commit: git("rev-parse", f"{commit}^{{tree}}"))
        self.edited = cache(self._edited)
        self.merged = cache(self._merged)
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

    def with_files_of(self, tree: str, commit: str, paths: Collection[str]) -> str:
        listed = (row.split("\t", 1) for row in self.git.records("ls-tree", "-r", "-z", commit))
        kept = [
            Entry(info.split()[0], info.split()[2], path) for info, path in listed if path in paths
        ]
        return self.edited(tree, (*(Entry("0", tree, path) for path in paths), *kept))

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
