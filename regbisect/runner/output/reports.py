"""The errors in the reports that test frameworks give on failed tests, each with its name."""

import re
from dataclasses import dataclass
from itertools import pairwise, takewhile

from regbisect.runner.output.errors import LONGEST_LINE, Error, exception, known_errors
from regbisect.search.failure import ASSERTION

# How a report begins. The groups are the test's name and, in some, its class or parameters.
_HEADERS = (
    r"(?:FAIL|ERROR): (\w+) \((?:[a-z_]\w*\.)*(\w+(?=[.)]).*)",  # unittest
    r"--- FAIL: ([^\s/]+)/?(\S*)",  # Go
    r"---- (?:\S+::)?(.+) stdout ----$",  # Rust
    r"● (?!Console$)(.+)",  # Jest
    r"FAIL +(?:\|\S+\| +)?\S+ > (.+)",  # Vitest
    r"✖ (.+) \([\d.]+ms\)$",  # node --test
    r"not ok\b(?!.*# (?i:TODO|SKIP))(?: \d+)?(?: -)? ?(.*)",  # TAP
    r"# +Failed test '(.*)'",  # prove
    r"(?!Tests run)(?=.*<<< )(?:[\w$]+\.)*([\w$]++)\S* +(?:-- )?Time elapsed",  # Maven
    r"JUnit \w+:.*:(\w+)\(",  # JUnit's console launcher
    r"\w[\w:]*#(test_.*?)(?: \[.*\])?:$",  # minitest
    r"\[  FAILED  \] (?!\d+ test)([^\s,]+)",  # GoogleTest, cmocka
    r"-{60,}\n(.+)\n((?:.+\n){0,5}?)-{60,}\n\S+:\d+\n\.{60,}$(?=\n\S+ FAILED:)",  # Catch2
    r"TEST CASE: +(.+)",  # doctest, for C++
)
# These number their failures, after a line that announces them.
_NUMBERED = {
    r"Failures:$|There w(?:as|ere) \d+ (?:failure|error)": r"\d+\) (.+)",  # RSpec, JUnit, PHPUnit
    r"\d+ failing$": r"\d+\) (.+?)(?:\n((?:.+\n){0,8}?.+))??:$",  # Mocha
}
# With these, what a test printed comes before the line that says that it failed.
_STARTS = r"=== (?:RUN|CONT|NAME) +(\S+)|\[ RUN      \] (\S+)"
_END = (
    r"={3,}(?: |$)|-+ Captured |(?:PASS|FAIL|ok)(?:\s|$)|--- (?:PASS|SKIP)|● Console$|✔ |failures:$"
    r"|Ran \d+ test|Finished in |Tests run: |Test Suites: |\d+\.\.\d+$|\[INFO\]|\[[-= A-Z]{10}\] "
    r"(?<!ERROR   \] )(?<!LINE   \] )"
)
# ctest and Meson run whole programs, whose own reports say more.
_PROGRAM_FAILED = (
    r"\d+/\d+ Test +#\d+: (.+?) \.*(?:\*\*\*(?:Failed|Exception|Timeout)|Subprocess|Child)"
    r"|\d+/\d+ (.+?) +(?:FAIL|TIMEOUT) +[\d.]+s"
)
_SAYS_NOTHING = r"(?:\S+:\d+|unknown file): (?:Failure|FAILED:)$|Failure/Error:|Message:$"


@dataclass
class _Report:
    header: str
    test: str
    case: str
    body: list[str]
    package: str = ""  # Go names it after its reports


def reported_errors(lines: list[str]) -> list[Error]:
    reports = _reports(lines)
    return [
        error
        for report in reports
        if not _only_sums_up(report, reports, lines)
        for error in _errors_in(report)
    ]


def failed_programs(lines: list[str]) -> list[Error]:
    shape = re.compile(_PROGRAM_FAILED)
    matches = filter(None, map(shape.match, lines))
    named = ((" ".join(match.string.split()), match[1] or match[2]) for match in matches)
    return [Error(line, test=name, name=name) for line, name in named]


