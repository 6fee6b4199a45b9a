"""Which commits may mend the stretch that the suspects lie in."""

from collections.abc import Iterator
from dataclasses import replace

from regbisect.search.answers import (
    AllSkipped,
    Answer,
    BrokenStretch,
    GoodHasIt,
    OldBranch,
    OlderThanRange,
)
from regbisect.search.certain.stretches import inside_stretches
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.results import Mend

MOST_MENDS = 3  # at once, for breaks that lie one below the other
_MOST_EDGES = 2  # on each side of a stretch. Merges can give it more.


def may_hide_the_culprit(claim: Answer, evidence: Evidence) -> bool:
    if isinstance(claim, GoodHasIt | OlderThanRange):
        return claim.end in evidence.other_failures
    if isinstance(claim, OldBranch):
        return claim.bottom not in evidence.having  # so it may pass, once it is mended
    return claim.changed_at is not None or isinstance(claim, BrokenStretch | AllSkipped)


def mends_for(suspicion: Suspicion) -> Iterator[Mend]:
    """The commit that ended the stretch, and then the one that began it."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    # The suspects whose files keep the test from telling. Not the user's own skips.
    ran = {test.commit for test in evidence.tests if test.has_run}
    seen = history.mask_of(evidence.cannot_tell & ran) & suspicion.suspects
    if not seen:
        return
    stretch = seen | inside_stretches(suspicion) & ~history.mask_of(evidence.tried)
    ends = [
        Mend(commit, parent)
        for commit in evidence.having
        if history.mask_of([commit]) & suspicion.suspects
        for parent in history.parents_of(commit)
        if history.mask_of([parent]) & stretch
    ]
    ends.sort(key=lambda mend: len(history.parents_of(mend.commit)))  # a merge brings much else
    beginnings = [
        Mend(commit, parents[0], undo=True)
        for commit in history.names_of(seen)
        if (parents := history.parents_of(commit)) and set(parents).issubset(evidence.lacking)
    ]
    for mend in ends[:_MOST_EDGES] + beginnings[:_MOST_EDGES]:
        tests = [test for test in evidence.results.tests if test.mends[-1:] == (mend,)]
        conflicted = [(t.commit, t.mended) for t in tests if t.mended and t.mended.had_conflicts]
        # The same is left out everywhere, or two commits would not be mended alike.
        fitted = [replace(mend, fitted_to=commit) for commit, _ in conflicted[:1]]
        # Where commits change the very lines that it overwrites, it is unlikely to prove much.
        is_unlike = any(did.unlike_parents or did.partly_like_parents for _, did in conflicted[:1])
        yield from [*fitted, mend] if is_unlike else [mend, *fitted]
