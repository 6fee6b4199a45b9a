"""Inside a broken stretch: try each mend, and search again with one that helps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from regbisect.search.answers import Answer, Found
from regbisect.search.check import check
from regbisect.search.evidence import Evidence
from regbisect.search.mending.mends import MOST_MENDS, mends_for
from regbisect.search.question import TELLING, Reading
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, needed_at
from regbisect.search.steps import Check, Step, StepName, Wanted

Proposer = Callable[[RangeSearch], Answer]
_SPARE_FAILURES = 4  # mended tests that may tell nothing, beside those that find further breaks


def see_through(search: RangeSearch, claim: Answer, propose: Proposer) -> Found | None:
    """`claim` is that without a mend. If it has a culprit, the failure has changed its form."""
    # A mend that does not help at once may need a second one. The others are tried before that.
    for is_last_resort in (False, True):
        for mend in mends_for(search.suspicion):
            mended = search.mended(mend)
            if len(mended.suspicion.conflicts) > len(search.suspicion.conflicts):
                continue  # it brings the bug with it, or takes it away
            with _tested_with_its_mends(mended):
                # A skip that shows no cause may have none in the files.
                is_silent = mend.is_whole_fix and not search.suspicion.stretch_shows_its_cause
                if is_silent and not _tells_at_its_parent(mended.evidence):
                    return None
                if claim.culprit:
                    _try_the_first_failure(claim, mended.evidence)
                if mend.commit == claim.culprit or not _helps(mended.evidence, is_last_resort):
                    continue
                found = _proven(propose(mended), mended)
                if found and not (mend.undo or claim.culprit or search.evidence.mends):
                    _try_without_the_break(found.culprit, search)
                if found:
                    return found
    return None


@contextmanager
def _tested_with_its_mends(search: RangeSearch) -> Iterator[None]:
    """Once too many mended tests have told nothing, no more are asked for."""
    try:
        yield
    except Wanted as wanted:
        evidence = search.evidence
        in_vain = sum(bool(r.test.mends) and r.reading not in TELLING for r in evidence.all_runs)
        if in_vain < _SPARE_FAILURES + MOST_MENDS * len(search.history.graph).bit_length():
            steps = (step if step.mends else MendedStep(step, search) for step in wanted.steps)
            raise Wanted(*steps) from None


def _see(name: StepName, commits: Sequence[str], evidence: Evidence) -> None:
    for commit in commits:
        if not evidence.runs_at(commit, evidence.mends):
            raise Wanted(Check(name, [commit], commit))


def _try_the_first_failure(claim: Answer, evidence: Evidence) -> None:
    """On the failing side of the edge that the mend is not. There the claim may be refuted."""
    mend, culprit = evidence.mends[-1], str(claim.culprit)
    edge = str(claim.changed_at) if mend.commit == culprit else culprit
    sides = [edge, *evidence.history.parents_of(edge)[:1]]
    if evidence.question.failing is Reading.LACKS_IT:
        sides.reverse()
    _see(StepName.TRY_MEND, sides[:1], evidence)
    runs = evidence.runs_at(sides[0], evidence.mends)
    if mend.commit == culprit and not any(run.reading in TELLING for run in runs):
        _see(StepName.TRY_MEND, sides[1:], evidence)


def _try_without_the_break(culprit: str, search: RangeSearch) -> None:
    """The commit that ended the stretch may itself be the cause, in code that the culprit added."""
    for mend in mends_for(search.suspicion):
        if mend.undo and mend.commit != culprit and search.history.descends(culprit, mend.commit):
            with _tested_with_its_mends(undone := search.mended(mend)):
                _see(StepName.SEE_MEND_IS_SOUND, [culprit], undone.evidence)
            return


def _tells_at_its_parent(evidence: Evidence) -> bool:
    """That gives the files of a commit that did tell. If it does not, no files are to blame."""
    parent = evidence.mends[-1].parent
    _see(StepName.TRY_MEND, [parent], evidence)
    return any(run.reading in TELLING for run in evidence.runs_at(parent, evidence.mends))


def _helps(evidence: Evidence, is_last_resort: bool) -> bool:
    """Whether the last mend is worth a search, going by the tests that it has had."""
    mend, history = evidence.mends[-1], evidence.history
    readings = [
        reading
        for test, reading, _ in evidence.all_runs
        if mend in test.mends and test.mends == needed_at(test.commit, evidence.mends, history)
        if test.commit != mend.parent
    ]
    told = [reading for reading in readings if reading in TELLING]
    if readings and not told:
        return is_last_resort and mend.is_whole_fix and _tells_at_its_parent(evidence)
    if len(told) > 1 and set(told) == {Reading.LACKS_IT if mend.undo else Reading.HAS_IT}:
        other_end = evidence.having[::-1] if mend.undo else evidence.lacking[::-1]
        _see(StepName.SEE_MEND_IS_SOUND, [*other_end, *history.goods][:1], evidence)
    return True


def _proven(claim: Answer, search: RangeSearch) -> Found | None:
    if not isinstance(claim, Found):
        return None
    ruling = check(claim, search.suspicion)
    if ruling.lacks and not ruling.refuted_by:
        raise Wanted(ruling.lacks[0])
    return None if ruling.refuted_by else claim


class MendedStep(Step):
    """A step whose commits are tested with mends."""

    def __init__(self, step: Step, search: RangeSearch) -> None:
        self.step, self.mends, self._history = step, search.evidence.mends, search.history
        self.name, self.about = step.name, step.about
        self.suspects = step.suspects or search.suspicion.candidates

    @property
    def worst_case(self) -> int | None:
        return self.step.worst_case

    @property
    def tests_left(self) -> int | None:
        return self.step.tests_left

    def picks(self, count: int, running: Sequence[Probe]) -> list[Probe]:
        ours = [probe for probe in running if probe == self._mended(probe)]
        return [self._mended(probe) for probe in self.step.picks(count, ours)]

    def _mended(self, probe: Probe) -> Probe:
        return replace(probe, mends=needed_at(probe.commit, self.mends, self._history))
