"""Plain objects that a session hands to the views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regbisect.explain.explanation import Explanation
from regbisect.repo.repository import Commit
from regbisect.runner.recipe import Recipe
from regbisect.search.failure import Failure, differ
from regbisect.search.verdicts import (
    Finding,
    Measurement,
    Observation,
    Odds,
    Outcome,
    Rules,
    Verdict,
    last_round,
)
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
    spare: int  # how much of that is for guidance
    proven: bool | None
    rules: Rules
    terms: Terms
    recipe: Recipe
    opening: str | None = None  # in place of the bounds


@dataclass(frozen=True)
class Standing:
    """Where a search stands between tests."""

    suspects: int
    tests_left: int | None
    odds: Odds | None
    reference: Observation | None  # the failure that is being looked for
    others: Sequence[Observation]  # the tests that failed in another way
    unit: str = "suspect"

    @property
    def failure(self) -> Failure | None:
        return self.reference.failure if self.reference else None


@dataclass(frozen=True)
class Result:
    overview: Overview
    outcome: Outcome | None  # None while the search goes on
    finding: Finding | None
    suspects: Sequence[str]
    standing: Standing
    tests: Sequence[Observation]
    culprit: Commit | None
    culprit_position: int | None  # in the range
    first_tag: str | None
    measurement: Measurement | None
    next_search: Sequence[str]  # the command line that finds a further step of the metric
    is_shallow: bool
    subjects: Mapping[str, str]
    reproduce: Sequence[str]  # the command line that repeats the search
    error: str | None = None
    has_doubtful_verdicts: bool = False  # from a replaced command that gave only one answer

    @property
    def rounds(self) -> int:
        return last_round(self.tests)

    @property
    def culprit_test(self) -> Observation | None:
        """The failure next to the change: the culprit's, or that of a fix's parent."""
        if self.culprit is None:
            return None
        commits = self.culprit.parents if self.overview.rules.find_fix else (self.culprit.id,)
        failed = [t for t in self.tests[::-1] if t.commit in commits and t.verdict is Verdict.BAD]
        return min(failed, key=lambda t: differ(t.failure, self.standing.failure), default=None)

    @property
    def changed_at(self) -> str | None:
        """Where the failure turned into another, if that is why it is not the same."""
        return self.finding.changed_at if self.finding and not self.same_failure else None

    @property
    def same_failure(self) -> bool | None:
        test, reference = self.culprit_test, self.standing.reference
        if not (test and reference):
            return None
        return bool(self.overview.recipe.expect) or not differ(test.failure, reference.failure)


@dataclass(frozen=True)
class Narrowing:
    """The suspects before and after one test, as masks over the range, for pictures."""

    number: int
    test: Observation
    position: int | None  # of the tested commit, if it is in the range
    before: int
    after: int


@dataclass(frozen=True)
class ExplainResult:
    overview: Overview
    outcome: Outcome
    culprit: Commit
    found: Explanation
    commits: Sequence[Commit]
    patch: str | None
    tests: Sequence[Observation]
    subjects: Mapping[str, str]
    error: str | None
