"""Ctrl-C and its kin, held back while the user's files are in our hands."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def _handled(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)


@contextmanager
def raised() -> Iterator[None]:
    """Turn each of the signals into KeyboardInterrupt."""
    with _handled(signal.default_int_handler):
        yield


@contextmanager
def deferred() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether one of the signals has come."""
    received: list[int] = []
    with _handled(lambda number, _frame: received.append(number)):
        yield lambda: bool(received)
