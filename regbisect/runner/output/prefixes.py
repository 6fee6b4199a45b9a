"""Taking off what another program put before each line: a time, or a container's name."""

import re
from collections import Counter

from regbisect.runner.output.error_search import find_errors

_MOST_FIELDS = 5
_FIELD = re.compile(r"[ \t]*(\S{1,80})(?: |$)( *\|(?: |$))?")


def without_prefix(text: str) -> str:
    """What most lines begin with may also be the tool's own. It goes only if more errors show."""
    best, most = text, None
    lines, prefix = text.split("\n"), ""
    for _ in range(_MOST_FIELDS):
        shape = _commonest_first_field(lines)
        if shape is None:
            break
        prefix += shape
        lines = [_without_field(line, shape) for line in lines]
        if prefix.isalpha():  # mere words so far
            continue
        most = most or _recognized(text)
        shorter = "\n".join(lines)
        if (found := _recognized(shorter)) > most:
            best, most = shorter, found
    return best


def _commonest_first_field(lines: list[str]) -> str | None:
    shapes = Counter(_shape(_FIELD.match(line)) for line in lines if line.strip())
    for shape, count in shapes.most_common(1):
        if shape and 2 * count >= shapes.total():
            return shape
    return None


def _shape(field: re.Match[str] | None) -> str:
    if field is None:
        return ""
    if field[2]:  # each service has its own name before the bar
        return "|"
    return re.sub(r"\d+", "0", field[1])


def _without_field(line: str, shape: str) -> str:
    field = _FIELD.match(line)
    return line[field.end() :] if field and _shape(field) == shape else line


def _recognized(text: str) -> tuple[bool, bool, bool]:
    errors = find_errors(text)
    return (
        any(error.test and error.kind for error in errors),
        any(error.test for error in errors),
        any(error.kind for error in errors),
    )
