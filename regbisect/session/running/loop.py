"""The search loop: ask what to test, start it, record what comes back."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import AbstractContextManager, contextmanager
from queue import Empty
from typing import Protocol

from regbisect.background import in_background
from regbisect.errors import RegbisectError, describe
from regbisect.executed import InstalledCopy
from regbisect.runner.asking import TakenBack
from regbisect.runner.job import Job, Phase
from regbisect.runner.pool import Entered, Event, Finished, Pool, Saved, Started, Worker, running
from regbisect.runner.process import Stopped
from regbisect.search.answers import Answer, Outcome, Reason
from regbisect.search.results import Probe, TestResult
from regbisect.search.steps import Decision
from regbisect.session.journal.records import Stop
from regbisect.session.results import Likeliest, News, OutsideCauses, Overview, Standing, StepBegun
from regbisect.session.running import signals

_TICK = 0.1
# A free worker waits this long for tests that began with its own, because commits that are picked
# together split the suspects better: a share of its test's time, and at least some seconds.
_WAIT_SHARE, _WAIT_SECONDS = 0.1, 0.4


class View(Protocol):
    def say(self, text: str) -> None: ...

    def begin(self, overview: Overview, standing: Standing, workers: int) -> None: ...

    def suggest(self, likeliest: Likeliest) -> None: ...

    def step_begins(self, step: StepBegun) -> None: ...

    def warn_of(self, copy: InstalledCopy) -> None: ...

    def advise(self, causes: OutsideCauses) -> None: ...

    def started(self, job: Job, worker: int, subject: str) -> None: ...

    def entered(self, job: Job, phase: Phase) -> None: ...

    def finished(self, job: Job, test: TestResult | None, standing: Standing) -> None: ...

    def tick(self) -> None: ...


class Source(Protocol):
    """What says which commits to test, and keeps what comes back: a search, or `explain`."""

    def first_tests(self) -> list[Probe]:
        """Those that can start before `overview` is ready."""

    def overview(self) -> Overview: ...

    def standing(self, with_bound: bool) -> Standing: ...

    def decide(
        self, count: int, running: Sequence[Probe], should_stop: Callable[[], bool]
    ) -> Decision:
        """If that takes long, it raises Stopped once `should_stop` says so."""

    def matters(self, probe: Probe) -> bool: ...

    def news(self) -> list[News]:
        """What there is to tell since this was last asked."""

    def job(self, probe: Probe) -> Job: ...

    def subject(self, commit: str) -> str: ...

    def admit(self, test: TestResult) -> list[TestResult]:
        """The results that count now. Raises RegbisectError if this one ends the run."""

    def observe(self, test: TestResult) -> None: ...

    def take_back(self) -> None:
        """The user's last answer."""


MustStop = Callable[[], Stop | None]


@contextmanager
def stopping(deadline: float | None) -> Iterator[MustStop]:
    """Signals are held back meanwhile, so that the work can end cleanly."""
    with signals.deferred() as interrupted:

        def must_stop() -> Stop | None:
            if interrupted():
                return Stop(Outcome.INTERRUPTED)
            late = deadline is not None and time.monotonic() > deadline
            return Stop(Outcome.AMBIGUOUS, Reason.MAX_TIME) if late else None

        yield must_stop


def run_loop(
    source: Source,
    workers: AbstractContextManager[Sequence[Worker]],
    view: View,
    must_stop: MustStop,
) -> Stop | None:
    """Run the tests that `source` wants. Returns why it stopped early, if it did."""
    try:
        with workers as opened:
            with running(opened) as pool:
                loop = _Loop(source, pool, view, must_stop)
                loop.run()
            return loop.drain()
    except Stopped:
        return must_stop()
    except (RegbisectError, OSError) as error:
        return Stop(Outcome.ABORTED, error=describe(error))


