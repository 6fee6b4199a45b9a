"""Each test's outcome, from reports in JUnit's XML and its dialects."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from regbisect.errors import RegbisectError
from regbisect.runner.output.errors import LONGEST_LINE, exception, known_errors, lines_of
from regbisect.runner.output.suites import LONGEST_TEXT, kind_of
from regbisect.search.suite import SHARED, Case, Suite

LARGEST_REPORT = 100 << 20
_NOT_RUN = "disabled", "notrun", "skipped", "ignored"
# XML allows no colours and other control characters, but tools write them.
_CONTROLS = re.compile(
    rb"(?:\x1b|&#27;|&#x1[bB];)\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f]"
    rb"|&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcefBCEF]|1[\da-fA-F]));"
)


def suite_in_reports(files: Sequence[Path], has_passed: bool) -> Suite:
    """A test that fails in one place has failed; unless the run passed, and so did its rerun."""
    failures: list[tuple[Case, str]] = []  # each with its file, if that shows
    passed: dict[str, None] = {}
    not_run: dict[str, None] = {}
    times: Counter[str] = Counter()
    is_whole = True
    for file in files:
        try:
            for name, test in _tests_in(file):
                times[name] += 1
                error = next((each for each in test if _tag(each) in ("failure", "error")), None)
                if error is not None:
                    failures.append((_case(name, error), _file_of(test, error)))
                elif test.get("status") in _NOT_RUN or "skipped" in map(_tag, test):
                    not_run[name] = None
                else:
                    passed[name] = None
        except (ParseError, LookupError, ValueError, OSError):
            is_whole = False  # the tests before that place still count
    failed: dict[str, Case] = {}
    with_subtests = {case.name.rpartition("/")[0] for case, _ in failures if "::Test" in case.name}
    for case, place in failures:
        if case.name not in with_subtests and not (has_passed and case.name in passed):
            name = f"{case.name}{SHARED}{place})" if place and times[case.name] > 1 else case.name
            failed.setdefault(name, replace(case, name=name))
    shared = [name for name in passed if times[name] > 1 and name not in not_run]
    return Suite(
        tuple(failed.values()),
        tuple(name for name in passed if times[name] == 1),
        tuple(not_run),
        int(is_whole and bool(failures or passed)),
        ran=len(failures) + len(passed) if is_whole else None,
        from_reports=True,
        perhaps_passed=tuple(shared),
        ran_nothing=is_whole and bool(files) and not (failures or passed),
        has_all_failures=True,
    )


def _file_of(test: Element, error: Element) -> str:
    """Some runners give tests in two files one name. Only their stack may tell them apart."""
    in_stack = re.search(r"[\w.-]+[._](?:test|spec)\.\w+(?=:\d)", error.text or "")
    return in_stack[0] if in_stack else test.get("file", "").rpartition("/")[2]


def _tests_in(file: Path) -> Iterator[tuple[str, Element]]:
    if file.stat().st_size > LARGEST_REPORT:
        raise RegbisectError(
            f"the report {file} is larger than {LARGEST_REPORT >> 20} MB. Have the tests' output "
            "left out of it, or split it."
        )
    suites = [""]
    try:
        for event, element in iterparse(io.BytesIO(_tidied(file.read_bytes())), ("start", "end")):
            if _tag(element) == "testsuite" and event == "start":
                suites.append(element.get("name", ""))
            elif _tag(element) == "testsuite":
                suites.pop()
            elif _tag(element) == "testcase" and event == "end":
                outer = element.get("classname", suites[-1])
                if outer == "test" and suites[-1]:  # which Node gives to every test
                    outer = " > ".join(filter(None, suites))
                name = f"{outer}::{element.get('name', '')}"
                yield " ".join(name.splitlines()), element
                element.clear()
    except DefusedXmlException:
        raise RegbisectError(
            f"the report {file} declares XML entities, which are never expanded. Use a reporter "
            "that writes none, or leave out --junit."
        ) from None


def _tidied(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    elif declared := re.match(rb"\s*<\?xml[^>]*encoding=['\"](?!(?i:utf))([\w.-]+)", data):
        text = data.decode(declared[1].decode(), errors="replace")
    else:
        text = data.decode("utf-8-sig", errors="replace")
    return _CONTROLS.sub(b"", re.sub(r"^\s*<\?xml[^>]*>", "", text).encode())


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _case(name: str, error: Element) -> Case:
    message, text = error.get("message", ""), (error.text or "")[-LONGEST_TEXT:]
    is_file = message == "collection failure"  # pytest's words
    lines = lines_of(f"{message}\n{error.text or ''}"[:LONGEST_TEXT])[:3]
    if is_file:
        lines = [line[1:].strip() for line in lines_of(text) if line.startswith("E ")][-1:]
    known = known_errors(lines[:1])
    if not known and lines and (is_file or lines[0].startswith("assert ")):
        known = [exception(lines[0])]
    line = lines[0][:LONGEST_LINE] if lines else ""
    return Case(
        name, kind_of(known[0].kind if known else "", f"{message}\n{text}"), line, text, is_file
    )
