"""The errors whose form we know: exceptions, assertions, panics, and a compiler's."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from regbisect.runner.output import error_patterns as patterns
from regbisect.search.failure import ASSERTION, BUILD, MISSING, SANITIZER, SIGNAL, SYNTAX

LONGEST_LINE = 300  # which also bounds the time that any pattern can take
SOURCE = "> "  # how pytest marks the statement that failed, and so do we
_MOST_MORE = 10


class Error(NamedTuple):
    line: str
    kind: str = ""  # as in Signature
    message: str = ""  # the line less its kind and place
    test: str = ""
    code: str = ""  # the statement that failed
    case: str = ""  # as in Signature
    check: str = ""  # likewise
    more: tuple[str, ...] = ()  # the message's further lines
    name: str = ""  # of the test or its file, as its runner would be given it
    report: str = ""  # all that was printed about that test
    place: str = ""  # the test's file, class or package


def lines_of(text: str) -> list[str]:
    """Stripped, and none empty. A traceback's source is marked, as it may read like an error."""
    lines, frame_indent = [], None
    for raw in text.split("\n"):
        line = raw.strip()
        if not line:
            continue
        indent = raw.index(line[0])
        line = _shortened(line) if len(line) > LONGEST_LINE else line
        if line.startswith('File "'):
            frame_indent = indent
        elif frame_indent is not None and indent > frame_indent:
            if not line.strip("^~ "):
                continue
            line = SOURCE + line
        else:
            frame_indent = None
        lines.append(line)
    return lines


def _shortened(line: str) -> str:
    """Ruby names the error's class at the end of its line."""
    ending = re.search(r" \([A-Z][\w:]*\)$", line[-80:])
    line = with_short_paths(line[: 4 * LONGEST_LINE])
    if len(line) <= LONGEST_LINE or ending is None:
        return line[:LONGEST_LINE]
    return f"{line[: LONGEST_LINE - len(ending[0]) - 3]}...{ending[0]}"


def with_short_paths(line: str) -> str:
    """Each absolute path of several folders keeps only the last, and its file."""
    return re.sub(r"(?<![\w./:-])(?:/[\w.@+~-]+){2,}(?=(?:/[\w.@+~-]+){2})", "...", line)


def recognize(line: str) -> Error | None:
    missing = re.search(patterns.NOT_THERE, line)
    for kind, pattern in patterns.ERRORS:
        if match := re.match(pattern, line):
            groups = match.groupdict("")
            name = groups.get("class", "")
            kind += patterns.CLASS_KINDS.get(name, name)
            shown = re.sub(r"^==\d+==| on (?:unknown )?address 0x.*", "", line)
            if missing and kind != ASSERTION:
                kind = MISSING
            return Error(shown, kind, groups.get("text", ""), check=groups.get("check", ""))
    return Error(line, MISSING, line) if missing else None


def exception(line: str) -> Error:
    """For a line that Python printed as an exception, whatever its class is called."""
    line = line.strip()
    if line.startswith("assert "):
        return Error(line, ASSERTION, line)
    if match := re.match(r"(?:[\w<>]+\.)*([A-Za-z]\w*)(?:$|: ?(.*))", line):
        return Error(line, patterns.CLASS_KINDS.get(match[1], match[1]), match[2] or "")
    return recognize(line) or Error(line)


def known_errors(lines: list[str]) -> list[Error]:
    return ranked(dict(errors_by_line(lines)))


def errors_by_line(lines: list[str]) -> Iterator[tuple[int, Error]]:
    """Each with the index of its line."""
    hint = re.compile(patterns.HINTS)
    told = -1
    for at, line in enumerate(lines):
        if at <= told or line.startswith(SOURCE):
            continue
        if line.startswith('File "'):
            if found := _after_last_frame(lines, at):
                told = found[0]
                yield found
        elif hint.search(line.lower()) and (error := _error_at(lines, at)):
            yield at, error


