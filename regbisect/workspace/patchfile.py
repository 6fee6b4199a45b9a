"""Reading a --patch as people make them: with any prefixes, line ends and encoding."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository, UnknownRevision
from regbisect.textfile import decode, read_bytes
from regbisect.workspace.patches import (
    FROM_COMMIT,
    WITH_OPTIONS,
    PatchError,
    apply_to_index,
    patched_paths,
)

_MOST_COMMITS = 60  # at which a patch is tried before the search
_GIT_NAMES = re.compile(rb"^diff --git (.+)$", re.MULTILINE)
_NAMES = re.compile(rb'^--- "?([^\t\r\n"]+).*\n\+\+\+ "?([^\t\r\n"]+)', re.MULTILINE)


def read_patch(repo: Repository, source: str, scope: Scope, earlier: Sequence[bytes]) -> bytes:
    """The diff in a file, or else a revision's, in the form that fits the range's files."""
    forms = _forms_of_file(repo, source) if Path(source).exists() else [_of_commit(repo, source)]
    errors = []
    for patch in forms:
        try:
            paths = patched_paths(repo.git, patch)
        except GitError as error:
            errors.append((False, error.reason))
            continue
        if not (problem := _applies_nowhere(repo, scope, [*earlier, patch], paths)):
            return patch
        errors.append((True, problem))
    was_read, reason = max(errors, key=lambda error: error[0])
    if was_read:
        raise RegbisectError(
            f"--patch {source} applies to no commit of the range ({reason}). Make it with `git "
            "diff`, on a commit that needs it."
        )
    raise RegbisectError(
        f"--patch {source} holds no patch that git can read ({reason}). "
        "Make it with `git diff` or `git format-patch`."
    )


def _of_commit(repo: Repository, revision: str) -> bytes:
    try:
        commit = repo.resolve(revision)
    except UnknownRevision:
        raise RegbisectError(
            f"--patch {revision} is neither a file nor a commit. Check the name."
        ) from None
    against = repo.describe(commit).parents[:1] or ("--root",)
    diff = repo.git.raw("diff-tree", "--patch", "--binary", "--full-index", *against, commit)
    return FROM_COMMIT + commit.encode() + b"\n" + diff


def _forms_of_file(repo: Repository, source: str) -> list[bytes]:
    """The ways to read it, the likeliest first."""
    patch = decode(read_bytes(Path(source)), source).encode(errors="surrogateescape")
    texts = [patch]
    # CRLF on the headers comes from an editor, but the file may have it too.
    if re.search(rb"^(?:\+\+\+|diff --git) .*\r$", patch, re.MULTILINE):
        headers = rb"(?m)^((?:[^-+ ]|--- |\+\+\+ ).*)\r$"
        texts = [patch.replace(b"\r\n", b"\n"), re.sub(headers, rb"\1", patch)]
    strips = ["-p1", "-p0"] if _has_prefixes(texts[0], repo.git) else ["-p0", "-p1"]
    folders = [[f"--directory={repo.prefix}"], []] if repo.prefix != "." else [[]]
    if _GIT_NAMES.search(patch):  # it says for sure, and its paths are from the top as a rule
        strips, folders = strips[:1], folders[::-1]
    ways = [[strip, *folder] for strip in strips for folder in folders]
    return [
        WITH_OPTIONS + json.dumps(options).encode() + b"\n" + text.removesuffix(b"\n") + b"\n"
        for options in ways
        for text in texts
    ]


def _has_prefixes(patch: bytes, git: Git) -> bool:
    """Whether the first folder of each path, such as a/ and b/, only tells the two sides apart."""
    if headers := _GIT_NAMES.findall(patch):
        renamed = re.search(rb"(?m)^diff --git (.+) .+\n(?:.*\n){0,3}?rename from \1$", patch)
        return not renamed and all(h[: len(h) // 2] != h[len(h) // 2 + 1 :] for h in headers)
    for old, new in _NAMES.findall(patch):
        if b"/dev/null" not in (old, new):
            first = os.fsdecode(new).split("/")[0]
            is_copy = first not in ("b", ".", "") and git.tracks(first)  # diff -r src.orig src
            return (
                b"/" in old
                and b"/" in new
                and old.split(b"/")[0] != new.split(b"/")[0]
                and not is_copy
            )
    return any(old.startswith(b"a/") or new.startswith(b"b/") for old, new in _NAMES.findall(patch))


def _applies_nowhere(
    repo: Repository, scope: Scope, patches: list[bytes], paths: list[str]
) -> str | None:
    """git's complaint. Its files are the same as at an end, or as at a commit that touches them."""
    listing = "--literal-pathspecs", "rev-list", "--full-history", f"--max-count={_MOST_COMMITS}"
    ends = scope.bad, *(f"^{good}" for good in scope.goods)

    def commits() -> Iterator[str | None]:
        yield from (*scope.goods, scope.bad)
        touching = (repo.git.maybe(*listing, *ends, "--", *paths) or "").split()
        yield from touching
        if len(touching) == _MOST_COMMITS:
            yield None  # too many to rule out

    problem = None
    with tempfile.TemporaryDirectory() as folder:
        git = repo.git.with_env(GIT_INDEX_FILE=os.path.join(folder, "index"))
        for commit in commits():
            try:
                if commit:
                    apply_to_index(git, commit, patches)
                return None
            except (PatchError, GitError) as error:
                problem = problem or str(error).removeprefix("the patch does not apply: ")
    return problem
