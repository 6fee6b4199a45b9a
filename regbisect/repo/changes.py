"""Reading the messages, paths and diffs of many commits. What cannot be read is left out."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from regbisect.repo.git import joined
from regbisect.repo.kinds import is_doc
from regbisect.repo.repository import Repository

_NEXT = b"\n\x01"  # no line of a diff begins so
_NEXT_HEADER = re.compile(rb"\ncommit [0-9a-f]{40,64}\Z")  # which rev-list adds to any format
_MOST_BYTES = 1 << 19  # of one commit's diff
_RETRIES = 20


def changes_only_docs(repo: Repository, commit: str) -> bool:
    """Against its first parent. A commit that changes nothing counts too."""
    listing = repo.git.maybe("diff-tree", "-r", "-z", "--name-only", f"{commit}^", commit)
    return listing is not None and all(map(is_doc, listing.split("\0")[:-1]))


def messages(repo: Repository, commits: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    listing = "rev-list", "--no-walk=unsorted", "--format=%x01%H%n%B", "--stdin"
    for commit, text in _records(repo.git.pieces(*listing, stdin=joined(commits))):
        yield commit, _NEXT_HEADER.sub(b"", text)


def changed_files(
    repo: Repository, commits: Sequence[str], with_diffs: bool, context: int = 0
) -> Iterator[tuple[str, dict[str, bytes]]]:
    """For each commit but a merge, its paths, each with its hunks if those are wanted."""
    # Nothing is fetched for this: a partial clone's missing objects are just unreadable.
    git = repo.git.with_env(GIT_NO_LAZY_FETCH="1", GIT_ALLOW_PROTOCOL="none")
    # Nor is .gitattributes read. It changes with each checkout, and the diffs would with it.
    git = replace(git, folder=repo.git_dir).with_env(
        GIT_DIR=str(repo.git_dir),
        GIT_WORK_TREE=str(repo.git_dir),
        GIT_INDEX_FILE=str(repo.git_dir / "regbisect" / "no-index"),
    )
    listing = (
        *("-c", "core.bigFileThreshold=1m", "-c", "core.quotePath=false", "diff-tree", "--stdin"),
        *("-r", "--root", "--always", "--no-renames", "--format=%x01%H"),
        *(("--patch", f"-U{context}") if with_diffs else ("--name-only",)),
    )
    start, positions = 0, {commit: position for position, commit in enumerate(commits)}
    for _ in range(_RETRIES):
        last = start - 1
        for commit, text in _records(git.pieces(*listing, stdin=joined(commits[start:]))):
            last = positions.get(commit, last)
            yield commit, _by_file(text) if with_diffs else _paths(text)
        start = max(last, start) + 1  # git gives up at a commit that it cannot read
        if start >= len(commits):
            break


def _records(pieces: Iterator[bytes]) -> Iterator[tuple[str, bytes]]:
    pending = b"\n"
    for piece in chain(pieces, [_NEXT]):
        *whole, pending = (pending + piece).split(_NEXT)
        for record in whole:
            commit, _, text = record[:_MOST_BYTES].partition(b"\n")
            if len(commit) in (40, 64) and commit.isalnum():
                yield commit.decode(), text
        if len(pending) > _MOST_BYTES + 1:
            pending = pending[:_MOST_BYTES] + pending[-1:]


def _by_file(diff: bytes) -> dict[str, bytes]:
    files = {}
    for part in diff.split(b"\ndiff --git ")[1:]:
        names, _, rest = part.partition(b"\n")
        path = names[len(names) // 2 + 1 :].strip(b'"')[2:]  # both halves are alike
        files[os.fsdecode(path)] = rest[rest.find(b"\n@@") :] if b"\n@@" in rest else b""
    return files


def _paths(listing: bytes) -> dict[str, bytes]:
    return dict.fromkeys(filter(None, os.fsdecode(listing).split("\n")), b"")
