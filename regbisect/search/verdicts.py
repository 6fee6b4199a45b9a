"""What goes into a search, and what comes out."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from regbisect.search.failure import Failure


class Verdict(StrEnum):
    """What a test said about a commit."""

    GOOD = "good"
    BAD = "bad"
    SKIP = "skip"


class Purpose(StrEnum):
    SEARCH = "search"
    CHECK = "check"
    CONFIRM = "confirm"


class Outcome(StrEnum):
    FOUND = "found"
    AMBIGUOUS = "ambiguous"
    NO_CULPRIT = "no-culprit"
    ABORTED = "aborted"
    INTERRUPTED = "interrupted"


class Reason(StrEnum):
    """Why no commit is named."""

    SKIPS = "skips"
    BROKEN_STRETCH = "broken-stretch"
    UNTESTABLE_END = "untestable-end"
    MAX_TESTS = "max-tests"
    MAX_TIME = "max-time"
    OLD_END = "old-end"
    NEW_END = "new-end"
    REVERSED = "reversed"
    MERGE_BASE = "merge-base"
    SAME_EVERYWHERE = "same-everywhere"
    OUTSIDE_PATH = "outside-path"
    CONTRADICTION = "contradiction"
    SEVERAL_CAUSES = "several-causes"
    ONLY_FLAKES = "only-flakes"
    OLD_BRANCH = "old-branch"
    NEVER_PASSED = "never-passed"
    NO_CHANGE = "no-change"
    CREEP = "creep"
    TOO_NOISY = "too-noisy"

    @property
    def outcome(self) -> Outcome:
        return Outcome.AMBIGUOUS if self in _UNFINISHED else Outcome.NO_CULPRIT


_UNFINISHED = {
    Reason.SKIPS,
    Reason.BROKEN_STRETCH,
    Reason.UNTESTABLE_END,
    Reason.OLD_BRANCH,
    Reason.TOO_NOISY,
    Reason.MAX_TESTS,
    Reason.MAX_TIME,
}


class Verify(StrEnum):
    AUTO = "auto"
    LAST = "last"
    FIRST = "first"
    NEVER = "never"


@dataclass(frozen=True)
class Rules:
    strategy: str = "optimal"
    effort: int = 1
    verify: Verify = Verify.LAST
    find_fix: bool = False
    confirm: bool = False
    exhaustive: bool = False
    flaky: bool = False
    confidence: float = 0.95
    max_tests: int | None = None
    any_failure: bool = False
    hint: str | None = None
    metric: str | None = None
    min_change: float = 0.03
    proves_parents: bool = True  # False keeps the answer of a search that format 1 stored

    @property
    def repeats_tests(self) -> bool:
        return self.flaky or self.metric is not None

    def is_new(self, verdict: Verdict) -> bool:
        """Whether a good or bad verdict puts its commit on the newer side of the change."""
        return (verdict is Verdict.BAD) != self.find_fix

    def verdict_for(self, new: bool) -> Verdict:
        return Verdict.BAD if new != self.find_fix else Verdict.GOOD


@dataclass(frozen=True)
class Probe:
    """What is asked: a commit to test, and why."""

    commit: str
    purpose: Purpose = Purpose.SEARCH


class Cause(StrEnum):
    """How the note on a test begins. Journals hold these words."""

    CHECKOUT = "cannot be checked out"
    BUILD = "the build"
    TIMEOUT = "timed out"
    CRASH = "crashed"
    NO_TERMINAL = "it found no terminal"
    NO_VALUE = "gave no value"
    MISMATCH = "failed, but the output does not match --expect"


@dataclass(frozen=True)
class Observation:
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
    build_seconds: float | None = None  # the part of `seconds` that the build took
    worker: str | None = None  # runs on different workers are not compared

    @property
    def by_hand(self) -> bool:
        return self.seconds is None

    @property
    def cause(self) -> Cause | None:
        return next((cause for cause in Cause if (self.note or "").startswith(cause)), None)


def last_round(tests: Iterable[Observation]) -> int:
    return max((test.round for test in tests), default=0)


@dataclass(frozen=True)
class Odds:
    """Where a search stands that weighs its tests."""

    leaders: tuple[tuple[str, float], ...]
    no_culprit: float
    rates: tuple[float, float] | None = None  # of a flaky test's failures, before and after

    @property
    def confidence(self) -> float:
        """In the leading explanation."""
        return max(self.leaders[0][1], self.no_culprit)


@dataclass(frozen=True)
class Measurement:
    """The change at the culprit; with none, from one end of the range to the other."""

    before: float
    after: float
    interval: tuple[float, float]  # of `after`, at 95%
    noise: float  # as a share of the value
    points: tuple[tuple[int, float, bool], ...]  # position, value, and whether it has the change
    share: float | None = None  # of the whole change
    rest: tuple[str, str] | None = None  # the range in which most of the rest lies, if it is much


@dataclass(frozen=True)
class Finding:
    suspects: tuple[str, ...] = ()
    reason: Reason | None = None
    evidence: tuple[str, ...] = ()  # the commits that the reason is about
    unchecked: tuple[str, ...] = ()  # commits whose verdict the answer assumes
    changed_at: str | None = None  # where the failure turned into another, if it did

    @property
    def outcome(self) -> Outcome:
        return self.reason.outcome if self.reason else Outcome.FOUND

    @property
    def culprit(self) -> str | None:
        return None if self.reason else self.suspects[0]


# The tests to start now, which may be none while others run, or the end of the search.
Decision = list[Probe] | Finding
