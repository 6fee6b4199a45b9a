"""What guidance keeps of a commit."""

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regbisect.guidance.words import distinct_names
from regbisect.repo.changes import changed_files, messages
from regbisect.repo.kinds import kind_of
from regbisect.repo.repository import Repository

_HUNK = re.compile(rb"\n@@ [^@\n]*@@ ?([^\n]*)")
_MOST_BYTES = 30_000  # that are read of one file's hunks
_HUGE = 200_000  # such hunks are generated or moved, and say nothing


@dataclass(slots=True)
class Summary:
    """Each text is the distinct names in that part of the commit."""

    message: bytes = b""
    code: bytes = b""
    tests: bytes = b""
    functions: bytes = b""  # in which code changed
    code_paths: tuple[str, ...] = ()
    test_paths: tuple[str, ...] = ()
    lines: int = 0  # of code, added or removed
    has_paths: bool = False  # False for a merge, and where they could not be read

    def add_files(self, files: Mapping[str, bytes]) -> None:
        self.has_paths = bool(files)
        self.code_paths = tuple(sys.intern(path) for path in files if kind_of(path) == "code")
        self.test_paths = tuple(sys.intern(path) for path in files if kind_of(path) == "test")
        hunks = {path: text[:_MOST_BYTES] * (len(text) < _HUGE) for path, text in files.items()}
        code = b"".join(hunks[path] for path in self.code_paths)
        self.lines = code.count(b"\n+") + code.count(b"\n-")
        self.code = distinct_names(code)
        self.functions = distinct_names(b" ".join(_HUNK.findall(code)))
        self.tests = distinct_names(b"".join(hunks[p] for p in self.test_paths))


def summarize(repo: Repository, commits: Sequence[str], paths: bool, diffs: bool) -> list[Summary]:
    found = {commit: Summary() for commit in commits}
    for commit, message in messages(repo, commits):
        if commit in found:
            found[commit].message = distinct_names(message)
    for commit, files in changed_files(repo, commits, diffs) if paths else ():
        found[commit].add_files(files)
    return list(found.values())
