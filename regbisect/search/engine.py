"""One search: verdicts go in; the commits to test next, or the answer, come out."""

from collections.abc import Sequence

from regbisect.graph.history import History
from regbisect.search.belief import Belief
from regbisect.search.certain import Certain
from regbisect.search.checks import Claim, CommandCheck, ends_up_front, rule_on
from regbisect.search.evidence import Evidence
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
)
from regbisect.strategy.plan import Strategy
from regbisect.strategy.registry import load_strategy

FLAKY_MAX_TESTS = 2000


class Search:
    def __init__(self, history: History, rules: Rules, strategy: Strategy | None = None) -> None:
        self.history = history
        self.rules = rules
        self.evidence = Evidence(history, rules)
        self.command_check = CommandCheck(self.evidence)
        strategy = strategy or load_strategy(rules.strategy, rules.effort)
        self.planned = PlannedPicks(history, strategy)
        self.belief: Belief
        if rules.flaky:
            from regbisect.search.flaky import Flaky

            self.belief = Flaky(self.evidence)
        else:
            self.belief = Certain(self.evidence, self.planned)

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
                return [] if running else Finding(self.suspects(), Reason.MAX_TESTS)
        return [p for p in decision if p.purpose is Purpose.SEARCH or p not in running][:count]

    def checks(self) -> list[Probe]:
        """The tests now wanted that are not to narrow the suspects."""
        wanted = ends_up_front(self.evidence) if self.belief.is_narrowing() else self._wanted(1, ())
        probes = [] if isinstance(wanted, Finding) else wanted
        return [probe for probe in probes if probe.purpose is not Purpose.SEARCH]

    def _wanted(self, count: int, running: Sequence[Probe]) -> Decision:
        decision = ends_up_front(self.evidence) or self.belief.decide(count, running)
        if isinstance(decision, Finding):
            return rule_on(Claim(self.evidence, decision, self.belief.weighs_verdicts))
        return decision
