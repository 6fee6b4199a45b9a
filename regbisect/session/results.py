"""Plain objects that a session hands to the views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regbisect.repo.repository import Commit
from regbisect.search.verdicts import Finding, Observation, Odds, Outcome, Rules
from regbisect.session.settings import Terms


@dataclass(frozen=True)
class Overview:
    """What is known before the first test."""

    goods: tuple[str, ...]
    bad: str
    first_parent: bool
    no_checkout: bool
    commits: int
    candidates: int
    lower_bound: int
    worst_case: int
    proven: bool | None
    rules: Rules
    terms: Terms


@dataclass(frozen=True)
class Standing:
    """Where a search stands between tests."""

    suspects: int
    tests_left: int | None
    odds: Odds | None


@dataclass(frozen=True)
class Result:
    overview: Overview
    outcome: Outcome | None  # None while the search goes on
    finding: Finding | None
    suspects: Sequence[str]
    standing: Standing
    tests: Sequence[Observation]
    culprit: Commit | None
    subjects: Mapping[str, str]
    reproduce: Sequence[str]  # the command line that repeats the search
    error: str | None = None
    has_doubtful_verdicts: bool = False  # from a replaced command that gave only one answer

    @property
    def rounds(self) -> int:
        return max((test.round for test in self.tests), default=0)


@dataclass(frozen=True)
class Narrowing:
    """The suspects before and after one test, as masks over the range, for pictures."""

    number: int
    test: Observation
    position: int | None  # of the tested commit, if it is in the range
    before: int
    after: int
