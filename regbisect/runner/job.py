"""A test on its way through a worker."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from regbisect.search.results import Probe, TestResult, Verdict
from regbisect.search.rules import Rules


class Phase(StrEnum):
    BUILDING = "building"
    TESTING = "testing"


@dataclass(frozen=True, eq=False)
class Job:
    """A test that is running, or about to."""

    probe: Probe
    round: int
    log: Path
    rules: Rules

    def observed(
        self, verdict: Verdict, status: int | None = None, note: str | None = None
    ) -> TestResult:
        commit, purpose = self.probe.commit, self.probe.purpose
        return TestResult(commit, verdict, purpose, self.round, status, 0.0, str(self.log), note)
