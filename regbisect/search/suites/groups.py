"""The tests that fail at BAD, in groups whose results agree, and each group's results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from regbisect.graph.history import History
from regbisect.search.results import Mend, Results, TestResult, needed_at
from regbisect.search.suite import Case
from regbisect.search.suites.states import PASSING, State, States


@dataclass
class Group:
    cases: list[Case]
    states: list[State]  # one for each run

    @property
    def names(self) -> list[str]:
        return [case.name for case in self.cases]


def regrouped(groups: Sequence[Group], run: TestResult, states: States) -> list[Group]:
    """After one more run."""
    split = []
    for group in groups:
        by_state = defaultdict(list)
        for case in group.cases:
            by_state[states.of(case, run)].append(case)
        split += [Group(cases, [*group.states, state]) for state, cases in by_state.items()]
    return split


class GroupRuns:
    """What a group did in the runs of real commits."""

    def __init__(self, group: Group, results: Results, history: History) -> None:
        self.group, self._results, self._history = group, results, history
        self._runs = list(zip(results.tests, group.states, strict=True))
        self.failed_at = self.commits_in(State.FAILED)  # once for each run
        self.passed_at = self.commits_in(*PASSING)

    def commits_in(self, *states: State) -> list[str]:
        return [run.commit for run, state in self._runs if state in states and not run.mends]

    def at(self, commit: str, mends: Sequence[Mend]) -> list[tuple[TestResult, State]]:
        key = commit, needed_at(commit, mends, self._history)
        return [(run, state) for run, state in self._runs if (run.commit, run.mends) == key]

    @property
    def fails_at_good(self) -> bool:
        failing = self.commits_in(State.FAILED, State.FAILED_OTHERWISE)
        return not set(self._history.goods).isdisjoint(failing)

    @property
    def is_flaky(self) -> bool:
        return not set(self.failed_at).isdisjoint(self.passed_at)

    def results(self, states: States) -> Results:
        tests = []
        for run, state in self._runs:
            # Only before a test was first seen does its absence show that it is yet to come.
            if state is State.ABSENT and not run.mends:
                seen = *self.commits_in(State.PASSED), *self.failed_at
                is_gone = any(self._history.descends(run.commit, older) for older in seen)
                state = State.UNKNOWN if is_gone else state
            tests.append(states.as_result(self.group.cases[0], run, state))
        return self._results.read_as(tests)
