"""--ask: the user gives the verdict."""

import os
import select
import termios
from collections.abc import Callable
from contextlib import suppress

from regbisect.runner.job import Job
from regbisect.runner.process import Interrupted, Stopped
from regbisect.runner.terminal import KEYBOARD, write_to_screen
from regbisect.search.results import Verdict


class TakenBack(Stopped):
    """The user has asked to undo their last answer, in place of giving this one."""


def ask_for_verdict(
    job: Job, status: int | None, should_stop: Callable[[], bool]
) -> Verdict | None:
    """None if the command is to run again."""
    words = [*job.words, "again", *(["undo"] if job.can_undo else []), "quit"]
    ended = f"It exited with {status}. " if status else ""
    with suppress(termios.error):  # keys that were meant for the program are no answer
        termios.tcflush(KEYBOARD, termios.TCIFLUSH)
    write_to_screen(f"{ended}{_question(words)}".encode())
    while (word := _meant(_read_line(should_stop), words)) is None:
        write_to_screen(f"Type a word or its first letter. {_question(words)}".encode())
    if word == "quit":
        raise Interrupted
    if word == "undo":
        raise TakenBack
    return None if word == "again" else job.words.get(word) or Verdict(word)


def _question(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}? "


def _meant(typed: str, words: list[str]) -> str | None:
    """Beside the user's own terms, `good` and `bad` always say whether it works."""
    typed = typed.strip().lower()
    matches = [word for word in words if word.lower() == typed]
    matches = matches or [word for word in words if typed and word.lower().startswith(typed)]
    if not matches and typed in list(Verdict):
        return typed
    return matches[0] if len(matches) == 1 else None


def _read_line(should_stop: Callable[[], bool]) -> str:
    while not select.select([KEYBOARD], [], [], 0.05)[0]:
        if should_stop():
            write_to_screen(b"\n")
            raise Stopped
    with suppress(OSError):
        if line := os.read(KEYBOARD, 4096):
            return line.decode(errors="replace")
    write_to_screen(b"\n")
    raise Interrupted