def _reports(lines: list[str]) -> list[_Report]:
    header = re.compile("|".join(_HEADERS), re.MULTILINE)
    starts, end = re.compile(_STARTS), re.compile(_END)
    announces = {re.compile(line): numbered for line, numbered in _NUMBERED.items()}
    reports: list[_Report] = []
    body: list[str] = []
    printed: dict[str, list[str]] = {}
    comment, header_ends = "", 0
    for at, line in enumerate(lines):
        if at < header_ends:
            continue
        if match := header.match("\n".join(lines[at : at + 11])):
            test, case, *_ = *(group for group in match.groups() if group is not None), ""
            body = printed.get(f"{test}/{case}".rstrip("/"), [])
            if line.startswith("not ok") and "operator: " in "".join(lines[at + 2 : at + 3]):
                case = comment  # tape gives the test's name before its assertions
            reports.append(_Report(line, test, " ".join(case.split()), body))
            header_ends = at + 1 + match[0].count("\n")
        elif match := starts.match(line):
            body = printed.setdefault(match[1] or match[2], [])
        elif end.match(line):
            body = []
            for report in reports if line.startswith("FAIL\t") else ():
                report.package = report.package or line.split()[1]
        else:
            body.append(line)
            comment = line if line.startswith("# ") else comment
            for announcement, numbered in announces.items():
                if announcement.match(line):
                    header = re.compile("|".join([*_HEADERS, numbered]), re.MULTILINE)
    return reports


def _only_sums_up(report: _Report, reports: list[_Report], lines: list[str]) -> bool:
    """A test fails with its subtest, so two failures would have it in common."""
    if report.header.startswith("--- FAIL"):
        inside = f"{report.case}/".lstrip("/")
        return any(
            (other.package, other.test) == (report.package, report.test)
            and other.case.startswith(inside)
            and other.case != inside
            for other in reports
        )
    if report.header.startswith("✖"):
        return f"▶ {report.test}" in lines
    return "failureType: 'subtestsFailed'" in report.body


def _errors_in(report: _Report) -> list[Error]:
    header, test, body = report.header, report.test, report.body
    case = re.sub(rf"\.{re.escape(test)}\)|\)$", "", report.case)  # Python 3.11 repeats the name
    if test == "Test suite failed to run" or "_FailedTest" in header:
        test = case = ""
        body = [line for line in body if "Failed to import test module" not in line]
    if header.startswith(("not ok", "#")):
        errors = _tap_errors(body) or [Error(header.lstrip("# "))]
    else:
        errors = known_errors(body) or [_first_message(header, body)]
    # The name outlives a change of the assertion's text.
    name, text = _full_name(report) if test else "", "\n".join(body)
    return [e._replace(test=test, case=case, check="", name=name, report=text) for e in errors]


def _full_name(report: _Report) -> str:
    header, test, case = report.header, report.test, report.case
    if unittest := re.match(r"(?:FAIL|ERROR): \w+ \(([\w.]+)\)(.*)", header):
        return f"{unittest[1].removesuffix('.' + test)}.{test}{unittest[2]}"
    if header.startswith("--- FAIL"):
        return f"{report.package}::{test}/{case}".rstrip("/").removeprefix("::")
    if header.startswith("---- "):
        return header.split()[1]
    if case.startswith("# "):
        return f"{case[2:]} > {test}"
    return " > ".join(filter(None, [re.sub(r" \([\d.]+ ?m?s\)$", "", test), case]))


def _first_message(header: str, body: list[str]) -> Error:
    """For frameworks that give a failed assertion no class."""
    body = [line for line in body if not re.match(_SAYS_NOTHING, line)]
    if not body:
        return Error(header, ASSERTION if header.startswith("[") else "")
    if header.startswith("["):
        return Error(header, ASSERTION)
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
    return [exception(f"{fields['name']}: {fields['error']}"[:LONGEST_LINE])]
