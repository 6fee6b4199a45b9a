"""Plain objects that a session hands to the views."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from regbisect.executed import InstalledCopy
from regbisect.explain.explanation import Explanation
from regbisect.guidance.guide import Likely
from regbisect.repo.repository import Commit
from regbisect.runner.recipe import Recipe
from regbisect.search.answers import Answer, Outcome
from regbisect.search.evidence import Evidence
from regbisect.search.failure import Failure
from regbisect.search.question import fail_alike
from regbisect.search.results import Mend, TestResult, Verdict, last_round
from regbisect.search.rules import Rules
from regbisect.search.steps import StepName
from regbisect.search.suites.findings import Findings
from regbisect.search.suites.states import State
from regbisect.search.weighed.standing import Measurement, Odds
from regbisect.session.settings import Terms


@dataclass(frozen=True)
class Overview:
    """What is known before the first test."""

    goods: tuple[str, ...]
    bad: str
    first_parent: bool
    no_checkout: bool
    in_worktrees: bool
    is_list: bool
    workers: int
    commits: int
    candidates: int
    lower_bound: int
    worst_case: int
    rules: Rules
    terms: Terms
    recipe: Recipe
    stops: int | None = None  # the most commits that it looks back at, if there is no GOOD yet
    opening: str | None = None  # in place of the bounds

    @property
    def noun(self) -> str:
        return "item" if self.is_list else "commit"


@dataclass(frozen=True)
class StepBegun:
    name: StepName
    about: str | None
    worst_case: int | None
    mends: tuple[Mend, ...] = ()


@dataclass(frozen=True)
class Likeliest:
    commits: Sequence[Likely]


@dataclass(frozen=True)
class OutsideCauses:
    """What may be why the test does not pass at an older commit, other than that commit."""

    older: str
    manifests: Sequence[str] = ()  # that differ between it and BAD
    install: str = ""  # the command that fits them
    changed_files: Sequence[str] = ()  # that git ignores
    search_by_day: Sequence[str] = ()  # a command line


# What a search has to tell while it runs. An Overview comes once a GOOD has been found.
News = Overview | StepBegun | Likeliest | InstalledCopy | OutsideCauses


class TestInRun(NamedTuple):
    name: str  # as at BAD
    state: State
    error: str


@dataclass(frozen=True)
class Standing:
    """Where a search stands between tests."""

    suspects: int
    tests_left: int | None
    odds: Odds | None
    reference: TestResult | None  # the failure that is being looked for
    others: Sequence[TestResult]  # the tests that failed in another way
    unit: str = "suspect"
    last_run: Sequence[TestInRun] = ()  # in a suite, each of BAD's failing tests

    @property
    def failure(self) -> Failure | None:
        return self.reference.failure if self.reference else None


@dataclass(frozen=True)
class RunResult:
    overview: Overview
    outcome: Outcome | None  # None while the search goes on
    answer: Answer | None
    suspects: Sequence[str]
    standing: Standing
    tests: Sequence[TestResult]
    culprit: Commit | None
    culprit_position: int | None  # in the range
    first_tag: str | None
    measurement: Measurement | None
    next_search: Sequence[str]  # the command line that finds a further step of the metric
    is_shallow: bool
    subjects: Mapping[str, str]
    reproduce: Sequence[str]  # the command line that repeats the search
    further_steps: Sequence[StepBegun]
    text_varies: bool  # from commit to commit, so that any failure counted
    evidence: Evidence  # in a suite, for the tests that the answer is about
    findings: Findings | None  # where the output names the failing tests
    is_suite: bool  # they were searched for one by one
    repeat_mended: Sequence[str] = ()  # the command line that proves a culprit with its mends
    error: str | None = None
    has_earlier_recipes: bool = False
    outside_causes: OutsideCauses | None = None
    # Of a list: the lines that only one build printed, for the culprit and the item before it.
    build_difference: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def rounds(self) -> int:
        return last_round(self.tests)

    @property
    def first_culprit(self) -> str | None:
        """A search with --all may have some before it has ended."""
        if self.culprit or not (self.findings and self.findings.culprits):
            return self.culprit.id if self.culprit else None
        return self.findings.culprits[0].found.culprit

    @property
    def culprit_test(self) -> TestResult | None:
        """The failure next to the change: the culprit's, or that of a fix's parent."""
        if self.culprit is None:
            return None
        mends = self.answer.mends if self.answer else ()
        runs = [
            run
            for commit in (self.culprit.id, *self.evidence.history.parents_of(self.culprit.id))
            for run in reversed(self.evidence.runs_at(commit, mends))
            if run.test.verdict is Verdict.BAD
        ]
        meant = [run for run in runs if run.reading is self.evidence.question.failing]
        return next((run.test for run in meant or runs), None)

    @property
    def changed_at(self) -> str | None:
        """Where the failure turned into another, if that is why it is not the same."""
        return self.answer.changed_at if self.answer and not self.same_failure else None

    @property
    def same_failure(self) -> bool | None:
        test, reference = self.culprit_test, self.standing.reference
        if not (test and reference):
            return None
        return bool(self.overview.recipe.expect) or fail_alike(test, reference)


@dataclass(frozen=True)
class Narrowed:
    """The suspects before and after one test, as masks over the range, for pictures."""

    number: int
    test: TestResult
    position: int | None  # of the tested commit, if it is in the range
    before: int
    after: int


@dataclass(frozen=True)
class ExplainResult:
    overview: Overview
    outcome: Outcome
    culprit: Commit
    found: Explanation
    patch: str | None
    tests: Sequence[TestResult]
    standing: Standing
    subjects: Mapping[str, str]
    error: str | None
