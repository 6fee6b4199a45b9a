"""The procedure for a red suite: set aside what GOOD fails too, and search for each group."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial

from regbisect.search.answers import Answer, Found, GoodHasIt, OnlyFlakyTests, OnlyNewTests
from regbisect.search.evidence import Evidence, OneTest
from regbisect.search.plans import Guide
from regbisect.search.position import Position
from regbisect.search.procedure import find_culprit
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Results, TestResult, Verdict
from regbisect.search.steps import Check, StepName, Wanted
from regbisect.search.suite import Case
from regbisect.search.suites.failing_tests import FailingTests
from regbisect.search.suites.findings import Findings, Why
from regbisect.search.suites.groups import GroupRuns
from regbisect.search.suites.new_tests import new_at
from regbisect.search.suites.renames import Neighbours
from regbisect.search.trust import checked

# For the range above these goods, the guide that goes by the failures of these tests.
GuideFor = Callable[[tuple[str, ...], Sequence[Case]], Guide]
# Failing runs that rule out a flake: of all that fail at BAD, and of only some. Tests that fail
# together do not vouch for each other, since they may share a flaky fixture.
_FAILURES_OF_ALL, _FAILURES_OF_SOME = 3, 4


class SuiteSearch:
    def __init__(self, whole: RangeSearch, tests: FailingTests, guide_for: GuideFor | None) -> None:
        """`whole` is the search that takes the suite for one test."""
        self.search_of: dict[str, RangeSearch] = {}  # by test
        self._whole, self._tests, self._guide_for = whole, tests, guide_for
        self.history, self._rules = whole.history, whole.rules
        self._groups: list[tuple[GroupRuns, RangeSearch]] = []

    def take(self, results: Results) -> None:
        """The group that fails most comes first, as its culprit is likely to be the oldest."""
        groups = [GroupRuns(group, results, self.history) for group in self._tests.groups]
        groups.sort(key=lambda runs: (runs.fails_at_good, -len(runs.failed_at)))
        self._groups, states = [], self._tests.states
        taken: set[RangeSearch] = set()
        for runs in groups:
            least = _FAILURES_OF_SOME if len(groups) > 1 else _FAILURES_OF_ALL
            one_test = OneTest(least, states.renames, partial(self._touches, runs.group.names))
            evidence = Evidence(self.history, self._rules, runs.results(states), (), one_test)
            search = self.search_of.get(runs.group.cases[0].name)
            if search is None or search in taken:  # otherwise it goes on, within its bound
                search = RangeSearch(copy(self._whole.plans), evidence, self._whole.can_mend)
                search.first_step = StepName.NARROW_TESTS if taken else StepName.NARROW
            search.take(evidence)
            if search.plans.guide and self._guide_for and len(groups) > 1:
                search.plans.guide = self._guide_for(self.history.goods, runs.group.cases)
            self.search_of.update(dict.fromkeys(runs.group.names, search))
            self._groups.append((runs, search))
            taken.add(search)

    def fail_at_good_by_older_names(self, results: Results) -> bool:
        """Then a GOOD that was found is none."""
        groups = (GroupRuns(group, results, self.history) for group in self._tests.groups)
        return bool(self._tests.states.renames) and all(runs.fails_at_good for runs in groups)

    def _names_at(self, commit: str, names: Sequence[str]) -> list[str]:
        run = TestResult(commit, Verdict.BAD)
        return [self._tests.states.name_at(name, run) for name in names]

    def _touches(self, names: Sequence[str], parent: str, commit: str) -> bool:
        diffs = self._tests.diffs
        return bool(
            diffs and any(diffs.touches(parent, commit, n) for n in self._names_at(commit, names))
        )

    def position(self) -> Position:
        states, all_tests = self._tests.states, self._rules.all_tests
        findings = Findings(is_complete=bool(states.at_bad.ends))
        findings.were_left_out = self._tests.were_left_out
        for name in states.at_bad.failures if states.renames else ():
            findings.older_names |= {name: older} if (older := states.older_names(name)) else {}
        answers, unfinished, wanted, in_question = [], [], [], []
        for runs, search in self._groups:
            try:
                answers.append((self._settle(runs, search, findings), search))
            except Wanted as steps:
                self._leave_open(runs, search, findings)
                unfinished.append(search)
                wanted.append(steps.steps)
                in_question += runs.group.names
        numbers = self.history.graph.numbers
        findings.culprits.sort(key=lambda culprit: numbers[culprit.found.culprit])

        answer = None
        if unfinished and (all_tests or not findings.culprits):
            followed, wanted = unfinished[0], wanted if all_tests else wanted[:1]
        else:
            (answer, followed), wanted = min(answers, key=lambda each: self._rank(each[0])), []
        if isinstance(answer, OnlyNewTests) and not all_tests:
            answer = answer.found  # it is the first commit that fails, all the same
        searches = [search for _, search in self._groups] if all_tests else [followed]
        return Position(followed, answer, wanted, searches, findings, in_question, unfinished)

    def _leave_open(self, runs: GroupRuns, search: RangeSearch, findings: Findings) -> None:
        if self._rules.all_tests and runs.passed_at:
            suspects = self.history.names_of(search.suspicion.if_nothing_is_trusted)
            findings.leave(Why.AMBIGUOUS, runs.group.names, suspects)
        else:
            findings.leave(Why.NOT_SEARCHED, runs.group.names)

    def _settle(self, runs: GroupRuns, search: RangeSearch, findings: Findings) -> Answer:
        """One group's answer, which goes into the findings."""
        names, history, evidence = runs.group.names, self.history, search.evidence
        if not (self._tests.states.at_bad.has_all_failures or evidence.results.release):
            _see(
                StepName.SEE_WHOLE_SUITE, [history.graph.tip]
            )  # an earlier release kept too little
        if runs.fails_at_good or runs.is_flaky:
            claim = GoodHasIt(history.goods[0]) if runs.fails_at_good else OnlyFlakyTests()
            answer = checked(claim, search.suspicion)
            findings.leave(Why.FAILS_AT_GOOD if runs.fails_at_good else Why.FLAKY, names)
            return answer

        if not runs.passed_at and (self._rules.all_tests or len(self._groups) > 1):
            _see(StepName.SEE_KNOWN_FAILURES, evidence.untried(history.goods))
        # Before tests are spent on what may be a flake.
        has_failed_once = len(runs.failed_at) == 1 and len(runs.passed_at) >= 2
        is_odd = has_failed_once and evidence.one_test.least_failures == _FAILURES_OF_SOME
        if is_odd or search.suspicion.conflicts:
            _see(StepName.REPEAT_FAILURE, evidence.run_once([history.graph.tip]))

        answer = find_culprit(search)
        if not isinstance(answer, Found):
            findings.leave(Why.AMBIGUOUS, names, answer.suspects)
            return answer
        new = self._new_tests(runs, answer)
        if new:
            findings.leave(Why.NEW_TEST, [name for name in names if name in new], answer.suspects)
        if len(new) == len(names):
            return OnlyNewTests(answer)
        findings.blame(answer, [name for name in names if name not in new])
        return answer

    def _new_tests(self, runs: GroupRuns, found: Found) -> set[str]:
        """Those that have not passed at the culprit's parents, since they were not there."""
        diffs, names, culprit = self._tests.diffs, runs.group.names, found.culprit
        parents = self.history.parents_of(culprit)
        if not (diffs and parents):
            return set()
        then = dict(zip(self._names_at(culprit, names), names, strict=True))
        new, own = set(then), [run for run, _ in runs.at(culprit, found.mends)]
        for parent in parents:
            theirs = runs.at(parent, found.mends)
            pair = Neighbours(parent, culprit, [run.suite for run, _ in theirs if run.suite], own)
            new.intersection_update(new_at(pair, list(then), [s for _, s in theirs], diffs))
        return {then[name] for name in new}

    def _rank(self, answer: Answer) -> tuple[int, int]:
        """The answer that says most comes first."""
        if answer.culprit:
            return 0, self.history.graph.numbers[answer.culprit]
        if isinstance(answer, OnlyNewTests):
            return 2, self.history.graph.numbers[answer.found.culprit]
        return (1 if answer.suspects else 4 if isinstance(answer, GoodHasIt) else 3), 0


def _see(name: StepName, commits: Sequence[str]) -> None:
    if commits:
        raise Wanted(Check(name, commits))
