"""What a search keeps about one range from test to test: its plans, and the steps begun.

They decide the picks and the printed bounds, but never what the results mean.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.certain.suspects import Guess, Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.mending.attempt import results_with
from regbisect.search.metric.repeats import Repeats
from regbisect.search.planner import Guide, Planner
from regbisect.search.results import Mend, Results
from regbisect.search.rules import Rules
from regbisect.search.steps import StepName
from regbisect.strategy.registry import GUIDED, SPARE_TESTS

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats
    from regbisect.search.weighed.belief import Weighed


class RangeSearch:
    def __init__(
        self,
        planner: Planner,
        rules: Rules,
        results: Callable[[], Results],
        can_mend: bool,
        mends: tuple[Mend, ...] = (),
    ) -> None:
        """With `mends`, it searches the same range as it is with those."""
        self.history = planner.history
        self.rules = rules
        self.planner = planner
        self.can_mend = can_mend
        self.mends = mends
        self.narrowings: list[Narrowing] = []
        self.results = results
        self.first_step = StepName.NARROW_MENDED if mends else StepName.NARROW
        self._mended: dict[Mend, RangeSearch] = {}
        self._evidence: Evidence | None = None
        self._suspicion: Suspicion | None = None
        self._last_guess: Guess | None = None
        self._belief: Weighed | None = None

    def take_guide(self, guide: Guide | None) -> None:
        if guide and self.history.candidates and self.rules.strategy == GUIDED:
            self.planner.spare = self._spare_tests()
            self.planner.guide = guide if self.planner.spare else None

    def mended(self, mend: Mend) -> RangeSearch:
        mends = (*self.mends, mend)
        if mend not in self._mended:
            self._mended[mend] = RangeSearch(
                self.planner, self.rules, lambda: results_with(mends, self.evidence), True, mends
            )
        return self._mended[mend]

    def with_those_mended(self) -> Iterator[RangeSearch]:
        yield self
        for search in self._mended.values():
            yield from search.with_those_mended()

    def results_changed(self) -> None:
        for search in self.with_those_mended():
            search._evidence = search._suspicion = None

    @property
    def evidence(self) -> Evidence:
        self._evidence = self._evidence or Evidence(self.history, self.rules, self.results())
        return self._evidence

    @property
    def suspicion(self) -> Suspicion:
        self._suspicion = self._suspicion or Suspicion(self.evidence)
        return self._suspicion

    @property
    def belief(self) -> Weighed:
        """That of --flaky or --metric."""
        from regbisect.search.metric.exact import Exact
        from regbisect.search.metric.noisy import Noisy
        from regbisect.search.weighed.flaky import Flaky

        kind: type[Flaky | Exact | Noisy] = Flaky
        if self.rules.metric:
            kind = Exact if Repeats(self.evidence).seems_exact else Noisy
        if not isinstance(self._belief, kind):
            self._belief = kind(self.evidence, self.planner)
        self._belief.take_in(self.evidence)
        return self._belief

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
        return rules.max_tests >= self.planner.whole_plan.root.height + checks + spare

    def _spare_tests(self) -> int:
        spare = SPARE_TESTS
        while spare and not self.has_room(spare):
            spare -= 1
        return spare

    def follow(self, guess: Guess, suspects: int) -> None:
        """Tell the narrowing that is under way for this guess what is left of its suspects."""
        if guess is self._last_guess and self._can_go_on(suspects):
            self.narrowings[-1].go_on(self.evidence, suspects)

    def narrowing(self, guess: Guess, suspects: int) -> Narrowing:
        """The one under way, if its bound covers these suspects. Otherwise a further one."""
        self._last_guess = guess
        if self._can_go_on(suspects):
            self.narrowings[-1].go_on(self.evidence, suspects)
        else:
            name, about = self._why_narrow(guess)
            self.narrowings.append(Narrowing(name, about, self.planner, self.evidence, suspects))
        return self.narrowings[-1]

    def _why_narrow(self, guess: Guess) -> tuple[StepName, str | None]:
        suspicion = self.suspicion
        if guess is Guess.HIDE_IT:
            return StepName.NARROW_BELOW, suspicion.only(suspicion.if_unclear(Guess.HIDE_NOTHING))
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
        return (self.narrowings[-1] if self.narrowings else self.planner).weights(suspects)
