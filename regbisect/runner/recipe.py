"""How and where commits are tested."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Recipe:
    """How a commit is tested."""

    command: tuple[str, ...] = ()
    build: str | None = None
    setup: str | None = None
    install: str | None = None
    expect: str | None = None
    timeout: float | None = None
    build_timeout: float | None = None  # None: the same as `timeout`
    on_timeout: Literal["skip", "bad"] = "skip"
    on_crash: Literal["abort", "bad", "skip"] | None = None  # None: bad if BAD crashes too
    carry: tuple[str, ...] = ()  # from the top of the work tree; copies are in the search's folder
    patches: tuple[str, ...] = ()  # as the user named them; likewise
    junit: tuple[str, ...] = ()  # patterns for the reports, from the top of the work tree
    terminal: bool = False
    ask: bool = False

    @property
    def has_terminal(self) -> bool:
        return self.terminal or self.ask

    @property
    def commands(self) -> list[str]:
        """The arguments of the test, and the other commands that run in its work tree."""
        return [*self.command, self.build or "", self.setup or "", self.install or ""]


@dataclass(frozen=True)
class Place:
    """Where commits are tested."""

    no_checkout: bool = False
    worktree: bool = False
    jobs: int | None = None
    cluster: str | None = None
    remote: str | None = None
    deepen: bool = False  # only while a GOOD is being looked for, or was

    @property
    def is_users_tree(self) -> bool:
        return not (self.worktree or self.cluster or (self.jobs or 1) > 1)
