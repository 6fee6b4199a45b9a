"""Where a search stands, given its results: the answer, or the steps whose tests are wanted."""

from collections.abc import Sequence
from dataclasses import dataclass

from regbisect.search.answers import Answer
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.procedure import find_culprit
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe
from regbisect.search.steps import Step, Wanted, picks_of
from regbisect.search.suites.findings import Findings


@dataclass(frozen=True)
class Position:
    within: RangeSearch | LookBack  # the search whose steps or answer the user sees
    answer: Answer | None
    wanted: Sequence[Sequence[Step]]  # for each culprit that is still being looked for
    searches: Sequence[RangeSearch]  # one for each culprit that is wanted
    findings: Findings | None = None  # if the failing tests are searched for one by one
    in_question: Sequence[str] = ()  # those of them that are not settled yet
    unfinished: Sequence[RangeSearch] = ()  # their searches

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        """Each culprit gets a worker before any gets a second."""
        if len(self.wanted) == 1:
            return picks_of(self.wanted[0], count, running)
        probes: list[Probe] = []
        while len(probes) < count:
            busy = [*running, *probes]
            waiting = sorted(self.wanted, key=lambda steps: self._workers_on(steps, busy))
            picks = (probe for steps in waiting for probe in picks_of(steps, 1, busy))
            commits = {(probe.commit, probe.mends) for probe in busy}
            probe = next((each for each in picks if (each.commit, each.mends) not in commits), None)
            if probe is None:
                break
            probes.append(probe)
        return probes

    def _workers_on(self, steps: Sequence[Step], busy: Sequence[Probe]) -> int:
        suspects, history = steps[-1].suspects or 0, self.within.history
        return sum(history.reach(probe.commit) & suspects not in (0, suspects) for probe in busy)

    @property
    def suspects(self) -> int:
        """Those that the present step is working on."""
        within = self.within
        if isinstance(within, LookBack):
            return within.older
        if within.rules.repeats_tests:
            return within.belief.suspects if within.belief else 0
        for step in next(iter(self.wanted), ()):
            if step.suspects is not None:
                return step.suspects
        if self.answer and self.answer.mends:
            return within.history.mask_of(self.answer.suspects)
        return within.suspicion.candidates

    def suspects_if_stopped(self) -> tuple[str, ...]:
        """All that could be the culprit, whatever the tests that are still missing would say."""
        within, history = self.within, self.within.history
        if isinstance(within, LookBack):
            return within.suspects()
        if within.rules.repeats_tests:
            return history.names_of(self.suspects)
        suspects = 0
        for search in self.unfinished or [within]:
            suspects |= search.suspicion.if_nothing_is_trusted
        return history.names_of(suspects & history.candidates or suspects)

    @property
    def tests_left(self) -> int | None:
        """The most tests that the present narrowing still needs, where that is known."""
        return self.wanted[0][-1].tests_left if self.wanted else None


def position_of(search: RangeSearch | LookBack) -> Position:
    searches = [search] if isinstance(search, RangeSearch) else []
    try:
        return Position(search, find_culprit(search), [], searches)
    except Wanted as wanted:
        return Position(search, None, [wanted.steps], searches)
