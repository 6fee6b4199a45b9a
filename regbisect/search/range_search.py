"""What a search keeps about one range from test to test: its plans, and the steps begun.

They decide the picks and the printed bounds, but never what the results mean.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.metric.repeats import Repeats
from regbisect.search.plans import Guide, Plans
from regbisect.search.results import Mend
from regbisect.search.steps import StepName
from regbisect.strategy.registry import GUIDED, SPARE_TESTS

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats
    from regbisect.search.weighed.belief import Weighed


class RangeSearch:
    def __init__(self, plans: Plans, evidence: Evidence, can_mend: bool) -> None:
        self.history, self.rules = plans.history, evidence.rules
        self.plans = plans
        self.can_mend = can_mend
        self.evidence, self.suspicion = evidence, Suspicion(evidence)
        self.belief: Weighed | None = None  # that of --flaky or --metric, if there are suspects
        self.narrowings: list[Narrowing] = []
        self.first_step = StepName.NARROW_MENDED if evidence.mends else StepName.NARROW
        self._mended: dict[Mend, RangeSearch] = {}
        self._hid_it: bool | None = None  # the guess of the last narrowing

    def take(self, evidence: Evidence) -> None:
        self.evidence, self.suspicion = evidence, Suspicion(evidence)
        if self.rules.repeats_tests and self.history.candidates:
            kind = _kind_of_belief(evidence)
            if not isinstance(self.belief, kind):
                self.belief = kind(evidence, self.plans)
            self.belief.take(evidence)

    def take_guide(self, guide: Guide | None) -> None:
        if guide and self.history.candidates and self.rules.strategy == GUIDED:
            self.plans.spare = next(filter(self.has_room, range(SPARE_TESTS, 0, -1)), 0)
            self.plans.guide = guide if self.plans.spare else None

    def mended(self, mend: Mend) -> RangeSearch:
        """The search of the same range as it is with one more mend."""
        if mend not in self._mended:
            self._mended[mend] = RangeSearch(self.plans, self.evidence.with_mend(mend), True)
        elif self._mended[mend].evidence.results is not self.evidence.results:
            self._mended[mend].take(self.evidence.with_mend(mend))
        return self._mended[mend]

    def with_those_mended(self) -> Iterator[RangeSearch]:
        yield self
        for search in self._mended.values():
            yield from search.with_those_mended()

    def has_room(self, spare: int = 0) -> bool:
        """Whether --max-tests allows for the worst case, and for every check on top."""
        history, rules = self.history, self.rules
        if rules.max_tests is None or not history.goods:
            return True
        checks = 2 + len({*history.goods[:1], *history.bases})
        culprit_and_parents = 1 + history.graph.max_parents
        if rules.confirm:
            checks += culprit_and_parents
        if history.touching is not None:
            checks += culprit_and_parents
        return rules.max_tests >= self.plans.whole_plan.root.height + checks + spare

    def follow(self, hide_it: bool, suspects: int) -> None:
        """Tell the narrowing that is under way for this guess what is left of its suspects."""
        if hide_it is self._hid_it and self._can_go_on(suspects):
            self.narrowings[-1].go_on(self.evidence, suspects)

    def narrowing(self, hide_it: bool, suspects: int) -> Narrowing:
        """The one under way, if its bound covers these suspects. Otherwise a further one."""
        self._hid_it = hide_it
        if self._can_go_on(suspects):
            self.narrowings[-1].go_on(self.evidence, suspects)
        else:
            name, about = self._why_narrow(hide_it)
            self.narrowings.append(Narrowing(name, about, self.plans, self.evidence, suspects))
        return self.narrowings[-1]

    def _why_narrow(self, hide_it: bool) -> tuple[StepName, str | None]:
        suspicion = self.suspicion
        if hide_it:
            return StepName.NARROW_BELOW, suspicion.only(suspicion.if_unclear(hide_it=False))
        if not self.narrowings:
            return self.first_step, None
        if suspicion.on_old_branches:
            return StepName.NARROW_PAST_OLD_BRANCH, None
        if not self.evidence.question.compares_texts:
            return StepName.NARROW_ANY_TEXT, None
        return StepName.NARROW_AGAIN, None

    def _can_go_on(self, suspects: int) -> bool:
        return bool(self.narrowings) and not suspects & ~self.narrowings[-1].suspects

    def weights(self, suspects: int) -> Floats | None:
        if self.rules.repeats_tests:
            return self.plans.prior(suspects)
        return (self.narrowings[-1] if self.narrowings else self.plans).weights(suspects)


def _kind_of_belief(evidence: Evidence) -> type[Weighed]:
    from regbisect.search.metric.exact import Exact
    from regbisect.search.metric.noisy import Noisy
    from regbisect.search.weighed.flaky import Flaky

    if evidence.rules.metric:
        return Exact if Repeats(evidence).seems_exact else Noisy
    return Flaky
