"""Finding the errors in a test's output: by test where a framework names them."""

import re

from regbisect.runner.output import error_patterns as patterns
from regbisect.runner.output.errors import Error, errors_by_line, lines_of, ranked
from regbisect.runner.output.pytest_reports import pytest_errors
from regbisect.runner.output.reports import failed_programs, reported_errors
from regbisect.search.failure import MISSING

LAST_LINES = 30  # a line of no known form counts only this near the end


def find_errors(text: str) -> list[Error]:
    """The most telling comes first."""
    lines = lines_of(text)
    # Where a framework says what failed, errors that passing tests have logged don't count.
    if errors := pytest_errors(lines):
        return errors
    gutter = re.compile(patterns.GUTTER)
    lines = [line[match.end() :] if (match := gutter.match(line)) else line for line in lines]
    if errors := reported_errors(lines):
        places = {error.place for error in errors}
        errors += (
            [error for error in failed_programs(lines) if error.name not in places]
            if all(places)
            else []
        )
    if errors := errors or _in_failed_programs(lines) or _loose_errors(lines):
        return sorted(errors, key=lambda error: bool(error.test and not error.kind))
    no_tests = re.compile(patterns.NO_TESTS)
    return [
        Error(line.strip("= "), MISSING, "nothing ran") for line in lines if no_tests.match(line)
    ]


def _in_failed_programs(lines: list[str]) -> list[Error]:
    programs = failed_programs(lines)
    if len(programs) != 1:
        return programs
    known, name = ranked(dict(errors_by_line(lines))), programs[0].name
    return [error._replace(test=name, name=name) for error in known] or programs


def _loose_errors(lines: list[str]) -> list[Error]:
    known = dict(errors_by_line(lines))
    errors = ranked(known)
    if not errors and lines and (died := re.match(patterns.PERL_DIED, lines[-1])):
        errors = [Error(lines[-1], "die", died["text"])]
    # Only a shell goes on after an error, and may then fail for another reason.
    if any(error.kind != MISSING or not re.match(r"\S*sh: ", error.line) for error in errors):
        return errors
    hint = re.compile(patterns.HINTS)
    vague = [
        Error(line, "", line)
        for line in reversed(lines[max(known, default=-1) + 1 :][-LAST_LINES:])
        if hint.search(line.lower())
        and re.match(patterns.VAGUE, line)
        and not re.match(patterns.SUMMARY, line)
    ]
    # A line that says why comes before a mere "FAILED".
    return errors + sorted(vague, key=lambda error: len(error.line.split()) < 3)