class _Loop:
    def __init__(self, source: Source, pool: Pool, view: View, must_stop: MustStop) -> None:
        self._source = source
        self._pool = pool
        self._view = view
        self._must_stop = must_stop
        self._stop: Stop | None = None
        self._running: set[Job] = set()
        self._cancelled: set[Job] = set()
        self._pick_at = 0.0

    def run(self) -> None:
        self._start(self._source.first_tests())
        self._begin()
        while True:
            self._stop = self._stop or self._must_stop()
            if self._stop:
                self._cancel(self._running)
            elif time.monotonic() >= self._pick_at:
                self._pick_at = float("inf")
                self._advance()
            if not self._running and not self._cancelled:
                return
            self._wait()

    def _begin(self) -> None:
        planning = in_background(self._source.overview)
        while not wait([planning], _TICK).done:
            stop = self._must_stop()
            if stop and stop.outcome is Outcome.INTERRUPTED:
                raise KeyboardInterrupt  # there is no result to show without the plan
        self._view.begin(planning.result(), self._standing(), self._pool.size)

    def drain(self) -> Stop | None:
        """Hear the workers' last words. Returns why the loop stopped early, if it did."""
        while not self._pool.events.empty():
            self._handle(self._pool.events.get())
        return self._stop

    def _advance(self) -> None:
        source = self._source
        self._cancel({job for job in self._running if not source.matters(job.probe)})
        if free := self._pool.size - len(self._running):
            jobs = sorted(self._running, key=lambda job: job.log)
            try:
                decision = source.decide(free, [job.probe for job in jobs], self._should_stop)
            except Stopped:
                return
            self._tell_news()
            if isinstance(decision, Answer):
                self._cancel(self._running)
            else:
                self._start(decision)

    def _should_stop(self) -> bool:
        self._view.tick()
        self._stop = self._stop or self._must_stop()
        return self._stop is not None

    def _tell_news(self) -> None:
        for news in self._source.news():
            if isinstance(news, Overview):
                self._view.begin(news, self._standing(), self._pool.size)
            elif isinstance(news, StepBegun):
                self._view.step_begins(news)
            elif isinstance(news, InstalledCopy):
                self._view.warn_of(news)
            elif isinstance(news, OutsideCauses):
                self._view.advise(news)
            else:
                self._view.suggest(news)

    def _start(self, probes: Sequence[Probe]) -> None:
        jobs = list(map(self._source.job, probes))
        self._running.update(jobs)
        self._pool.start(jobs, self._running)

    def _cancel(self, jobs: set[Job]) -> None:
        for job in jobs:
            self._pool.cancel(job)
        self._cancelled |= jobs
        self._running -= self._cancelled

    def _wait(self) -> None:
        patience = _TICK if self._stop else min(_TICK, self._pick_at - time.monotonic())
        try:
            event = self._pool.events.get(timeout=max(patience, 0))
        except Empty:
            self._view.tick()
        else:
            self._handle(event)

    def _handle(self, event: Event) -> None:
        if isinstance(event, Started):
            subject = self._source.subject(event.job.probe.commit)
            self._view.started(event.job, event.worker, subject)
        elif isinstance(event, Entered):
            self._view.entered(event.job, event.phase)
            event.shown.set()
        elif isinstance(event, TakenBack):
            self._source.take_back()
        elif isinstance(event, Saved):
            self._view.say(f"The test changed files. They are saved in {event.folder}")
        elif isinstance(event, Finished):
            self._finish(event.job, event.result)
        elif isinstance(event, RegbisectError | OSError):
            self._abort(describe(event))
        else:
            raise event

    def _finish(self, job: Job, test: TestResult | None) -> None:
        self._running.discard(job)
        self._cancelled.discard(job)
        admitted = self._admit(test) if test else []
        if not admitted:
            self._view.finished(job, None, self._standing())
        for each in admitted:
            self._source.observe(each)
            self._view.finished(job, each, self._standing())
        self._schedule_pick(test)

    def _admit(self, test: TestResult) -> list[TestResult]:
        try:
            return self._source.admit(test)
        except RegbisectError as error:
            if not self._must_stop():  # the signal that stops us may have hit the test too
                self._abort(str(error))
        return []

    def _schedule_pick(self, test: TestResult | None) -> None:
        wait = _WAIT_SECONDS if test and self._running else 0.0
        if test and any(self._source.matters(job.probe) for job in self._running):
            wait = max(wait, _WAIT_SHARE * (test.seconds or 0))
        if test or not self._running:
            self._pick_at = min(self._pick_at, time.monotonic() + wait)

    def _standing(self) -> Standing:
        return self._source.standing(with_bound=self._pool.size == 1)

    def _abort(self, error: str) -> None:
        self._stop = self._stop or Stop(Outcome.ABORTED, error=error)
