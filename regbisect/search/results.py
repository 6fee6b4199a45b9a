"""Facts: what was asked of a test, and what came back. A question gives them their meaning."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from regbisect.executed import Executed
from regbisect.graph.history import History
from regbisect.search.failure import Failure
from regbisect.search.suite import Suite

_TIMEOUTS_IN_A_ROW = 3  # with --flaky, before a commit is given up


class Verdict(StrEnum):
    """What a test said about a commit."""

    GOOD = "good"
    BAD = "bad"
    SKIP = "skip"


class Purpose(StrEnum):
    SEARCH = "search"
    CHECK = "check"
    CONFIRM = "confirm"


@dataclass(frozen=True)
class Mend:
    """A commit at the edge of a broken stretch, applied to a commit in it or undone there."""

    commit: str
    parent: str  # on the other side of that edge
    undo: bool = False
    fitted_to: str | None = None  # a commit. The changes that conflict there are left out.
    # Format 3 and before: whole conflicts went the mend's way, but for the files left out.
    takes_conflicts: bool = False
    left_out: tuple[str, ...] = ()

    @property
    def is_whole_fix(self) -> bool:
        return not (self.undo or self.fitted_to or self.left_out)

    @property
    def change(self) -> tuple[str, str]:
        return (self.commit, self.parent) if self.undo else (self.parent, self.commit)


def needed_at(commit: str, mends: Sequence[Mend], history: History) -> tuple[Mend, ...]:
    """A commit needs no mend that it has already, and cannot undo one that it lacks."""
    return tuple(mend for mend in mends if history.descends(commit, mend.commit) == mend.undo)


@dataclass(frozen=True)
class Mended:
    """What the mends really did to a commit."""

    had_conflicts: bool = False  # some of the last one's lines were overwritten, or had no place
    # Those from which, mended alike, it differs by more or less than its own change.
    unlike_parents: tuple[str, ...] = ()
    # Those from which it differs by all of that but the mend's own lines.
    partly_like_parents: tuple[str, ...] = ()


@dataclass(frozen=True)
class Probe:
    """What is asked: a commit to test, and why."""

    commit: str
    purpose: Purpose = Purpose.SEARCH
    mends: tuple[Mend, ...] = ()


class Cause(StrEnum):
    """How the note on a test begins. Journals hold these words."""

    CHECKOUT = "cannot be checked out"
    INSTALL = "the install"
    BUILD = "the build"
    TIMEOUT = "timed out"
    CRASH = "crashed"
    NO_TERMINAL = "it found no terminal"
    NO_VALUE = "gave no value"
    LEFT_OVER = "left from an earlier build"
    MAKE_SKIP = "make reported Error 125"
    MISMATCH = "failed, but the output does not match --expect"


@dataclass(frozen=True)
class TestResult:
    """What came back from one test. A verdict given by hand has no status, time or log."""

    commit: str
    verdict: Verdict
    purpose: Purpose = Purpose.SEARCH
    round: int = 0
    exit_code: int | None = None
    seconds: float | None = None
    log: str | None = None
    note: str | None = None  # why, where the status alone does not say
    failure: Failure | None = None
    value: float | None = None  # of the --metric
    printed: str | None = None  # the text that the value was read from
    unit: str | None = None  # the word in that, if it is no unit that could be scaled
    build_seconds: float | None = None  # the part of `seconds` that the build took
    build_output: tuple[int, ...] = ()  # where that begins and ends in the log
    installed_at: str | None = None  # the commit at which --install last ran in its work tree
    output_starts: int = 0  # where the test's own output begins in the log, after the build's
    harmless: tuple[str, ...] = ()  # of a pass: what would have been its signatures and remarks
    mends: tuple[Mend, ...] = ()  # with any, it does not say what the commit does by itself
    mended: Mended | None = None
    suite: Suite | None = None
    executed: Executed | None = None  # if it was watched. The journal keeps the lines as clues.
    worker: str | None = None  # runs on different workers are not compared

    @property
    def by_hand(self) -> bool:
        return self.seconds is None

    @property
    def has_run(self) -> bool:
        """Whether a command met the commit's files."""
        return not self.by_hand and self.cause is not Cause.CHECKOUT

    @property
    def cause(self) -> Cause | None:
        return next((cause for cause in Cause if (self.note or "").startswith(cause)), None)


def last_round(tests: Iterable[TestResult]) -> int:
    return max((test.round for test in tests), default=0)


class Release(StrEnum):
    """An earlier one, by what it took for the end of a search."""

    TRUSTS_DESCENDANTS = "trusts-descendants"  # a parent was cleared by a descendant that passed
    PROVES_PARENTS = "proves-parents"


@dataclass(frozen=True)
class Results:
    """All that a search has been told, in order. Every step draws on the same results."""

    tests: tuple[TestResult, ...] = ()
    recipes: tuple[int, ...] = ()  # the number of each test's
    recipe: int = 0  # it goes up whenever the user changes the command, or how it is run
    excluded: frozenset[str] = frozenset()  # skipped without a test
    spent: int = 0  # the number of tests, before any filter
    release: Release | None = None  # that ran all of them, and may have ended the search
    harmless: frozenset[str] = frozenset()  # lines of passing runs, which say nothing in a failure

    def with_test(self, test: TestResult) -> Results:
        harmless = self.harmless.union(test.harmless)
        tests = self.tests
        if harmless != self.harmless:
            tests = tuple(_without(harmless, each) for each in tests)
        return Results(
            (*tests, _without(harmless, test)),
            (*self.recipes, self.recipe),
            self.recipe,
            self.excluded if test.mends else self.excluded - {test.commit},
            self.spent + 1,
            harmless=harmless,
        )

    def where(self, counts: Callable[[TestResult], bool]) -> Results:
        return self.read_as([test if counts(test) else None for test in self.tests])

    def read_as(self, tests: Sequence[TestResult | None]) -> Results:
        """With one of these in place of each test. None leaves it out."""
        recipes = (recipe for recipe, test in zip(self.recipes, tests, strict=True) if test)
        return replace(self, tests=tuple(filter(None, tests)), recipes=tuple(recipes))

    @cached_property
    def unmended(self) -> Results:
        return self.where(lambda test: not test.mends)

    def of_recipe(self, recipe: int) -> list[TestResult]:
        return [test for test, own in zip(self.tests, self.recipes, strict=True) if own == recipe]

    @cached_property
    def unmended_of_this_recipe(self) -> list[TestResult]:
        return self.unmended.of_recipe(self.recipe)

    @property
    def current(self) -> list[TestResult]:
        """The passes and failures that the present command gave."""
        tests = self.of_recipe(self.recipe)
        return [test for test in tests if test.verdict is not Verdict.SKIP and not test.by_hand]

    def untestable(self, may_hang: bool = False) -> set[str]:
        """The commits whose last test was skipped. With `may_hang`, one timeout is not enough."""
        skips: defaultdict[str, int] = defaultdict(int)
        for test in self.tests:
            if test.verdict is not Verdict.SKIP:
                skips[test.commit] = 0
            else:
                is_hang = may_hang and test.cause is Cause.TIMEOUT
                skips[test.commit] += 1 if is_hang else _TIMEOUTS_IN_A_ROW
        return {*self.excluded, *(c for c, count in skips.items() if count >= _TIMEOUTS_IN_A_ROW)}


def _without(harmless: frozenset[str], test: TestResult) -> TestResult:
    failure = test.failure and test.failure.without(harmless)
    return test if failure == test.failure else replace(test, failure=failure)
