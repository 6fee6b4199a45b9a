"""A work tree together with its submodules, which follow each commit that it moves to."""

import shutil
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from regbisect.repo.git import Git, GitError
from regbisect.workspace import submodules
from regbisect.workspace.filetimes import FileTimes
from regbisect.workspace.parking import Parking
from regbisect.workspace.saved import SavedFiles, has_files
from regbisect.workspace.worktree import CheckoutError, Head, WorkTree

TOP = "."


@dataclass(frozen=True)
class Move:
    """A checkout that has begun."""

    tree: str
    source: str
    target: str
    since: float


@dataclass
class CheckoutState:
    """What it takes to pick up after a crash. Trees are named by their path from the top."""

    placed: dict[str, str] = field(default_factory=dict)  # the commit last checked out in each
    dormant: list[str] = field(default_factory=list)  # submodules that the user does without
    move: Move | None = None


@dataclass
class Checkout:
    git: Git
    parking: Path
    say: Callable[[str], None]
    where: CheckoutState = field(default_factory=CheckoutState)
    remember: Callable[[], None] = lambda: None  # called when `where` must reach the disk
    reference: Path | None = None  # a work tree whose submodules can be cloned without a network
    users_submodules: Collection[str] = ()
    times: FileTimes = field(default_factory=FileTimes)
    demand: submodules.Demand | None = None  # with none, every submodule is wanted
    reflog_action: str | None = None
    known_links: dict[str, dict[str, str]] = field(default_factory=dict)  # by commit

    def trees(self, name: str = TOP) -> Iterator[tuple[str, WorkTree]]:
        yield name, self._tree(name)
        for inner in self._links(name):
            if submodules.is_populated(self.git.folder / inner):
                yield from self.trees(inner)

    def unpopulated(self) -> list[str]:
        links = self._all_links()
        return [link for link in links if not submodules.is_populated(self.git.folder / link)]

    def go(
        self, commit: str, saved: SavedFiles, force: bool, homes: Mapping[str, Head] | None = None
    ) -> None:
        """Check out a commit; or, for the trees named in `homes`, what is given there."""
        try:
            self._go(TOP, commit, saved, force, homes or {})
        finally:
            if self._parking.displaced_names():
                self._parking.return_displaced(occupied=self._all_links())

    def has_moved(self) -> bool:
        """Whether something has checked out another commit, as opposed to making a new one."""
        tree = self._tree(TOP)
        commit = tree.head().commit
        return commit != self.where.placed.get(TOP) and tree.is_on_a_ref(commit)

    def undo_changes(self, saved: SavedFiles) -> None:
        for name, tree in self.trees():
            if name in self.where.placed:
                tree.undo_changes(Head(self.where.placed[name]), saved.within(name))

    def repair(self, saved: SavedFiles) -> None:
        """Finish off a checkout that a crash cut short."""
        if move := self.where.move:
            tree = self._tree(move.tree)
            if move.tree == TOP or submodules.is_populated(tree.root):
                tree.remove_stale_locks()
                tree.repair(move.source, move.target, move.since, saved.within(move.tree))
                if tree.head() == Head(move.target):
                    self.where.placed[move.tree] = move.target
            self.where.move = None
        top = self._tree(TOP)
        if self.where.placed.get(TOP) == top.head().commit:
            self.where.placed[TOP] = top.leave_unreadable_commit() or self.where.placed[TOP]

    def keep_commits(self) -> None:
        """Accept where the user has left each tree, and keep any commits made there."""
        for name, tree in self.trees():
            head = tree.head()
            if head.branch:
                self.where.placed.pop(name, None)
            elif self.where.placed.get(name, head.commit) != head.commit:
                self.where.placed[name] = head.commit
                if branch := tree.keep_commits(head.commit):
                    place = "" if name == TOP else f" of {name}"
                    self.say(f"Your commits are kept on the branch {branch}{place}.")

    def collect_clones(self, saved: SavedFiles) -> None:
        """Park the clones of ours that a checkout by the user has left behind."""
        for name in sorted(self.where.placed.keys() - {TOP}):
            is_in_use = self.git.tracks(name) or name in self._all_links()
            if not is_in_use and submodules.is_our_clone(self.git.folder / name):
                self._make_way(name, saved)

    def clear_parking(self, saved: SavedFiles) -> None:
        self._parking.clear(saved)

    def _go(
        self, name: str, commit: str, saved: SavedFiles, force: bool, homes: Mapping[str, Head]
    ) -> None:
        tree, target = self._tree(name), homes.get(name, Head(commit))
        source = tree.head()
        wanted = self._links(name, target.commit)
        for inner in self._links(name, source.commit).keys() - wanted.keys():
            self._make_way(inner, saved)
        if source != target:
            self.where.move = Move(name, source.commit, target.commit, time.time())
            self.remember()
            try:
                complaint = tree.switch(source, target, saved.within(name), force)
            except CheckoutError:
                self._arrive(name, tree.head())
                for inner in self._links(name):
                    self._unpark(inner, saved)
                raise
            if complaint:
                self.say(f"The post-checkout hook failed at {target.commit[:12]}: {complaint}")
        self._arrive(name, target)
        for inner, link in wanted.items():
            self._unpark(inner, saved)
            if self._populate(name, inner, link, saved):
                needed = homes.get(inner, Head(link)).commit
                submodules.ensure_commit(
                    self._tree(inner).git,
                    needed,
                    inner,
                    partial(submodules.url_here, tree.git, str(Path(inner).relative_to(name))),
                    self.reference / inner if self.reference else None,
                )
                self._go(inner, link, saved, force, homes)

    def _make_way(self, name: str, saved: SavedFiles) -> None:
        if submodules.is_our_clone(self.git.folder / name):
            # Where an old commit nests it, a submodule of the user's stands inside this clone.
            for inner in sorted([*self.users_submodules, *self.where.dormant]):
                if inner.startswith(f"{name}/") and has_files(self.git.folder / inner):
                    self._parking.park(inner, saved)
                    (self.git.folder / inner).mkdir()
        if self._is_submodule(name):
            self._parking.park(name, saved)
        else:
            self._parking.displace(name, saved)

    def _arrive(self, name: str, head: Head) -> None:
        if head.branch:
            self.where.placed.pop(name, None)
        else:
            self.where.placed[name] = head.commit
        self.where.move = None
        self.remember()

    def _populate(self, outer: str, name: str, commit: str, saved: SavedFiles) -> bool:
        folder = self.git.folder / name
        if self._is_in_place(name):
            return True
        above, path = self._tree(outer).git, str(Path(name).relative_to(outer))
        # A sparse checkout has no folder for it.
        if (
            name in self.where.dormant
            or not folder.is_dir()
            or not submodules.is_wanted(above, path)
        ):
            return False
        if self.demand and not self.demand.covers(above, path, name):
            return False
        self._parking.displace(name, saved)
        reference = self.reference / name if self.reference else self._parking.displaced(name)
        submodules.clone(above, path, reference)
        git = self._tree(name).git
        try:
            submodules.ensure_commit(git, commit, name, partial(submodules.url_here, above, path))
            git("checkout", "--quiet", "--detach", commit)
        except (CheckoutError, GitError) as error:
            shutil.rmtree(folder / ".git")
            raise CheckoutError(str(error)) from None
        return True

    def _unpark(self, name: str, saved: SavedFiles) -> None:
        # The user may have made a new copy meanwhile, and worked in it.
        if not self._is_in_place(name):
            self._parking.unpark(name, saved)

    def _is_in_place(self, name: str) -> bool:
        return submodules.is_populated(self.git.folder / name) and self._is_submodule(name)

    def _is_submodule(self, name: str) -> bool:
        """False for a folder that only happens to be where some commit has a submodule."""
        is_users = name in self.users_submodules or name in self.where.dormant
        return is_users or submodules.is_our_clone(self.git.folder / name)

    def _all_links(self) -> list[str]:
        return [link for name, _ in self.trees() for link in self._links(name)]

    def _links(self, name: str, commit: str | None = None) -> dict[str, str]:
        tree = self._tree(name)
        try:
            commit = commit or tree.head().commit
        except GitError:  # a branch with no commit yet
            return {}
        if commit not in self.known_links:
            self.known_links[commit] = submodules.links(tree.git, commit)
        return {_join(name, path): link for path, link in self.known_links[commit].items()}

    @property
    def _parking(self) -> Parking:
        return Parking(self.git, self.parking)

    def _tree(self, name: str) -> WorkTree:
        git = self.git if name == TOP else self.git.at(self.git.folder / name)
        return WorkTree(git, self.times, self.reflog_action)


def _join(tree: str, path: str) -> str:
    return str(Path(tree, path))
