"""Which tests failed, from a run's text. Of the others it tells only whether the run ended."""

import re
from pathlib import Path

from regbisect.runner.output.error_search import find_errors
from regbisect.runner.output.prefixes import without_prefix
from regbisect.runner.output.reading import GAP, read_ends
from regbisect.search.suite import SETUP, Case, Suite

LONGEST_TEXT = 2000
_MOST_BYTES = 16 << 20
# The line with which a test program ends. cargo and Maven print one for each that they run.
_END = re.compile(
    r"(?m)^[=\s]*(?:\d+ (?:failed|passed|errors?)\b.* in [\d.]+ ?s|Ran \d+ tests? in |test result: "
    r"|Tests:? +\d.*(?:total|\(\d+\)|Assertions: \d)|\d+ passing\b|\d+ (?:examples?|specs?|runs?), "
    r"|\[=+\] \d+ test.* r[au]n\.|\d+% tests passed|(?:\[doctest\] )?test cases:|Ok: +\d"
    r"|(?:\[\w+\] )?Tests run: \d+.*Skipped: \d+$|[#\N{INFORMATION SOURCE}] tests \d|1\.\.\d+$)"
)
# Go's packages come and go, and nextest repeats a test program's own line with each failure.
_ONE_END_FOR_ALL = re.compile(r"(?m)^(?:FAIL|ok  )\t|^DONE \d+ test|^ *Summary \[")
_STOPPED_EARLY = re.compile(
    r"(?m)^!+ (?:stopping after|Interrupted|KeyboardInterrupt|xdist)|^panic: |^Bail out!"
    r"|^INTERNALERROR>|errors? occurred outside of examples|^ *Cancell?ing due to "
    r"|^ *Summary \[.*\] \d+/\d+ |^Test Suites: .* \d+ of \d+ total|Unhandled Errors? \W"
)
_RAN_NOTHING = re.compile(
    r"(?m)^No tests were found|^Ran 0 tests|^[= ]*(?:no tests ran|\d+ deselected) in "
    r"|^ *Tests:? +\d+ skipped(?:, \d+ total| \(\d+\))$|^ *0 passing|^0 (?:runs|examples),"
    r"|^[#\N{INFORMATION SOURCE}] pass 0$|^DONE 0 tests|\[no tests to run\]"
)
_RAN_SOME = re.compile(r"(?m)^ok  \t(?!.*\[no tests to run\])|\b[1-9]\d* (?:passed|passing)\b")
_COUNTED = re.compile(
    r"(?m)\b(\d{1,9}) (?:passed|failed|passing|failing)\b|^Ran (\d{1,9}) tests? in "
    r"|^[#\N{INFORMATION SOURCE}] (?:pass|fail) (\d{1,9})$|^(\d{1,9}) (?:runs|examples?), "
)
_COUNTED_BUT_NOT_RUN = re.compile(
    r"(?m)(?:skipped|expected failures)=(\d{1,9})|(?:errors|failures?), (\d{1,9}) (?:skips|pending)"
)
# A package of Go's that failed without reaching its end, and a file of Node's that ran no test.
_NOT_ALL_RUN = re.compile(
    r"(?m)^(?:FAIL\n(?:(?:coverage: |exit status ).*\n)*FAIL\t.*|FAIL\t(\S+)"
    r"|(?:ok \d+ -|✔) (\S+\.[cm]?[jt]s)(?: \(.*\))?$)"
)
_PASSED_UNDER_NODE = re.compile(r"(?m)^ *(?:ok \d+ - (?!.*# SKIP)(.+)|✔ (.+) \([\d.]+ms\))$")
_IN_SETUP = re.compile(
    r"(?m)^failed on setup|, in (?:async)?[sS]etUp$|:in [`'](?:\S+#)?setup'"
    r"|cancelledByParent|hookFailed|did not finish before its parent"
)
_SKIPPED = re.compile(
    r"(?m)^(\S+::.+) SKIPPED\b|^\s*--- SKIP: (\S+)|^\[  SKIPPED \] (\S+\.\S+)"
    r"|^\w+ \(([\w.]+)\) \.\.\. skipped|^\s*\d+/\d+ Test +#\d+: (.+?) \.*\*\*\*(?:Not Run|Skipped)"
)


def kind_of(kind: str, report: str) -> str:
    return SETUP if _IN_SETUP.search(report) else kind


def _tests_run(text: str) -> int | None:
    counts = [int(match[match.lastindex or 0]) for match in _COUNTED.finditer(text)]
    left_out = [int(match[match.lastindex or 0]) for match in _COUNTED_BUT_NOT_RUN.finditer(text)]
    return sum(counts) - sum(left_out) if counts else None


def suite_in_text(log: Path, start: int, has_passed: bool, top: Path | None = None) -> Suite:
    """`top` is that of the work tree, which is no part of a test's name."""
    text = read_ends(log, start)
    if GAP in text and (has_passed or any(error.name for error in find_errors(text))):
        text = read_ends(log, start, _MOST_BYTES)
    if not has_passed:
        text = without_prefix(text)
    if top:
        text = text.replace(f"{top.resolve()}/", "").replace(f"{top}/", "")
    skipped = [match[match.lastindex or 0] for match in _SKIPPED.finditer(text)]
    skipped += [f"{m[m.lastindex]}::" for m in _NOT_ALL_RUN.finditer(text) if m.lastindex]
    is_node = bool(re.search(r"(?m)^[#\N{INFORMATION SOURCE}] duration_ms ", text))
    cases: dict[str, Case] = {}
    for error in [] if has_passed else find_errors(text):
        if error.name and error.name not in cases:
            is_listed = is_node and bool(error.test and re.search(r"\.[cm]?[jt]s$", error.place))
            kind, report = kind_of(error.kind, error.report), error.report[-LONGEST_TEXT:]
            cases[error.name] = Case(
                error.name, kind, error.line, report, not error.test, is_listed
            )
    ends = 1 if _ONE_END_FOR_ALL.search(text) else len(_END.findall(text))
    is_whole = GAP not in text and not _STOPPED_EARLY.search(text)
    passed = (a or b for a, b in _PASSED_UNDER_NODE.findall(text)) if is_node else ()
    ran_nothing = (
        not cases and ends < 2 and _RAN_NOTHING.search(text) and not _RAN_SOME.search(text)
    )
    return Suite(
        tuple(cases.values()),
        tuple(name.replace("\\#", "#") for name in passed),
        tuple(skipped),
        ends if is_whole else 0,
        ran=_tests_run(text) if is_whole else None,
        ran_nothing=bool(ran_nothing),
        has_all_failures=True,
    )
