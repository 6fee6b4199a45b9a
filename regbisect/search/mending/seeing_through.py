"""The procedure inside a broken stretch: try each mend, narrow with it, and prove the culprit."""

from collections.abc import Callable
from dataclasses import replace

from regbisect.search.agenda import Agenda
from regbisect.search.answers import Answer, Found
from regbisect.search.certain.conclusion import ambiguous
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.mending.attempt import Attempt, MendedStep
from regbisect.search.mending.mends import MOST_MENDS, mends_for
from regbisect.search.question import Reading
from regbisect.search.range_search import RangeSearch
from regbisect.search.steps import StepName, Wanted

Procedure = Callable[[RangeSearch], Answer]
_SPARE_FAILURES = 4  # mended tests that may tell nothing, beside those that find further breaks


def see_through(
    search: RangeSearch, suspicion: Suspicion, answer: Answer, procedure: Procedure
) -> Answer:
    """`answer` is that without a mend. If it has a culprit, the failure has changed its form."""
    # A mend that does not help at once may need a second one. The others are tried before that.
    for is_last_resort in (False, True):
        for mend in mends_for(suspicion):
            if mend.undo and answer.culprit and not _is_in_doubt(search, answer.culprit):
                continue  # to undo the culprit shows nothing
            mended = search.mended(mend)
            try:
                found = _try(mended, answer.culprit, is_last_resort, procedure)
            except Wanted as wanted:
                if _may_go_on(search, answer):
                    steps = (
                        step if step.mends else MendedStep(step, mended.mends, mended.suspicion)
                        for step in wanted.steps
                    )
                    raise Wanted(*steps) from None
                continue
            if found is None:
                continue
            if isinstance(answer, Found) and found.culprit == answer.culprit and not search.mends:
                return replace(answer, is_same_bug=True)
            return found
    if answer.culprit and _is_cleared(search, answer.culprit):
        return ambiguous(suspicion)
    return answer


def _try(
    search: RangeSearch, first_failing: str | None, is_last_resort: bool, procedure: Procedure
) -> Answer | None:
    agenda, attempt = Agenda(search.evidence), Attempt(search.mends, search.evidence)
    mend = search.mends[-1]
    if first_failing and not mend.undo:
        agenda.must_check(StepName.TRY_MEND, attempt.untried([first_failing]), first_failing)
    if attempt.has_not_helped:
        if is_last_resort and not (mend.undo or mend.left_out):
            # If it does not help even on its own parent, the files are not what is broken.
            agenda.must_check(StepName.TRY_MEND, attempt.untried([mend.parent]), mend.parent)
        return None
    agenda.must_check(StepName.SEE_MEND_IS_SOUND, attempt.other_end())

    answer = procedure(search)
    if answer.mends:  # proven with a further mend
        return answer
    # Another failure may come of how this mend was applied, so only BAD's own counts.
    if answer.culprit is None or answer.changed_at:
        return None
    commits = [*search.history.parents_of(answer.culprit), answer.culprit]
    if answer.culprit != mend.commit:
        agenda.must_check(StepName.PROVE, attempt.untried(commits), answer.culprit)
    return Found(answer.culprit, mends=search.mends) if attempt.proves(answer.culprit) else None


def _attempts(search: RangeSearch) -> list[Attempt]:
    further = (each for each in search.with_those_mended() if each is not search)
    return [Attempt(each.mends, each.evidence) for each in further]


def _is_cleared(search: RangeSearch, first_failing: str) -> bool:
    """Whether a mend has shown that its failure is an unrelated break."""
    return any(attempt.clears(first_failing) for attempt in _attempts(search))


def _is_in_doubt(search: RangeSearch, first_failing: str) -> bool:
    brings_the_bug = any(attempt.brings_the_bug for attempt in _attempts(search))
    return brings_the_bug or _is_cleared(search, first_failing)


def _may_go_on(search: RangeSearch, answer: Answer) -> bool:
    evidence = search.evidence
    if answer.culprit and evidence.tests_left == 0 and not _is_cleared(search, answer.culprit):
        return False  # at --max-tests an answer does without the trial
    mended = [evidence.question.read(test) for test in evidence.results.everything if test.mends]
    in_vain = mended.count(Reading.OTHER_FAILURE) + mended.count(Reading.CANNOT_TELL)
    return in_vain < _SPARE_FAILURES + MOST_MENDS * len(search.history.graph).bit_length()
