"""A running search in a terminal: a row for each worker, redrawn under the verdicts so far."""

import time
from collections.abc import Iterator
from contextlib import suppress

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from regbisect.report.progress import LineView, Running
from regbisect.report.text import duration, plain, short, tail
from regbisect.runner.job import Job
from regbisect.search.results import TestResult, Verdict
from regbisect.session.results import Overview, Standing

_TAIL_LINES = 6


class LiveView(LineView):
    def __init__(self, verbose: bool) -> None:
        super().__init__(verbose)
        self._console = Console(stderr=True)
        self._columns = self._console.width
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def begin(self, overview: Overview, standing: Standing, workers: int) -> None:
        super().begin(overview, standing, workers)
        if not overview.recipe.has_terminal:
            self._live.start()

    def finished(self, job: Job, test: TestResult | None, standing: Standing) -> None:
        super().finished(job, test, standing)
        self.tick()

    def tick(self) -> None:
        super().tick()
        if not self._live.is_started:
            return
        rows = (
            Text(plain(text), style, no_wrap=True, overflow="ellipsis")
            for text, style in self._rows()
        )
        with suppress(OSError):
            self._live.update(Group(*rows), refresh=True)

    def close(self) -> None:
        with suppress(OSError):
            self._live.stop()

    def _print(self, text: str, style: str | None = None) -> None:
        styled = "" if self._console.no_color else style or ""
        with suppress(OSError):
            self._console.print(Text(plain(text), styled), soft_wrap=self._streams)

    def _announce(self, job: Job) -> None:
        if self._streams or job.has_terminal:
            super()._announce(job)
        self.tick()

    def _show_output(self, job: Job, running: Running, test: TestResult | None) -> None:
        # The tail was on screen while the test ran. It stays if it is all there is to go on, and
        # so does an error other than the one that is being looked for.
        is_news = (
            test
            and test.failure
            and (test.verdict is Verdict.SKIP or test in self._standing.others)
        )
        if is_news or (test is None and self._workers == 1):
            super()._show_output(job, running, test)

    def _rows(self) -> Iterator[tuple[str, str]]:
        bold, dim = ("", "") if self._console.no_color else ("bold", "dim")
        by_worker = {running.worker: (job, running) for job, running in self._running.items()}
        room = (self._console.height - 3) // self._workers - 1
        shown = 0 if self._streams else min(_TAIL_LINES if self._workers == 1 else 1, room)
        elapsed = 0.0
        for worker in range(1, self._workers + 1):
            label = f"worker {worker}  " if self._workers > 1 else ""
            if worker not in by_worker:
                yield f"{label}idle" if label else "", dim
                continue
            job, running = by_worker[worker]
            elapsed = time.monotonic() - running.since
            verb = self._verb(job)
            yield (
                f"{label}{verb} {short(job.probe.commit)} {duration(elapsed)}  {running.subject}",
                bold,
            )
            for line in tail(job.log, shown) if shown > 0 else ():
                yield f"  | {line}", dim
        yield self._outlook(elapsed), ""
