"""Going through the lines of a test's output, and collecting the errors that they tell."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from regbisect.runner.output import error_patterns as patterns
from regbisect.search.failure import ASSERTION, BUILD, MISSING, SANITIZER, SIGNAL

LONGEST_LINE = 300  # which also bounds the time that any pattern can take
LAST_LINES = 30  # a line of no known form counts only this near the end


class Error(NamedTuple):
    line: str
    kind: str = ""  # as in Signature
    message: str = ""  # the line less its kind and place
    test: str = ""
    code: str = ""  # the statement that failed


def find_errors(text: str) -> list[Error]:
    """The most telling comes first."""
    lines = [line[: 2 * LONGEST_LINE].strip()[:LONGEST_LINE] for line in text.split("\n")]
    lines = [line for line in lines if line]
    # Where a framework says what failed, errors that passing tests have logged don't count.
    if errors := _pytest_errors(lines):
        return errors
    gutter = re.compile(patterns.GUTTER)
    lines = [line[match.end() :] if (match := gutter.match(line)) else line for line in lines]
    errors = [error for report in _reports(lines) for error in _report_errors(*report)]
    errors = errors or _loose_errors(lines)
    if errors:
        return sorted(errors, key=lambda error: bool(error.test and not error.kind))
    no_tests = re.compile(patterns.NO_TESTS)
    return [
        Error(line.strip("= "), MISSING, "nothing ran") for line in lines if no_tests.match(line)
    ]


def _recognize(line: str) -> Error | None:
    missing = re.search(patterns.NOT_THERE, line)
    for kind, pattern in patterns.ERRORS:
        if match := re.match(pattern, line):
            groups = match.groupdict("")
            name = groups.get("class", "")
            kind += patterns.CLASS_KINDS.get(name, name)
            shown = re.sub(r"^==\d+==| on (?:unknown )?address 0x.*", "", line)
            if missing and kind != ASSERTION:
                kind = MISSING
            return Error(shown, kind, groups.get("text", ""))
    return Error(line, MISSING, line) if missing else None


def _exception(line: str) -> Error:
    """For a line that Python printed as an exception, whatever its class is called."""
    line = line.strip()
    if line.startswith("assert "):
        return Error(line, ASSERTION, line)
    if match := re.match(r"(?:[\w<>]+\.)*([A-Za-z]\w*)(?:$|: ?(.*))", line):
        return Error(line, patterns.CLASS_KINDS.get(match[1], match[1]), match[2] or "")
    return _recognize(line) or Error(line)


def _pytest_errors(lines: list[str]) -> list[Error]:
    shape = re.compile(f"{patterns.PYTEST_HEADER}|{patterns.PYTEST_SUMMARY}")
    headings = [(at, m) for at, line in enumerate(lines) if (m := shape.match(line))]
    starts = [at for at, _ in headings] + [len(lines)]
    errors: list[Error] = []
    reported: set[str] = set()
    for (at, match), end in zip(headings, starts[1:], strict=True):
        title, outcome, node, message = match.groups()
        if title:
            title = re.sub(r"^ERROR (?:at \w+ of |collecting .*)", "", title)
            test = title.partition("[")[0].rpartition(".")[2]
            found = _pytest_report(lines[at + 1 : end])
            if found:
                reported.add(test)
        else:
            # The summary is cut to the terminal's width, so it only stands in for a report.
            test = node.partition("[")[0].partition("::")[2].rpartition("::")[2]
            if test in reported:
                continue
            found = [Error(lines[at], MISSING if outcome == "ERROR" and not test else "")]
            if message and not re.fullmatch(r"[\w.]*\.\.\.", message):
                found = [_exception(message)]
        errors += [error._replace(test=test) for error in found]
    return errors


def _pytest_report(lines: list[str]) -> list[Error]:
    """The last exception comes first, and then those that led to it."""
    errors: list[Error] = []
    code, told = "", False
    for at, line in enumerate(lines):
        if re.match(r"-+ Captured |={3,} ", line):
            return errors[::-1] or _known_errors(lines[:at])
        if not (line == "E" or line.startswith("E  ")):
            code, told = line[1:] if line.startswith("> ") else code, False
        elif not told and line != "E":
            error = _exception(line[1:])
            if error.kind:  # a SyntaxError comes after the lines that show its place
                errors.append(error._replace(code=code))
                told = True
    return errors[::-1] or _known_errors(lines)


def _reports(lines: list[str]) -> list[tuple[str, str, list[str]]]:
    """The first line, the test's name and the other lines of each report on a failed test."""
    header = re.compile("|".join(patterns.HEADERS))
    end, start = re.compile(patterns.REPORT_END), re.compile(patterns.NUMBERED_START)
    numbered = False
    reports: list[tuple[str, str, list[str]]] = []
    body: list[str] = []
    logged: dict[str, list[str]] = {}  # `go test -v` prints the message before the header
    for line in lines:
        match = header.match(line) or (numbered and re.match(patterns.NUMBERED_HEADER, line))
        if match:
            test = match[match.lastindex or 0]
            body = logged.get(test, [])
            reports.append((line, test, body))
        elif line.startswith("=== RUN "):
            body = logged.setdefault(line.split()[2].partition("/")[0], [])
        elif end.match(line):
            body = []
        else:
            numbered = numbered or bool(start.match(line))
            body.append(line)
    return reports


