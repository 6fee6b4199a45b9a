"""Work trees of regbisect's own: temporary worktrees here, and clones on a cluster's workers."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError
from regbisect.repo.repository import Repository


def add_worktree(repo: Repository, folder: Path, commit: str) -> Git:
    """A worktree with no files yet. Its first checkout can then fail as any other does."""
    git = repo.git.at(folder)
    repo.git("worktree", "add", "--quiet", "--detach", "--no-checkout", str(folder), commit)
    _start_empty(git)
    return git


def _start_empty(git: Git) -> None:
    git("update-ref", "--no-deref", "HEAD", git.dangling_commit(git("mktree"), "empty"))
    git("read-tree", "--empty")


def remove_worktrees(repo: Repository, folder: Path) -> None:
    """Remove `folder` and the worktrees in it. `git worktree prune` would take the user's too."""
    for entry in (repo.common_dir / "worktrees").glob(f"{folder.name}-*"):
        shutil.rmtree(entry, ignore_errors=True)
    with suppress(OSError):
        (repo.common_dir / "worktrees").rmdir()
    remove_folder(folder)


def remove_folder(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for parent, children, _ in os.walk(folder):  # some build tools leave read-only folders
        for child in (Path(parent, name) for name in children):
            if not child.is_symlink():
                with suppress(OSError):
                    child.chmod(0o700)
    shutil.rmtree(folder, ignore_errors=True)


def clone(url: str, folder: Path, commits: Iterable[str]) -> Git:
    """A clone with no files yet, which is sure to hold `commits`."""
    outer = Git(folder.parent).at(folder.parent).with_env(GIT_TERMINAL_PROMPT="0")
    git = outer.at(folder)
    try:
        outer("clone", "--quiet", "--no-checkout", "--origin=origin", "--", url, str(folder))
    except GitError as error:
        raise RegbisectError(
            f"cannot clone the repository: {error.reason}\n"
            "Give --remote a URL that the workers can read."
        ) from None
    for commit in commits:
        if git.maybe("cat-file", "-e", commit) is None:
            git.maybe("fetch", "--quiet", "origin", commit)
        if git.maybe("cat-file", "-e", commit) is None:
            raise RegbisectError(
                f"the remote has no commit {commit}. Push it, or name another with --remote."
            )
    _start_empty(git)
    return git


def remote_url(repo: Repository, remote: str | None) -> str:
    """The URL behind a remote's name, or the URL itself."""
    url = (
        repo.git.maybe("remote", "get-url", "--", remote or repo.git.default_remote() or "origin")
        or remote
    )
    if not url:
        raise RegbisectError(
            "the workers need a repository to clone, and there is no remote. "
            "Name one with --remote URL."
        )
    local = repo.git.folder / url
    return str(local.resolve()) if local.exists() else url
