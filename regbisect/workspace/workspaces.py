"""The places where a commit is made ready for its test."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol

from regbisect.repo.git import Git
from regbisect.workspace.checkout import Checkout
from regbisect.workspace.installed import manifests_digest
from regbisect.workspace.overlay import Overlay, replaced_paths
from regbisect.workspace.saved import SavedFiles


class Workspace(Protocol):
    variable: ClassVar[str]  # that tells the command what it tests

    @property
    def git(self) -> Git: ...

    def prepare(self, commit: str, saved: Path) -> None:
        """Raises CheckoutError or PatchError if this commit cannot be made ready."""

    def has_moved(self) -> bool:
        """Whether another commit has been checked out since."""

    def clean_up(self, saved: Path) -> None: ...


@dataclass
class TreeWorkspace:
    variable: ClassVar[str] = "REGBISECT_COMMIT"
    checkout: Checkout
    overlay: Overlay
    copies: Path
    is_users: Callable[[Path], bool] = lambda _: False

    @classmethod
    def scratch(cls, checkout: Checkout, copies: Path) -> TreeWorkspace:
        """A work tree of our own, with its records beside it."""
        return cls(
            checkout,
            Overlay(checkout.git, checkout.parking.with_suffix(".overlay"), checkout.times),
            copies,
        )

    @property
    def git(self) -> Git:
        return self.checkout.git

    def prepare(self, commit: str, saved: Path) -> None:
        self.checkout.go(commit, SavedFiles(saved, self.is_users), force=True)
        self.overlay.lay(self.copies)

    def has_moved(self) -> bool:
        return self.checkout.has_moved()

    def manifests(self) -> str:
        return manifests_digest(self.git, replaced_paths(self.git, self.copies))

    def clean_up(self, saved: Path) -> None:
        files = SavedFiles(saved, self.is_users)
        self.overlay.lift(files)
        self.checkout.undo_changes(files)


@dataclass(frozen=True)
class Folder:
    """The user's files as they are."""

    variable: ClassVar[str] = "REGBISECT_COMMIT"
    git: Git

    def prepare(self, commit: str, saved: Path) -> None:
        pass

    def has_moved(self) -> bool:
        return False

    def clean_up(self, saved: Path) -> None:
        pass


class ItemWorkspace(Folder):
    """--over. The folder need not be in a repository."""

    variable: ClassVar[str] = "REGBISECT_ITEM"


class RefWorkspace(Folder):
    """--no-checkout: only BISECT_HEAD moves."""

    def prepare(self, commit: str, saved: Path) -> None:
        self.git("update-ref", "--no-deref", "BISECT_HEAD", commit)
