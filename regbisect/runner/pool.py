"""Workers: the interface that the search loop uses, and its form on this machine."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from queue import PriorityQueue, SimpleQueue
from typing import Protocol

from regbisect.runner.job import Job
from regbisect.runner.process import Stopped
from regbisect.search.verdicts import Observation
from regbisect.workspace.saved import SAVED


class Worker(Protocol):
    """Tests one commit at a time, here or on another machine."""

    def test(self, job: Job, should_stop: Callable[[], bool]) -> Observation: ...

    def clean_up(self, log: Path) -> None: ...


@dataclass(frozen=True)
class Started:
    job: Job
    worker: int


@dataclass(frozen=True)
class Finished:
    job: Job
    result: Observation | None  # None if it was cancelled, or failed


@dataclass(frozen=True)
class Saved:
    folder: Path


Event = Started | Finished | Saved | Exception


class Pool:
    """Runs jobs on whichever worker is free. Every job ends with one `Finished` event."""

    def __init__(self, workers: Sequence[Worker], threads: ThreadPoolExecutor) -> None:
        self.size = len(workers)
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._workers = workers
        self._threads = threads
        self._free: PriorityQueue[int] = PriorityQueue()
        for index in range(self.size):
            self._free.put(index)
        self._stops: dict[Job, threading.Event] = {}

    def start(self, job: Job) -> None:
        self._stops[job] = threading.Event()
        self._threads.submit(self._work, job)

    def cancel(self, job: Job) -> None:
        self._stops[job].set()

    def cancel_all(self) -> None:
        for stop in self._stops.values():
            stop.set()

    def _work(self, job: Job) -> None:
        index = self._free.get()
        worker, result = self._workers[index], None
        self.events.put(Started(job, index + 1))
        try:
            result = worker.test(job, self._stops[job].is_set)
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
        self._free.put(index)


@contextmanager
def running(workers: Sequence[Worker]) -> Iterator[Pool]:
    with ThreadPoolExecutor(len(workers)) as threads:
        pool = Pool(workers, threads)
        try:
            yield pool
        finally:
            pool.cancel_all()
