"""Facts: what was asked of a test, and what came back. A question gives them their meaning."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import count
from typing import Self

from regbisect.search.executed import Executed
from regbisect.search.failure import Failure
from regbisect.search.suite import Suite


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
    left_out: tuple[str, ...] = ()  # files. Other conflicts are settled in the mend's favour.

    @property
    def change(self) -> tuple[str, str]:
        return (self.commit, self.parent) if self.undo else (self.parent, self.commit)


@dataclass(frozen=True)
class Probe:
    """What is asked: a commit to test, and why."""

    commit: str
    purpose: Purpose = Purpose.SEARCH
    mends: tuple[Mend, ...] = ()


class Cause(StrEnum):
    """How the note on a test begins. Journals hold these words."""

    CHECKOUT = "cannot be checked out"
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
    output_starts: int = 0  # where the test's own output begins in the log, after the build's
    harmless: tuple[str, ...] = ()  # of a pass: what would have been its signatures and remarks
    mends: tuple[Mend, ...] = ()  # with any, it does not say what the commit does by itself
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


@dataclass
class Results:
    """All that a search has been told, in order. Every step draws on the same results."""

    untestable: set[str] = field(default_factory=set)  # skipped, with or without a test
    assumed: set[str] = field(default_factory=set)  # taken to be as the other results imply
    # A further list begins whenever the user changes the command, or how it is run.
    _all: list[list[TestResult]] = field(default_factory=lambda: [[]])
    _counts: Callable[[TestResult], bool] = lambda test: not test.mends
    _harmless: set[str] = field(default_factory=set)

    @property
    def everything(self) -> list[TestResult]:
        """Whether mended or not."""
        return [test for tests in self._all for test in tests]

    @property
    def by_recipe(self) -> list[list[TestResult]]:
        return [list(filter(self._counts, tests)) for tests in self._all]

    @property
    def tests(self) -> list[TestResult]:
        return list(filter(self._counts, self.everything))

    def add(self, test: TestResult) -> None:
        if not self._harmless.issuperset(test.harmless):
            self._harmless.update(test.harmless)
            self._all = [list(map(self._less_harmless, tests)) for tests in self._all]
        self._all[-1].append(self._less_harmless(test))
        if self._counts(test):
            self._note_whether_testable(test)

    def change_recipe(self) -> None:
        self._all.append([])

    def only(self, counts: Callable[[TestResult], bool], untestable: set[str]) -> Self:
        """The results as they are now, with another choice of the tests that count."""
        chosen = set(filter(counts, self.everything))
        results = replace(self, untestable=set(untestable), _counts=chosen.__contains__)
        for test in results.tests:
            results._note_whether_testable(test)
        return results

    def reread(self, read: Callable[[int, TestResult], tuple[TestResult, bool]]) -> Self:
        """`read` gives each test, by its number, another meaning, and says whether that counts."""
        numbers = count()
        by_recipe: list[list[TestResult]] = []
        counted = set()
        for tests in self._all:
            by_recipe.append([])
            for test in tests:
                as_read, counts = read(next(numbers), test)
                by_recipe[-1].append(as_read)
                if counts and not test.mends:
                    counted.add(as_read)
        skipped = {test.commit for test in self.tests if test.verdict is Verdict.SKIP}
        skipped_without_a_test = self.untestable - skipped
        return replace(self, _all=by_recipe).only(counted.__contains__, skipped_without_a_test)

    def _note_whether_testable(self, test: TestResult) -> None:
        if test.verdict is Verdict.SKIP:
            self.untestable.add(test.commit)
        else:
            self.untestable.discard(test.commit)

    def _less_harmless(self, test: TestResult) -> TestResult:
        """A line that a passing run also prints says nothing."""
        failure = test.failure and test.failure.without(self._harmless)
        return test if failure == test.failure else replace(test, failure=failure)

    @property
    def current(self) -> list[TestResult]:
        """The passes and failures that the present command gave."""
        return _passes_and_failures(self.by_recipe[-1])

    @property
    def doubtful(self) -> list[TestResult]:
        """Those of an earlier command that only ever gave one answer. It may have been broken."""
        doubtful = []
        for tests in map(_passes_and_failures, self.by_recipe[:-1]):
            if len({test.verdict for test in tests}) == 1:
                doubtful += tests
        return doubtful


def _passes_and_failures(tests: list[TestResult]) -> list[TestResult]:
    return [test for test in tests if test.verdict is not Verdict.SKIP and not test.by_hand]
