"""How much of each commit's change the failing run executed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regbisect.executed import Executed, mark_of
from regbisect.repo.changes import changed_files
from regbisect.repo.kinds import kind_of
from regbisect.repo.repository import Repository

_CONTEXT = 3


@dataclass
class Overlap:
    hunks: int = 0  # of code
    hunks_ran: int = 0  # by an added line, or by one of their context
    added_ran: int = 0
    added_imported: int = 0
    touches_file: bool = False  # in which something ran
    file: str = ""  # the one with the most added lines that ran


def overlaps(repo: Repository, commits: Sequence[str], executed: Executed) -> list[Overlap]:
    found = {commit: Overlap() for commit in commits}
    for commit, files in changed_files(repo, commits, with_diffs=True, context=_CONTEXT):
        found[commit] = _overlap(files, executed)
    return list(found.values())


def _overlap(files: Mapping[str, bytes], executed: Executed) -> Overlap:
    overlap, most = Overlap(), -1
    for path, diff in files.items():
        if kind_of(path) != "code":
            continue
        name, hunks = path.rpartition("/")[2], diff.split(b"\n@@ ")[1:]
        ran, imported = executed.ran_in.get(name, set()), executed.imported_in.get(name, set())
        overlap.hunks += len(hunks)
        overlap.touches_file |= bool(ran)
        added_ran = hunks_ran = 0
        for hunk in hunks if ran or imported else ():
            added = marks_in(hunk, b"+")
            hunks_ran += bool(ran & added or ran & marks_in(hunk, b" "))
            added_ran += len(ran & added)
            overlap.added_imported += len(added & imported - ran)
        overlap.hunks_ran += hunks_ran
        overlap.added_ran += added_ran
        if hunks_ran and added_ran > most:
            overlap.file, most = name, added_ran
    return overlap


def marks_in(hunk: bytes, sign: bytes) -> set[str]:
    return {mark_of(line[1:]) for line in hunk.split(b"\n") if line.startswith(sign)}
