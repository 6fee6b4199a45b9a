"""The answer, once no further test would help."""

from regbisect.search.answers import (
    AllSkipped,
    Answer,
    BadLacksIt,
    BrokenStretch,
    Contradiction,
    Found,
    GoodHasIt,
    OldBranch,
    OlderThanRange,
    SeveralCauses,
    UntestableEnd,
)
from regbisect.search.certain.old_branches import old_branch_bottoms
from regbisect.search.certain.suspects import Guess, Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.question import is_broken
from regbisect.search.rules import Verify


def conclude(suspicion: Suspicion) -> Answer:
    evidence, suspects = suspicion.evidence, suspicion.listed
    if answer := _end_fails_in_another_way(evidence):
        return answer
    if len(suspects) == 1:
        return _about_the_last_suspect(evidence, suspects[0])
    return _failure_changed_its_form(suspicion) or ambiguous(suspicion)


def conflict(suspicion: Suspicion) -> Answer:
    """No commit is left that would explain the results."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    have_it = [commit for commit in evidence.new if commit not in suspicion.on_old_branches]
    for new in reversed(have_it):
        for old in reversed(evidence.old):
            if new in history.graph.numbers and history.descends(old, new):
                return Contradiction(new, old)
    return SeveralCauses(tuple(have_it))


def _end_fails_in_another_way(evidence: Evidence) -> Answer | None:
    """That counts against the range only if the test runs there, and has passed nowhere."""
    history = evidence.history
    if evidence.has_passed:
        return None
    for commit, test in evidence.other_failures.items():
        if is_broken(test):
            continue
        if commit in history.goods:
            return GoodHasIt(commit)
        if commit in history.bases:
            return OlderThanRange(commit)
        if commit == history.graph.tip:
            return BadLacksIt(commit)
    return None


def _about_the_last_suspect(evidence: Evidence, suspect: str) -> Answer:
    history, only = evidence.history, (suspect,)
    parents = history.parents_of(suspect)
    unseen = [parent for parent in parents if parent not in evidence.old]
    if evidence.rules.verify is Verify.NEVER:
        return _found(evidence, suspect, unseen)
    if not evidence.new or (history.goods and not evidence.old):
        ends = (history.graph.tip,) if evidence.old or not history.goods else history.goods
        return UntestableEnd(suspects=only, ends=ends, unchecked=tuple(unseen))
    if suspect in evidence.other_failures and is_broken(evidence.other_failures[suspect]):
        return BrokenStretch(suspects=only, first=suspect, last=suspect, has_untried=False)
    if suspect in history.forks and history.bases:  # the root of an imported project
        return OldBranch(suspects=only, top=suspect, bottom=suspect)
    for parent in unseen:
        if parent in evidence.new:
            return OldBranch(suspects=only, top=suspect, bottom=parent)
    cannot_tell = [p for p in unseen if p in evidence.tried and p not in evidence.results.assumed]
    if cannot_tell:
        return UntestableEnd(suspects=only, ends=tuple(cannot_tell))
    return _found(evidence, suspect, unseen)


def _found(evidence: Evidence, culprit: str, unseen_parents: list[str]) -> Found:
    unchecked = [] if culprit in evidence.new else [culprit]
    unchecked += unseen_parents
    if evidence.uncompared and evidence.rules.verify is Verify.AUTO and evidence.failing_end:
        unchecked += {evidence.failing_end} - {*evidence.new, *evidence.old}
    return Found(culprit, tuple(dict.fromkeys(unchecked)))


def _failure_changed_its_form(suspicion: Suspicion) -> Found | None:
    """From one commit on the test runs and fails, and only later as BAD does.

    With --find-fix it fails in another way for a while, and then passes.
    """
    evidence, history = suspicion.evidence, suspicion.evidence.history
    first = suspicion.only(suspicion.if_unclear(Guess.HIDE_IT))
    changed_at = suspicion.only(suspicion.if_unclear(Guess.HIDE_NOTHING))
    if first is None or changed_at is None or first == changed_at:
        return None
    between = suspicion.unclear_among(suspicion.suspects)
    for commit in between:
        if commit in suspicion.on_old_branches or is_broken(evidence.other_failures[commit]):
            return None  # the culprit may lie hidden there
    edges = [first, changed_at, *history.parents_of(first), *history.parents_of(changed_at)]
    if not evidence.untestable.isdisjoint(edges):
        return None
    if evidence.rules.find_fix:
        is_one_stretch = all(history.descends(first, commit) for commit in between)
        is_proven = first in evidence.new
    else:
        is_one_stretch = all(history.descends(commit, first) for commit in between)
        parents = history.parents_of(first)
        passing = {*evidence.old, *evidence.untried(parents)}  # a limit may leave some untried
        is_proven = first in between and bool(parents) and passing.issuperset(parents)
    if not (is_one_stretch and is_proven):
        return None
    return Found(first, tuple(evidence.untried(history.parents_of(first))), changed_at)


def ambiguous(suspicion: Suspicion) -> Answer:
    evidence, history, suspects = suspicion.evidence, suspicion.evidence.history, suspicion.listed
    unchecked = tuple(base for base in bases_below(suspicion) if base not in evidence.new)
    unclear = suspicion.unclear_among(suspicion.suspects)
    if any(commit in suspicion.on_old_branches for commit in unclear):
        bottom = old_branch_bottoms(evidence)[0]
        return OldBranch(suspects=suspects, top=suspects[-1], bottom=bottom)
    cannot_tell = history.names_of(history.mask_of(suspicion.cannot_tell) & suspicion.suspects)
    has_untried = bool(evidence.untried(suspects[:-1]))
    if cannot_tell and (unclear or has_untried):
        is_like_bad = bool(unclear) and not evidence.rules.find_fix and suspects[-1] in evidence.new
        return BrokenStretch(
            suspects=suspects,
            first=cannot_tell[0],
            last=cannot_tell[-1],
            unchecked=unchecked,
            changed_at=suspects[-1] if is_like_bad else None,
            has_untried=has_untried,
        )
    return AllSkipped(suspects=suspects, unchecked=unchecked)


def bases_below(suspicion: Suspicion) -> list[str]:
    """The merge bases that are parents of suspects, and were not seen to lack the change."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    return [
        base
        for base in history.bases
        if history.mask_of(history.children_of([base])) & suspicion.suspects
        if not evidence.is_cleared(base)
    ]
