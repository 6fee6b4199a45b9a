"""Working out what a patch would make of a commit's files, without touching the work tree."""

import re
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError, joined
from regbisect.repo.repository import Repository, UnknownRevision
from regbisect.textfile import decode, read_bytes

_FROM_COMMIT = b"regbisect-fix "


class PatchError(RegbisectError):
    pass


def read_patch(repo: Repository, source: str) -> bytes:
    """The diff in a file, or else the diff that a revision makes."""
    if Path(source).exists():
        patch = decode(read_bytes(Path(source)), source).encode(errors="surrogateescape")
        # CRLF on the headers comes from an editor. On the other lines alone, it is content.
        if re.search(rb"^\+\+\+ .*\r$", patch, re.MULTILINE):
            patch = patch.replace(b"\r\n", b"\n")
        patch = patch if patch.endswith(b"\n") else patch + b"\n"
    else:
        try:
            commit = repo.resolve(source)
        except UnknownRevision:
            raise RegbisectError(
                f"--patch {source} is neither a file nor a commit. Check the name."
            ) from None
        against = repo.describe(commit).parents[:1] or ("--root",)
        diff = repo.git.raw("diff-tree", "--patch", "--binary", "--full-index", *against, commit)
        patch = _FROM_COMMIT + commit.encode() + b"\n" + diff
    try:
        repo.git("apply", "--numstat", stdin=patch)
    except GitError as error:
        raise RegbisectError(
            f"--patch {source} holds no patch that git can read ({error.reason}). "
            "Make it with `git diff` or `git format-patch`."
        ) from None
    return patch


def stage_patches(git: Git, patches: list[bytes], staging: Path) -> list[str]:
    """Write the files that the patches change in HEAD under `staging`. Returns all their paths.

    A returned path that is not under `staging` is one that the patches delete.
    """
    staging.mkdir(parents=True)
    index = staging.with_name("index")
    git = git.with_env(GIT_INDEX_FILE=str(index))
    git("read-tree", "HEAD")
    for patch in patches:
        if _is_present(git, patch):
            continue
        apply = "apply", "--cached", "--whitespace=nowarn"
        if git.maybe(*apply, stdin=patch) is None:
            try:
                git(*apply, "--3way", stdin=patch)
            except GitError as error:
                raise PatchError(f"the patch does not apply: {error.reason}") from None
    listing = "diff-index", "--cached", "-z", "--name-only", "--ignore-submodules"
    kept = joined(git.records(*listing, "--diff-filter=d", "HEAD", "--"), "\0")
    git("checkout-index", f"--prefix={staging}/", "-z", "--stdin", stdin=kept)
    return git.records(*listing, "HEAD", "--")


def _is_present(git: Git, patch: bytes) -> bool:
    if patch.startswith(_FROM_COMMIT):
        fix = patch.split(maxsplit=2)[1].decode(errors="replace")
        if git.maybe("merge-base", "--is-ancestor", "--", fix, "HEAD") is not None:
            return True
    return git.maybe("apply", "--cached", "--check", "--reverse", stdin=patch) is not None
