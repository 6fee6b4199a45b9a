"""The errors in pytest's reports, each with its test's name."""

import re
from collections import defaultdict
from itertools import takewhile

from regbisect.runner.output.errors import SOURCE, Error, exception, known_errors
from regbisect.search.failure import MISSING

_HEADER = r"_+ (?!_ )(.+?) _+$"
_SUMMARY = r"(?:(FAILED|ERROR)|SUBFAILED(.+?)) (\S+\.py(?:::[^\s\[]+(?:\[.*?\])?)?)(?: - (.*))?$"
_SUBTEST = r"(?<=[\w\]]) (?=\(.*\)$|\[.*\](?: \(.*\))?$)"  # between a test's name and its subtest's


def pytest_errors(lines: list[str]) -> list[Error]:
    shape = re.compile(f"{_HEADER}|{_SUMMARY}")
    headings = [(at, m) for at, line in enumerate(lines) if (m := shape.match(line))]
    starts = [at for at, _ in headings] + [len(lines)]
    errors: list[Error] = []
    reports: defaultdict[tuple[str, str], list[range]] = defaultdict(list)  # places in `errors`
    with_subtests = {match[4] for _, match in headings if match[3]}
    for (at, match), end in zip(headings, starts[1:], strict=True):
        title, outcome, subtest, node, message = match.groups()
        if title:
            file = title.partition("ERROR collecting ")[2]
            name = file or re.sub(r"^ERROR at \w+ of ", "", title)
            function, *subtests = re.split(_SUBTEST, name, maxsplit=1)
            test, case = ("", "") if file else _name(function, ".")
            case, place = " ".join([case, *subtests]).strip(), ""
            found = _errors_in_report(lines[at + 1 : end])
            report = "\n".join(lines[at + 1 : end]).partition("\n=====")[0]
            report += "\nfailed on setup" if title.startswith("ERROR at setup") else ""
            if found:
                reports[test, case].append(range(len(errors), len(errors) + len(found)))
        else:
            name, report = f"{node} {subtest or ''}".strip(), ""
            place, _, inside = node.partition("::")
            test, case = _name(inside, "::")
            case, place = f"{case} {subtest or ''}".strip(), place if test else ""
            if reports[test, case]:
                # Only the summary has the file's name. The reports come in the same order.
                for number in reports[test, case].pop(0):
                    errors[number] = errors[number]._replace(name=name, place=place)
                continue
            if name in with_subtests and (not message or message.startswith("contains")):
                continue  # it only sums them up
            # It is cut to the terminal's width, so it only stands in for a report.
            found = [Error(lines[at], MISSING if outcome == "ERROR" and not test else "")]
            if message and not re.fullmatch(r"[\w.]*\.\.\.", message):
                found = [exception(message)]
        errors += [
            e._replace(test=test, case=case, name=name, report=report, place=place) for e in found
        ]
    return errors


def _name(text: str, separator: str) -> tuple[str, str]:
    """The function; and its classes and parameters."""
    path, bracket, parameters = text.partition("[")
    *classes, function = path.split(separator)
    return function, ".".join(classes) + bracket + parameters


def _errors_in_report(lines: list[str]) -> list[Error]:
    """The last exception comes first, and then those that led to it."""
    errors: list[Error] = []
    code, told = "", False
    for at, line in enumerate(lines):
        if re.match(r"-+ Captured |={3,} ", line):
            return errors[::-1] or known_errors(lines[:at])
        if not _is_marked(line):
            code, told = line[1:] if line.startswith(SOURCE) else code, False
        elif not told and line != "E":
            error = exception(line[1:])
            if error.kind:  # a SyntaxError comes after the lines that show its place
                marked = [
                    each[1:].strip() for each in takewhile(_is_marked, lines[at + 1 : at + 9])
                ]
                more = takewhile(lambda each: not each.startswith("assert "), marked)
                errors.append(error._replace(code=code, more=tuple(more)))
                told = True
    return errors[::-1] or known_errors(lines)


def _is_marked(line: str) -> bool:
    return line == "E" or line.startswith("E  ")
