"""What a result means. This is the one place that decides "is it the same failure?"."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from regbisect.search.failure import differ
from regbisect.search.results import TestResult, Verdict

# Failures of this many commits, no two alike, show that the text is no guide.
ENOUGH_TEXTS = 4


class Reading(Enum):
    """The change is the failure; or with --find-fix, its going away."""

    HAS_IT = auto()
    LACKS_IT = auto()
    OTHER_FAILURE = auto()
    CANNOT_TELL = auto()


@dataclass(frozen=True)
class Question:
    """Does this commit have the change? No limit on tests or time alters the answer."""

    reference: TestResult | None  # the failure that is meant. With none, any failure is.
    find_fix: bool = False
    compares_texts: bool = True  # if not, only a test that never got to run is told apart

    def read(self, test: TestResult) -> Reading:
        if test.verdict is Verdict.SKIP:
            return Reading.CANNOT_TELL
        fails = test.verdict is Verdict.BAD
        if fails and self._got_past_the_build_error(test):
            return Reading.LACKS_IT
        if fails and self._is_another_failure(test):
            return Reading.OTHER_FAILURE
        return Reading.HAS_IT if fails != self.find_fix else Reading.LACKS_IT

    def _got_past_the_build_error(self, test: TestResult) -> bool:
        """An error in the build is no form of a failure that comes after the build."""
        if self.find_fix or self.reference is None or not does_not_build(self.reference):
            return False
        return not (test.by_hand or is_broken(test) or fail_alike(test, self.reference))

    def _is_another_failure(self, test: TestResult) -> bool:
        if self.reference is None or not (self.compares_texts or is_broken(test)):
            return False
        return not fail_alike(test, self.reference)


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


def distinct_texts(tests: Sequence[TestResult]) -> int:
    """The number of commits whose test ran and failed; or 0, if any two of them fail alike."""
    failed = {t.commit: t for t in tests if t.verdict is Verdict.BAD and not is_broken(t)}
    groups = group_alike(failed.values())
    return len(groups) if len(groups) == len(failed) else 0
