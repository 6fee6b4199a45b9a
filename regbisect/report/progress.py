"""A running search as plain lines on stderr. The live view builds on this one."""

import math
import time
from dataclasses import dataclass, field, replace

from regbisect.executed import InstalledCopy
from regbisect.report import wording
from regbisect.report.console import tell, tell_verbatim
from regbisect.report.failures import build_warning, failing_end
from regbisect.report.items import shared_folder
from regbisect.report.outside import seen_causes
from regbisect.report.steps import step_lines
from regbisect.report.suites import no_test_named, suite_verdict
from regbisect.report.text import (
    cut,
    duration,
    output_lines,
    plain,
    short,
    tail,
    under_github_actions,
    wrapped,
)
from regbisect.runner.job import Job, Phase
from regbisect.runner.judge import DIED
from regbisect.runner.output.errors import with_short_paths
from regbisect.search.results import Cause, Purpose, TestResult, Verdict
from regbisect.session.results import (
    Likeliest,
    OutsideCauses,
    Overview,
    Standing,
    StepBegun,
    TestInRun,
)

COLUMNS = 80
_TAIL_LINES = 3
_PIECE = 1 << 18
_FOLDED_LINES, _FOLDED_BYTES = 5000, 1 << 20
_COLOURS = {Verdict.GOOD: "green", Verdict.BAD: "red", Verdict.SKIP: "yellow"}


@dataclass
class Running:
    worker: int
    subject: str
    since: float = field(default_factory=time.monotonic)
    streamed: int = 0
    phase: Phase | None = None


def _printed_nothing(job: Job, test: TestResult) -> bool:
    """All that is in its log is the build's."""
    return not test.failure and job.log.exists() and job.log.stat().st_size <= test.output_starts


