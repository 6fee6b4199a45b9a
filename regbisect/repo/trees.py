"""Making trial commits. They are dangling objects: no ref, index or file changes."""

import os
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError, joined

WAYS = "--ours", "--theirs", "--union"
OLDEST_GIT_TO_MERGE = 2, 38


class Entry(NamedTuple):
    mode: str  # all zeros where there is none
    id: str
    path: str


Conflicts = dict[str, dict[int, Entry]]  # for each path: 1 the base, 2 ours and 3 theirs


class Trees:
    def __init__(self, git: Git) -> None:
        self.git = git
        self.of = cache(lambda commit: git("rev-parse", f"{commit}^{{tree}}"))
        self.edited = cache(self._edited)
        self.merged = cache(self._merged)
        self.resolved = cache(self._resolved)
        self.diff = cache(self._diff)
        self.commit = cache(git.dangling_commit)

    def _edited(self, base: str, entries: tuple[Entry, ...]) -> str:
        with tempfile.TemporaryDirectory() as folder:
            git = self.git.with_env(GIT_INDEX_FILE=os.path.join(folder, "index"))
            git("-c", "core.splitIndex=false", "read-tree", base)
            rows = joined((f"{entry.mode} {entry.id}\t{entry.path}" for entry in entries), "\0")
            git("-c", "core.splitIndex=false", "update-index", "-z", "--index-info", stdin=rows)
            return git("write-tree")

    def _merged(self, ours: str, theirs: str) -> tuple[str, Conflicts]:
        options = "--write-tree", "-z", "--no-messages", "--allow-unrelated-histories"
        output = self.git.run("merge-tree", *options, ours, theirs).stdout
        tree, *rows = os.fsdecode(output).split("\0")
        if not re.fullmatch("[0-9a-f]{40,64}", tree):
            raise RegbisectError(
                "git cannot make a trial merge here. That needs git 2.38 or later."
            )
        conflicts: Conflicts = {}
        for info, path in (row.split("\t", 1) for row in rows if row):
            mode, name, stage = info.split()
            conflicts.setdefault(path, {})[int(stage)] = Entry(mode, name, path)
        return tree, conflicts

    def _resolved(self, ours: str, theirs: str, way: str) -> str:
        """The tree of a merge, with each conflict settled in one of the WAYS."""
        tree, conflicts = self.merged(ours, theirs)
        entries = [Entry("0", tree, path) for path in conflicts]
        for stages in conflicts.values():
            if entry := self._merged_file(stages, way) or stages.get(3 if way == "--theirs" else 2):
                entries.append(entry)
        return self.edited(tree, tuple(entries)) if conflicts else tree

    def _merged_file(self, stages: Mapping[int, Entry], way: str) -> Entry | None:
        if not all(stage in stages and stages[stage].mode.startswith("100") for stage in (2, 3)):
            return None
        with tempfile.TemporaryDirectory() as folder, suppress(GitError):  # it is binary
            files = {stage: Path(folder, str(stage)) for stage in (2, 1, 3)}
            for stage, file in files.items():
                file.write_bytes(
                    self.git.raw("cat-file", "blob", stages[stage].id) if stage in stages else b""
                )
            content = self.git.raw("merge-file", "--stdout", way, *map(str, files.values()))
            return stages[2]._replace(
                id=self.git("hash-object", "-w", "--no-filters", "--stdin", stdin=content)
            )
        return None

    def sides_of_change(self, tree: str, before: str, after: str) -> tuple[str, str]:
        """Two commits whose merge makes the change between two trees on a third."""
        base = self.commit(before, "base")
        return self.commit(tree, "onto", base), self.commit(after, "mend", base)

    def _diff(self, old: str, new: str) -> str:
        options = "-r", "-M", "--patch", "--binary", "--ignore-submodules=none"
        return self.git.raw("diff-tree", *options, old, new).decode(errors="surrogateescape")
