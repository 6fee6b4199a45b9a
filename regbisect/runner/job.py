"""A test on its way through a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from regbisect.search.results import Probe, TestResult, Verdict
from regbisect.search.rules import Rules


class Phase(StrEnum):
    SETTING_UP = "setting up"
    INSTALLING = "installing"
    BUILDING = "building"
    TESTING = "testing"


@dataclass(frozen=True, eq=False)
class Job:
    """A test that is running, or about to."""

    probe: Probe
    round: int
    log: Path
    rules: Rules
    made_up: str | None = None  # the probe's commit with its mends
    in_question: tuple[str, ...] = ()  # the tests of a suite that it is run for
    to_run: tuple[str, ...] = ()  # the names that the command is given; none means all
    is_watched: bool = False  # for the lines that it runs
    must_be_warm: bool = False  # its value may decide, so it is not the first run after a checkout
    needs_own_install: bool = False  # even if its manifests are those that were last installed
    runs_alone: bool = False  # no other worker tests meanwhile
    has_terminal: bool = False
    words: Mapping[str, Verdict] = field(default_factory=dict)  # with which the user may answer
    can_undo: bool = False

    @property
    def checkout(self) -> str:
        return self.made_up or self.probe.commit

    def observed(
        self, verdict: Verdict, status: int | None = None, note: str | None = None
    ) -> TestResult:
        probe, log = self.probe, str(self.log)
        return TestResult(
            probe.commit,
            verdict,
            probe.purpose,
            self.round,
            status,
            0.0,
            log,
            note,
            mends=probe.mends,
        )
