"""The tests that fail at BAD, in groups whose results agree, and each group's results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from regbisect.graph.history import History
from regbisect.search.failure import BUILD, MISSING, Failure, Signature
from regbisect.search.results import Results, TestResult, Verdict
from regbisect.search.suite import Case, Suite


class State(Enum):
    """What one run says about one test."""

    FAILED = auto()
    FAILED_OTHERWISE = auto()  # with another kind of error than at BAD
    BROKEN = auto()  # it lacks a module or does not build, where at BAD it gets further
    PASSED = auto()
    DID_NOT_FAIL = auto()  # in a run that reached its end. It passed, if it existed.
    ABSENT = auto()  # from whole reports
    UNKNOWN = auto()
    UNREAD = auto()  # the run's tests were not read, or not in the way that BAD's were


PASSING = State.PASSED, State.DID_NOT_FAIL


def state_of(case: Case, run: TestResult, at_bad: Suite) -> State:
    suite = run.suite
    if run.verdict is Verdict.SKIP:
        return State.UNKNOWN
    if suite is None or suite.from_reports != at_bad.from_reports:
        if run.verdict is Verdict.GOOD:
            return State.DID_NOT_FAIL
        return State.FAILED if run.by_hand else State.UNREAD
    if failure := suite.failures.get(case.name):
        if not (case.kind and failure.kind) or case.kind == failure.kind:
            return State.FAILED
        return State.BROKEN if failure.kind in (MISSING, BUILD) else State.FAILED_OTHERWISE
    if suite.has_passed(case.name):
        return State.PASSED
    if suite.was_not_run(case.name):
        return State.UNKNOWN
    if suite.from_reports:
        if not suite.ends:
            return State.UNKNOWN
        return State.DID_NOT_FAIL if case.is_file else State.ABSENT
    # A runner that stops at the first failure may not say so. BAD shows whether this one goes on.
    goes_on = len(at_bad.failed) > 1 and suite.ends >= max(at_bad.ends, 1)
    has_ended = run.verdict is Verdict.GOOD or goes_on
    return State.DID_NOT_FAIL if has_ended else State.UNKNOWN


def as_result(case: Case, run: TestResult, state: State) -> TestResult | None:
    """The run, as if this test were all that it ran."""
    if state is State.UNREAD:
        return None
    if state in (*PASSING, State.ABSENT):
        return replace(run, verdict=Verdict.GOOD, failure=None, suite=None)
    if state is State.UNKNOWN:
        return replace(run, verdict=Verdict.SKIP, suite=None)
    seen = run.suite.failures.get(case.name, case) if run.suite else case
    kind = (case.kind or "failed") if state is State.FAILED else state.name
    line = seen.line or case.line or case.name
    failure = Failure(line, (Signature(kind).encode(),), state is State.BROKEN)
    return replace(run, verdict=Verdict.BAD, failure=failure, suite=None)


@dataclass
class Group:
    cases: list[Case]
    states: list[State]  # one for each run

    @property
    def names(self) -> list[str]:
        return [case.name for case in self.cases]


def regrouped(groups: Sequence[Group], run: TestResult, at_bad: Suite) -> list[Group]:
    """After one more run."""
    split = []
    for group in groups:
        by_state = defaultdict(list)
        for case in group.cases:
            by_state[state_of(case, run, at_bad)].append(case)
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

    @property
    def fails_at_good(self) -> bool:
        failing = self.commits_in(State.FAILED, State.FAILED_OTHERWISE)
        return not set(self._history.goods).isdisjoint(failing)

    @property
    def is_flaky(self) -> bool:
        return not set(self.failed_at).isdisjoint(self.passed_at)

    def results(self) -> Results:
        return self._results.read_as([self._as_result(run, state) for run, state in self._runs])

    def _as_result(self, run: TestResult, state: State) -> TestResult | None:
        # Only before a test was first seen does its absence show that it is yet to come.
        seen = (*self.passed_at, *self.failed_at) if state is State.ABSENT and not run.mends else ()
        is_gone = any(self._history.descends(run.commit, older) for older in seen)
        return as_result(self.group.cases[0], run, State.UNKNOWN if is_gone else state)
