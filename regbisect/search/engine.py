"""One search: results go in; the commits to test next, or the answer, come out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from regbisect.graph.history import History
from regbisect.search.answers import Ambiguous, Answer, Contradiction, NoGoodFound, OutOfTests
from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.evidence import Evidence
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.mending.attempt import MendedStep
from regbisect.search.planner import Guide, Planner
from regbisect.search.procedure import find_culprit
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, Purpose, Results, TestResult, Verdict
from regbisect.search.rules import Rules
from regbisect.search.steps import Check, Decision, Step, StepName, Wanted, picks_of
from regbisect.search.suites.failing_tests import FailingTests
from regbisect.search.suites.procedure import GuideFor, SuiteSearch
from regbisect.strategy.plan import Strategy
from regbisect.strategy.registry import load_strategy

# Given a GOOD, the range from it to BAD and the guide for that.
RangeAbove = Callable[[str], tuple[History, Guide | None]]


class Search:
    """The same results, in the same order, give the same picks."""

    def __init__(
        self,
        history: History,
        rules: Rules,
        strategy: Strategy | None = None,
        guide: Guide | None = None,
        range_above: RangeAbove | None = None,
        can_mend: bool = False,
        guide_for: GuideFor | None = None,
    ) -> None:
        """With `range_above`, `history` is BAD's first parents, among which a GOOD is sought.

        `can_mend` says that there is a command with which to test made-up commits.
        """
        self.rules = rules
        self.results = Results()
        self.failing_tests = FailingTests(history.graph.tip, rules, self.results)
        self.steps: Sequence[Step] = ()  # those whose tests are wanted now
        self._answer: Answer | None = None
        self._strategy = strategy or load_strategy(rules.strategy, rules.effort)
        self._range_above, self._can_mend, self._guide_for = range_above, can_mend, guide_for
        self._whole: RangeSearch | LookBack
        self._suite: SuiteSearch | None = None
        if range_above:
            self._whole = LookBack(history, rules, self.failing_tests.as_one_test)
        else:
            self._search_in(history, guide)
        self._follow_the_steps()

    def _search_in(self, history: History, guide: Guide | None) -> None:
        planner = Planner(history, self._strategy)
        self._whole = RangeSearch(planner, self.rules, lambda: self.results, self._can_mend)
        self._whole.take_guide(guide)
        self._suite = SuiteSearch(self._whole, self.failing_tests, self.results, self._guide_for)
        self._suite.results_changed()

    @property
    def suite(self) -> SuiteSearch | None:
        """None unless the failing tests are searched for one by one."""
        return self._suite if self.failing_tests.groups else None

    @property
    def within(self) -> RangeSearch | LookBack:
        return self.suite.followed if self.suite else self._whole

    @property
    def history(self) -> History:
        return self.within.history

    @property
    def evidence(self) -> Evidence:
        return self.within.evidence

    @property
    def range(self) -> RangeSearch | None:
        """None until there is a GOOD."""
        return self.within if isinstance(self.within, RangeSearch) else None

    def record(self, test: TestResult) -> None:
        self.results.add(test)
        self._results_changed()

    def exclude(self, commits: Iterable[str]) -> None:
        """Rule commits out without a test, which says nothing about their neighbours."""
        self.results.untestable.update(commits)
        self._results_changed()

    def assume(self, commits: Iterable[str]) -> None:
        self.results.assumed.update(commits)
        self._results_changed()

    def change_recipe(self) -> None:
        self.results.change_recipe()
        self._results_changed()

    def _results_changed(self) -> None:
        self.failing_tests.results_changed()
        self._whole.results_changed()
        if self._suite:
            self._suite.results_changed()
        if isinstance(self._whole, LookBack):
            good = self._whole.good() or self.failing_tests.good(is_last_chance=False)
            if good:
                self._search_above(good)
        self._follow_the_steps()

    def _search_above(self, good: str) -> None:
        if self._range_above:
            self._search_in(*self._range_above(good))

    def _follow_the_steps(self) -> None:
        """A step's bound counts from where it began, so none may be missed. No plan is made."""
        if self.rules.repeats_tests:
            return
        answer = self._run(1, ())
        best_so_far = self.failing_tests.good(is_last_chance=True)
        if isinstance(answer, NoGoodFound) and best_so_far:
            self._search_above(best_so_far)
            answer = self._run(1, ())
        if not (isinstance(answer, Contradiction) and self._range_above):
            return
        if answer.lacks_it not in (answer.has_it, self.history.graph.tip):
            # A bug came and went. With no GOOD given, the user means the one after that.
            self._search_above(answer.lacks_it)
            self._follow_the_steps()

    def _run(self, free: int, running: Sequence[Probe]) -> Answer | None:
        try:
            self._see_the_failing_tests()
            if self.suite:
                answer = self.suite.run(free, running)
            else:
                answer = find_culprit(self._whole, free, running)
        except Wanted as wanted:
            self.steps, self._answer = wanted.steps, None
            return None
        self.steps, self._answer = (), answer
        return answer

    def _see_the_failing_tests(self) -> None:
        """--all needs them from the present command, whatever else is known of BAD."""
        bad, runs = self.history.graph.tip, self.results.by_recipe[-1]
        is_seen = any(r.commit == bad and (r.suite or r.verdict is not Verdict.BAD) for r in runs)
        is_wanted = self.rules.all_tests and not self.rules.metric
        if is_wanted and not is_seen and bad not in self.results.untestable:
            raise Wanted(Check(StepName.SEE_FAILURE, [bad]))

    def decide(self, free: int = 1, running: Sequence[Probe] = ()) -> Decision:
        """Up to `free` tests to start beside those that are running, or the answer."""
        answer = self._run(free, running)
        if answer:
            return [] if self._may_yet_change(answer, running) else answer
        left = self.evidence.tests_left
        if left == 0 and not running:
            return OutOfTests(suspects=self.suspects_if_stopped())
        if self.suite and self.steps[0].name is not StepName.SEE_FAILURE:
            probes = self.suite.picks(free, running)
        else:
            probes = picks_of(self.steps, free, running)
        return probes if left is None else probes[: max(left - len(running), 0)]

    def _may_yet_change(self, answer: Answer, running: Sequence[Probe]) -> bool:
        if self.rules.repeats_tests or not running:
            return False
        if answer.culprit and self._range_above:  # a later commit may turn out to be a GOOD
            return any(self.history.descends(probe.commit, answer.culprit) for probe in running)
        return isinstance(answer, Ambiguous)

    def opening_checks(self) -> list[Probe]:
        """The test of the failing end, which can start before there is a plan."""
        return [
            p for step in self.steps if step.name is StepName.SEE_FAILURE for p in step.picks(1, ())
        ]

    def checks(self) -> list[Probe]:
        """The tests now wanted that are not to narrow the suspects. This needs no plan."""
        checks = [step for step in self.steps if isinstance(step, Check)]
        return [Probe(commit, check.purpose) for check in checks for commit in check.commits]

    def matters(self, probe: Probe) -> bool:
        """Whether a test that has started could still tell us anything."""
        if probe.purpose is not Purpose.SEARCH or self.rules.repeats_tests or not self.range:
            return True
        if probe.mends:
            return self.rules.all_tests or any(
                set(probe.mends) <= set(step.mends) for step in self.steps
            )
        if any(probe.commit == check.commit for check in self.checks()):
            return True
        reach = self.history.reach(probe.commit)
        all_suspects = (search.suspicion.suspects for search in self.searches)
        return any(reach & suspects not in (0, suspects) for suspects in all_suspects)

    @property
    def searches(self) -> list[RangeSearch]:
        """One for each culprit that is wanted."""
        if self.suite:
            return self.suite.searches
        return [self.range] if self.range else []

    @property
    def suspects(self) -> int:
        """Those that the present step is working on."""
        within = self.within
        if isinstance(within, LookBack):
            return within.older
        if self.rules.repeats_tests:
            return within.belief.suspects if self.history.candidates else 0
        for step in self.steps:
            if step.suspects is not None:
                return step.suspects
        if self._answer and self._answer.mends:
            return self.history.mask_of(self._answer.suspects)
        return within.suspicion.candidates

    def suspects_if_stopped(self) -> tuple[str, ...]:
        """All that could be the culprit, whatever the tests that are still missing would say."""
        within = self.within
        if isinstance(within, LookBack):
            return within.suspects()
        if self.rules.repeats_tests:
            return self.history.names_of(self.suspects)
        suspects = within.suspicion.if_nothing_is_trusted
        return self.history.names_of(suspects & self.history.candidates or suspects)

    def tests_left(self) -> int | None:
        """The most tests that the present narrowing still needs, where that is known."""
        for step in self.steps:
            plain = step.step if isinstance(step, MendedStep) else step
            if isinstance(plain, Narrowing):
                return plain.tests_left
        return None
