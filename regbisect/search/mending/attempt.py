"""One attempt to see through a stretch: the results as they are with some mends, and its steps."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.graph.history import History
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.question import Reading
from regbisect.search.results import Mend, Probe, Results, TestResult
from regbisect.search.steps import Step

_TELLING = Reading.HAS_IT, Reading.LACKS_IT


def needed_at(commit: str, mends: Sequence[Mend], history: History) -> tuple[Mend, ...]:
    """A commit needs no mend that it has already, and cannot undo one that it lacks."""
    return tuple(mend for mend in mends if history.descends(commit, mend.commit) == mend.undo)


def results_with(mends: Sequence[Mend], without: Evidence) -> Results:
    """Tests with just these mends, and those that told something `without` the last one."""
    history, results = without.history, without.results
    told = {*without.new, *without.old}
    not_run = results.untestable - {test.commit for test in without.tests if test.has_run}

    def counts(test: TestResult) -> bool:
        if test.mends != needed_at(test.commit, mends, history):
            return test.commit in told and test in without.tests
        is_new = mends[-1] in test.mends
        return not (is_new and test.commit in told) or without.question.read(test) in _TELLING

    return results.only(counts, untestable=not_run)


class Attempt:
    """What the tests with the last of the mends have shown."""

    def __init__(self, mends: Sequence[Mend], evidence: Evidence) -> None:
        self._mends, self._mend, self._evidence = mends, mends[-1], evidence
        self._history = evidence.history
        self._readings = {
            test.commit: evidence.question.read(test)
            for test in evidence.results.everything
            if test.mends == needed_at(test.commit, mends, self._history)
        }
        self._own = {
            commit: reading
            for commit, reading in self._readings.items()
            if needed_at(commit, [self._mend], self._history)
        }

    def untried(self, commits: Sequence[str]) -> list[str]:
        return [commit for commit in commits if commit not in self._readings]

    @property
    def has_not_helped(self) -> bool:
        """It was tried, and the test has told nothing with it."""
        return bool(self._own) and not any(seen in _TELLING for seen in self._own.values())

    def other_end(self) -> list[str]:
        """Where the test must give the other answer, once it has given only one, twice.

        The mend may bring the bug with it, or take it away.
        """
        told = [seen for seen in self._own.values() if seen in _TELLING]
        if len(told) < 2 or len(set(told)) > 1:
            return []
        ends: list[str] = []
        if self._mend.undo and told[0] is Reading.LACKS_IT:
            ends = self._evidence.new[::-1]
        elif not self._mend.undo and told[0] is Reading.HAS_IT:
            ends = [*self._evidence.old[::-1], *self._history.goods]
        return self.untried(ends[:1])

    def proves(self, culprit: str) -> bool:
        """It has the change and its parents lack it, all mended alike."""
        if any(mend.commit == culprit for mend in self._mends):
            return False  # with it applied, its parent is just the same
        parents = self._history.parents_of(culprit)
        return self._readings.get(culprit) is Reading.HAS_IT and all(
            self._readings.get(parent) is Reading.LACKS_IT for parent in parents
        )

    @property
    def brings_the_bug(self) -> bool:
        """A commit that passes by itself fails like BAD with the mend."""
        passing = self._evidence.old
        return any(self._own.get(commit) is Reading.HAS_IT for commit in passing)

    def clears(self, commit: str) -> bool:
        """Whether it, or a descendant, passes once the whole of a later commit is applied."""
        if self._mend.undo or self._mend.left_out:
            return False
        passing = (each for each, seen in self._own.items() if seen is Reading.LACKS_IT)
        return any(self._history.descends(each, commit) for each in passing)


class MendedStep(Step):
    """A step whose commits are tested with mends."""

    def __init__(self, step: Step, mends: Sequence[Mend], suspicion: Suspicion) -> None:
        self.step, self.mends, self._history = step, tuple(mends), suspicion.evidence.history
        self.name, self.about = step.name, step.about
        self.suspects = step.suspects or suspicion.candidates

    @property
    def worst_case(self) -> int | None:
        return self.step.worst_case

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        ours = [probe for probe in running if probe == self._mended(probe)]
        return [self._mended(probe) for probe in self.step.picks(count, ours)]

    def _mended(self, probe: Probe) -> Probe:
        return replace(probe, mends=needed_at(probe.commit, self.mends, self._history))
