"""One worker's whole routine for a commit: prepare, install, build, test, judge."""

import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.executed import Executed
from regbisect.runner.asking import ask_for_verdict
from regbisect.runner.job import Job, Phase
from regbisect.runner.judge import judge_build, judge_test, with_failure
from regbisect.runner.metrics import left_over, measured, with_accounting
from regbisect.runner.output.reading import read_harmless
from regbisect.runner.output.suites import suite_in_text
from regbisect.runner.packages import Packages
from regbisect.runner.process import Interrupted, Shell, Stopped, as_script
from regbisect.runner.recipe import Recipe
from regbisect.runner.scripts import UntrackedScripts
from regbisect.runner.suites import Reports, listed, may_have_read
from regbisect.runner.watching.watch import watching
from regbisect.search.results import Cause, TestResult, Verdict
from regbisect.workspace.disk import refuse_if_full
from regbisect.workspace.installed import Install
from regbisect.workspace.patches import PatchError
from regbisect.workspace.saved import SAVED
from regbisect.workspace.workspaces import TreeWorkspace, Workspace
from regbisect.workspace.worktree import CheckoutError

_COLD = 0.2  # of its value: a first run that is further off is of no use even as a guide


@dataclass
class LocalWorker:
    workspace: Workspace
    recipe: Recipe
    number: int
    scripts: UntrackedScripts | None = None
    packages: Packages = field(default_factory=Packages)
    is_set_up: bool = False
    # A later run of regbisect may find the machine at another speed, so it is another worker.
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    _built: str | None = None  # the commit whose build products are in place
    _warm: str | None = None  # the commit that was measured last
    _cold_runs_differ: bool = False
    _moved_before: bool = False
    _arrived: tuple[str, float] = ("", 0.0)  # the commit that is tested, and since when
    _began: float = 0.0  # its first set-up or test

    def test(
        self, job: Job, should_stop: Callable[[], bool], enter: Callable[[Phase], None]
    ) -> TestResult:
        """Raises Stopped if told to. Either way, `clean_up` comes next."""
        if should_stop():
            raise Stopped
        commit, log, seconds = job.probe.commit, job.log, 0.0
        log.touch()
        self._built = self._built if self._built == job.checkout and not job.runs_alone else None
        git = self.workspace.git
        env = {**git.env, self.workspace.variable: commit, "REGBISECT_WORKER": str(self.number)}
        env["PWD"] = str(git.folder)
        shell = Shell(git.folder, env, log, should_stop, job.has_terminal)
        try:
            self.workspace.prepare(job.checkout, log.with_suffix(SAVED))
            if self.scripts and isinstance(self.workspace, TreeWorkspace):
                self.scripts.refuse_if_shadowed(git)
        except CheckoutError as error:
            test = job.observed(Verdict.SKIP, note=f"{Cause.CHECKOUT}: {error}")
        except PatchError as error:
            test = job.observed(Verdict.SKIP, note=str(error))
        else:
            self._began = self._began or time.time() - 1  # file times come from a coarser clock
            if self._arrived[0] != job.checkout:
                self._arrived = job.checkout, _file_clock(log)
            self._set_up(shell, enter)
            began = time.monotonic()
            with listed(job.to_run, log.parent) as tests:
                test = self._run(
                    job, replace(shell, env={**shell.env, "REGBISECT_TESTS": tests}), enter
                )
            seconds = time.monotonic() - began
            if self._was_disturbed():
                with log.open("a") as file:
                    file.write("\nregbisect: HEAD moved during this test, so it is run again.\n")
                self.clean_up(log)
                return self.test(job, should_stop, enter)
        if test.verdict is not Verdict.GOOD:
            refuse_if_full(log.parent, git.folder)
        if test.by_hand:
            return test
        worker = self.name if job.rules.repeats_tests else None
        return replace(test, seconds=round(seconds, 3), worker=worker)

    def clean_up(self, log: Path) -> None:
        """Undo what the test did to tracked files, and save them beside its log."""
        self.workspace.clean_up(log.with_suffix(SAVED))
        if log.with_suffix(SAVED).exists():  # some of them may have been the build's
            self._built = None

    def _was_disturbed(self) -> bool:
        """Whether someone moved HEAD under the test. Twice in a row, it is the test's own doing."""
        before, self._moved_before = self._moved_before, self.workspace.has_moved()
        return self._moved_before and not before

    def _set_up(self, shell: Shell, enter: Callable[[Phase], None]) -> None:
        if self.recipe.setup and not self.is_set_up:
            enter(Phase.SETTING_UP)
            if status := shell.run(self._script((self.recipe.setup,))):
                raise RegbisectError(
                    f"--setup failed with status {status} on worker {self.number}. "
                    f"Fix it; its output is in {shell.log}"
                )
            self.is_set_up = True

    def _run(self, job: Job, shell: Shell, enter: Callable[[Phase], None]) -> TestResult:
        if failed := self._install(job, shell, enter):
            return failed
        build, build_seconds = self.recipe.build, None
        build_output: tuple[int, ...] = ()
        if build and not (job.rules.repeats_tests and self._built == job.checkout):
            self._built, began, start = None, time.monotonic(), job.log.stat().st_size
            enter(Phase.BUILDING)
            if failed := self._prepare_with(build, Cause.BUILD, job, shell):
                return failed
            self._built, build_seconds = job.checkout, round(time.monotonic() - began, 3)
            build_output = start, job.log.stat().st_size

        enter(Phase.TESTING)
        script = self._script(self.recipe.command)
        test = self._run_watched(job, shell, script) if job.is_watched else None
        run = self._run_warm if job.rules.metric else self._run_test
        run = self._run_and_ask if self.recipe.ask else run
        return replace(
            test or run(job, shell, script),
            build_seconds=build_seconds,
            build_output=build_output,
            installed_at=self.packages.commit,
        )

    def _install(self, job: Job, shell: Shell, enter: Callable[[Phase], None]) -> TestResult | None:
        """Returns the skip, if it fails."""
        command = self.recipe.install
        if not (command and isinstance(self.workspace, TreeWorkspace)):
            return None
        manifests = self.workspace.manifests()
        if self.packages.fit(job, manifests):
            return None
        self._built = None
        self.packages.are_now(Install(command, None), job)
        enter(Phase.INSTALLING)
        if failed := self._prepare_with(command, Cause.INSTALL, job, shell):
            return failed
        self.packages.are_now(Install(command, manifests), job)
        return None

    def _prepare_with(
        self, command: str, cause: Cause, job: Job, shell: Shell
    ) -> TestResult | None:
        start, limit = job.log.stat().st_size, self.recipe.build_timeout or self.recipe.timeout
        failed = judge_build(job, shell.run(self._script((command,)), limit), cause)
        return failed and with_failure(failed, job, start)

    def _run_and_ask(self, job: Job, shell: Shell, script: str) -> TestResult:
        start, verdict = job.log.stat().st_size, None
        while verdict is None:
            status = None
            with suppress(Interrupted):  # that is how many programs are ended
                status = shell.run(script, self.recipe.timeout)
            verdict = ask_for_verdict(job, status, shell.should_stop)
        return replace(job.observed(verdict), seconds=None, output_starts=start)

    def _run_warm(self, job: Job, shell: Shell, script: str) -> TestResult:
        """The first run after a checkout compiles and fills caches, so it must not decide.

        It may guide the search, for as long as such runs give about what the next one does.
        """
        is_cold, self._warm = self._warm != job.checkout, job.checkout
        first = self._run_test(job, shell, script)
        if not (is_cold and (job.must_be_warm or self._cold_runs_differ)) or first.value is None:
            return first
        with job.log.open("a") as file:
            file.write(
                "\nregbisect: that was the first run after a checkout, so it is run again.\n"
            )
        test = self._run_test(job, shell, script)
        if test.value is not None and abs(first.value - test.value) > _COLD * abs(test.value):
            self._cold_runs_differ = True
        return test

    def _run_watched(self, job: Job, shell: Shell, script: str) -> TestResult | None:
        """None if it must be run again, since the watching may be why it did not simply fail."""
        with ExitStack() as stack:
            try:
                watch = stack.enter_context(
                    watching(self.workspace.git, job.log.parent, self._began)
                )
            except OSError:  # the test can do without
                return None
            watched_script = watch.script(script)
            test = self._run_test(job, replace(shell, env=watch.env(shell.env)), watched_script)
            executed = watch.executed()
        if executed is None and watched_script != script:
            executed = Executed()  # no line was seen, but the command was not quite the user's
        if executed is None or (test.verdict is Verdict.BAD and test.cause is not Cause.TIMEOUT):
            return replace(test, executed=executed)
        with job.log.open("a") as file:
            file.write("\nregbisect: that run was traced for its lines, so it is run again.\n")
        return None

    def _run_test(self, job: Job, shell: Shell, script: str) -> TestResult:
        recipe, metric, start = self.recipe, job.rules.metric, job.log.stat().st_size
        reports = Reports(recipe.junit, self.workspace.git, self.number, shell.should_stop)
        script, began = with_accounting(metric, script, job.log), time.monotonic()
        status = shell.run(script, recipe.timeout)
        seconds = time.monotonic() - began
        test = replace(judge_test(job, status, recipe, start), output_starts=start)
        if recipe.junit:
            test = reports.read_into(test)
        elif job.rules.tells_tests_apart and test.verdict is not Verdict.SKIP:
            test = replace(
                test,
                suite=suite_in_text(job.log, start, test.verdict is Verdict.GOOD, shell.folder),
            )
        if test.suite and job.to_run:
            is_filtered = test.suite.ran_nothing or may_have_read(shell.env["REGBISECT_TESTS"])
            test = replace(test, suite=replace(test.suite, is_filtered=is_filtered))
        if test.verdict is not Verdict.GOOD:
            return with_failure(test, job, start)
        if metric:
            test = measured(test, metric, shell, seconds)
            much = (test.value or 0) * job.rules.min_change
            stale = left_over(metric, self.workspace.git, self._arrived[1], much)
            return replace(test, note=test.note or stale)
        return replace(test, harmless=read_harmless(job.log, start))

    def _script(self, command: tuple[str, ...]) -> str:
        folder = self.workspace.git.folder
        if self.scripts is None:
            return as_script(command, folder)
        return self.scripts.provide(as_script(command, self.scripts.top), folder)


def _file_clock(file: Path) -> float:
    """The present time, by the coarser clock that dates files."""
    file.touch()
    return file.stat().st_ctime
