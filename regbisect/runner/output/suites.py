"""Which tests failed, from a run's text. Of the others it tells only whether the run ended."""

import re
from pathlib import Path

from regbisect.runner.output.error_search import find_errors
from regbisect.runner.output.prefixes import without_prefix
from regbisect.runner.output.reading import GAP, read_ends
from regbisect.search.suite import Case, Suite

LONGEST_TEXT = 2000
_MOST_BYTES = 16 << 20
# The line with which a test program ends. cargo and Maven print one for each that they run.
_END = re.compile(
    r"(?m)^[=\s]*(?:\d+ (?:failed|passed|errors?)\b.* in [\d.]+ ?s|Ran \d+ tests? in |test result: "
    r"|Tests:? +\d.*(?:total|\(\d+\)|Assertions: \d)|\d+ passing\b|\d+ (?:examples?|specs?|runs?), "
    r"|\[=+\] \d+ test.* r[au]n\.|\d+% tests passed|(?:\[doctest\] )?test cases:|Ok: +\d"
    r"|(?:\[\w+\] )?Tests run: \d+.*Skipped: \d+$|[#\N{INFORMATION SOURCE}] tests \d|1\.\.\d+$)"
)
_ONE_END_FOR_ALL = re.compile(r"(?m)^FAIL\t")  # Go, whose packages come and go
_STOPPED_EARLY = re.compile(
    r"(?m)^!+ (?:stopping after|Interrupted|KeyboardInterrupt|xdist)|^panic: |^Bail out!"
    r"|\[(?:build|setup) failed\]$|^INTERNALERROR>"
)
_SKIPPED = re.compile(
    r"(?m)^(\S+::.+) SKIPPED\b|^\s*--- SKIP: (\S+)|^\[  SKIPPED \] (\S+\.\S+)"
    r"|^\w+ \(([\w.]+)\) \.\.\. skipped|^\s*\d+/\d+ Test +#\d+: (.+?) \.*\*\*\*(?:Not Run|Skipped)"
)


def suite_in_text(log: Path, start: int, has_passed: bool) -> Suite:
    text = read_ends(log, start)
    if GAP in text and (has_passed or any(error.name for error in find_errors(text))):
        text = read_ends(log, start, _MOST_BYTES)
    if not has_passed:
        text = without_prefix(text)
    skipped = tuple(match[match.lastindex or 0] for match in _SKIPPED.finditer(text))
    cases: dict[str, Case] = {}
    for error in [] if has_passed else find_errors(text):
        if error.name and error.name not in cases:
            report = error.report[-LONGEST_TEXT:]
            cases[error.name] = Case(error.name, error.kind, error.line, report, not error.test)
    ends = 1 if _ONE_END_FOR_ALL.search(text) else len(_END.findall(text))
    is_whole = GAP not in text and not _STOPPED_EARLY.search(text)
    return Suite(tuple(cases.values()), not_run=skipped, ends=ends if is_whole else 0)
