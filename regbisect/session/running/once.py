"""One test of the files as they are, outside any search."""

import tempfile
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path

from regbisect.background import in_background
from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.runner.job import Job
from regbisect.runner.judge import aborts, may_be_the_bug
from regbisect.runner.local import LocalWorker
from regbisect.runner.process import Stopped
from regbisect.runner.recipe import Recipe
from regbisect.search.question import is_broken
from regbisect.search.results import Probe, TestResult, Verdict
from regbisect.search.rules import Rules
from regbisect.session.running import signals
from regbisect.session.running.admission import aborted
from regbisect.workspace.workspaces import Folder


def test_once(
    repo: Repository, recipe: Recipe, any_failure: bool, print_output: Callable[[bytes], None]
) -> TestResult:
    """With no failure of BAD's to go by, what might be another one is not called bad."""
    worker = LocalWorker(Folder(repo.git), recipe, 1)
    with tempfile.TemporaryDirectory(prefix="regbisect-") as folder, signals.deferred() as stop:
        job = Job(Probe(repo.resolve("HEAD")), 1, Path(folder, "log"), Rules(any_failure=True))
        job.log.touch()
        running = in_background(lambda: worker.test(job, stop, lambda _: None))
        with job.log.open("rb") as log:
            has_ended = False
            while not has_ended:
                has_ended = bool(wait([running], 0.2).done)
                while lines := log.readlines(1 << 18):
                    print_output(b"".join(lines))
    try:
        test = replace(running.result(), log=None)
    except Stopped:
        raise KeyboardInterrupt from None
    if aborts(test, recipe) or (may_be_the_bug(test, recipe) and not recipe.expect):
        raise aborted(test)
    if test.exit_code in (126, 127) and not any_failure:
        raise RegbisectError(
            f"the command was not found, or is not executable (status {test.exit_code}). Check "
            "its name. If only old commits lack it, have it exit with 125 there."
        )
    if test.verdict is Verdict.BAD and is_broken(test) and not (any_failure or recipe.expect):
        return replace(test, verdict=Verdict.SKIP, note="it failed before its test could begin")
    return test
