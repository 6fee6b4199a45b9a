"""Reading how a test failed from its log."""

import os
import re
import signal
from contextlib import suppress
from pathlib import Path

from regbisect.runner.output.builds import build_failure
from regbisect.runner.output.error_search import find_errors
from regbisect.runner.output.errors import Error
from regbisect.runner.output.go import as_plain_go
from regbisect.runner.output.prefixes import without_prefix
from regbisect.runner.output.remarks import remarks
from regbisect.runner.output.signatures import signatures
from regbisect.search.failure import BUILD, MISSING, SIGNAL, SYNTAX, Failure, Signature

HEAD_BYTES = 32 * 1024  # where a compiler's first error is
TAIL_BYTES = 96 * 1024
_MOST_OF_A_PART = 4 << 20
GAP = "\n[... the middle of the output is left out ...]\n"

_ESCAPES = r"\x1b(?:\[[0-?]{0,40}[ -/]?[@-~]|\][^\x07\x1b\n]{0,300}(?:\x07|\x1b\\)|\(B)"


_SYNTAX_ERRORS = SYNTAX, "IndentationError", "TabError"
_WHILE_IMPORTING = re.compile(
    r"(?m)^_+ ERROR collecting |^ImportError while loading conftest"
    r"|, in <module>\n +(?:from \S+ )?import [^\n]*\n(?: +[~^]+\n)? +File "
)


def read_failure(log: Path, start: int, status: int | None) -> Failure | None:
    """How the command failed whose output begins at `start`. `status` is None after a timeout."""
    text = without_prefix(read_ends(log, start))
    errors = find_errors(text)
    # Once a test has failed by name, a build that it ran was part of that test.
    broken_build = None if any(error.test for error in errors) else build_failure(text)
    if broken_build and not any(error.kind for error in errors):
        errors = [Error(broken_build, BUILD, broken_build)]
    if name := _signal_name(status):
        killed = Error(name, SIGNAL)
        if not errors or errors[0].kind == SIGNAL:
            errors = [killed, *errors[1:]]
        elif not errors[0].kind:
            errors.insert(len(errors) if text.rstrip().endswith(errors[0].line) else 0, killed)
    is_understood = broken_build or any(error.test and error.kind for error in errors)
    remarked = {} if is_understood else remarks(text, errors)
    errors = errors or [Error(line) for line in remarked.values()]
    if not errors:
        return None
    if status is None:  # what it printed before it hung need not be why
        return Failure(errors[0].line)
    if any(error.kind != SIGNAL and error.kind for error in errors):
        # The signal is only how that error ended the program, as many others would.
        errors = [error for error in errors if error.kind != SIGNAL]
    all_seen = GAP not in text or "short test summary info" in text.partition(GAP)[2]
    found = signatures(errors, all_seen=all_seen)
    cannot_build = broken_build is not None and errors[0].kind in (BUILD, MISSING)
    cannot_run, cannot_import = _cannot_run(errors), _cannot_import(errors, text)
    return Failure(errors[0].line, found, cannot_run, cannot_build, cannot_import, tuple(remarked))


def read_harmless(log: Path, start: int) -> tuple[str, ...]:
    """The signatures and remarks in the output of a run that passed."""
    seen = read_failure(log, start, 0)
    if seen is None:
        return ()
    # A test that failed by name is not harmless just because the command let it go.
    unnamed = [each for each in seen.signatures if not Signature.decode(each).test]
    return (*unnamed, *seen.remarks)


def read_ends(log: Path, start: int = 0, most: int = HEAD_BYTES + TAIL_BYTES) -> str:
    """The output from `start` on, as a terminal would show it, less the middle if it is long."""
    try:
        with log.open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(start)
            if size - start <= most:
                return _clean(file.read(most))
            head = file.read(HEAD_BYTES)
            file.seek(size - TAIL_BYTES)
            tail = file.read(TAIL_BYTES)
    except OSError:  # a test may delete its own log
        return ""
    # Part of a line could be taken for another error.
    return _clean(head[: head.rfind(b"\n") + 1]) + GAP + _clean(tail[tail.find(b"\n") + 1 :])


def read_part(log: Path, start: int, stop: int) -> str:
    """As a terminal would show it. If it is very long, only its end."""
    start = max(start, stop - _MOST_OF_A_PART)
    with suppress(OSError), log.open("rb") as file:
        file.seek(start)
        return _clean(file.read(stop - start))
    return ""


def error_lines(text: str) -> list[str]:
    """The lines that tell the errors, the most telling first."""
    return list(dict.fromkeys(error.line for error in find_errors(without_prefix(text))))


def without_escapes(text: str) -> str:
    return re.sub(_ESCAPES, "", text)


def _clean(data: bytes) -> str:
    text = without_escapes(data.decode(errors="replace"))
    if "\r" in text:  # a progress bar overwrites its line
        text = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in text.split("\n"))
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", as_plain_go(text))


def _signal_name(status: int | None) -> str:
    if status is None or 0 <= status <= 128:
        return ""
    try:
        number = signal.Signals(-status if status < 0 else status - 128)
    except ValueError:
        return ""
    return f"{number.name} ({signal.strsignal(number)})"


def _cannot_run(errors: list[Error]) -> bool:
    # A test that started and then missed a name in a module did run.
    if any(error.test and "cannot import name" in error.line for error in errors):
        return False
    return errors[0].kind == MISSING and all(e.kind == MISSING or not e.test for e in errors)


def _cannot_import(errors: list[Error], text: str) -> bool:
    if any(error.test for error in errors):  # so some test did run
        return False
    if errors[0].kind in _SYNTAX_ERRORS:
        return True
    last_traceback = text.rpartition("Traceback (most recent call last):")[2]
    return bool(_WHILE_IMPORTING.search(last_traceback))
