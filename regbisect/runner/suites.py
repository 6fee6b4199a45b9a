"""Telling a run which tests are in question, and hearing what each of them did."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git
from regbisect.runner.globs import files_matching
from regbisect.search.results import TestResult, Verdict

WORKER = "$REGBISECT_WORKER"  # in a --junit pattern


@contextmanager
def listed(tests: Sequence[str], folder: Path) -> Iterator[str]:
    """The file that REGBISECT_TESTS names."""
    with tempfile.NamedTemporaryFile(dir=folder, suffix=".tests") as file:
        file.write("".join(f"{test}\n" for test in tests).encode(errors="replace"))
        file.flush()
        os.utime(file.name, (0, time.time()))
        yield file.name


def may_have_read(path: str) -> bool:
    """Whether anything has read that file, going by its access time where there is one."""
    with suppress(OSError):
        if os.stat(path).st_atime == 0:
            Path(path).read_bytes()
            return os.stat(path).st_atime == 0
    return True


class Reports:
    """The JUnit reports that one run writes. It is made just before that run."""

    def __init__(
        self, patterns: Sequence[str], git: Git, worker: int, should_stop: Callable[[], bool]
    ) -> None:
        self._git, self._should_stop = git, should_stop
        self._patterns = [pattern.replace(WORKER, str(worker)) for pattern in patterns]
        self._earlier = self._stamps()

    def _stamps(self) -> dict[Path, tuple[int, int, int]]:
        stamps = {}
        for pattern in self._patterns:
            for file in files_matching(pattern, self._git.folder, self._should_stop):
                with suppress(OSError):
                    status = file.stat()
                    stamps[file] = status.st_ctime_ns, status.st_ino, status.st_size
        return stamps

    def read_into(self, test: TestResult) -> TestResult:
        from regbisect.runner.output.junit import suite_in_reports

        stamps = self._stamps()
        written = [file for file, now in stamps.items() if now != self._earlier.get(file)]
        suite = suite_in_reports(written, has_passed=test.verdict is Verdict.GOOD)
        perhaps = list(suite.perhaps_passed)
        for file in sorted(stamps.keys() - written):
            with suppress(RegbisectError):
                left = suite_in_reports([file], has_passed=False)
                if not left.failed:  # a build that caches skips only what passed
                    perhaps += [*left.passed, *left.perhaps_passed]
        suite = replace(suite, perhaps_passed=tuple(perhaps))
        self._put_back(written)
        # Some commands exit with 0 whatever their tests did.
        is_bad = test.verdict is Verdict.GOOD and suite.failed
        return replace(test, suite=suite, verdict=Verdict.BAD if is_bad else test.verdict)

    def _put_back(self, written: list[Path]) -> None:
        """A report that the project tracks is no file that the test has changed."""
        git = self._git
        if overwritten := {file for file in written if file in self._earlier}:
            changed = (git.maybe("diff-files", "-z", "--name-only") or "").split("\0")
            for path in changed:
                if git.folder / path in overwritten:
                    git.maybe("checkout-index", "--force", "--index", "--", path)