class LineView:
    _overview: Overview
    _standing: Standing

    def __init__(self, verbose: bool) -> None:
        self._folds = under_github_actions()
        self._streams = verbose and not self._folds
        self._workers = 1
        self._columns = COLUMNS
        self._running: dict[Job, Running] = {}
        self._seconds: list[float] = []
        self._has_explained_other = False

    def say(self, text: str) -> None:
        self._print(text)

    def begin(self, overview: Overview, standing: Standing, workers: int) -> None:
        self._overview, self._standing, self._workers = overview, standing, workers
        if overview.recipe.has_terminal:  # its output is on the screen already
            self._streams = self._folds = False
        self._print_wrapped(wording.opening(overview, workers), "bold")
        if overview.no_checkout:
            self._print_wrapped(wording.NO_CHECKOUT)
        if warning := shared_folder(overview, workers):
            self._print_wrapped(warning, "yellow")
        if standing.suspects < overview.candidates and not (standing.odds or overview.opening):
            self._print_wrapped(f"Going on: {wording.standing(standing)}.")

    def suggest(self, likeliest: Likeliest) -> None:
        for line in wording.likely_lines(likeliest.commits):
            self._print_cut(line)

    def step_begins(self, step: StepBegun) -> None:
        for line in step_lines(step, self._overview.noun):
            self._print_wrapped(line, "cyan")

    def warn_of(self, copy: InstalledCopy) -> None:
        self._print_wrapped(wording.installed_copy(copy), "yellow")

    def advise(self, causes: OutsideCauses) -> None:
        if advice := list(seen_causes(causes, self._overview)):
            for text in [*advice, "The search goes on. Ctrl-C stops it, and keeps its results."]:
                self._print_wrapped(text, "yellow")

    def started(self, job: Job, worker: int, subject: str) -> None:
        self._running[job] = Running(worker, subject)
        if not self._has_phases:
            self._announce(job)

    def entered(self, job: Job, phase: Phase) -> None:
        self._running[job].phase = phase
        if self._has_phases:
            self._announce(job)

    @property
    def _has_phases(self) -> bool:
        recipe = self._overview.recipe
        return bool(recipe.setup or recipe.install or recipe.build)

    def finished(self, job: Job, test: TestResult | None, standing: Standing) -> None:
        known, self._standing = self._standing.reference, standing
        while self._stream(job, to_the_end=True):
            pass
        if (running := self._running.pop(job, None)) and not job.has_terminal:
            self._show_output(job, running, test)
        if test is None:
            self._print(f"{'-':<5} {short(job.probe.commit)} (no verdict)", "dim")
            return
        if running and not self._overview.recipe.ask:  # with the checkout, for the time to go
            self._seconds.append(time.monotonic() - running.since)
        self._show_verdict(test, job)
        if test.printed and len(self._seconds) == 1:
            self._print_cut(f"      That was read from: {test.printed}")
        if warning := build_warning(test, self._overview):
            self._print_wrapped(warning, "yellow")
        fails_at_bad = test.commit == self._overview.bad and test.verdict is Verdict.BAD
        has_names = test.suite and test.suite.failed
        if fails_at_bad and not has_names and (warning := no_test_named(self._overview)):
            self._print_wrapped(warning, "yellow")
        if standing.failure and standing.failure != (known and known.failure):
            error = cut(with_short_paths(standing.failure.line), 2 * self._columns - 30)
            self._print_wrapped(f"Looking for: {error}", "bold")

    def _show_verdict(self, test: TestResult, job: Job) -> None:
        word, style = wording.outcome_of(test, self._overview), _COLOURS[test.verdict]
        if test in self._standing.others:
            word, style = "other", "yellow"
        in_suite = suite_verdict(test, self._in_question(job))
        if in_suite and in_suite.verdict:
            word = self._overview.terms.word(in_suite.verdict, self._overview.rules)
            style = _COLOURS[in_suite.verdict]
        elif in_suite:
            word, style = "other", "yellow"
        colour = style if test.value is None else None
        usual = replace(test, note=None, exit_code=None if test.exit_code == 1 else test.exit_code)
        details = wording.details(usual)
        line = f"{word:<5} {short(test.commit)}{f' ({details})' if details else ''}: "
        outlook = self._outlook()
        if len(line + outlook) > self._columns:
            outlook = self._outlook(with_bound=False)
        self._print_wrapped(line + outlook, colour)
        if in_suite and in_suite.remark:
            self._print_wrapped(f"      {in_suite.remark}", colour)
        if word == "other" and not self._has_explained_other:
            self._has_explained_other = True
            end = failing_end(self._overview)
            self._print_wrapped(
                f"      It failed, but not as {end} does: that proves nothing.", colour
            )
        if test.note and not (test.note == Cause.CRASH and test.exit_code == DIED):
            self._print_wrapped(f"      {test.note}", colour)

    def _in_question(self, job: Job) -> list[TestInRun]:
        """Those that are being followed come first."""
        order = {name: number for number, name in enumerate(job.in_question)}
        tests = (test for test in self._standing.last_run if test.name in order)
        return sorted(tests, key=lambda test: order[test.name])

    def tick(self) -> None:
        for job in self._running:
            self._stream(job, to_the_end=False)

    def close(self) -> None:
        pass

    def _print(self, text: str, style: str | None = None) -> None:
        tell(text, style)

    def _print_wrapped(self, text: str, style: str | None = None) -> None:
        for line in wrapped(plain(text), self._columns):
            self._print(line, style)

    def _print_cut(self, line: str, style: str | None = None) -> None:
        """For other people's text, which the result and the logs have in full."""
        self._print(cut(plain(line), self._columns), style)

    def _verb(self, job: Job) -> str:
        if (phase := self._running[job].phase) and phase is not Phase.TESTING:
            return phase
        return "testing" if job.probe.purpose is Purpose.SEARCH else "checking"

    def _announce(self, job: Job) -> None:
        running = self._running[job]
        verb = self._verb(job).capitalize()
        worker = f" on worker {running.worker}" if self._workers > 1 else ""
        subject = f": {running.subject}" if running.subject else ""
        self._print_cut(f"{verb} {short(job.probe.commit)}{worker}{subject}")

    def _show_output(self, job: Job, running: Running, test: TestResult | None) -> None:
        if self._folds:
            tell_verbatim(f"::group::Output of {short(job.probe.commit)}")
            tell("\n".join(f"| {line}" for line in tail(job.log, _FOLDED_LINES, _FOLDED_BYTES)))
            tell_verbatim("::endgroup::")
        elif not (self._streams or (test and _printed_nothing(job, test))):
            errors = [each.error for each in self._in_question(job) if test and each.error]
            errors += [test.failure.line] if test and test.failure else []
            for line in errors[:1] or tail(
                job.log, _TAIL_LINES, start=test.output_starts if test else 0
            ):
                self._print_cut(f"  | {with_short_paths(line)}", "dim")

    def _stream(self, job: Job, to_the_end: bool) -> bool:
        """With --verbose, print a piece of new output. Returns whether there was any."""
        running = self._running.get(job)
        if not (self._streams and running and job.log.exists()):
            return False
        with job.log.open("rb") as log:
            log.seek(running.streamed)
            piece = log.read(_PIECE)
        whole_lines = piece[: piece.rfind(b"\n") + 1]
        piece = whole_lines or (piece if to_the_end or len(piece) == _PIECE else b"")
        running.streamed += len(piece)
        gutter = f"{running.worker} | " if self._workers > 1 else ""
        if piece:
            self._print("\n".join(gutter + line for line in output_lines(piece)))
        return bool(piece)

    def _outlook(self, elapsed: float = 0.0, with_bound: bool = True) -> str:
        standing = self._standing
        text = wording.standing(standing if with_bound else replace(standing, tests_left=None))
        rounds = standing.tests_left
        if self._workers > 1 and not standing.odds and standing.suspects:
            rounds = math.ceil(math.log(standing.suspects, self._workers + 1))
        # A worker's first build has nothing to do in the user's tree, and everything in a new one.
        seconds = self._seconds[self._workers :]
        if not (rounds and seconds):
            return text
        typical = sum(seconds) / len(seconds)
        return f"{text}, {duration(rounds * typical - min(elapsed, typical))} to go"
