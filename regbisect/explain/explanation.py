"""What `explain` has found."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal


class Kind(StrEnum):
    HUNKS = "hunks"
    RESOLUTION = "resolution"  # hunks that a merge has and a clean merge would not
    CLASH = "clash"
    BRANCH = "branch"
    SUBMODULE = "submodule"


@dataclass
class Explanation:
    """As far as it has got."""

    kind: Kind = Kind.HUNKS
    commits: tuple[str, ...] = ()
    also: tuple[str, ...] = ()  # commits below those that could not be told from them
    submodule: str | None = None
    trees: tuple[str, str] | None = None  # the smallest change known to give the failure
    parts: tuple[int, int] = (0, 0)  # how many that has, and of how many
    left: tuple[int, str] = (1, "suspect")
    undone: Literal["part", "culprit", "conflict"] | None = None
    revert_fixes: bool | None = None
    revert: str | None = None  # its trial commit
