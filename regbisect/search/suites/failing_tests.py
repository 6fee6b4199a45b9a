"""Which tests are in question, and how far back a GOOD for them lies."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.graph.history import History
from regbisect.search.results import Results, TestResult
from regbisect.search.rules import Rules
from regbisect.search.suite import Suite
from regbisect.search.suites.groups import Group, regrouped
from regbisect.search.suites.renames import Diffs
from regbisect.search.suites.states import PASSING, State, States, fail_beside_others, learn

_MORE_STOPS = 3  # that make no further test pass, after which the best so far is GOOD


def first_run_at(bad: str, runs: Sequence[TestResult]) -> Suite | None:
    suites = [run.suite for run in runs if run.commit == bad and run.suite and not run.mends]
    # A log does not say where --junit was added.
    return next((suite for suite in suites if suite.is_like(suites[-1])), None)


def _as_it_is_unwatched(bad: str, runs: Sequence[TestResult]) -> Suite | None:
    """The first run at BAD, less the failures that may be the watching's own doing."""
    first = first_run_at(bad, runs)
    at_bad = [run for run in runs if run.commit == bad and not run.mends]
    if first is None or not any(run.executed and run.suite is first for run in at_bad):
        return first
    states = States(first, goes_on=len(first.failed) > 1)
    failed = []
    for case in first.failed:
        seen = {states.of(case, run) for run in at_bad if not run.executed}
        if State.FAILED in seen or seen.isdisjoint(PASSING):
            failed.append(case)
    return replace(first, failed=tuple(failed)) if failed else first


class FailingTests:
    """Those of BAD's first run, once a run has several; or any, if the user asked for that."""

    def __init__(self, bad: str, rules: Rules, diffs: Diffs | None) -> None:
        self.states = States(Suite())
        self.groups: list[Group] = []
        self.diffs = diffs
        self._bad, self._rules, self._results = bad, rules, Results()

    def take(self, results: Results, history: History | None) -> None:
        """`history` is the range, once there is one."""
        done, self._results = len(self._results.tests), results
        at_bad = self._suite_in_question() or Suite()
        states = States(at_bad, goes_on=len(at_bad.failed) > 1)
        if history and at_bad.failed:
            states = learn(at_bad, results.tests, history, self.diffs)
        if states != self.states:  # so the earlier runs are read anew
            self.states, done = states, 0
            self.groups = [Group(list(at_bad.failed), [])] if at_bad.failed else []
        for run in results.tests[done:]:
            self.groups = regrouped(self.groups, run, self.states)

    def wanted(self, names: Sequence[str]) -> list[str]:
        """The names to give the command for these tests. None, once that has gone wrong."""
        if self.were_left_out:
            return []
        return [each for name in names for each in (name, *self.states.older_names(name))]

    @property
    def were_left_out(self) -> bool:
        suites = (run.suite for run in self._results.tests if run.suite)
        return bool(self.states.left_out) or any(s.is_filtered and s.ran_nothing for s in suites)

    def _suite_in_question(self) -> Suite | None:
        rules = self._rules
        if not rules.tells_tests_apart:
            return None
        by_recipe = map(self._results.of_recipe, range(self._results.recipe, -1, -1))
        suites = (_as_it_is_unwatched(self._bad, runs) for runs in by_recipe)
        suite = next(filter(None, suites), None)
        if suite is None or not suite.failed:
            return None
        has_several = fail_beside_others(suite, self._results.tests)
        return suite if has_several or rules.all_tests or suite.from_reports else None

    def as_one_test(self) -> Results:
        """For the look for a GOOD: it passes where none of them fails."""
        if not self.groups:
            return self._results
        tests = []
        for number, run in enumerate(self._results.tests):
            cases = {group.states[number]: group.cases[0] for group in reversed(self.groups)}
            state = next(state for state in (State.FAILED, State.UNKNOWN, *State) if state in cases)
            tests.append(self.states.as_result(replace(cases[state], kind=""), run, state))
        return self._results.read_as(tests)

    def good(self, is_last_chance: bool) -> str | None:
        """Where most of them pass. The others may never have passed on this machine."""
        runs = self._results.tests
        passing = [
            sum(len(group.cases) for group in self.groups if group.states[number] in PASSING)
            for number in range(len(runs))
        ]
        most = max(passing, default=0)
        if not most or runs[best := passing.index(most)].commit == self._bad:
            return None
        # A single test that passes may be a flake.
        patience = _MORE_STOPS if self._rules.all_tests else int(most == 1)
        return runs[best].commit if is_last_chance or len(runs) - 1 - best >= patience else None
