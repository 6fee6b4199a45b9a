"""Which commits may mend the stretch that the suspects lie in."""

from collections.abc import Iterator
from dataclasses import replace

from regbisect.search.answers import (
    AllSkipped,
    Answer,
    BrokenStretch,
    Found,
    GoodHasIt,
    OldBranch,
    OlderThanRange,
)
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.results import Mend

MOST_MENDS = 3  # at once, for breaks that lie one below the other
_MOST_EDGES = 2  # on each side of a stretch. Merges can give it more.


def may_hide_the_culprit(answer: Answer, evidence: Evidence) -> bool:
    if isinstance(answer, GoodHasIt | OlderThanRange):
        return answer.end in evidence.other_failures
    if isinstance(answer, OldBranch):
        return answer.bottom not in evidence.new  # so it may pass, once it is mended
    if isinstance(answer, Found):
        return answer.changed_at is not None and not evidence.rules.find_fix
    return isinstance(answer, BrokenStretch | AllSkipped)


def mendable(suspicion: Suspicion) -> list[str]:
    """The suspects whose files keep the test from telling, oldest first. Not the user's skips."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    ran = [test.commit for test in evidence.tests if test.has_run]
    cannot_tell = {*evidence.other_failures, *evidence.untestable}.intersection(ran)
    return list(history.names_of(history.mask_of(cannot_tell) & suspicion.suspects))


def mends_for(suspicion: Suspicion) -> Iterator[Mend]:
    """The commit that ended the stretch, and then the one that began it."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    stretch = mendable(suspicion)
    ends = [
        Mend(commit, parent)
        for commit in evidence.new
        if history.mask_of([commit]) & suspicion.suspects
        for parent in history.parents_of(commit)
        if parent in stretch
    ]
    ends.sort(key=lambda mend: len(history.parents_of(mend.commit)))  # a merge brings much else
    beginnings = [
        Mend(commit, parent, undo=True)
        for commit in stretch
        for parent in history.parents_of(commit)
        if parent in evidence.old
    ]
    for mend in ends[:_MOST_EDGES] + beginnings[:_MOST_EDGES]:
        yield mend
        # The same files are left out everywhere. Otherwise the mend itself would differ from one
        # commit to the next, and could make an innocent one fail first.
        farthest = stretch[-1] if mend.undo else stretch[0]
        if conflicts := history.surroundings.files_to_leave_out(farthest, *mend.change):
            yield replace(mend, left_out=conflicts)
