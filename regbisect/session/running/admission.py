"""Results that mean nothing until an end of the range has been tested. They are held back."""

import os
import signal
from dataclasses import replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.graph.names import short
from regbisect.runner.judge import DIED, aborts, may_be_the_bug
from regbisect.runner.recipe import Recipe
from regbisect.search.evidence import Evidence
from regbisect.search.question import has_text
from regbisect.search.results import Cause, Probe, Purpose, TestResult, Verdict
from regbisect.session.settings import Settings


class Admission:
    """So neither a mistyped command nor a stray crash leaves a verdict behind."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self._recipe, self._top, self._is_of_commits = settings.recipe, folder, not settings.over
        self._not_run: list[TestResult] = []  # with 126 or 127, until it runs where it should pass
        self._crashed: list[TestResult] = []  # until the failing end has crashed too
        self._command_runs = False

    def wanted(self, evidence: Evidence) -> list[Probe]:
        ends = [evidence.passing_end] if self._not_run else []
        ends += [evidence.failing_end] if self._crashed else []
        return [Probe(end, Purpose.CHECK) for end in ends if end]

    def admit(self, test: TestResult, evidence: Evidence) -> list[TestResult]:
        """The results that count now that this one has come."""
        if aborts(test, self._recipe):
            raise aborted(test)
        if test.cause is Cause.NO_VALUE and not (evidence.having or evidence.lacking):
            raise RegbisectError(
                f"the test {test.note}\nCheck the command and --metric; output:REGEX picks a "
                f"number out. Its log: {test.log}"
            )
        _refuse_another_unit(test, evidence)
        admitted = []
        for each in self._once_the_command_runs(test, evidence):
            admitted += self._once_the_crash_is_the_bug(each, evidence)
        return admitted

    def _once_the_command_runs(self, test: TestResult, evidence: Evidence) -> list[TestResult]:
        end = evidence.passing_end
        should_run = test.commit == end if end else not (evidence.having or evidence.lacking)
        if test.exit_code in (126, 127) and not self._command_runs:
            if should_run:
                raise RegbisectError(self._cannot_run(test))
            if end:
                self._not_run.append(test)
                return []
        if not (should_run and self._not_run):
            return [test]
        self._command_runs, held, self._not_run = True, self._not_run, []
        return [test, *held]

    def _once_the_crash_is_the_bug(self, test: TestResult, evidence: Evidence) -> list[TestResult]:
        end = evidence.failing_end
        if may_be_the_bug(test, self._recipe) and end:
            self._crashed.append(test)
        if not self._crashed:
            return [test]
        so_far = evidence.results.unmended_of_this_recipe
        at_end = [each for each in (*so_far, test) if each.commit == end]
        if not at_end:
            return [] if self._crashed[-1] is test else [test]
        crash = self._crashed[0]
        crashes_there = any(self._ends_like(crash, each) for each in at_end)
        only_passed = all(each.verdict is Verdict.GOOD for each in at_end)
        held, self._crashed = [each for each in self._crashed if each is not test], []
        if crashes_there or (only_passed and evidence.rules.flaky):
            return [test, *held]
        raise aborted(held[0] if held else test)

    def _ends_like(self, crash: TestResult, at_end: TestResult) -> bool:
        is_same_kind = (crash.exit_code == DIED) == (at_end.exit_code == DIED)
        return is_same_kind and may_be_the_bug(at_end, self._recipe)

    def _cannot_run(self, test: TestResult) -> str:
        what = "was not found" if test.exit_code == 127 else "is not executable"
        recipe = self._recipe
        step, command = "test", recipe.command[0]
        if test.cause is Cause.BUILD:
            step, command = "build", recipe.build or ""
        elif test.cause is Cause.INSTALL:
            step, command = "install", recipe.install or ""
        text = (
            f"the {step} command {what} (status {test.exit_code}), at {short(test.commit)}, where "
            f"it should run. Check its name and `chmod +x`; it runs in {self._top}."
        )
        if self._is_of_commits:
            text += " If older commits lack it, add --carry PATH."
        text += f" Its log: {test.log}"
        name = "".join(command.split()[:1])
        if test.exit_code == 127 and "/" not in name and os.path.isfile(self._top / name):
            text += f"\nThere is a file {name} here. To run it, write ./{name}"
        return text


def _refuse_another_unit(test: TestResult, evidence: Evidence) -> None:
    for other in evidence.results.current if test.unit else ():
        if other.unit and other.unit != test.unit:
            raise RegbisectError(
                f"the test printed '{other.printed}' at {short(other.commit)} and '{test.printed}' "
                f"at {short(test.commit)}, and those units cannot be compared. Have it print one "
                "unit, or pick another number with --metric output:REGEX."
            )


def as_trial(test: TestResult, recipe: Recipe, failure: TestResult | None) -> TestResult:
    """A made-up commit may well crash. But a signal from outside says nothing about it."""
    from_outside = 128 + signal.SIGINT, 128 + signal.SIGTERM, 128 + signal.SIGHUP
    if test.exit_code in from_outside and aborts(test, recipe):
        raise aborted(test)
    if may_be_the_bug(test, recipe) and not (failure and may_be_the_bug(failure, recipe)):
        return replace(test, verdict=Verdict.SKIP)
    return test


def aborted(test: TestResult) -> RegbisectError:
    said = f" It printed: {test.failure.line}\n" if test.failure and has_text(test) else " "
    log = f" Its log: {test.log}" if test.log else ""
    return RegbisectError(
        f"the test ended with status {test.exit_code} at {short(test.commit)}, which is no "
        f"verdict: any status from 128 up may come from outside the test.{said}To count it, use "
        f"--on-crash bad or --on-crash skip.{log}"
    )
