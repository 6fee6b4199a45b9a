"""A test on its way through a worker."""

from dataclasses import dataclass
from pathlib import Path

from regbisect.search.verdicts import Observation, Probe, Rules, Verdict


@dataclass(frozen=True, eq=False)
class Job:
    """A test that is running, or about to."""

    probe: Probe
    round: int
    log: Path
    rules: Rules

    def observed(
        self, verdict: Verdict, status: int | None = None, note: str | None = None
    ) -> Observation:
        commit, purpose = self.probe.commit, self.probe.purpose
        return Observation(commit, verdict, purpose, self.round, status, 0.0, str(self.log), note)
