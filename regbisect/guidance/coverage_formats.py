"""The lines that ran, from the reports of coverage tools."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from regbisect.errors import RegbisectError

Lines = Iterator[tuple[str, int]]  # each with its file
_LONGEST_BLOCK = 10_000  # lines
_DAMAGE = ParseError, ValueError, ArithmeticError, LookupError, TypeError, AttributeError


def lines_that_ran(text: str) -> dict[str, set[int]] | None:
    """By file. None if the text is no coverage report."""
    for name, pattern, read in _FORMATS:
        if not re.search(pattern, text):
            continue
        lines = defaultdict(set)
        try:
            for path, number in read(text.lstrip()):
                lines[path].add(number)
        except _DAMAGE as error:
            raise RegbisectError(
                f"this {name} report cannot be read: {error}. Write it anew, or as lcov."
            ) from None
        if not lines:
            raise RegbisectError(
                f"this {name} report has no line that ran. Make it from the failing run."
            )
        return lines
    return None


def _lcov(text: str) -> Lines:
    path = ""
    for row in text.splitlines():
        if row.startswith("SF:"):
            path = row[3:].strip()
        elif ran := re.match(r"DA:(\d{1,9}),0*[1-9]", row):
            yield path, int(ran[1])


def _go(text: str) -> Lines:
    for path, first, last in re.findall(r"(?m)^(.+):(\d+)\.\d+,(\d+)\.\d+ \d+ [1-9]\d* *$", text):
        yield from ((path, n) for n in range(int(first), int(last) + 1)[:_LONGEST_BLOCK])


def _xml(text: str) -> Element:
    from defusedxml.ElementTree import fromstring

    root: Element = fromstring(text)
    return root


def _lines_in(element: Element, path: str, number: str, count: str) -> Lines:
    """`number` and `count` are the names of those attributes."""
    for line in element.iter("line"):
        if float(line.get(count, "0")):
            yield path, int(line.get(number, ""))


def _cobertura(text: str) -> Lines:
    for each in _xml(text).iter("class"):
        yield from _lines_in(each, each.get("filename", ""), "number", "hits")


def _clover(text: str) -> Lines:
    for file in _xml(text).iter("file"):
        yield from _lines_in(file, file.get("path", file.get("name", "")), "num", "count")


def _jacoco(text: str) -> Lines:
    for package in _xml(text).iter("package"):
        for file in package.iter("sourcefile"):
            yield from _lines_in(file, f"{package.get('name')}/{file.get('name')}", "nr", "ci")


def _coverage_py(text: str) -> Lines:
    for path, file in json.loads(text)["files"].items():
        yield from ((path, int(number)) for number in file["executed_lines"])


def _istanbul(text: str) -> Lines:
    files: dict[str, Any] = json.loads(text)
    for path, file in files.items():
        for key, statement in file["statementMap"].items():
            if file["s"][key]:
                yield path, int(statement["start"]["line"])


def _not_read(_text: str) -> Lines:
    raise ValueError("its format is not supported")


_XML, _JSON = r"(?s)\A\s*(?=<).{0,2000}?", r'(?s)\A\s*\{\s*(?=").*'
_FORMATS: tuple[tuple[str, str, Callable[[str], Lines]], ...] = (
    ("lcov", r"(?m)^SF:.*\n(?:[A-Z]+:.*\n)*DA:\d", _lcov),
    ("Go coverage", r"\A\s*mode: (?:set|count|atomic)\s*(?:\n|\Z)", _go),
    ("Clover", _XML + r"<coverage\b[^>]*>\s*<project\b", _clover),
    ("Cobertura", _XML + "<coverage", _cobertura),
    ("JaCoCo", _XML + r"<report\b[^>]*>\s*<(?:sessioninfo|package|group)\b", _jacoco),
    ("coverage.py JSON", _JSON + '"executed_lines"', _coverage_py),
    ("Istanbul JSON", _JSON + '"statementMap"', _istanbul),
    ("gcov JSON", _JSON + '"(?:gcovr/format_version|gcc_version)"', _not_read),
    ("llvm-cov JSON", _JSON + r'"llvm\.coverage\.json\.export"', _not_read),
    ("Istanbul summary", r'\A\{"total": ?\{"lines":', _not_read),
    ("JaCoCo CSV", r"\AGROUP,PACKAGE,CLASS,", _not_read),
)
