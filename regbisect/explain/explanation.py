"""What `explain` has found."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from regbisect.explain.parts import Package
from regbisect.repo.repository import Commit
from regbisect.search.question import Reading


class Kind(StrEnum):
    HUNKS = "hunks"
    RESOLUTION = "resolution"  # hunks that a merge has and a clean merge would not
    CLASH = "clash"
    BRANCH = "branch"
    SUBMODULE = "submodule"


class Revert(NamedTuple):
    """A change that was undone on top of BAD, and tested."""

    is_whole: bool  # the culprit, and not only what was found in it
    had_conflicts: bool  # which were settled in its favour
    reading: Reading
    commit: str | None

    @property
    def fixes(self) -> bool | None:
        """Only a clean revert of the whole culprit can show that a revert is not enough."""
        if self.reading is Reading.LACKS_IT:
            return True
        is_conclusive = self.is_whole and not self.had_conflicts
        return False if self.reading is Reading.HAS_IT and is_conclusive else None


@dataclass
class Explanation:
    """As far as it has got."""

    kind: Kind = Kind.HUNKS
    commits: list[Commit] = field(default_factory=list)
    through: list[Commit] = field(
        default_factory=list
    )  # the bumps that lead there, outermost first
    also: tuple[str, ...] = ()  # commits below those that could not be told from them
    submodule: str | None = None
    trees: tuple[str, str] | None = None  # the smallest change known to give the failure
    parts: tuple[int, int] = (0, 0)  # how many that has, and of how many
    unit: str = "hunk"  # what those are called
    packages: list[Package] = field(default_factory=list)  # that it changes
    pulled_in: set[str] = field(default_factory=set)  # the names of those that others require
    cannot_tell: bool = False  # which package it is, as no trial of some of them told anything
    is_least: bool = False  # each part was seen to be needed
    left: tuple[int, str] = (1, "suspect")
    reverts: list[Revert] = field(default_factory=list)
    is_done: bool = False

    @property
    def revert_fixes(self) -> bool | None:
        return self.reverts[-1].fixes if self.reverts and self.is_done else None
