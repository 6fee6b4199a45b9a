"""What a result means. This is the one place that decides "is it the same failure?"."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from regbisect.search.failure import differ
from regbisect.search.results import TestResult, Verdict

# This many failures, no two alike, show that the text is no guide.
ENOUGH_TEXTS = 4


class Reading(Enum):
    """The change is the failure; or with --find-fix, its going away."""

    HAS_IT = auto()
    LACKS_IT = auto()
    OTHER_FAILURE = auto()
    NOT_COMPARED = auto()  # it failed, and the failing end has not shown its own failure yet
    CANNOT_TELL = auto()


TELLING = frozenset({Reading.HAS_IT, Reading.LACKS_IT})


@dataclass(frozen=True)
class Question:
    """Does this commit have the change? No limit on tests or time alters the answer."""

    find_fix: bool = False
    reference: TestResult | None = None  # the failure that is meant. With none, any failure is.
    compares_texts: bool = True  # if not, only a test that never got to run is told apart
    awaits_reference: bool = False  # it has none, or only that of another recipe

    @property
    def failing(self) -> Reading:
        """That of the failure that is meant."""
        return Reading.LACKS_IT if self.find_fix else Reading.HAS_IT

    @property
    def passing(self) -> Reading:
        return Reading.HAS_IT if self.find_fix else Reading.LACKS_IT

    def verdict_for(self, reading: Reading) -> Verdict:
        return {self.failing: Verdict.BAD, self.passing: Verdict.GOOD}.get(reading, Verdict.SKIP)

    def read(self, test: TestResult) -> Reading:
        if test.verdict is not Verdict.BAD:
            return self.passing if test.verdict is Verdict.GOOD else Reading.CANNOT_TELL
        is_alike = self.reference is not None and fail_alike(test, self.reference)
        if self.awaits_reference:
            says_how = has_text(test) or is_broken(test)
            return Reading.NOT_COMPARED if says_how and not is_alike else self.failing
        if self.reference is None or is_alike:
            return self.failing
        if is_broken(test):
            return Reading.OTHER_FAILURE
        # An error in the build is no form of a failure that comes after the build.
        if does_not_build(self.reference) and self.failing is Reading.HAS_IT:
            return Reading.LACKS_IT
        return Reading.OTHER_FAILURE if self.compares_texts else self.failing


def fail_alike(one: TestResult, other: TestResult) -> bool:
    """In doubt, two failures count as the same."""
    if differ(one.failure, other.failure):
        return False
    if all(test.failure and test.failure.signatures for test in (one, other)):
        return True
    if one.by_hand or other.by_hand:
        return True
    return is_broken(one) == is_broken(other)


def has_text(test: TestResult) -> bool:
    """Whether it printed an error that can be compared."""
    return test.failure is not None and bool(test.failure.signatures or test.failure.remarks)


def is_broken(test: TestResult) -> bool:
    """Whether it failed before the test could begin: in a build, an import or the shell."""
    if test.exit_code in (126, 127):
        return True
    failure = test.failure
    return failure is not None and (
        failure.cannot_run or failure.cannot_build or failure.cannot_import
    )


def does_not_build(test: TestResult) -> bool:
    return test.failure is not None and test.failure.cannot_build


def group_alike(failures: Iterable[TestResult]) -> list[list[TestResult]]:
    groups: list[list[TestResult]] = []
    for test in failures:
        for group in groups:
            if fail_alike(test, group[0]):
                group.append(test)
                break
        else:
            groups.append([test])
    return groups


def distinct_texts(tests: Iterable[TestResult]) -> int:
    """The number of tests that ran and failed; or 0, if any two of them fail alike."""
    failed = [test for test in tests if test.verdict is Verdict.BAD and not is_broken(test)]
    groups = group_alike(failed)
    return len(groups) if len(groups) == len(failed) else 0
