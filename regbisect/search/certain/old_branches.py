"""Branches that fail only because they forked while an earlier bug was there.

GOOD lacks that bug, so its descendants do too. Any other commit may still have it, unless the
history below that commit was seen to pass wherever it leaves the range.

    bug ... fork ... fix ... GOOD ------- merge ... BAD
               \\                         /
                a ----------------------- b         a and b fail, and neither is the culprit
"""

from regbisect.graph.bits import positions_of
from regbisect.search.evidence import Evidence


def unproven_forks(evidence: Evidence, commit: str) -> list[str]:
    """Where the history of a commit leaves the range, or ends, with no pass to vouch for it."""
    history, graph = evidence.history, evidence.history.graph
    reach = history.reach(commit)
    if not history.bases or commit == graph.tip or reach & history.just_above_bases:
        return []
    passes = [old for old in evidence.old if reach & history.mask_of([old])]
    entries = reach & history.entries
    for old in passes:
        entries &= ~history.reach(old)
    forks: list[str] = []
    for entry in reversed(positions_of(entries)):
        forks += graph.outside.get(entry, [graph.names[entry]])
    passes += [fork for fork in forks if fork in evidence.old]
    return [
        fork
        for fork in dict.fromkeys(forks)
        if not any(history.descends(old, fork) for old in passes)
    ]


def maybe_earlier_bug(evidence: Evidence) -> list[str]:
    """The commits that have the change, but could have it from before the range."""
    return [commit for commit in evidence.new if unproven_forks(evidence, commit)]


def old_branch_bottoms(evidence: Evidence) -> list[str]:
    """The commits at which a branch that has the change was followed down, and did not pass."""
    return [*_failed_forks(evidence), *_mended_in_range(evidence)]


def on_old_branches(evidence: Evidence) -> list[str]:
    """The commits that have the change, and are no evidence of it.

    One old branch makes others likely, so all that could be on one are doubted from then on.
    """
    history = evidence.history
    doubted = maybe_earlier_bug(evidence) if _failed_forks(evidence) else []
    for bottom in _mended_in_range(evidence):
        mended = [old for old in evidence.old if history.descends(old, bottom)]
        for commit in evidence.new:
            has_the_mend = any(history.descends(commit, old) for old in mended)
            if history.descends(commit, bottom) and not has_the_mend:
                doubted.append(commit)
    return list(dict.fromkeys(doubted))


def _failed_forks(evidence: Evidence) -> list[str]:
    history = evidence.history
    failed = history.forks & evidence.tried - {*evidence.old, *evidence.results.assumed}
    if not failed:
        return []
    forks = [fork for commit in evidence.new for fork in unproven_forks(evidence, commit)]
    return [fork for fork in dict.fromkeys(forks) if fork in failed]


def _mended_in_range(evidence: Evidence) -> list[str]:
    """Forks like that above, but with GOOD before `bug`, so that all of it lies in the range."""
    history, new = evidence.history, set(evidence.new)
    bottoms = []
    for child in evidence.new:
        for parent in history.parents_of(child):
            is_failing = parent in new and parent not in evidence.old
            if is_failing and parent in history.graph.numbers and evidence.is_cleared(parent):
                bottoms += [] if evidence.is_cleared(child) else [parent]
    return bottoms
