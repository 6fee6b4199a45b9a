"""One search: verdicts go in; the commits to test next, or the answer, come out."""

from collections.abc import Sequence

from regbisect.graph.history import History
from regbisect.search.belief import Belief, Guide
from regbisect.search.certain import Certain
from regbisect.search.checks import Claim, rule_on
from regbisect.search.early import CommandCheck, early_checks, ends_up_front, nothing_can_be_tested
from regbisect.search.evidence import Evidence
from regbisect.search.lookback import LookBack
from regbisect.search.planned import PlannedPicks
from regbisect.search.verdicts import (
    Decision,
    Finding,
    Observation,
    Probe,
    Purpose,
    Reason,
    Rules,
    Verdict,
    Verify,
)
from regbisect.strategy.plan import Strategy
from regbisect.strategy.registry import GUIDED, SPARE_TESTS, load_strategy

FLAKY_MAX_TESTS = 2000


class Search:
    def __init__(
        self,
        history: History,
        rules: Rules,
        strategy: Strategy | None = None,
        guide: Guide | None = None,
        looks_back: bool = False,
    ) -> None:
        self.history = history
        self.rules = rules
        self.evidence = Evidence(history, rules)
        self.command_check = CommandCheck(self.evidence)
        strategy = strategy or load_strategy(rules.strategy, rules.effort)
        self.planned = PlannedPicks(history, strategy)
        self.evidence.compares &= self.has_room(searches=2)
        self._looks_back = looks_back
        if guide and not looks_back and rules.strategy == GUIDED:
            self.planned.spare = sum(self.has_room(spare=n + 1) for n in range(SPARE_TESTS))
        guide = guide if self.planned.spare else None
        self.belief: Belief
        if looks_back:
            self.belief = LookBack(self.evidence)
        elif rules.flaky:
            from regbisect.search.weighed.flaky import Flaky

            self.belief = Flaky(self.evidence, guide)
        elif rules.metric:
            from regbisect.search.weighed.metric import Metric

            self.belief = Metric(self.evidence, guide)
        else:
            self.belief = Certain(self.evidence, self.planned, guide)

    def suspects(self) -> tuple[str, ...]:
        return self.history.names_of(self.belief.suspects)

    def record(self, test: Observation) -> None:
        self.evidence.add(test)
        if test.verdict is not Verdict.SKIP:
            self.belief.update(test)

    def decide(self, count: int = 1, running: Sequence[Probe] = ()) -> Decision:
        """Up to `count` tests to start beside those that are running, or the finding."""
        if wanted := self.command_check.wanted():
            return [p for p in wanted if all(p.commit != other.commit for other in running)]
        decision = self._wanted(count, running)
        if isinstance(decision, Finding):
            return decision
        limit = self.rules.max_tests or (FLAKY_MAX_TESTS if self.rules.flaky else None)
        if limit is not None:
            count = min(count, limit - len(self.evidence.tests) - len(running))
            if count <= 0:
                return [] if running else self._at_the_limit()
        return [p for p in decision if p.purpose is Purpose.SEARCH or p not in running][:count]

    def has_room(self, searches: int = 1, spare: int = 0) -> bool:
        """Whether --max-tests allows for the worst case, and for every check on top."""
        history, rules = self.history, self.rules
        if rules.max_tests is None or not history.goods:
            return True
        checks = 2 + len({*history.goods[:1], *history.bases})
        checks += (1 + history.graph.max_parents) * (rules.confirm + (history.touching is not None))
        return rules.max_tests >= searches * self.planned.plan.root.height + checks + spare

    def opening_checks(self) -> list[Probe]:
        """Tests that can start before there is a plan."""
        return [] if self.evidence.tests else self._early(1)

    def checks(self) -> list[Probe]:
        """The tests now wanted that are not to narrow the suspects."""
        is_open = self.belief.is_narrowing()
        early = self._early(1) or ends_up_front(self.evidence)
        wanted = early if early or is_open else self._wanted(1, ())
        probes = [] if isinstance(wanted, Finding) else wanted
        return [probe for probe in probes if probe.purpose is not Purpose.SEARCH]

    def _early(self, starting: int) -> list[Probe]:
        is_auto = self.rules.verify is Verify.AUTO and not (self.rules.metric or self._looks_back)
        if not (is_auto and self.belief.suspects and self.has_room()):
            return []
        return early_checks(self.evidence, starting)

    def _wanted(self, count: int, running: Sequence[Probe], can_test: bool = True) -> Decision:
        if self._looks_back:
            return self.belief.decide(count, running)
        if ends := ends_up_front(self.evidence):
            return ends
        if self.rules.verify is Verify.AUTO and (skipped := nothing_can_be_tested(self.evidence)):
            return Finding(self.suspects(), Reason.UNTESTABLE_END, skipped)
        early = self._early(count + len(running)) if can_test else []
        free = count - sum(probe not in running for probe in early)
        if free <= 0:
            return early
        decision = self.belief.decide(free, running)
        if isinstance(decision, Finding):
            claim = Claim(self.evidence, decision, self.belief.weighs_verdicts, can_test)
            decision = rule_on(claim)
        if isinstance(decision, Finding):
            return early or decision
        return [*early, *(probe for probe in decision if probe not in early)]

    def _at_the_limit(self) -> Finding:
        decision = self._wanted(1, (), can_test=False)
        return (
            decision
            if isinstance(decision, Finding)
            else Finding(self.suspects(), Reason.MAX_TESTS)
        )