def _after_last_frame(lines: list[str], frame: int) -> tuple[int, Error] | None:
    """After a Python traceback's last frame come its source and the exception."""
    source = list(takewhile(lambda line: line.startswith(SOURCE), lines[frame + 1 : frame + 30]))
    code = " ".join(line.removeprefix(SOURCE) for line in source)
    first = frame + 1 + len(source)
    for at, line in enumerate(lines[first : first + 3], first):
        if line.startswith('File "'):
            break
        if re.match(r"(?:[\w<>]+\.)*[A-Z]\w*[a-z]\w*(?:$|: )|\w+\.[\w.]+: ", line):
            error = exception(line)._replace(code=code, more=_rest_of_message(lines, at))
            return at, error._replace(check=code) if error.kind == ASSERTION else error
    return None


def _error_at(lines: list[str], at: int) -> Error | None:
    line, following = lines[at], lines[at + 1] if at + 1 < len(lines) else ""
    if match := re.match(patterns.RUST_PANIC, line):
        text = match[1] or following or line
        values = [each for each in lines[at + 2 : at + 4] if each.startswith(("left:", "right:"))]
        if text.startswith("assert") and len(values) == 2:
            # Rust does not show the assertion. The right side is mostly what was expected.
            shown = ", ".join([text, *(each[: LONGEST_LINE // 3] for each in values)])
            return Error(shown, ASSERTION, text, check=re.sub(r"\d+", "0", values[1]))
        if text.startswith("assert"):
            return Error(text, ASSERTION, text, check=text.partition("assertion failed: ")[2])
        return Error(text, "panic", text)
    if match := re.match(patterns.CXX_TERMINATE, line):
        text = following.removeprefix("what():").strip() if following.startswith("what():") else ""
        return Error(f"{match[1]}: {text}".removesuffix(": "), match[1].rpartition(":")[2], text)
    if re.match(patterns.PERL_DID_NOT_COMPILE, line):
        return _before_perl_gave_up(lines[max(at - _MOST_MORE, 0) : at])
    if line.startswith("error: ") and following.startswith("--> "):  # rustc
        return Error(line, BUILD, line)
    error = recognize(line)
    if error is None:
        return None
    if line.endswith(("Error:", "equal:")):  # RSpec and Node go on in the next line
        shown = f"{line} {following}"[:LONGEST_LINE]
        error = error._replace(line=shown, message=error.message or following)
    if "[ERR_ASSERTION]" in line:  # Node does not show the assertion, but what it expected
        expected = [each for each in lines[at : at + 80] if each.startswith("expected: ")]
        return error._replace(check="".join(expected[:1]))
    more = _rest_of_message(lines, at)
    ends_at_a_frame = "".join(lines[at + 1 + len(more) :][:1]).startswith("at ")
    return error._replace(more=more) if ends_at_a_frame else error


def _before_perl_gave_up(lines: list[str]) -> Error | None:
    """The first of the errors just above. Each module on the way up then gives up too."""
    first = None
    for line in reversed(lines):
        if re.match(patterns.PERL_DID_NOT_COMPILE, line) or recognize(line):
            return None
        if not re.search(r" at \S+ line \d+", line):
            break
        first = line
    return Error(first, SYNTAX, first.rpartition(" at ")[0]) if first else None


def _rest_of_message(lines: list[str], at: int) -> tuple[str, ...]:
    end = re.compile(patterns.MESSAGE_END)
    return tuple(takewhile(lambda line: not end.match(line), lines[at + 1 : at + 1 + _MOST_MORE]))


def ranked(errors: dict[int, Error]) -> list[Error]:
    """A compiler's or sanitizer's first error causes the rest. Otherwise the last ends the run."""

    def rank(at: int) -> tuple[int, int]:
        error = errors[at]
        if error.kind == BUILD or error.kind.startswith(SANITIZER):
            return 0, at
        return (2 if error.kind == SIGNAL or error.line.startswith("Caused by") else 1), -at

    return [errors[at] for at in sorted(errors, key=rank)]
