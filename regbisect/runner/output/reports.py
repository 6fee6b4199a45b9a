"""The errors in the reports that test frameworks give on failed tests, each with its name."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, takewhile

from regbisect.runner.output.errors import LONGEST_LINE, Error, exception, known_errors
from regbisect.search.failure import ASSERTION

_NEXTEST = r"(?:FAIL|TIMEOUT|SIG[A-Z]+|ABORT) \[ *[\d.]+s\] +(?:\( *\d+/\d+\) +)?"
# How a report begins. The groups are the test's name and, in some, its class or parameters.
_HEADERS = (
    r"(?:FAIL|ERROR): (\w+) \((?:[a-z_]\w*\.)*(\w+(?=[.)]).*)",  # unittest
    r"--- FAIL: ([^\s/]+)/?(\S*)",  # Go
    r"---- (?:\S+::)?(.+) stdout ----$",  # Rust
    r"● (?!Console$)(.+)",  # Jest
    r"FAIL +(?:\|\S+\| +)?\S+ (?:> (.+)|(\[) \S+ \]$)",  # Vitest
    rf"{_NEXTEST}\S+ (\S+)$",
    r"✖ (.+) \([\d.]+ms\)$",  # node --test
    r"not ok\b(?!.*# (?i:TODO|SKIP))(?: \d+)?(?: -)? ?(.*)",  # TAP
    r"# +Failed test '(.*)'",  # prove
    r"# +Failed test at (\S+) line \d+",  # the same with no name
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
    r"|test at \S+:\d+:\d+$|Failed examples:$|Summary \[|\d+/\d+ Test +#"
    r"|Ran \d+ test|Finished in |Tests run: |Test Suites: |\d+\.\.\d+$|\[INFO\]|\[[-= A-Z]{10}\] "
    r"(?<!ERROR   \] )(?<!LINE   \] )"
)
# ctest and Meson run whole programs, whose own reports say more.
_PROGRAM_FAILED = (
    r"\d+/\d+ Test +#\d+: (.+?) \.*(?:\*\*\*(?:Failed|Exception|Timeout)|Subprocess|Child)"
    r"|\d+/\d+ (.+?) +(?:FAIL|TIMEOUT) +[\d.]+s"
)
# The lines that say where the following tests are: Jest's, Node's and ctest's.
_PLACE = (
    r"FAIL +(?:\S+ +)?(\S+\.[cm]?[jt]sx?)(?: \(.*\))?$|test at (?:file://)?(\S+):\d+:\d+$"
    r"|Start +\d+: (.+)|\d+/\d+ Test +#\d+: (.+?) \.*(?:\*\*\*|Subprocess|Child)"
)
_PLACE_IN_HEADER = (
    rf"{_NEXTEST}(\S+)|FAIL +(?:\|\S+\| +)?(\S+) [>\[]|(\w[\w:]*)#test_"  # Vitest, minitest
    r"|(?=.*<<< )(?:[\w$]+\(([\w.$]+)\) |([\w.$]+)\.[\w$]+\S* )"  # Maven
    r"|(?:FAIL|ERROR): \w+ \(((?:[a-z_]\w*\.)*[a-z_]\w*)\.[A-Z]"  # unittest
)
_SAYS_NOTHING = r"(?:\S+:\d+|unknown file): (?:Failure|FAILED:)$|Failure/Error:|Message:$"


@dataclass
class _Report:
    header: str
    test: str
    case: str
    body: list[str]
    place: str  # its file, class or package
    groups: tuple[str, ...]


def reported_errors(lines: list[str]) -> list[Error]:
    reports = _reports(lines)
    _add_rspecs_files(reports, lines)
    if any(report.place and report.header.startswith("✖") for report in reports):
        reports = [report for report in reports if report.place]  # Node lists each twice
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
    comment, header_ends, place = "", 0, ""
    groups: list[str] = []  # those of Node that are open
    for at, line in enumerate(lines):
        if at < header_ends:
            continue
        if match := re.match(_PLACE, line):
            place = match[match.lastindex or 0].removeprefix("./")
        if line.startswith("# Subtest: "):
            groups.append(line.removeprefix("# Subtest: "))
        elif groups and re.match(r"(?:not )?ok \d", line):
            groups.pop()
        if match := header.match("\n".join(lines[at : at + 11])):
            test, case, *_ = *(group for group in match.groups() if group is not None), ""
            # Vitest gives one report for the tests that have the same error.
            is_shared = line.startswith("FAIL ") and reports and reports[-1].header == lines[at - 1]
            body = body if is_shared else printed.get(f"{test}/{case}".rstrip("/"), [])
            if line.startswith("not ok") and "operator: " in "".join(lines[at + 2 : at + 3]):
                case = comment  # tape gives the test's name before its assertions
            own = _own_place(line, lines[at + 1 : at + 6])
            report = _Report(line, test, " ".join(case.split()), body, own or place, (*groups,))
            if not re.match(_NEXTEST, line) or all(r.header != line for r in reports):
                reports.append(report)
            header_ends = at + 1 + match[0].count("\n")
        elif match := starts.match(line):
            body = printed.setdefault(match[1] or match[2], [])
        elif end.match(line):
            body = []
            for report in reports if line.startswith("FAIL\t") else ():
                report.place = report.place or line.split()[1]
        else:
            if reports and re.match(_NEXTEST, reports[-1].header) and " panicked at " in line:
                body = reports[-1].body  # it comes after the test program's own last lines
            body.append(line)
            comment = line if line.startswith("# ") else comment
            for announcement, numbered in announces.items():
                if announcement.match(line):
                    header = re.compile("|".join([*_HEADERS, numbered]), re.MULTILINE)
    return reports


def _own_place(header: str, following: list[str]) -> str:
    if match := re.match(_PLACE_IN_HEADER, header):
        return match[match.lastindex or 0]
    if header.startswith("not ok"):
        locations = (re.match(r"location: '(?:file://)?(.+):\d+:\d+'$", line) for line in following)
        return next((location[1] for location in locations if location), "")
    return ""


def _add_rspecs_files(reports: list[_Report], lines: list[str]) -> None:
    """It gives them at the end, in the same order."""
    files = defaultdict(list)
    for line in lines:
        if match := re.match(r"rspec '?(?:\./)?(\S+?)(?::\d+|\[[\d:]+\])'? # (.*)", line):
            files[match[2]].append(match[1])
    for report in reports:
        if files.get(report.test):
            report.place = files[report.test].pop(0)


def _only_sums_up(report: _Report, reports: list[_Report], lines: list[str]) -> bool:
    """A test fails with its subtest, so two failures would have it in common."""
    if report.header.startswith("--- FAIL"):
        inside = f"{report.case}/".lstrip("/")
        return any(
            (other.place, other.test) == (report.place, report.test)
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
    name, place = _full_name(report), report.place
    if test in ("Test suite failed to run", "[", place) or "_FailedTest" in header:
        name, test, case, place = test if "_FailedTest" in header else place, "", "", ""
        name = "".join(re.findall(r"_FailedTest\.(.+)\)", header)) or name
        body = [line for line in body if "Failed to import test module" not in line]
    if header.startswith(("not ok", "#")):
        errors = _tap_errors(body) or [
            Error(", ".join([header.lstrip("# "), *_got_and_expected(body)]))
        ]
    else:
        errors = known_errors(body) or [_first_message(header, body)]
    # The name outlives a change of the assertion's text.
    errors = [error._replace(check="", report="\n".join(body)) for error in errors]
    return [error._replace(test=test, case=case, name=name, place=place) for error in errors]


def _full_name(report: _Report) -> str:
    header, test, case = report.header, report.test, report.case
    if unittest := re.match(r"(?:FAIL|ERROR): \w+ \(([\w.]+)\)(.*)", header):
        return f"{unittest[1].removesuffix('.' + test)}.{test}{unittest[2]}"
    if header.startswith("--- FAIL"):
        name = f"{test}/{case}".rstrip("/")
    elif header.startswith("---- "):
        name = header.split()[1]
    elif case.startswith("# "):
        name = f"{case[2:]} > {test}"
    else:
        test = re.sub(r" \([\d.]+ ?m?s\)$", "", test)
        name = " > ".join(filter(None, [*report.groups, test, case]))
    return f"{report.place}::{name}" if report.place else name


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


def _got_and_expected(body: list[str]) -> list[str]:
    """As Perl's Test::More prints them."""
    values = (re.match(r"# +((?:got|expected): .*)", line) for line in body[:4])
    return [value[1][: LONGEST_LINE // 3] for value in values if value]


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
