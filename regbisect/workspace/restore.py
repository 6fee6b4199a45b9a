"""Putting the user's work tree back, even after a crash."""

import fcntl
import json
import os
import secrets
import tempfile
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.workspace import reflog
from regbisect.workspace.checkout import TOP, Checkout, CheckoutState, Move
from regbisect.workspace.disk import check_version, replace_file
from regbisect.workspace.filetimes import FileTimes
from regbisect.workspace.installed import InstallNote
from regbisect.workspace.overlay import Overlay
from regbisect.workspace.saved import SAVED, SavedFiles
from regbisect.workspace.scratch import remove_worktrees
from regbisect.workspace.submodules import Demand
from regbisect.workspace.worktree import CheckoutError, Head, WorkTree

_VERSION = 1  # of loan.json
_ORPHAN_PATIENCE = 10.0


@dataclass
class RestoreState:
    """All that must be undone. It is on disk exactly while there is something to undo."""

    homes: dict[str, Head] = field(default_factory=dict)
    where: CheckoutState = field(default_factory=CheckoutState)
    by_hand: bool = False  # changes in the tree are then the user's, and are never undone
    bisect_head: bool = False
    worktrees: str | None = None


class Restorer:
    def __init__(self, repo: Repository, folder: Path, say: Callable[[str], None]) -> None:
        self._repo = repo
        self._folder = folder
        self._file = folder / "loan.json"
        self._say = say
        self._state = self._read()
        self._returning = False
        self._users_files: set[str] | None = None
        self._ignores_case = False
        self._known_links: dict[str, dict[str, str]] = {}
        self._lock = os.open(folder / "git-lock", os.O_RDWR | os.O_CREAT, 0o666)
        self._wait_for_orphans()
        self._git = replace(repo.git, lock=self._lock)
        self.times = FileTimes(folder / "times.json")
        self.installed = InstallNote(folder)
        self.demand = Demand(self._git, say, self._uses_all_submodules)
        self.overlay = Overlay(self._git, folder / "overlay", self.times)

    @property
    def checkout(self) -> Checkout:
        state, parking = self._state, self._folder / "parked"
        return Checkout(
            self._git,
            parking,
            self._say,
            state.where,
            self._write,
            users_submodules=state.homes,
            times=self.times,
            demand=self.demand,
            known_links=self._known_links,
            reflog_action=None if state.by_hand else reflog.ACTION,
        )

    def _uses_all_submodules(self) -> bool:
        if self._state.homes:
            return len(self._state.homes) > 1 and not self._state.where.dormant
        return len(list(self.checkout.trees())) > 1 and not self.checkout.unpopulated()

    @property
    def is_away(self) -> bool:
        """False once the user has gone back to a branch, or to where they were, by themselves."""
        if not self._state.homes:
            return False
        head = WorkTree(self._git).head()
        if self._state.where.move or self._state.where.placed.get(TOP) == head.commit:
            return bool(self._state.where.move) or not head.branch
        return not head.branch and head != self._state.homes[TOP]

    @property
    def by_hand(self) -> bool:
        return self._state.by_hand

    def is_users(self, path: Path) -> bool:
        if self._users_files is None:
            return True
        return not self._users_files.isdisjoint(map(self._name_on_disk, [path, *path.parents]))

    def _name_on_disk(self, path: Path) -> str:
        """Equal for two spellings that the disk takes for one file."""
        name = str(path)
        return unicodedata.normalize("NFD", name).casefold() if self._ignores_case else name

    def give_up_if_left(self) -> None:
        """Where a search began on no branch, and another commit has been checked out since, there
        is nothing to go back to. CI runners that reuse their folder do that."""
        state, tree = self._state, WorkTree(self._git)
        if not self.is_away or state.homes[TOP].branch or state.where.move:
            return
        head = tree.head()
        if head.commit != state.where.placed.get(TOP) and tree.is_on_a_ref(head.commit):
            if branch := tree.keep_commits(state.homes[TOP].commit):
                self._say(
                    f"The commit at which the last search began is kept on the branch {branch}."
                )
            state.homes = {name: each.head() for name, each in self.checkout.trees()}
            self._write()

    def refuse_if_unready(self) -> None:
        self._repo.refuse_if_busy()
        if self._git.maybe("rev-parse", "--verify", "--quiet", "HEAD") is None:
            raise RegbisectError("this branch has no commit yet. Switch, or use --worktree.")
        if changed := WorkTree(self._git).changed(submodules="untracked"):
            shown = ", ".join(changed[:3]) + (", ..." if len(changed) > 3 else "")
            raise RegbisectError(
                f"there are uncommitted changes ({shown}). Commit or stash them, "
                "or add --worktree to `run` or `explain`, which leaves this work tree alone."
            )

    def note_tree(self, by_hand: bool) -> None:
        if not self._state.homes:
            self._state.homes = {name: tree.head() for name, tree in self.checkout.trees()}
            self._state.where = CheckoutState(dormant=self.checkout.unpopulated())
        if not by_hand:
            self._ignores_case = self._git.maybe("config", "--bool", "core.ignoreCase") == "true"
            untracked = (path for _, tree in self.checkout.trees() for path in tree.untracked())
            self._users_files = set(map(self._name_on_disk, untracked))
        self._state.by_hand = by_hand
        self._write()

    def note_bisect_head(self) -> None:
        self._state.bisect_head = True
        self._write()

    def worktrees_folder(self) -> Path:
        """Outside the repository, where a build tool cannot find the main tree above it."""
        folder = Path(tempfile.gettempdir()).resolve() / f"regbisect-{secrets.token_hex(4)}"
        self._state.worktrees = str(folder)
        self._write()
        folder.mkdir(mode=0o700)
        return folder

    def recover(self) -> None:
        """Clear up after a process that died, but stay on its commit."""
        self._remove_worktrees()
        if not self._state.homes:
            return
        saved = self._new_saved()
        self.checkout.repair(saved)
        placed = self._state.where.placed.get(TOP)
        if placed and WorkTree(self._git).head().commit != placed:
            self.overlay.abandon(placed, saved)
        if self.is_away:
            self._repo.refuse_if_busy()
            self.checkout.keep_commits()
            if not self._state.by_hand:
                for _, tree in self.checkout.trees():
                    tree.remove_stale_locks()
                self.overlay.lift(saved)
                self.checkout.undo_changes(saved)
            self._write()
        else:
            self.overlay.lift(saved)
            homes = self._homes_once_reclaimed()
            self.checkout.keep_commits()
            self.checkout.collect_clones(saved)
            self._go_home(homes, saved, force=False)
        self._report(saved)

    def restore(self) -> None:
        self._returning = True
        self._remove_worktrees()
        if self._state.bisect_head:
            self._git("update-ref", "--no-deref", "-d", "BISECT_HEAD")
            self._state.bisect_head = False
        if self._state.homes:
            saved = self._new_saved()
            if not self._state.by_hand:
                self.overlay.lift(saved)
                self.checkout.undo_changes(saved)
            self._go_home(
                self._state.homes, SavedFiles(saved.folder), force=not self._state.by_hand
            )
            self._report(saved)
        self._write()
        self._returning = False

    def undo_changes(self) -> None:
        """Those of a command that has run since the tree came back."""
        saved, tree = self._new_saved(), WorkTree(self._git, self.times)
        tree.undo_changes(tree.head(), saved)
        if saved.used:
            self._say(f"It changed tracked files. Its changes are saved in {saved.folder}")

    def _homes_once_reclaimed(self) -> dict[str, Head]:
        """The user has taken the top back. Only submodules that are still as we left them move."""
        heads = {name: tree.head() for name, tree in self.checkout.trees()}
        ours = {name: Head(commit) for name, commit in self._state.where.placed.items()}
        stay = {name: head for name, head in heads.items() if name == TOP or head != ours.get(name)}
        is_where_it_was = heads[TOP].commit == self._state.homes[TOP].commit
        return (self._state.homes if is_where_it_was else {}) | stay

    def _go_home(self, homes: dict[str, Head], saved: SavedFiles, force: bool) -> None:
        homes = {name: self._as_now(name, head) for name, head in homes.items()}
        try:
            self.checkout.go(homes[TOP].commit, saved, force, homes)
        except CheckoutError as error:
            raise RegbisectError(
                f"cannot go back to {homes[TOP].branch or homes[TOP].commit[:12]}: {error}\n"
                "Commit, stash or move those files, then run `regbisect reset`."
            ) from None
        self.checkout.clear_parking(saved)
        for _, tree in self.checkout.trees():
            reflog.forget_made_up_commits(tree.git)
        self._state.homes, self._state.where = {}, CheckoutState()
        self._write()

    def _as_now(self, name: str, home: Head) -> Head:
        """The home branch may have moved, or gone, during the search."""
        if not home.branch or name != TOP:
            return home
        commit = self._git.maybe("rev-parse", "--verify", f"refs/heads/{home.branch}")
        return Head(commit, home.branch) if commit else Head(home.commit)

    def _remove_worktrees(self) -> None:
        if self._state.worktrees:
            remove_worktrees(self._repo, Path(self._state.worktrees))
            self._state.worktrees = None
            self._write()

    def _new_saved(self) -> SavedFiles:
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}{SAVED}"
        return SavedFiles(self._folder / name, self.is_users)

    def _report(self, saved: SavedFiles) -> None:
        if saved.used:
            self._say(f"Changed files were in the way. They are saved in {saved.folder}")

    def _wait_for_orphans(self) -> None:
        """A checkout outlives a killed regbisect. Hooks can leave daemons, so do not insist."""
        deadline = time.monotonic() + (_ORPHAN_PATIENCE if self._state.where.move else 0)
        while True:
            with suppress(BlockingIOError):
                return fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if time.monotonic() > deadline:
                return
            time.sleep(0.02)

    def _read(self) -> RestoreState:
        if not self._file.exists():
            return RestoreState()
        try:
            data = json.loads(self._file.read_bytes())
            check_version(self._file, data.pop("version"), _VERSION)
            homes = {name: Head(**head) for name, head in data.pop("homes").items()}
            where = data.pop("where")
            move = Move(**where["move"]) if where["move"] else None
            return RestoreState(
                homes, CheckoutState(where["placed"], where["dormant"], move), **data
            )
        except (ValueError, LookupError, TypeError):
            raise RegbisectError(
                f"{self._file} is damaged. Check out your branch yourself, and delete that file."
            ) from None

    def _write(self) -> None:
        state = self._state
        try:
            if state.homes or state.bisect_head or state.worktrees:
                replace_file(
                    self._file, json.dumps({"version": _VERSION, **asdict(state)}).encode()
                )
            else:
                self._file.unlink(missing_ok=True)
        except OSError:
            if not self._returning:  # a full disk must not keep the user from their branch
                raise
