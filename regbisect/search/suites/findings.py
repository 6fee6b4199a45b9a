"""What has become of each test that fails at BAD."""

from dataclasses import dataclass, field
from enum import StrEnum

from regbisect.search.answers import Found


class Why(StrEnum):
    """A test has no culprit, in the words of the JSON."""

    FAILS_AT_GOOD = "fails-at-good"
    FLAKY = "flaky"
    NEW_TEST = "new-test"
    AMBIGUOUS = "ambiguous"
    NOT_SEARCHED = "not-searched"


@dataclass(frozen=True)
class Culprit:
    found: Found
    tests: list[str]


@dataclass(frozen=True)
class Unexplained:
    why: Why
    tests: list[str]
    suspects: tuple[str, ...] = ()


@dataclass
class Findings:
    culprits: list[Culprit] = field(default_factory=list)  # oldest first
    unexplained: list[Unexplained] = field(default_factory=list)
    is_complete: bool = True  # BAD's run was seen to reach its end
    were_left_out: bool = False  # by the command, when it was told to run just those
    # For each test that was renamed: its older names, each with the commit that ended it.
    older_names: dict[str, dict[str, str]] = field(default_factory=dict)

    def blame(self, found: Found, tests: list[str]) -> None:
        for culprit in self.culprits:
            if culprit.found.culprit == found.culprit:
                culprit.tests.extend(tests)
                return
        self.culprits.append(Culprit(found, list(tests)))

    def leave(self, why: Why, tests: list[str], suspects: tuple[str, ...] = ()) -> None:
        for entry in self.unexplained:
            if (entry.why, entry.suspects) == (why, suspects):
                entry.tests.extend(tests)
                return
        self.unexplained.append(Unexplained(why, list(tests), suspects))

    def tests_left(self, *whys: Why) -> list[str]:
        return [test for entry in self.unexplained if entry.why in whys for test in entry.tests]
