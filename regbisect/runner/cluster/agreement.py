"""Noticing a worker whose machine, and not the commit, makes the test fail."""

from collections import defaultdict
from collections.abc import Iterable

from regbisect.errors import RegbisectError
from regbisect.graph.names import short
from regbisect.search.question import fail_alike, has_text, is_broken
from regbisect.search.results import TestResult, Verdict


class Agreement:
    def __init__(self) -> None:
        self._tests: defaultdict[str, list[TestResult]] = defaultdict(list)  # by worker

    def add(self, worker: str, test: TestResult) -> None:
        self._tests[worker].append(test)

    def worker_to_ask(
        self, worker: str, test: TestResult, workers: Iterable[str], may_flake: bool
    ) -> str | None:
        """Another that should test the same commit, if so far only this one fails so."""
        own = self._tests[worker]
        others = [t for name, tests in list(self._tests.items()) if name != worker for t in tests]
        if test.verdict is Verdict.GOOD or not (has_text(test) or is_broken(test)):
            return None
        if any(t.verdict is Verdict.GOOD for t in own) or any(_alike(test, t) for t in others):
            return None
        # A test that could not start is quick to repeat. Any other needs more of a reason.
        stands_out = any(_alike(test, t) for t in own) and any(map(has_text, others))
        if not (is_broken(test) or (stands_out and not may_flake)):
            return None
        rest = sorted(name for name in workers if name != worker)
        return max(rest, key=lambda name: len(self._tests[name]), default=None)

    def refuse_if_they_differ(self, tests: dict[str, TestResult]) -> None:
        """These are of one commit, by worker."""
        first, *rest = tests.values()
        if all(_alike(first, test) for test in rest):
            return
        lines = [f"  on {worker} it {_outcome(test)}" for worker, test in tests.items()]
        remedy = "Install what is missing on the worker that is at fault, or stop that one."
        if not is_broken(first):
            remedy += " Its earlier results cannot be trusted, so then begin anew with `run`."
        raise RegbisectError(
            "\n".join([f"the workers disagree about {short(first.commit)}:", *lines, remedy])
        )


def _alike(one: TestResult, other: TestResult) -> bool:
    return one.verdict is other.verdict and fail_alike(one, other)


def _outcome(test: TestResult) -> str:
    if test.verdict is Verdict.GOOD:
        return "passes"
    return f"fails with: {test.failure.line if test.failure else f'status {test.exit_code}'}"
