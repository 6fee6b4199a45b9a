"""The records that a journal holds. docs/journal.md has the format."""

from dataclasses import dataclass

from regbisect.guidance.clues import Clues
from regbisect.guidance.hints import Reply
from regbisect.search.answers import Outcome, Reason
from regbisect.search.results import Release, TestResult
from regbisect.session.settings import Settings


@dataclass(frozen=True)
class Exclusion:
    """Commits ruled untestable without a test."""

    commits: tuple[str, ...]


@dataclass(frozen=True)
class Inherited:
    """The entries so far are an earlier release's, which made fewer checks before it answered."""

    release: Release


@dataclass(frozen=True)
class Request:
    """Commits handed out together, whose verdicts are therefore one round."""

    commits: tuple[str, ...]
    round: int


@dataclass(frozen=True)
class Undo:
    pass


@dataclass(frozen=True)
class Retraction:
    """Entries that no longer count, by their position among those that stand."""

    steps: tuple[int, ...]


@dataclass(frozen=True)
class TestChange:
    """Something that can change a verdict is different from here on."""


@dataclass(frozen=True)
class Explained:
    """A test that `explain` ran, of a commit that it made up."""

    test: TestResult
    conditions: str | None = None  # those of its recipe and place; None for the search's own
    culprit: str | None = None  # which it is for; None where the search named only one


@dataclass(frozen=True)
class Stop:
    """A run ended before the search did."""

    outcome: Outcome
    reason: Reason | None = None
    error: str | None = None


@dataclass(frozen=True)
class Reset:
    pass


Entry = TestResult | Exclusion
Record = (
    Entry
    | Inherited
    | Settings
    | Request
    | Undo
    | Retraction
    | TestChange
    | Clues
    | Reply
    | Explained
    | Stop
    | Reset
)
TYPES: dict[str, type[Record]] = {
    "verdict": TestResult,
    "exclude": Exclusion,
    "inherit": Inherited,
    "settings": Settings,
    "request": Request,
    "undo": Undo,
    "retract": Retraction,
    "test-change": TestChange,
    "clues": Clues,
    "reply": Reply,
    "explain": Explained,
    "stop": Stop,
    "reset": Reset,
}
