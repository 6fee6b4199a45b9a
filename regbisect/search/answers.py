"""One type for each way that a search can end. Until it has passed the check, it is a claim."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import ClassVar

from regbisect.search.metric.lasting import Difference
from regbisect.search.results import Mend


class Outcome(StrEnum):
    FOUND = "found"
    AMBIGUOUS = "ambiguous"
    NO_CULPRIT = "no-culprit"
    ABORTED = "aborted"
    INTERRUPTED = "interrupted"


class Reason(StrEnum):
    """Why no commit is named, in the words of the JSON."""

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
    NO_PROGRESS = "no-progress"
    ONLY_FLAKES = "only-flakes"
    OLD_BRANCH = "old-branch"
    NEVER_PASSED = "never-passed"
    NO_CHANGE = "no-change"
    CREEP = "creep"
    TOO_NOISY = "too-noisy"
    UNSETTLED = "unsettled"
    UP_AND_DOWN = "up-and-down"
    SIZE_VARIES = "size-varies"
    NEW_TESTS = "new-tests"


class Answer:
    """What every answer can say, which is also what the JSON has of it."""

    outcome: ClassVar[Outcome]
    reason: ClassVar[Reason | None] = None
    about: ClassVar[tuple[str, ...]] = ()  # the fields that hold its `evidence`
    culprit: str | None = None
    suspects: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()  # commits whose verdict the answer assumes
    changed_at: str | None = None  # where the failure turned into another, if it did
    mends: tuple[Mend, ...] = ()  # with which the culprit and its parents were tested

    @property
    def evidence(self) -> tuple[str, ...]:
        """The commits that the reason is about."""
        commits: list[str] = []
        for value in filter(None, (getattr(self, name) for name in self.about)):
            commits += [value] if isinstance(value, str) else value
        return tuple(commits)


@dataclass(frozen=True)
class Found(Answer):
    outcome = Outcome.FOUND
    culprit: str = field()
    unchecked: tuple[str, ...] = ()
    changed_at: str | None = None
    mends: tuple[Mend, ...] = ()
    is_same_bug: bool = False  # with `changed_at` mended, it has the change and its parents lack it
    difference: Difference | None = None  # with --metric

    @cached_property
    def suspects(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.culprit,)


@dataclass(frozen=True, kw_only=True)
class Ambiguous(Answer):
    """The culprit is one of the suspects."""

    outcome = Outcome.AMBIGUOUS
    suspects: tuple[str, ...] = field()
    unchecked: tuple[str, ...] = ()


class AllSkipped(Ambiguous):
    """Every commit that could tell the suspects apart was skipped."""

    reason = Reason.SKIPS


@dataclass(frozen=True, kw_only=True)
class BrokenStretch(Ambiguous):
    """The suspects lie in a stretch that cannot be tested, or fails in another way."""

    reason = Reason.BROKEN_STRETCH
    first: str
    last: str
    changed_at: str | None = None
    has_untried: bool = True  # whether --exhaustive would test more
    about = ("first", "last")


@dataclass(frozen=True, kw_only=True)
class UntestableEnd(Ambiguous):
    """The answer would rest on an end, a merge base or a parent that cannot tell."""

    reason = Reason.UNTESTABLE_END
    ends: tuple[str, ...]
    about = ("ends",)


@dataclass(frozen=True, kw_only=True)
class OldBranch(Ambiguous):
    """The change comes with `top`, from a branch that has it all the way down to `bottom`."""

    reason = Reason.OLD_BRANCH
    top: str
    bottom: str
    about = ("top", "bottom")


@dataclass(frozen=True, kw_only=True)
class NoProgress(Ambiguous):
    """A step keeps asking for commits whose tests settle nothing."""

    reason = Reason.NO_PROGRESS
    commits: tuple[str, ...]
    about = ("commits",)


class UpAndDown(Ambiguous):
    """A number changes both ways among the suspects, and no one step is shown to last."""

    reason = Reason.UP_AND_DOWN


class TooNoisy(Ambiguous):
    reason = Reason.TOO_NOISY


@dataclass(frozen=True, kw_only=True)
class Unsettled(Ambiguous):
    """The ends may differ by more than --min-change, or may not."""

    reason = Reason.UNSETTLED
    left_over: str | None = None  # the note on stale files, if it is for those and not for noise


class OutOfTests(Ambiguous):
    reason = Reason.MAX_TESTS


class OutOfTime(Ambiguous):
    reason = Reason.MAX_TIME


@dataclass(frozen=True)
class NoCulprit(Answer):
    outcome = Outcome.NO_CULPRIT


@dataclass(frozen=True)
class WrongEnd(NoCulprit):
    end: str
    about = ("end",)


class GoodHasIt(WrongEnd):
    reason = Reason.OLD_END


class BadLacksIt(WrongEnd):
    reason = Reason.NEW_END


class OlderThanRange(WrongEnd):
    """A merge base, or an ancestor of it, has the change."""

    reason = Reason.MERGE_BASE


class SameEverywhere(WrongEnd):
    """Every worktree gave one verdict, so the test may be running the user's own tree."""

    reason = Reason.SAME_EVERYWHERE


@dataclass(frozen=True)
class EndsReversed(NoCulprit):
    reason = Reason.REVERSED
    good: str
    bad: str
    about = ("good", "bad")


@dataclass(frozen=True)
class NoGoodFound(NoCulprit):
    reason = Reason.NEVER_PASSED
    oldest: str  # that was seen to have the change
    about = ("oldest",)


@dataclass(frozen=True)
class OutsidePath(NoCulprit):
    reason = Reason.OUTSIDE_PATH
    below: str | None  # the cause is this commit, or an ancestor of it
    about = ("below",)


@dataclass(frozen=True)
class Contradiction(NoCulprit):
    reason = Reason.CONTRADICTION
    has_it: str
    lacks_it: str  # the same commit, or a descendant
    about = ("has_it", "lacks_it")


class OnlyFlakes(NoCulprit):
    reason = Reason.ONLY_FLAKES


class OnlyFlakyTests(NoCulprit):
    """Each test of a suite that fails at BAD, and not at GOOD, has also passed where it failed."""

    reason = Reason.ONLY_FLAKES


@dataclass(frozen=True)
class OnlyNewTests(NoCulprit):
    """The failing tests of a suite have never passed: they came in with `found`, or later."""

    reason = Reason.NEW_TESTS
    found: Found

    @property
    def evidence(self) -> tuple[str, ...]:
        return self.found.suspects


@dataclass(frozen=True)
class SizeVaries(NoCulprit):
    reason = Reason.SIZE_VARIES
    commit: str
    sizes: tuple[float, float]
    about = ("commit",)


class NoChange(NoCulprit):
    reason = Reason.NO_CHANGE


class Creep(NoCulprit):
    reason = Reason.CREEP
