"""Working out what a patch would make of a commit's files, without touching the work tree."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError, joined

# A stored patch may begin with one of these, in a line that git passes over.
FROM_COMMIT = b"regbisect-fix "
WITH_OPTIONS = b"regbisect-apply "


class PatchError(RegbisectError):
    pass


def patched_paths(git: Git, patch: bytes) -> list[str]:
    listing = os.fsdecode(git.raw(*_apply(patch), "--numstat", "-z", stdin=patch))
    return [row.split("\t", 2)[-1] for row in listing.split("\0") if row]


def apply_to_index(git: Git, commit: str, patches: Sequence[bytes]) -> None:
    git("read-tree", commit)
    for patch in patches:
        apply = *_apply(patch), "--cached"
        if not _is_present(git, commit, patch) and git.maybe(*apply, stdin=patch) is None:
            try:
                git(*apply, "--3way", stdin=patch)
            except GitError as error:
                raise PatchError(f"the patch does not apply: {error.reason}") from None


def stage_patches(git: Git, patches: list[bytes], staging: Path) -> list[str]:
    """Write the files that the patches change in HEAD under `staging`. Returns all their paths.

    A returned path that is not under `staging` is one that the patches delete.
    """
    staging.mkdir(parents=True)
    index = staging.with_name("index")
    git = git.with_env(GIT_INDEX_FILE=str(index))
    apply_to_index(git, "HEAD", patches)
    listing = "diff-index", "--cached", "-z", "--name-only", "--ignore-submodules"
    kept = joined(git.records(*listing, "--diff-filter=d", "HEAD", "--"), "\0")
    git("checkout-index", f"--prefix={staging}/", "-z", "--stdin", stdin=kept)
    return git.records(*listing, "HEAD", "--")


def _apply(patch: bytes) -> tuple[str, ...]:
    """The command for it, whatever the user's apply.* settings."""
    first = patch.partition(b"\n")[0]
    options = json.loads(first.removeprefix(WITH_OPTIONS)) if first.startswith(WITH_OPTIONS) else []
    return "apply", "--whitespace=nowarn", "--no-ignore-whitespace", *options


def _is_present(git: Git, commit: str, patch: bytes) -> bool:
    if patch.startswith(FROM_COMMIT):
        fix = patch.split(maxsplit=2)[1].decode(errors="replace")
        if git.maybe("merge-base", "--is-ancestor", "--", fix, commit) is not None:
            return True
    if (backward := _offset(git, patch, "--reverse")) is None:
        return False
    # Its lines may fit both ways, at different places. The nearer to where it was made decides.
    forward = _offset(git, patch)
    return forward is None or backward <= forward


def _offset(git: Git, patch: bytes, *options: str) -> int | None:
    """How many lines from their places its hunks fit, in all. None if they do not."""
    checking = *_apply(patch), "--cached", "--check", "--verbose", *options
    done = git.with_env(LC_ALL="C").run(*checking, stdin=patch)
    return None if done.returncode else sum(map(int, re.findall(rb"offset -?(\d+)", done.stderr)))