def _report_errors(header: str, test: str, body: list[str]) -> list[Error]:
    if test == "Test suite failed to run" or "_FailedTest" in header:
        test = ""
        body = [line for line in body if "Failed to import test module" not in line]
    if header.startswith(("not ok", "#")):
        errors = _tap_errors(body) or [Error(header.lstrip("# "))]
    else:
        errors = _known_errors(body) or [_first_message(header, body)]
    return [error._replace(test=test) for error in errors]


def _first_message(header: str, body: list[str]) -> Error:
    """For frameworks that give a failed assertion no class."""
    body = [line for line in body if not line.startswith("Failure/Error:")]
    if not body:
        return Error(header)
    line = body[0]
    if re.match(r"(?i)expect(?:ed:|\()", line):
        values = takewhile(re.compile(r"(?i)(?:expected|received|actual|got)\b").match, body[1:3])
        line = ", ".join([line.partition(" // ")[0], *values])[:LONGEST_LINE]
    # In Go it may be any line that the test logged.
    return Error(line, ASSERTION, "" if header.startswith("--- FAIL") else line)


def _tap_errors(body: list[str]) -> list[Error]:
    """From the YAML that `node --test` adds."""
    if body[:1] != ["---"]:
        return []
    fields: dict[str, str] = {}
    for line, following in pairwise(body):
        key, _, value = line.partition(": ")
        if key in ("error", "name"):
            fields.setdefault(key, following if value == "|-" else value[1:-1])
    if len(fields) < 2:
        return []
    return [_exception(f"{fields['name']}: {fields['error']}"[:LONGEST_LINE])]


def _known_errors(lines: list[str]) -> list[Error]:
    return _ranked(dict(_known(lines)))


def _known(lines: list[str]) -> Iterator[tuple[int, Error]]:
    """The errors in a form that we know, each with the index of its line."""
    hint = re.compile(patterns.HINTS)
    for at, line in enumerate(lines):
        following = lines[at + 1] if at + 1 < len(lines) else ""
        if line.startswith('File "') and not following.startswith('File "'):
            # After the last frame come at most its source, its markers, and the exception.
            for near, text in enumerate(lines[at + 1 : at + 4], at + 1):
                if text.startswith('File "'):
                    break
                if re.match(r"(?:[\w<>]+\.)*[A-Z]\w*[a-z]\w*(?:$|: )|\w+\.[\w.]+: ", text):
                    yield near, _exception(text)
                    break
        elif not hint.search(line.lower()):
            continue
        elif match := re.match(r"thread '.*' (?:\(\d+\) )?panicked at (?:'(.*)', )?", line):
            text = match[1] or following or line
            yield at, Error(text, ASSERTION if text.startswith("assert") else "panic", text)
        elif line.startswith("error: ") and following.startswith("--> "):  # rustc
            yield at, Error(line, BUILD, line)
        elif error := _recognize(line):
            if line.endswith(("Error:", "equal:")):  # RSpec and Node go on in the next line
                error = error._replace(
                    line=f"{line} {following}"[:LONGEST_LINE], message=error.message or following
                )
            yield at, error


def _ranked(errors: dict[int, Error]) -> list[Error]:
    """A compiler's or sanitizer's first error causes the rest. Otherwise the last ends the run."""

    def rank(at: int) -> tuple[int, int]:
        error = errors[at]
        if error.kind == BUILD or error.kind.startswith(SANITIZER):
            return 0, at
        return (2 if error.kind == SIGNAL or error.line.startswith("Caused by") else 1), -at

    return [errors[at] for at in sorted(errors, key=rank)]


def _loose_errors(lines: list[str]) -> list[Error]:
    known = dict(_known(lines))
    errors = _ranked(known)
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
