"""What one run of a suite said about each of its tests."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

_MOST_LINES, _MOST_TEXTS = 200, 50


@dataclass(frozen=True)
class Case:
    """A test that failed, or a file whose tests could not be collected."""

    name: str
    kind: str = ""  # of its error, as in a signature
    line: str = ""
    text: str = ""  # its whole report, for guidance
    is_file: bool = False


@dataclass(frozen=True)
class Suite:
    failed: tuple[Case, ...] = ()
    passed: tuple[str, ...] = ()  # only reports list these
    not_run: tuple[str, ...] = ()
    ends: int = 0  # how many test programs were seen to reach their end
    from_reports: bool = False

    @cached_property
    def failures(self) -> dict[str, Case]:
        return {case.name: case for case in self.failed}

    def has_passed(self, name: str) -> bool:
        return name in self._passed

    def was_not_run(self, name: str) -> bool:
        # Go does not give the package of a test that it skips.
        is_skipped = name in self._not_run or name.rpartition("::")[2] in self._not_run
        return is_skipped or name.startswith(self._uncollected)

    @cached_property
    def _passed(self) -> frozenset[str]:
        return frozenset(self.passed)

    @cached_property
    def _not_run(self) -> frozenset[str]:
        return frozenset(self.not_run)

    @cached_property
    def _uncollected(self) -> tuple[str, ...]:
        files = [case.name.removeprefix("::") for case in self.failed if case.is_file]
        return tuple(file + separator for file in files for separator in ("::", "."))

    def as_the_first_at_bad(self) -> Self:
        """What is worth storing of the run that says which tests are in question."""
        failed = (_shortened(case, number, _MOST_TEXTS) for number, case in enumerate(self.failed))
        return replace(self, failed=tuple(failed), passed=(), not_run=())

    def about(self, names: Collection[str], asked: Collection[str]) -> Self:
        """What is worth storing of any other. The command may have run only those `asked`."""
        failed = [case for case in self.failed if case.name in names or case.is_file]
        passed = [name for name in names if self.has_passed(name)]
        seen = {*self.failures, *passed}
        not_run = [
            name
            for name in names
            if name not in seen and (self.was_not_run(name) or (asked and name not in asked))
        ]
        shortened = (_shortened(case, number, 0) for number, case in enumerate(failed))
        return replace(self, failed=tuple(shortened), passed=tuple(passed), not_run=tuple(not_run))


def _shortened(case: Case, number: int, most_texts: int) -> Case:
    line = case.line if number < _MOST_LINES else ""
    return replace(case, line=line, text=case.text if number < most_texts else "")
