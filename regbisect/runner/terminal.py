"""--terminal: a command gets a pseudo-terminal, which is joined to the user's own.

So its output can be logged, and Ctrl-C and Ctrl-Z reach regbisect whatever the command does.
"""

import os
import re
import select
import signal
import termios
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from regbisect.errors import RegbisectError

KEYBOARD = 0
_CONTROL_KEYS = 6  # their place among a terminal's attributes
_MODE = re.compile(rb"\x1b\[\?([\d;]+)([hl])")
# What a program that was ended may leave switched on: cursor keys, the mouse, focus reports,
# the second screen and bracketed paste. And what it may leave off: wrapping, and the cursor.
_USUALLY_OFF = 1, 47, 1000, 1002, 1003, 1004, 1006, 1047, 1049, 2004
_USUALLY_ON = 7, 25
_USUAL = {b"%d" % mode: b"l" for mode in _USUALLY_OFF} | {b"%d" % m: b"h" for m in _USUALLY_ON}
_RESETS = {  # each with the output that makes it necessary
    b"\x1b[0m": rb"\x1b\[[\d;:]+m",  # colours
    b"\x1b>": rb"\x1b=",  # the keypad
    b"\x1b7\x1b[r\x1b8": rb"\x1b\[[\d;]+r",  # a scroll region; the cursor stays where it is
}


def refuse_if_there_is_none() -> None:
    if not os.isatty(KEYBOARD):
        raise RegbisectError(
            "--terminal and --ask need a terminal, and stdin is not one. Run this in a terminal, "
            "or search without them."
        )


def write_to_screen(data: bytes) -> None:
    """stdout is kept for the result, and stderr may go to a file."""
    with suppress(OSError):
        while data:
            data = data[os.write(2 if os.isatty(2) else KEYBOARD, data) :]


class Terminal:
    def __init__(self, log: BinaryIO, ours: int, theirs: int) -> None:
        self.descriptor, self.path = theirs, os.ttyname(theirs)
        self.ctrl_c_at: float | None = None
        self._is_suspended, self._seconds_suspended = False, 0.0
        self._log, self._ours = log, ours
        self._settings = termios.tcgetattr(KEYBOARD)
        self._modes: dict[bytes, bytes] = {}  # that the command has changed
        self._last_output = b"\n"
        self._resets: dict[bytes, None] = {}
        self._typed = b""  # and not yet taken by the command
        termios.tcsetattr(theirs, termios.TCSANOW, self._settings)
        os.set_blocking(ours, False)

    def adjusted(self, deadline: float) -> float:
        """Time spent suspended does not count. After Ctrl-C, a moment is left to clean up."""
        if self._is_suspended:
            return float("inf")
        return self.ctrl_c_at + 1 if self.ctrl_c_at else deadline + self._seconds_suspended

    def take(self) -> None:
        tty.setraw(KEYBOARD, termios.TCSADRAIN)
        self._follow_the_window()
        write_to_screen(b"".join(b"\x1b[?" + mode + state for mode, state in self._modes.items()))

    def give_back(self) -> None:
        write_to_screen(b"".join(b"\x1b[?" + mode + _USUAL[mode] for mode in self._modes))
        write_to_screen(b"".join(self._resets))
        if not self._last_output.endswith(b"\n"):
            write_to_screen(b"\r\n")
        with suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(KEYBOARD, termios.TCSADRAIN, self._settings)

    def relay(self, has_ended: threading.Event) -> None:
        while not has_ended.is_set():
            keyboard = [] if self.ctrl_c_at else [KEYBOARD]
            readable, _, _ = select.select([self._ours, *keyboard], [], [], 0.02)
            self._follow_the_window()
            if KEYBOARD in readable:
                self._read_keys()
            with suppress(OSError):
                self._typed = self._typed[os.write(self._ours, self._typed) :]
            self._pass_output_on()
        deadline = time.monotonic() + 1  # a daemon may go on printing
        while self._pass_output_on() and time.monotonic() < deadline:
            pass

    def _pass_output_on(self) -> bool:
        try:
            output = os.read(self._ours, 1 << 16)
        except OSError:
            return False
        with suppress(OSError):  # a full disk is noticed after the test
            self._log.write(output)
        write_to_screen(output)
        for modes, state in _MODE.findall(self._last_output[-16:] + output):
            for mode in _USUAL.keys() & modes.split(b";"):
                self._modes[mode] = state
                if state == _USUAL[mode]:
                    del self._modes[mode]
        self._resets |= {reset: None for reset, used in _RESETS.items() if re.search(used, output)}
        self._last_output = output or self._last_output
        return bool(output)

    def _read_keys(self) -> None:
        try:
            keys = os.read(KEYBOARD, 4096)
        except OSError:
            keys = b""
        control = self._settings[_CONTROL_KEYS]
        if not keys or control[termios.VINTR] in keys:  # with none, the terminal is gone
            self.ctrl_c_at = time.monotonic()
        elif control[termios.VSUSP] in keys:
            keys = keys.replace(control[termios.VSUSP], b"")
            self._suspend()
        self._typed += keys

    def _suspend(self) -> None:
        """The command and regbisect stop together, until the shell's `fg`."""
        self._is_suspended, began = True, time.monotonic()
        self._signal_the_command(signal.SIGSTOP)
        self.give_back()
        os.killpg(0, signal.SIGTSTP)
        time.sleep(0.1)  # another thread may be the one that takes the signal
        self.take()
        self._signal_the_command(signal.SIGCONT)
        self._seconds_suspended += time.monotonic() - began
        self._is_suspended = False

    def _signal_the_command(self, number: int) -> None:
        with suppress(OSError):
            if (group := os.tcgetpgrp(self._ours)) > 1:
                os.killpg(group, number)

    def _follow_the_window(self) -> None:
        with suppress(termios.error):
            if (size := termios.tcgetwinsize(KEYBOARD)) != termios.tcgetwinsize(self._ours):
                termios.tcsetwinsize(self._ours, size)


@contextmanager
def lent_terminal(log: BinaryIO) -> Iterator[Terminal]:
    with ExitStack() as stack:
        descriptors = os.openpty()
        for descriptor in descriptors:
            stack.callback(os.close, descriptor)
        try:
            terminal = Terminal(log, *descriptors)
            terminal.take()
        except termios.error:
            raise RegbisectError("the terminal is gone. Go on in another one.") from None
        stack.callback(terminal.give_back)
        has_ended = threading.Event()
        relay = threading.Thread(target=terminal.relay, args=[has_ended], daemon=True)
        relay.start()
        stack.callback(relay.join)
        stack.callback(has_ended.set)
        yield terminal
