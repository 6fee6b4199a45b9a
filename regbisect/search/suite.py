"""What one run of a suite said about each of its tests."""

from dataclasses import dataclass
from functools import cached_property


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
