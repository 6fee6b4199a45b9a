"""A step narrows the suspects, or checks one thing. The user sees its name and its bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from regbisect.search.answers import Answer
from regbisect.search.results import Mend, Probe, Purpose

# The tests to start now, which may be none while others run, or the end of the search.
Decision = list[Probe] | Answer


class StepName(StrEnum):
    """report/steps.py says why each one is taken."""

    LOOK_BACK = "look for a GOOD"
    LOOK_BETWEEN = "look between older commits"
    SEE_ENDS = "see the ends"
    SEE_FAILURE = "see the failure"
    SEE_UNWATCHED = "see the failure unwatched"
    SEE_PASS = "see the test pass"
    NARROW = "narrow the suspects"
    NARROW_AGAIN = "narrow again"
    COMPARE_TEXTS = "see whether the text varies"
    NARROW_ANY_TEXT = "narrow with any failure"
    PROVE = "prove the suspect"
    PROVE_AGAIN = "prove the suspect again"
    SEE_FORKS = "see where branches fork"
    NARROW_PAST_OLD_BRANCH = "narrow past an old branch"
    NARROW_BELOW = "narrow below another failure"
    SEE_STRETCH_FORKS = "see how far the stretch reaches"
    AROUND_STRETCH = "find the edges of a broken stretch"
    TRY_MEND = "try a mend"
    SEE_MEND_IS_SOUND = "see the mend give both answers"
    NARROW_MENDED = "narrow inside the stretch"
    SEE_KNOWN_FAILURES = "see which tests GOOD fails"
    SEE_WHOLE_SUITE = "run the whole suite"
    REPEAT_FAILURE = "see a failure repeat"
    NARROW_TESTS = "narrow for further tests"
    SEE_NEW_COMMAND = "see the new command agree"
    CONFIRM = "confirm the culprit"
    RULE_OUT_INSTALL = "rule out the install"
    RULE_OUT_FLAKE = "rule out a flake"
    WEIGH = "weigh the results"
    # These are explain's.
    SEE_PLACE = "see the culprit fail here"
    MERGE_AGAIN = "merge again"
    NARROW_HUNKS = "narrow the hunks"
    NARROW_LINES = "narrow the lines"
    HOLD_BACK = "hold a submodule back"
    NARROW_INSIDE = "narrow inside"
    REVERT = "try a revert"


class Step(ABC):
    name: StepName
    about: str | None = None  # the commit that it is taken for
    suspects: int | None = None  # if it narrows them
    mends: tuple[Mend, ...] = ()

    @property
    @abstractmethod
    def worst_case(self) -> int | None:
        """The most tests that it takes from its start, one at a time. None if that is open."""

    @property
    def tests_left(self) -> int | None:
        """The most that a narrowing still needs."""
        return None

    @abstractmethod
    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        """Up to `count` tests to start beside those that are running."""


@dataclass
class Check(Step):
    """Tests each of some commits."""

    name: StepName
    commits: Sequence[str]
    about: str | None = None
    purpose: Purpose = Purpose.CHECK
    is_optional: bool = False  # at a limit, the answer does without it and says so

    @property
    def worst_case(self) -> int:
        return len(self.commits)

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        busy = {probe.commit for probe in running}
        return [Probe(c, self.purpose) for c in self.commits if c not in busy][:count]


@dataclass
class Chosen(Step):
    """Tests that a function chooses for the workers that are free."""

    name: StepName
    choose: Callable[[int, Sequence[Probe]], Decision]
    most: int | None = None

    @property
    def worst_case(self) -> int | None:
        return self.most

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        decision = self.choose(count, running)
        return [] if isinstance(decision, Answer) else decision[:count]


class Wanted(Exception):
    """A procedure cannot go on without the tests of these steps."""

    def __init__(self, *steps: Step) -> None:
        self.steps = steps


def picks_of(steps: Iterable[Step], count: int, running: Sequence[Probe]) -> list[Probe]:
    """The first step is served first."""
    probes: list[Probe] = []
    for step in steps:
        if len(probes) < count:
            probes += step.picks(count - len(probes), [*running, *probes])
    return probes
