"""The procedure for a red suite: set aside what GOOD fails too, and search for each group."""

from collections.abc import Callable, Sequence
from copy import copy

from regbisect.search.agenda import Agenda
from regbisect.search.answers import Answer, Found, GoodHasIt, OnlyFlakyTests, OnlyNewTests
from regbisect.search.planner import Guide
from regbisect.search.procedure import find_culprit
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, Results
from regbisect.search.steps import Step, StepName, Wanted, picks_of
from regbisect.search.suite import Case
from regbisect.search.suites.failing_tests import FailingTests
from regbisect.search.suites.findings import Findings, Why
from regbisect.search.suites.groups import Group, GroupRuns, State

# For the range above these goods, the guide that goes by the failures of these tests.
GuideFor = Callable[[tuple[str, ...], Sequence[Case]], Guide]
# Failing runs that rule out a flake. Tests that fail together vouch for each other.
_FAILURES_OF_A_GROUP, _FAILURES_OF_ONE_TEST = 2, 4
_MOST_CONFLICTS = 3  # that are run again


class SuiteSearch:
    def __init__(
        self, whole: RangeSearch, tests: FailingTests, results: Results, guide_for: GuideFor | None
    ) -> None:
        """`whole` is the search that takes the suite for one test."""
        self.findings = Findings()
        self.in_question: list[str] = []  # the tests that are not settled yet
        self.followed = whole  # the search whose step or answer the user sees
        self._whole, self._tests, self._results = whole, tests, results
        self._guide_for = guide_for
        self._history, self._rules = whole.history, whole.rules
        self._search_of: dict[str, RangeSearch] = {}  # by test
        self._groups: list[tuple[GroupRuns, RangeSearch]] = []
        self._wanted: list[Sequence[Step]] = []  # for each group that needs tests

    @property
    def searches(self) -> list[RangeSearch]:
        return [search for _, search in self._groups] if self._rules.all_tests else [self.followed]

    def results_changed(self) -> None:
        """The group that fails most comes first, as its culprit is likely to be the oldest."""
        groups = [GroupRuns(group, self._results, self._history) for group in self._tests.groups]
        groups.sort(key=lambda runs: (runs.fails_at_good, -len(runs.failed_at)))
        self._groups = []
        taken: set[RangeSearch] = set()
        for runs in groups:
            search = self._search_of.get(runs.group.cases[0].name)
            if search is None or search in taken:  # otherwise it goes on, within its bound
                whole = self._whole
                search = RangeSearch(copy(whole.planner), self._rules, runs.results, whole.can_mend)
                search.first_step = StepName.NARROW_TESTS if taken else StepName.NARROW
            search.results = runs.results
            search.results_changed()
            self._guide(search, runs.group)
            self._search_of.update(dict.fromkeys(runs.group.names, search))
            self._groups.append((runs, search))
            taken.add(search)

    def _guide(self, search: RangeSearch, group: Group) -> None:
        if search.planner.guide and self._guide_for and len(self._tests.groups) > 1:
            search.planner.guide = self._guide_for(self._history.goods, group.cases)

    def run(self, free: int, running: Sequence[Probe]) -> Answer:
        at_bad = self._tests.at_bad
        self.findings, self._wanted = Findings(is_complete=bool(at_bad and at_bad.ends)), []
        answers: list[tuple[Answer, RangeSearch]] = []
        unfinished = []
        for runs, search in self._groups:
            try:
                answers.append((self._settle(runs, search, free, running), search))
            except Wanted as wanted:
                self._leave_open(runs, search)
                unfinished.append((search, runs.group.names))
                self._wanted.append(wanted.steps)
        numbers = self._history.graph.numbers
        self.findings.culprits.sort(key=lambda culprit: numbers[culprit.found.culprit])
        self.in_question = [name for _, names in unfinished for name in names]

        if unfinished and (self._rules.all_tests or not self.findings.culprits):
            self.followed = unfinished[0][0]
            raise Wanted(*self._wanted[0])
        answer, self.followed = min(answers, key=lambda each: self._rank(each[0]))
        if isinstance(answer, OnlyNewTests) and not self._rules.all_tests:
            return answer.found  # it is the first commit that fails, all the same
        return answer

    def _leave_open(self, runs: GroupRuns, search: RangeSearch) -> None:
        if self._rules.all_tests and runs.passed_at:
            suspects = self._history.names_of(search.suspicion.if_nothing_is_trusted)
            self.findings.leave(Why.AMBIGUOUS, runs.group.names, suspects)
        else:
            self.findings.leave(Why.NOT_SEARCHED, runs.group.names)

    def follow(self, culprit: str) -> Found | None:
        """Turn to the tests that this commit broke."""
        for each in self.findings.culprits:
            if each.found.culprit == culprit:
                self.followed = self._search_of[each.tests[0]]
                return each.found
        return None

    def _settle(
        self, runs: GroupRuns, search: RangeSearch, free: int, running: Sequence[Probe]
    ) -> Answer:
        """One group's answer, which goes into the findings."""
        findings, names, history = self.findings, runs.group.names, self._history
        if runs.fails_at_good:
            findings.leave(Why.FAILS_AT_GOOD, names)
            return GoodHasIt(history.goods[0])
        if runs.is_flaky:
            findings.leave(Why.FLAKY, names)
            return OnlyFlakyTests()

        agenda, bad = Agenda(search.evidence), history.graph.tip
        if not runs.passed_at and (self._rules.all_tests or len(self._groups) > 1):
            agenda.should_check(StepName.SEE_KNOWN_FAILURES, search.evidence.untried(history.goods))
        agenda.must_check(StepName.REPEAT_FAILURE, self._in_doubt(runs))

        answer = find_culprit(search, free, running)
        if not isinstance(answer, Found):
            findings.leave(Why.AMBIGUOUS, names, answer.suspects)
            return answer
        if len(runs.failed_at) < self._failures_needed(runs.group) and not answer.mends:
            agenda.should_check(StepName.REPEAT_FAILURE, self._again(bad, runs))
        if runs.failed_before_a_pass:  # it has come and gone, so the proof must hold twice
            proof = [*history.parents_of(answer.culprit), answer.culprit]
            agenda.must_check(StepName.REPEAT_FAILURE, self._seen_once(proof, runs))

        new = self._new_tests(runs, answer.culprit, agenda, search)
        if new:
            findings.leave(Why.NEW_TEST, [name for name in names if name in new], answer.suspects)
        if len(new) == len(names):
            return OnlyNewTests(answer)
        findings.blame(answer, [name for name in names if name not in new])
        return answer

    def _in_doubt(self, runs: GroupRuns) -> list[str]:
        """The commit to run again, before tests are spent on what may be a flake."""
        bad, failed_at = self._history.graph.tip, runs.failed_at
        if conflicts := runs.failed_before_a_pass:
            if failed_at.count(bad) < 2:
                return self._again(bad, runs)
            return self._seen_once(conflicts[:_MOST_CONFLICTS], runs)[:1]
        is_alone = self._failures_needed(runs.group) == _FAILURES_OF_ONE_TEST
        has_failed_once = len(failed_at) == 1 and len(runs.passed_at) >= 2
        return self._again(bad, runs) if is_alone and has_failed_once else []

    def _seen_once(self, commits: Sequence[str], runs: GroupRuns) -> list[str]:
        seen = [*runs.failed_at, *runs.passed_at]
        return [
            commit for commit in commits if seen.count(commit) == 1 and self._again(commit, runs)
        ]

    def _again(self, commit: str, runs: GroupRuns) -> list[str]:
        """Unless a run there has told nothing about these tests, as the next would not either."""
        silent = runs.commits_in(State.UNKNOWN, State.ABSENT, State.BROKEN, State.FAILED_OTHERWISE)
        return [] if commit in silent else [commit]

    def _failures_needed(self, group: Group) -> int:
        is_alone = len(group.cases) == 1 and len(self._groups) > 1
        return _FAILURES_OF_ONE_TEST if is_alone else _FAILURES_OF_A_GROUP

    def _new_tests(
        self, runs: GroupRuns, culprit: str, agenda: Agenda, search: RangeSearch
    ) -> set[str]:
        """Those that have not passed at the culprit's parents, since they were not there."""
        history = self._history
        parents = set(history.parents_of(culprit))
        if not parents.isdisjoint(runs.commits_in(State.PASSED)):
            return set()
        if parents and parents.issubset(runs.commits_in(State.ABSENT)):
            # If they pass at GOOD, it is only a report that is missing.
            agenda.must_check(StepName.SEE_PASS, search.evidence.untried(history.goods[:1]))
            return set(runs.group.names)
        return set(history.surroundings.added_tests(culprit, tuple(runs.group.names)))

    def _rank(self, answer: Answer) -> tuple[int, int]:
        """The answer that says most comes first."""
        if answer.culprit:
            return 0, self._history.graph.numbers[answer.culprit]
        if isinstance(answer, OnlyNewTests):
            return 2, self._history.graph.numbers[answer.found.culprit]
        return (1 if answer.suspects else 4 if isinstance(answer, GoodHasIt) else 3), 0

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        """With --all, each group gets a worker before any gets a second."""
        wanted = self._wanted if self._rules.all_tests else self._wanted[:1]
        if len(wanted) == 1:
            return picks_of(wanted[0], count, running)
        probes: list[Probe] = []
        while len(probes) < count:
            busy = [*running, *probes]
            waiting = sorted(wanted, key=lambda steps: self._workers_on(steps, busy))
            picks = (probe for steps in waiting for probe in picks_of(steps, 1, busy))
            commits = {(probe.commit, probe.mends) for probe in busy}
            probe = next((each for each in picks if (each.commit, each.mends) not in commits), None)
            if probe is None:
                break
            probes.append(probe)
        return probes

    def _workers_on(self, steps: Sequence[Step], busy: Sequence[Probe]) -> int:
        suspects = steps[-1].suspects or 0
        return sum(self._history.reach(p.commit) & suspects not in (0, suspects) for p in busy)
