"""One work tree, without its submodules: moving it between commits and undoing changes to it."""

import hashlib
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git, GitError, joined
from regbisect.workspace.filetimes import FileTimes
from regbisect.workspace.saved import SavedFiles, walk_files

_LOCK_PATIENCE = 2.0  # editors take the index lock for a moment, all the time
_CLOCK_TICK = 0.02  # file times come from a coarser clock than time.time()
_DETACHED = re.compile(rb"([0-9a-f]{40,64})\n")


class CheckoutError(RegbisectError):
    """This commit cannot be checked out. Others may."""


@dataclass(frozen=True)
class Head:
    commit: str
    branch: str | None = None


@dataclass(frozen=True)
class WorkTree:
    git: Git
    times: FileTimes = field(default_factory=FileTimes)
    reflog_action: str | None = None  # in place of git's own message

    @property
    def root(self) -> Path:
        return self.git.folder

    def head(self) -> Head:
        # Asked three times for each test, so spare the process where the file plainly says it.
        if "GIT_DIR" not in self.git.env:
            with suppress(OSError):
                if detached := _DETACHED.fullmatch((self.root / ".git" / "HEAD").read_bytes()):
                    return Head(detached[1].decode())
        answer = self.git("rev-parse", "HEAD", "--symbolic-full-name", "HEAD", "--")
        commit, name = answer.split()[:2]
        return Head(commit, None if name == "HEAD" else name.removeprefix("refs/heads/"))

    def changed(self, submodules: str = "all") -> list[str]:
        """The tracked paths that differ from HEAD. `submodules` says what to ignore in those."""
        options = "--porcelain", "-z", "-uno", "--no-renames", f"--ignore-submodules={submodules}"
        only_looks_so = {" M": self._is_as_written, " D": self._is_unreadable}
        entries = ((entry[:2], entry[3:]) for entry in self.git.records("status", *options))
        return [
            path for how, path in entries if not (how in only_looks_so and only_looks_so[how](path))
        ]

    def _is_as_written(self, path: str) -> bool:
        """A file that was committed without its conversion looks changed however often it is
        restored: one with CRLF line ends, or one that should be an LFS pointer."""
        file = self.root / path
        if file.is_symlink() or not file.is_file():
            return False
        mode, blob = self.git("--literal-pathspecs", "ls-files", "--stage", "--", path).split()[:2]
        if (mode == "100755") != bool(file.stat().st_mode & 0o100):
            return False
        content = file.read_bytes()
        digest = hashlib.sha1 if len(blob) == 40 else hashlib.sha256
        if digest(b"blob %d\0" % len(content) + content).hexdigest() == blob:
            return True
        with suppress(GitError):
            return b"\r\n" in content and content == self.git.raw(
                "cat-file", "--filters", f":0:{path}"
            )
        return False

    def leave_unreadable_commit(self) -> str | None:
        """git can neither compare with such a HEAD nor leave it. Returns the commit put there."""
        if self.git.maybe("ls-tree", "-r", "-d", "HEAD") is not None:
            return None
        commit = self.git.dangling_commit(
            self.git("write-tree"), "The files of an unreadable commit"
        )
        self.git("update-ref", "--no-deref", "HEAD", commit)
        return commit

    def untracked(self) -> list[Path]:
        """Untracked and ignored files, with whole folders as one entry."""
        found = self.git.records("ls-files", "-z", "--others", "--directory")
        return [self.root / path for path in found]

    def switch(self, source: Head, target: Head, saved: SavedFiles, force: bool) -> str | None:
        """Check out `target`, and return a hook's complaint, if any.

        git refuses to overwrite anything. With `force`, what it objects to is moved aside, unless
        it is the user's.
        """
        try:
            paths = self._differing(source.commit, target.commit)
        except GitError as error:
            raise CheckoutError(error.reason.removeprefix("error: ")) from None
        with self.times.rewriting(self.root, paths):
            complaint = self._switch(source, target, saved, force)
        # git checks a commit out without the files whose content it cannot read, and exits with 0.
        absent = () if target.branch else self.git.records("ls-files", "-z", "--deleted")
        if unreadable := next(filter(self._is_unreadable, absent), None):
            raise CheckoutError(f"git cannot read the content of {unreadable}")
        return complaint

    def _is_unreadable(self, path: str) -> bool:
        entry = self.git("--literal-pathspecs", "ls-files", "--stage", "--", path).split()
        is_file = bool(entry) and entry[0] != "160000"
        return is_file and self.git.maybe("cat-file", "-e", entry[1]) is None

    def _switch(self, source: Head, target: Head, saved: SavedFiles, force: bool) -> str | None:
        began = time.time()
        error = self._checkout(target)
        if error and self.head() != target:
            error = error if self._checkout_past_unchanged_files(source, target) else None
        if error and self.head() != target:
            # File times are coarse: a repair can also take what a test wrote a moment ago.
            repaired = self.repair(source.commit, target.commit, began, saved, saved.is_users)
            if force and (self._clear_the_way(source.commit, target.commit, saved) or repaired):
                error = self._checkout(target)
                self.repair(source.commit, target.commit, began, saved, saved.is_users)
        if not error:
            return None
        unwritten = set(self.changed()).intersection(self._differing(source.commit, target.commit))
        if self.head() != target or unwritten:
            raise CheckoutError(error.reason.removeprefix("error: ").split(" Please ")[0])
        return error.reason or "it exited with an error"

    def _checkout_past_unchanged_files(self, source: Head, target: Head) -> bool:
        """Files that only look changed hold nothing to lose. Returns whether it still fails."""
        modified = self.git.records("ls-files", "-z", "--modified")
        paths = set(modified).intersection(self._differing(source.commit, target.commit))
        if not (unchanged := [path for path in paths if self._is_as_written(path)]):
            return True
        for path in unchanged:
            (self.root / path).unlink()
        error = self._checkout(target)
        self._restore(
            [p for p in unchanged if self.head() != target and not (self.root / p).exists()]
        )
        return bool(error)

    def repair(
        self,
        source: str,
        target: str,
        since: float,
        saved: SavedFiles,
        spare: Callable[[Path], bool] = lambda _: False,
    ) -> bool:
        """Undo a checkout that stopped half way: only its paths, and only if written since.

        Returns whether any file was moved aside.
        """
        if source == target or self.head().commit != source:
            return False
        if self.git.maybe("diff-tree", "-r", "--name-only", source, target) is None:
            return False  # a tree is missing, so git wrote nothing
        if self.git.maybe("diff-index", "--cached", "--quiet", target, "--") is not None:
            self.git("reset", "--quiet")  # the index was written, but HEAD was not
        changed = set(self.changed())
        written = [*self._added(source, target), *changed & set(self._differing(source, target))]
        fresh = [p for p in written if self._written_since(p, since) and not spare(self.root / p)]
        for path in fresh:
            saved.take(self.root, path)
        self._restore([p for p in written if p in changed and not walk_files(self.root, p)])
        return bool(fresh)

    def undo_changes(self, base: Head, saved: SavedFiles) -> None:
        """Save whatever differs from `base` in tracked files, then put `base` back."""
        moved = self.head() != base
        if not moved and not self.changed():
            return
        self._wait_for_index()
        patch = "diff-index", "--patch", "--binary", "--ignore-submodules", base.commit
        unstaged, staged = self.git.raw(*patch, "--"), self.git.raw(*patch, "--cached", "--")
        if unstaged:
            saved.write("changes.patch", unstaged)
        if staged and staged != unstaged:
            saved.write("staged.patch", staged)
        listing = "diff-index", "-z", "--name-only", "--cached", "--diff-filter=A"
        added = self.git.records(*listing, base.commit, "--")
        if moved:
            self.git("update-ref", "--no-deref", "HEAD", base.commit)
        # Never `reset --hard`: it would delete the user's untracked files if a test staged them.
        self.git("reset", "--quiet")
        changed = self.changed()
        with self.times.rewriting(self.root, changed):
            for path in [*changed, *(p for p in added if not saved.is_users(self.root / p))]:
                saved.take(self.root, self._blocker(path) or path)
            self._restore(changed)

    def is_on_a_ref(self, commit: str) -> bool:
        return bool(self.git("for-each-ref", "--count=1", "--contains", commit))

    def keep_commits(self, commit: str) -> str | None:
        """Give a branch to commits that would otherwise be left behind. Returns its name."""
        if self.is_on_a_ref(commit):
            return None
        name = f"regbisect/saved-{commit[:12]}"
        self.git("branch", name, commit)
        return name

    def remove_stale_locks(self) -> None:
        for name in ("index.lock", "HEAD.lock", "reftable/tables.list.lock"):
            if not _vanishes(lock := self.git.path(name)):
                lock.unlink(missing_ok=True)

    def _checkout(self, target: Head) -> GitError | None:
        where = [target.branch] if target.branch else ["--detach", target.commit]
        safely = "--no-overwrite-ignore", "--no-recurse-submodules", "--ignore-other-worktrees"
        # git leaves the folder that it is run in, and the user's shell would lose a deleted one.
        here = self.git.users_folder
        git = replace(self.git, folder=here) if here and here.is_dir() else self.git
        git = git.with_env(GIT_REFLOG_ACTION=self.reflog_action) if self.reflog_action else git
        for last_try in (False, False, True):
            try:
                git("checkout", "--quiet", *safely, *where, "--")
            except GitError as error:
                if git.folder != self.root and "current working directory" in error.reason:
                    return replace(self, git=replace(self.git, users_folder=None))._checkout(target)
                if "index.lock" not in error.reason:
                    return error
                self._wait_for_index()
                if last_try:
                    raise
            else:
                break
        return None

    def _wait_for_index(self) -> None:
        if not _vanishes(lock := self.git.path("index.lock")):
            raise RegbisectError(
                f"another git process holds {lock}. Let it end, or delete that file if none runs."
            )

    def _clear_the_way(self, source: str, target: str, saved: SavedFiles) -> bool:
        blockers = {self._blocker(path) for path in self._added(source, target)}
        tracked = set(self.git.records("ls-files", "-z"))
        movable = {
            path
            for blocker in blockers
            if blocker
            for path in walk_files(self.root, blocker)
            if path not in tracked and not saved.is_users(self.root / path)
        }
        movable |= set(self.changed()).intersection(self._differing(source, target))
        for path in sorted(movable):
            saved.take(self.root, path)
        return bool(movable)

    def _written_since(self, path: str, since: float) -> bool:
        file = self.root / path
        is_file = (file.is_symlink() or file.is_file()) and not self._blocker(path, itself=False)
        return is_file and file.lstat().st_ctime > since - _CLOCK_TICK

    def _blocker(self, path: str, itself: bool = True) -> str | None:
        """What stands at `path`, or stands where one of its folders should."""
        for folder in reversed(Path(path).parents[:-1]):
            if (self.root / folder).is_symlink() or (self.root / folder).is_file():
                return str(folder)
        return path if itself and os.path.lexists(self.root / path) else None

    def _restore(self, paths: list[str]) -> None:
        paths = [path for path in paths if not self._blocker(path, itself=False)]
        if paths:
            self.git("checkout-index", "-f", "-u", "-z", "--stdin", stdin=joined(paths, "\0"))

    def _differing(self, source: str, target: str, *options: str) -> list[str]:
        listing = "diff-tree", "-r", "-z", "--name-only", "--ignore-submodules", *options
        return self.git.records(*listing, source, target)

    def _added(self, source: str, target: str) -> list[str]:
        return self._differing(source, target, "--diff-filter=A")


def _vanishes(path: Path) -> bool:
    deadline = time.monotonic() + _LOCK_PATIENCE
    while path.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return not path.exists()
