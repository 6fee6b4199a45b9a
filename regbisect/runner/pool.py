"""Workers: the interface that the search loop uses, and its form on this machine."""

import os
import signal
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Protocol

from regbisect.runner.asking import TakenBack
from regbisect.runner.job import Job, Phase
from regbisect.runner.process import Interrupted, Stopped
from regbisect.search.results import Purpose, TestResult
from regbisect.workspace.saved import SAVED


class Worker(Protocol):
    """Tests one commit at a time, here or on another machine."""

    def test(
        self, job: Job, should_stop: Callable[[], bool], enter: Callable[[Phase], None]
    ) -> TestResult: ...

    def clean_up(self, log: Path) -> None: ...


@dataclass(frozen=True)
class Started:
    job: Job
    worker: int


@dataclass(frozen=True)
class Entered:
    job: Job
    phase: Phase
    shown: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Finished:
    job: Job
    result: TestResult | None  # None if it was cancelled, or failed


@dataclass(frozen=True)
class Saved:
    folder: Path


Event = Started | Entered | Finished | Saved | Exception


class Pool:
    """Runs jobs on the workers that are free. Every job ends with one `Finished` event."""

    def __init__(self, workers: Sequence[Worker], threads: Sequence[ThreadPoolExecutor]) -> None:
        self.size = len(workers)
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._workers = workers
        self._threads = threads  # one each, so that a job waits for its worker's last clean-up
        self._last: dict[int, Job] = {}
        self._stops: dict[Job, threading.Event] = {}
        self._locks = [threading.Lock() for _ in workers]  # a job that runs alone takes them all

    def start(self, jobs: Sequence[Job], running: Collection[Job]) -> None:
        """A worker that has just tested a commit gets it again, and need not build."""
        last = self._last
        free = [n for n in range(self.size) if last.get(n) not in running]
        built = {last[n].probe.commit: n for n in reversed(free) if n in last}
        for job in sorted(jobs, key=lambda job: job.probe.commit not in built):
            # Runs that confirm a change are compared with each other, and so need one worker.
            index = -1 if job.probe.purpose is Purpose.CONFIRM else built.get(job.probe.commit, -1)
            index = index if index in free else free[0]
            free.remove(index)
            last[index], self._stops[job] = job, threading.Event()
            self._threads[index].submit(self._work, job, index)

    def cancel(self, job: Job) -> None:
        self._stops[job].set()

    def cancel_all(self) -> None:
        for stop in list(self._stops.values()):
            stop.set()

    def _enter(self, job: Job, phase: Phase) -> None:
        self.events.put(entered := Entered(job, phase))
        # The line that announces it must be on the screen before the command has that.
        while job.has_terminal and not entered.shown.wait(0.05):
            if self._stops[job].is_set():
                raise Stopped

    def _work(self, job: Job, index: int) -> None:
        worker, result = self._workers[index], None
        self.events.put(Started(job, index + 1))
        try:
            with ExitStack() as held:
                for lock in self._locks if job.runs_alone else [self._locks[index]]:
                    held.enter_context(lock)
                result = worker.test(job, self._stops[job].is_set, partial(self._enter, job))
        except Interrupted:
            os.kill(os.getpid(), signal.SIGINT)  # as if the terminal had not been lent
        except TakenBack as request:
            self.events.put(request)
        except Stopped:
            pass
        except Exception as error:
            self.events.put(error)
        # The verdict goes first: it is the costly part, and must not depend on the clean-up.
        self.events.put(Finished(job, result))
        try:
            worker.clean_up(job.log)
            if (saved := job.log.with_suffix(SAVED)).exists():
                self.events.put(Saved(saved))
        except Exception as error:
            self.cancel_all()
            self.events.put(error)


@contextmanager
def running(workers: Sequence[Worker]) -> Iterator[Pool]:
    with ExitStack() as stack:
        pool = Pool(workers, [stack.enter_context(ThreadPoolExecutor(1)) for _ in workers])
        try:
            yield pool
        finally:
            pool.cancel_all()
