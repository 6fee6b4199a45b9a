"""How the procedure asks for tests. Each call either raises Wanted or has nothing left to ask."""

from collections.abc import Sequence
from typing import NoReturn

from regbisect.search.evidence import Evidence
from regbisect.search.results import Purpose
from regbisect.search.rules import Verify
from regbisect.search.steps import Check, Step, StepName, Wanted


class Agenda:
    def __init__(self, evidence: Evidence) -> None:
        self.beside: list[Step] = []
        self._makes_checks = evidence.rules.verify is not Verify.NEVER
        self._has_tests_left = evidence.tests_left != 0

    def take(self, step: Step) -> NoReturn:
        raise Wanted(*self.beside, step)

    def must_check(self, name: StepName, commits: Sequence[str], about: str | None = None) -> None:
        """There is no answer without these tests, --verify never aside."""
        if commits and self._makes_checks:
            self.take(Check(name, commits, about))

    def should_check(
        self,
        name: StepName,
        commits: Sequence[str],
        about: str | None = None,
        purpose: Purpose = Purpose.CHECK,
    ) -> None:
        """At --max-tests the answer does without these."""
        if commits and self._makes_checks and self._has_tests_left:
            self.take(Check(name, commits, about, purpose))

    def check_beside(self, name: StepName, commits: Sequence[str]) -> None:
        """These come first, but further workers go on with the next step meanwhile."""
        if commits and self._makes_checks and self._has_tests_left:
            self.beside.append(Check(name, commits))

    def wait_for_those_beside(self) -> None:
        if self.beside:
            raise Wanted(*self.beside)
