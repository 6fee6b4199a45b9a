"""From what happened to a verdict."""

import re
from dataclasses import replace
from pathlib import Path
from signal import SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV

from regbisect.runner.job import Job
from regbisect.runner.output.builds import make_was_told_to_skip
from regbisect.runner.output.reading import read_ends, read_failure, without_escapes
from regbisect.runner.recipe import Recipe
from regbisect.search.failure import Failure, Signature
from regbisect.search.results import Cause, TestResult, Verdict

_SKIP, _MAKE_FAILED = 125, 2
DIED = 255  # after an uncaught exception in PHP, Perl's `die`, or exit(-1)
# The statuses of a program that died by its own doing. Any other signal came from outside.
_FAULTS = [128 + number for number in (SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGILL)]
_FAULTS += [DIED]
_NO_TERMINAL = re.compile(
    r"/dev/tty'?: (?:No such device|Device not configured).*"
    r"|No such device or address: '/dev/tty'"
    r"|sudo: (?:a terminal is required|no tty).*"
    r"|could not read (?:Username|Password) for .{0,200}No such device.*"
)
# These may be mere warnings, so they count only as a command's last words.
_WANTED_INPUT = re.compile(
    r"(?i)(?:input|stdin)\b.{0,20}\b(?:not a|must be a) (?:tty|terminal).*|EOFError: EOF when .*"
    r"|.*Inappropriate ioctl for device.*"
    r"|(?:requires?|needs?) an? (?:interactive )?(?:tty|terminal)"
    r"|open terminal failed.*|Error opening terminal.*|cannot enable tty mode.*"
)
_OPEN_QUESTION = re.compile(r"(?i).*[\[(]y(?:es)?/no?[\])][?: ]*\Z")
_CHUNK, _OVERLAP = 1 << 20, 1 << 16


def judge_build(job: Job, status: int | None, cause: Cause) -> TestResult | None:
    """Or an install."""
    what = "timed out" if status is None else "failed"
    return None if status == 0 else job.observed(Verdict.SKIP, status, f"{cause} {what}")


def judge_test(job: Job, status: int | None, recipe: Recipe, output_starts: int) -> TestResult:
    if status in (0, _SKIP):
        return job.observed(Verdict.SKIP if status else Verdict.GOOD, status)
    if status == _MAKE_FAILED and make_was_told_to_skip(read_ends(job.log, output_starts)):
        return job.observed(Verdict.SKIP, status, Cause.MAKE_SKIP)
    if status is None and job.rules.metric == "time" and recipe.on_timeout == "bad":
        return replace(job.observed(Verdict.GOOD, status, Cause.TIMEOUT), value=recipe.timeout)
    action, note = "bad", None
    if status is None:
        action, note = recipe.on_timeout, Cause.TIMEOUT
    elif status >= 128:
        action, note = recipe.on_crash or ("bad" if status in _FAULTS else "abort"), Cause.CRASH
    if action == "bad" and recipe.expect and not matches(recipe.expect, job.log, output_starts):
        action, note = "skip", Cause.MISMATCH
    is_bad = action == "bad" and not job.rules.metric  # a failed run measures nothing
    return job.observed(Verdict.BAD if is_bad else Verdict.SKIP, status, note)


def with_failure(test: TestResult, job: Job, start: int) -> TestResult:
    """For a build or a test that did not pass, whose output begins at `start`."""
    failure = read_failure(job.log, start, test.exit_code)
    output = read_ends(job.log, start)
    last_words = "\n".join(line[:300] for line in output.rstrip().split("\n")[-2:])
    asked = _NO_TERMINAL.search(output) or _WANTED_INPUT.search(last_words)
    asked = asked or _OPEN_QUESTION.match(output.rpartition("\n")[2][:300])
    if job.has_terminal or not asked:
        return replace(test, failure=failure)
    failure = replace(failure or Failure(asked[0][:300]), cannot_run=True)
    return replace(
        test, failure=failure, note=", ".join(filter(None, [test.note, Cause.NO_TERMINAL]))
    )


def aborts(test: TestResult, recipe: Recipe) -> bool:
    is_fatal = test.cause is Cause.CRASH and test.verdict is Verdict.SKIP
    return is_fatal and recipe.on_crash in ("abort", None)


def may_be_the_bug(test: TestResult, recipe: Recipe) -> bool:
    """A crash that counts as bad, with no option, if the failing end crashes too."""
    is_crash = test.cause is Cause.CRASH and not _died_of_a_known_error(test)
    return is_crash and test.verdict is Verdict.BAD and recipe.on_crash is None


def _died_of_a_known_error(test: TestResult) -> bool:
    """That is an ordinary failure. But ssh too exits with 255, when it cannot connect."""
    signatures = test.failure.signatures if test.failure else ()
    return test.exit_code == DIED and any(Signature.decode(each).kind for each in signatures)


def matches(pattern: str, log: Path, start: int) -> bool:
    """Search in overlapping pieces, since a log may be larger than memory."""
    expression = re.compile(pattern, re.MULTILINE)
    with log.open(encoding="utf-8", errors="replace") as file:
        file.seek(start)
        text, begin = "", 0
        while piece := file.read(_CHUNK) + file.readline(_CHUNK):
            text += piece
            if expression.search(text, begin):
                return True
            if "\x1b" in text and expression.search(without_escapes(text), begin):
                return True
            # Searching from 1 keeps ^ from matching where the overlap happens to start.
            text, begin = text[-_OVERLAP:], int(len(text) > _OVERLAP)
    return False
