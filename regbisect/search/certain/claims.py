"""What the results suggest once no further test would help. check.py says whether it holds."""

from regbisect.search.answers import (
    AllSkipped,
    Answer,
    BadLacksIt,
    BrokenStretch,
    Contradiction,
    EndsReversed,
    Found,
    GoodHasIt,
    OldBranch,
    OlderThanRange,
    UntestableEnd,
)
from regbisect.search.certain.old_branches import old_branch_bottoms
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.check import check
from regbisect.search.evidence import Evidence
from regbisect.search.question import Reading, is_broken
from regbisect.search.rules import Verify
from regbisect.search.steps import StepName
from regbisect.search.trust import refuting


def wrong_end(evidence: Evidence) -> Answer | None:
    """Where a result goes against the premise of the range."""
    history, tip = evidence.history, evidence.history.graph.tip
    for commit in evidence.having:
        if commit in evidence.lacking:
            return Contradiction(commit, commit)
    have_it = list(evidence.having)
    if evidence.rules.verify is Verify.FIRST:  # the user has asked that the ends be sound
        have_it += evidence.other_failures
    if claim := _older_end_among(have_it, evidence):
        return claim
    # If BAD has it again, and the pass is on the way there, the bug only came and went.
    is_bad_cleared = any(history.descends(later, tip) for later in evidence.lacking)
    for commit in reversed(history.names_of(history.mask_of(evidence.having))):
        for later in evidence.lacking:
            if history.descends(later, commit) and (
                is_bad_cleared or not history.leads_to_tip(later)
            ):
                return Contradiction(commit, later)
    return BadLacksIt(tip) if is_bad_cleared else None


def _older_end_among(commits: list[str], evidence: Evidence) -> Answer | None:
    history, tip = evidence.history, evidence.history.graph.tip
    for good in history.goods:
        if good in commits:
            return EndsReversed(good, tip) if tip in evidence.lacking else GoodHasIt(good)
    below = list(history.bases)
    if not history.just_above_bases:  # first parents that pass GOOD by end at an ancestor of it
        below += history.parents_of(history.graph.names[0])
    return next((OlderThanRange(commit) for commit in below if commit in commits), None)


def already_proven(suspicion: Suspicion) -> Found | None:
    """A commit whose proof is among the results, whatever they were run for."""
    evidence = suspicion.evidence
    for test, reading, _ in evidence.all_runs:
        if reading is Reading.HAS_IT and test.commit in evidence.history.graph.numbers:
            claim = Found(test.commit, mends=test.mends)
            ruling = check(claim, suspicion)
            unproven = {StepName.PROVE, StepName.SEE_WHOLE_SUITE} & {s.name for s in ruling.lacks}
            if not (ruling.refuted_by or unproven):
                return claim
    return None


def best_claim(suspicion: Suspicion) -> Answer:
    """The one that says most, of those that are not refuted."""
    evidence, suspects = suspicion.evidence, suspicion.listed
    if claim := _end_fails_in_another_way(evidence):
        return claim
    if len(suspects) == 1:
        found = Found(suspects[0], mends=evidence.mends)
        refuted_by = refuting(found, suspicion)
        return _why_not(suspects[0], refuted_by, evidence) if refuted_by else found
    first = suspicion.only(suspicion.if_unclear(hide_it=True))
    changed_at = suspicion.only(suspicion.if_unclear(hide_it=False))
    # With a mend, another failure may come of how that was applied.
    if first and changed_at and first != changed_at and not evidence.mends:
        found = Found(first, changed_at=changed_at)
        if not refuting(found, suspicion):
            return found
    return _among_the_suspects(suspicion)


def _end_fails_in_another_way(evidence: Evidence) -> Answer | None:
    """That counts against the range only if the test runs there, and has passed nowhere."""
    ran = [commit for commit, test in evidence.other_failures.items() if not is_broken(test)]
    if evidence.has_passed:
        return None
    tip = evidence.history.graph.tip
    return _older_end_among(ran, evidence) or (BadLacksIt(tip) if tip in ran else None)


def _why_not(suspect: str, refuted_by: list[str], evidence: Evidence) -> Answer:
    history, only = evidence.history, (suspect,)
    if history.goods and not evidence.lacking:
        unchecked = tuple(history.parents_of(suspect))
        return UntestableEnd(suspects=only, ends=history.goods, unchecked=unchecked)
    if suspect in evidence.other_failures:
        return BrokenStretch(suspects=only, first=suspect, last=suspect, has_untried=False)
    for commit in refuted_by:
        if commit in evidence.having:
            return OldBranch(suspects=only, top=suspect, bottom=commit)
    return UntestableEnd(suspects=only, ends=tuple(refuted_by))


def _among_the_suspects(suspicion: Suspicion) -> Answer:
    evidence, history, suspects = suspicion.evidence, suspicion.evidence.history, suspicion.listed
    unchecked = tuple(base for base in suspicion.bases_below if base not in evidence.having)
    unclear = suspicion.unclear_among(suspicion.suspects)
    if any(commit in suspicion.on_old_branches for commit in unclear):
        bottom = old_branch_bottoms(evidence)[0]
        return OldBranch(suspects=suspects, top=suspects[-1], bottom=bottom)
    cannot_tell = history.names_of(history.mask_of(suspicion.cannot_tell) & suspicion.suspects)
    has_untried = bool(evidence.untried(suspects[:-1]))
    if not (cannot_tell and (unclear or has_untried)):
        return AllSkipped(suspects=suspects, unchecked=unchecked)
    fails_like_bad = evidence.failing_end == history.graph.tip and suspects[-1] in evidence.having
    return BrokenStretch(
        suspects=suspects,
        first=cannot_tell[0],
        last=cannot_tell[-1],
        unchecked=unchecked,
        changed_at=suspects[-1] if unclear and fails_like_bad else None,
        has_untried=has_untried,
    )
