"""A program that says what all of a test's processes used, those in the background too.

It is run by its path, with nothing but the standard library, before the test and after it.
"""

import ctypes
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from typing import NamedTuple

_PR_SET_CHILD_SUBREAPER = 36
_PATIENCE = 1.0  # seconds, for a process that was told to end


class Process(NamedTuple):
    parent: int
    seconds: float
    peak: int | None  # None once it is ending


def before(command: list[str]) -> None:
    """On Linux, a process whose parent has ended becomes this one's child, and so is counted."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(command[0], command)


def after(file: str) -> None:
    """Write the processor time, and the peak memory of the largest process."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        left = _descendants()
        is_ending = any(each.parent == os.getpid() and each.peak is None for each in left)
        if not is_ending or time.monotonic() > deadline:
            break
        time.sleep(0.01)
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = ended.ru_utime + ended.ru_stime + sum(each.seconds for each in left)
    peak = ended.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(file, "w") as report:
        print(seconds, max([peak, *(each.peak or 0 for each in left)]), file=report)


def _descendants() -> list[Process]:
    processes = {}
    for name in os.listdir("/proc") if sys.platform == "linux" else ():
        with suppress(OSError, ValueError, IndexError):  # it has gone, or is no process
            processes[int(name)] = _process(name)
    found, parents = [], {os.getpid()}
    while parents:
        parents = {pid for pid, each in processes.items() if each.parent in parents}
        found += [processes[pid] for pid in parents]
    return found


def _process(pid: str) -> Process:
    with open(f"/proc/{pid}/stat", "rb") as stat, open(f"/proc/{pid}/status", "rb") as status:
        fields = stat.read().rpartition(b")")[2].split()  # see proc(5)
        peaks = [int(line.split()[1]) * 1024 for line in status if line.startswith(b"VmHWM:")]
    ticks = sum(map(int, fields[11:15]))
    return Process(int(fields[1]), ticks / os.sysconf("SC_CLK_TCK"), peaks[0] if peaks else None)


if __name__ == "__main__":
    if sys.argv[1] == "before":
        before(sys.argv[2:])
    after(sys.argv[2])
    sys.exit(int(sys.argv[3]))
