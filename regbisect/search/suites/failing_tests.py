"""Which tests are in question, and how far back a GOOD for them lies."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.search.results import Results, TestResult
from regbisect.search.rules import Rules
from regbisect.search.suite import Suite
from regbisect.search.suites.groups import PASSING, Group, State, as_result, regrouped

_MORE_STOPS = 3  # that make no further test pass, after which the best so far is GOOD


def first_run_at(bad: str, runs: Sequence[TestResult]) -> Suite | None:
    suites = [run.suite for run in runs if run.commit == bad and run.suite and not run.mends]
    # A log does not say where --junit was added.
    return next((suite for suite in suites if suite.from_reports == suites[-1].from_reports), None)


class FailingTests:
    """Those of BAD's first run, once it has several; or any, if the user asked for that."""

    def __init__(self, bad: str, rules: Rules) -> None:
        self.at_bad: Suite | None = None
        self.groups: list[Group] = []
        self._bad, self._rules, self._results = bad, rules, Results()
        self._runs = 0

    def take(self, results: Results) -> None:
        self._results = results
        at_bad = self._suite_in_question()
        if at_bad is not self.at_bad:
            self.at_bad, self._runs = at_bad, 0
            self.groups = [Group(list(at_bad.failed), [])] if at_bad else []
        runs = self._results.tests
        if at_bad:
            for run in runs[self._runs :]:
                self.groups = regrouped(self.groups, run, at_bad)
        self._runs = len(runs)

    def _suite_in_question(self) -> Suite | None:
        rules = self._rules
        if not rules.tells_tests_apart:
            return None
        by_recipe = map(self._results.of_recipe, range(self._results.recipe, -1, -1))
        suites = (first_run_at(self._bad, runs) for runs in by_recipe)
        suite = next(filter(None, suites), None)
        if suite is None or not suite.failed:
            return None
        return suite if len(suite.failed) > 1 or rules.all_tests or suite.from_reports else None

    def as_one_test(self) -> Results:
        """For the look for a GOOD: it passes where none of them fails."""
        if not self.groups:
            return self._results
        tests = []
        for number, run in enumerate(self._results.tests):
            cases = {group.states[number]: group.cases[0] for group in reversed(self.groups)}
            state = next(state for state in (State.FAILED, State.UNKNOWN, *State) if state in cases)
            tests.append(as_result(replace(cases[state], kind=""), run, state))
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
