"""What one run of a suite said about each of its tests."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

SETUP = "setup"  # the kind of error of a test that never got past that
SHARED = " (in "  # with a file, it ends a name that several tests have


@dataclass(frozen=True)
class Case:
    """A test that failed, or a file whose tests could not be collected."""

    name: str
    kind: str = ""  # of its error, as in a signature
    line: str = ""
    text: str = ""  # its whole report, for guidance
    is_file: bool = False
    is_listed: bool = False  # its runner also names the tests that pass


@dataclass(frozen=True)
class Suite:
    failed: tuple[Case, ...] = ()
    passed: tuple[str, ...] = ()  # only reports list these
    not_run: tuple[str, ...] = ()  # one that ends with :: stands for all that begin with it
    ends: int = 0  # how many test programs were seen to reach their end
    ran: int | None = None  # how many tests passed or failed, if it says so
    from_reports: bool = False
    absent: tuple[str, ...] = ()  # from a text that would have named them
    # In reports that the run left as they were, or under a name that several tests have.
    perhaps_passed: tuple[str, ...] = ()
    older_names: tuple[str, ...] = ()  # that the lists above cover, beside BAD's failing tests
    is_filtered: bool = False  # the command was told which tests are wanted, and may have listened
    ran_nothing: bool = False
    has_all_failures: bool = False  # format 3 kept only those that BAD has too

    @cached_property
    def failures(self) -> dict[str, Case]:
        return {case.name: case for case in self.failed}

    def has_passed(self, name: str) -> bool:
        return name in self._passed

    def was_not_run(self, name: str) -> bool:
        # Go does not give the package of a test that it skips.
        is_skipped = name in self._not_run or name.rpartition("::")[2] in self._not_run
        return is_skipped or name.startswith(self.uncollected)

    def is_like(self, other: "Suite") -> bool:
        """Whether its tests are named in the same way."""
        return all(
            getattr(self, f) == getattr(other, f) for f in ("from_reports", "has_all_failures")
        )

    @cached_property
    def _passed(self) -> frozenset[str]:
        return frozenset(self.passed)

    @cached_property
    def _not_run(self) -> frozenset[str]:
        return frozenset(self.not_run)

    @cached_property
    def uncollected(self) -> tuple[str, ...]:
        """How the names begin of the tests that could not be reached."""
        files = [case.name.removeprefix("::") for case in self.failed if case.is_file]
        beginnings = [file + separator for file in files for separator in ("::", ".")]
        return (*beginnings, *(name for name in self.not_run if name.endswith("::")))


def vanished(at_parent: Collection[Suite], at_child: Iterable[Suite]) -> dict[str, Case]:
    """The failures of each of a parent's runs that its child no longer has."""
    gone = dict(next(iter(at_parent)).failures)
    for suite in at_parent:
        gone = {name: case for name, case in gone.items() if name in suite.failures}
    for suite in at_child:
        # A test in a file that the child cannot collect has not gone.
        gone = {n: case for n, case in gone.items() if not n.startswith(suite.uncollected)}
        gone = {name: case for name, case in gone.items() if name not in suite.failures}
    return gone
