"""The values that a --metric search has measured, and the changes that they show."""

import math
from collections import defaultdict
from dataclasses import replace
from statistics import median, pvariance

from regbisect.graph.history import History
from regbisect.search.metric.levels import Estimate
from regbisect.search.metric.pairs import Run, differences
from regbisect.search.results import Purpose, TestResult
from regbisect.search.weighed.standing import MUCH, Measurement, ValueStep

Ends = tuple[str, str]
_Z = 1.96
_REPEATS = 3


class Values:
    def __init__(self, history: History) -> None:
        self.runs: list[Run] = []
        self._history = history
        self._tests: list[tuple[TestResult, float]] = []
        self._unit: float | None = None  # of the linear part of a scale that has to hold 0
        self._set_aside: dict[str, float] = {}  # the steps that `runs` are without

    def add(self, test: TestResult) -> bool:
        """Returns whether the scale has changed."""
        if test.value is None:
            return False
        self._tests.append((test, test.value))
        before = self._unit
        if any(value <= 0 for _, value in self._tests) and not before:
            self._unit = max(abs(value) for _, value in self._tests)
        self._make_runs(0 if self._unit != before else len(self.runs))
        return self._unit != before

    def set_aside(self, commit: str, step: float) -> None:
        self._set_aside[commit] = step
        self._make_runs(0)

    def _make_runs(self, start: int) -> None:
        del self.runs[start:]
        descends = self._history.descends
        for test, value in self._tests[start:]:
            known = sum(step for c, step in self._set_aside.items() if descends(test.commit, c))
            self.runs.append(Run(test.commit, test.worker, self._scaled(value) - known))

    def _scaled(self, value: float) -> float:
        return math.log(value) if self._unit is None else math.asinh(value / (self._unit or 1))

    def _moved(self, value: float, change: float) -> float:
        if self._unit is None:
            return value * math.exp(change)
        return math.sinh(self._scaled(value) + change) * (self._unit or 1)

    def fresh(self, leader: str) -> list[Run]:
        """The runs that were made to confirm it, since any that made it the leader."""
        commits, fresh = {leader, *self._history.compared_with(leader)}, []
        for run, (test, _) in zip(self.runs[::-1], self._tests[::-1], strict=True):
            if test.purpose is Purpose.CONFIRM and run.commit in commits:
                fresh.append(run)
            elif test.purpose is Purpose.CONFIRM:
                break
        return fresh[::-1]

    def step_at(self, commit: str, estimate: Estimate) -> tuple[float, float]:
        """The change from its first parent, and the standard error of that."""
        gap, error = self._fresh_gap(commit, estimate)
        agrees = abs(gap - estimate.step) < 2 * error and estimate.step_error < error
        return (estimate.step, estimate.step_error) if agrees else (gap, error)

    def whole(self, ends: Ends, estimate: Estimate, least_pairs: int = 3) -> tuple[float, float]:
        """The change from end to end. The model knows it better, unless it has several steps."""
        gap, error = self._gap(self.runs, *ends, estimate)
        agrees = abs(gap - estimate.whole) < 2 * error and estimate.whole_error < error
        is_few = self.pairs(ends) < least_pairs
        return (estimate.whole, estimate.whole_error) if agrees or is_few else (gap, error)

    def pairs(self, ends: Ends) -> int:
        return sum(map(len, differences(self.runs, *ends)))

    def fresh_pairs(self, leader: str) -> int:
        parent = self._history.compared_with(leader)[0]
        return sum(map(len, differences(self.fresh(leader), parent, leader)))

    def _gap(self, runs: list[Run], old: str, new: str, estimate: Estimate) -> tuple[float, float]:
        gaps = [gap for switch in differences(runs, old, new) for gap in switch]
        if not gaps:
            return 0, math.inf
        return median(gaps), min(estimate.noise, self._scatter()) * math.sqrt(3 / len(gaps))

    def _scatter(self) -> float:
        """Among the runs of one commit. The model's noise also has the steps that it lacks."""
        at: defaultdict[tuple[str, str | None], list[float]] = defaultdict(list)
        for run in self.runs:
            at[run.commit, run.worker].append(run.value)
        squares = sum(pvariance(values) * len(values) for values in at.values())
        repeats = len(self.runs) - len(at)
        return math.sqrt(squares / repeats) if repeats >= _REPEATS and squares else math.inf

    def _fresh_gap(self, commit: str, estimate: Estimate) -> tuple[float, float]:
        parent = self._history.compared_with(commit)[0]
        return self._gap(self.fresh(commit), parent, commit, estimate)

    def left_by(self, commit: str, ends: Ends, estimate: Estimate, least: float) -> float:
        """In standard errors: the change that its step leaves unexplained, if that is much.

        The model has one step, so only the runs themselves can show that there are more.
        """
        step, step_error = self._fresh_gap(commit, estimate)
        whole, whole_error = self._gap(self.runs, *ends, estimate)
        if abs(whole - step) <= max(least, MUCH * abs(whole)):
            return 0
        return abs(whole - step) / math.hypot(step_error, whole_error)

    def at_commit(self, commit: str, ends: Ends, estimate: Estimate) -> Measurement:
        step, error = self.step_at(commit, estimate)
        whole, _ = self.whole(ends, estimate, least_pairs=1)
        parent = self._history.compared_with(commit)[0]
        found = self._measurement(parent, step, error, estimate.noise)
        sides = [side for side in ((ends[0], parent), (commit, ends[1])) if side[0] != side[1]]
        sides = [side for side in sides if self._history.reach(side[1])]
        larger = max(
            sides,
            key=lambda side: abs(self._gap(self.runs, side[0], side[1], estimate)[0]),
            default=None,
        )
        share = step / whole if whole else None
        steps = (ValueStep(commit, found.before, found.after, share),)
        return replace(found, share=share, rest=larger, steps=steps)

    def between_ends(self, ends: Ends, estimate: Estimate) -> Measurement | None:
        whole, error = self.whole(ends, estimate, least_pairs=1)
        whole += sum(self._set_aside.values())
        if error > 5 or all(run.commit != ends[0] for run in self.runs):
            return None
        return self._measurement(ends[0], whole, error, estimate.noise)

    def _measurement(self, old: str, change: float, error: float, noise: float) -> Measurement:
        worker = next(run.worker for run in reversed(self.runs) if run.commit == old)
        before = median(v for t, v in self._tests if (t.commit, t.worker) == (old, worker))
        after = self._moved(before, change)
        interval = self._moved(after, -_Z * error), self._moved(after, _Z * error)
        return Measurement(before, after, interval, noise)
