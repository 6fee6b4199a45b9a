"""One search: results go in; the commits to test next, or the answer, come out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from regbisect.graph.history import History
from regbisect.search.answers import Ambiguous, Answer, NoGoodFound, NoProgress, OutOfTests
from regbisect.search.evidence import Evidence
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.plans import Guide, Plans
from regbisect.search.position import Position, position_of
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, Purpose, Release, Results, TestResult, Verdict
from regbisect.search.rules import FLAKY_MAX_TESTS, Rules
from regbisect.search.steps import Check, Decision, Step, StepName
from regbisect.search.suites.failing_tests import FailingTests
from regbisect.search.suites.procedure import GuideFor, SuiteSearch
from regbisect.search.suites.renames import Diffs
from regbisect.strategy.plan import Strategy
from regbisect.strategy.registry import load_strategy

# Given a GOOD, the range from it to BAD and the guide for that.
RangeAbove = Callable[[str], tuple[History, Guide | None]]
_MOST_RUNS = 8  # of one commit under one recipe, whatever a step may want. So every search ends.


class Search:
    """The same results, in the same order, give the same picks. Only new results change it."""

    def __init__(
        self,
        history: History,
        rules: Rules,
        strategy: Strategy | None = None,
        guide: Guide | None = None,
        range_above: RangeAbove | None = None,
        can_mend: bool = False,
        guide_for: GuideFor | None = None,
        diffs: Diffs | None = None,
    ) -> None:
        """With `range_above`, `history` is BAD's first parents, among which a GOOD is sought.

        `can_mend` says that there is a command with which to test made-up commits.
        """
        self.rules = rules
        self.results = Results()
        self.failing_tests = FailingTests(history.graph.tip, rules, diffs)
        self._strategy = strategy or load_strategy(rules.strategy, rules.effort)
        self._range_above, self._can_mend, self._guide_for = range_above, can_mend, guide_for
        self._whole: RangeSearch | LookBack
        self._suite: SuiteSearch | None = None
        self._position: Position | None = None
        self._looking = LookBack(history, rules) if range_above else None
        if self._looking:
            self._whole = self._looking
        else:
            self._search_in(history, guide)
        self._take(self.results)

    def record(self, *tests: TestResult) -> None:
        for test in tests:
            self.results = self.results.with_test(test)
            # A step's bound counts from where it began, so none may be missed. A belief has none.
            if test is tests[-1] or not (self.rules.repeats_tests and self.range):
                self._take(self.results)

    def exclude(self, commits: Iterable[str]) -> None:
        """Rule commits out without a test, which says nothing about their neighbours."""
        self._take(replace(self.results, excluded=self.results.excluded.union(commits)))

    def change_recipe(self) -> None:
        self._take(replace(self.results, recipe=self.results.recipe + 1))

    def inherit_from(self, release: Release) -> None:
        """The results so far are an earlier release's."""
        self._take(replace(self.results, release=release))

    def _take(self, results: Results) -> None:
        self.results = results
        self.failing_tests.take(results, self._suite.history if self._suite else None)
        if self._looking and self._suite and self._suite.fail_at_good_by_older_names(results):
            self._whole = self._looking
        if isinstance(looking := self._whole, LookBack):
            is_one_test = not (self.failing_tests.groups or self.rules.repeats_tests)
            looking.take(self.failing_tests.as_one_test(), is_one_test)
            good = looking.good() or self.failing_tests.good(is_last_chance=False)
            if not good and isinstance(position_of(looking).answer, NoGoodFound):
                good = self.failing_tests.good(is_last_chance=True)
            if good and self._range_above:
                self._search_in(*self._range_above(good))
                self.failing_tests.take(results, self._whole.history)
        if isinstance(self._whole, RangeSearch) and self._suite:
            self._whole.take(Evidence(self._whole.history, self.rules, results))
            self._suite.take(results)
        # A belief's picks are costly, and go by clues that may still come.
        self._position = None if self.rules.repeats_tests else self._find_the_position()

    def _search_in(self, history: History, guide: Guide | None) -> None:
        evidence = Evidence(history, self.rules, self.results)
        self._whole = RangeSearch(Plans(history, self._strategy), evidence, self._can_mend)
        self._whole.take_guide(guide)
        self._suite = SuiteSearch(self._whole, self.failing_tests, self._guide_for)

    def _find_the_position(self) -> Position:
        is_suite = self.failing_tests.groups and isinstance(self._whole, RangeSearch)
        position = self._suite.position() if self._suite and is_suite else position_of(self._whole)
        # --all needs the failing tests from the present command, whatever else is known of BAD.
        bad, results = self._whole.history.graph.tip, self.results.unmended
        at_bad = [run for run in results.unmended_of_this_recipe if run.commit == bad]
        is_seen = any(run.suite or run.verdict is not Verdict.BAD for run in at_bad)
        is_wanted = self.rules.all_tests and not self.rules.metric
        if is_wanted and not is_seen and bad not in results.untestable():
            return replace(position, answer=None, wanted=[[Check(StepName.SEE_FAILURE, [bad])]])
        return position

    @property
    def position(self) -> Position:
        self._position = self._position or self._find_the_position()
        return self._position

    def search_for(self, test: str) -> RangeSearch | None:
        """That of one failing test of a suite."""
        return self._suite.search_of.get(test) if self._suite else None

    @property
    def steps(self) -> Sequence[Step]:
        """Those whose tests are wanted now."""
        return next(iter(self.position.wanted), ())

    @property
    def within(self) -> RangeSearch | LookBack:
        return self._position.within if self._position else self._whole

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

    def decide(self, free: int = 1, running: Sequence[Probe] = ()) -> Decision:
        """Up to `free` tests to start beside those that are running, or the answer."""
        if answer := self.position.answer:
            return [] if self._may_yet_change(answer, running) else answer
        left = self.evidence.tests_left
        if left == 0 and not running:
            return OutOfTests(suspects=self.position.suspects_if_stopped())
        wanted = self.position.picks(free, running)
        runs = Counter((t.commit, t.mends) for t in self.results.of_recipe(self.results.recipe))
        most = FLAKY_MAX_TESTS if self.rules.repeats_tests else _MOST_RUNS
        probes = [probe for probe in wanted if runs[probe.commit, probe.mends] < most]
        if not (probes or running):
            commits = tuple(probe.commit for probe in wanted)
            return NoProgress(suspects=self.position.suspects_if_stopped(), commits=commits)
        return probes if left is None else probes[: max(left - len(running), 0)]

    def _may_yet_change(self, answer: Answer, running: Sequence[Probe]) -> bool:
        if answer.culprit and self._range_above and not self.rules.repeats_tests:
            # A later commit may turn out to be a GOOD.
            return any(self.history.descends(probe.commit, answer.culprit) for probe in running)
        return bool(running) and isinstance(answer, Ambiguous | NoGoodFound)

    def checks(self) -> list[Probe]:
        """The tests now wanted that are not to narrow the suspects. This needs no plan."""
        checks = [step for step in self.steps if isinstance(step, Check)]
        return [Probe(commit, check.purpose) for check in checks for commit in check.commits]

    def matters(self, probe: Probe) -> bool:
        """Whether a test that has started could still tell us anything."""
        if probe.purpose is not Purpose.SEARCH or self.rules.repeats_tests or not self.range:
            return True
        if probe.mends:
            is_wanted = any(set(probe.mends) <= set(step.mends) for step in self.steps)
            return is_wanted or self.rules.all_tests
        if any(probe.commit == check.commit for check in self.checks()):
            return True
        reach = self.history.reach(probe.commit)
        all_suspects = (search.suspicion.suspects for search in self.position.searches)
        return any(reach & suspects not in (0, suspects) for suspects in all_suspects)
