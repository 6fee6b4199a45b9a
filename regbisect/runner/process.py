"""Running a user's command so that none of its processes outlives it, or us."""

import os
import re
import select
import shlex
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from regbisect.background import in_background
from regbisect.runner.terminal import Terminal, lent_terminal

_GRACE = 2.0  # between SIGTERM and SIGKILL, for make to delete a half-written target
_SETTING = re.compile(r"[A-Za-z_][A-Za-z0-9_]*=")

# A guard in the command's process group waits on a pipe from us. If we die, even by SIGKILL, the
# pipe closes and the guard kills the group. Forked twice, it is no child for the command to await.
# A terminal that this shell opens becomes that of its session.
_GUARDED = (
    'exec 3<&0 <>"$2"; ( (read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & ); '
    'exec /bin/sh -c "$1" 3<&-'
)


class Stopped(Exception):
    """The command was ended because its result is no longer wanted."""


class Interrupted(Stopped):
    """By a key that the user pressed while a command or a question had the terminal."""


@dataclass(frozen=True)
class Shell:
    folder: Path
    env: Mapping[str, str]
    log: Path
    should_stop: Callable[[], bool]
    has_terminal: bool = False

    def run(self, script: str, timeout: float | None = None) -> int | None:
        """The status as a shell reports it, 128 + N for signal N; or None after a timeout."""
        # Output goes straight to the log: no pipe to fill memory, or for a daemon to hold open.
        with ExitStack() as stack:
            log = stack.enter_context(self.log.open("ab", buffering=0))
            terminal = stack.enter_context(lent_terminal(log)) if self.has_terminal else None
            status = self._run(script, timeout, terminal.descriptor if terminal else log, terminal)
        if terminal and terminal.ctrl_c_at:
            raise Interrupted
        return status

    def _run(
        self, script: str, timeout: float | None, output: int | BinaryIO, terminal: Terminal | None
    ) -> int | None:
        stdin = terminal.path if terminal else os.devnull
        all_gone, alive = os.pipe()
        try:
            with open(alive, "wb"):
                process = subprocess.Popen(
                    ["/bin/sh", "-c", _GUARDED, "sh", script, stdin],
                    cwd=self.folder,
                    env=self.env,
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                    pass_fds=[alive],
                )
            with process:
                try:
                    return self._wait(process, timeout, terminal)
                finally:
                    _signal_group(process, signal.SIGTERM)
                    watch = select.poll()  # select() cannot take a descriptor above 1,023
                    watch.register(all_gone, select.POLLIN)
                    watch.poll(_GRACE * 1000)
                    _signal_group(process, signal.SIGKILL)
        finally:
            os.close(all_gone)

    def _wait(
        self, process: subprocess.Popen[bytes], timeout: float | None, terminal: Terminal | None
    ) -> int | None:
        deadline = time.monotonic() + (timeout or float("inf"))
        ended = in_background(process.wait)  # polling would blur a measured time
        while not self.should_stop():
            if time.monotonic() > (terminal.adjusted(deadline) if terminal else deadline):
                return None
            with suppress(TimeoutError):
                status = ended.result(0.02)
                return status if status >= 0 else 128 - status
        raise Stopped


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


def as_script(command: Sequence[str], folder: Path) -> str:
    """Arguments are quoted, as git does. A single one is a script, unless it names a file."""
    is_script = len(command) == 1 and not os.path.isfile(folder / command[0])
    if is_script:
        return command[0]
    settings = [word.partition("=") for word in takewhile(_SETTING.match, command)]
    words = [f"{name}={shlex.quote(value)}" for name, _, value in settings]
    return " ".join([*words, *map(shlex.quote, command[len(settings) :])])


def words_of(command: Sequence[str]) -> list[str]:
    """The arguments, and the words within them, that might name files."""
    words = list(command)
    for argument in command:
        lexer = shlex.shlex(argument, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        with suppress(ValueError):
            words += list(lexer)
    return list(dict.fromkeys(words))
