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
    passes = [lacking for lacking in evidence.lacking if reach & history.mask_of([lacking])]
    entries = reach & history.entries
    for lacking in passes:
        entries &= ~history.reach(lacking)
    forks: list[str] = []
    for entry in reversed(positions_of(entries)):
        forks += graph.outside.get(entry, [graph.names[entry]])
    passes += [fork for fork in forks if fork in evidence.lacking]
    return [
        fork
        for fork in dict.fromkeys(forks)
        if not any(history.descends(lacking, fork) for lacking in passes)
    ]


def maybe_earlier_bug(evidence: Evidence) -> list[str]:
    """The commits that have the change, but could have it from before the range."""
    return [commit for commit in evidence.having if unproven_forks(evidence, commit)]


def came_and_went(evidence: Evidence) -> list[str]:
    """The commits of the range that have the change, although a later one lacks it."""
    numbers = evidence.history.graph.numbers
    return [c for c in evidence.having if c in numbers and evidence.is_cleared(c)]


def old_branch_bottoms(evidence: Evidence) -> list[str]:
    """The commits at which a branch that has the change was followed down, and did not pass."""
    return [*_failed_forks(evidence), *came_and_went(evidence)]


def on_old_branches(evidence: Evidence) -> list[str]:
    """The commits that have the change, and are no evidence of it.

    One old branch makes others likely, so all that could be on one are doubted from then on.
    """
    descends = evidence.history.descends
    doubted = maybe_earlier_bug(evidence) if _failed_forks(evidence) else []
    for bottom in came_and_went(evidence):
        fixed = [commit for commit in evidence.lacking if descends(commit, bottom)]
        for commit in evidence.having:
            if descends(commit, bottom) and not any(descends(commit, fix) for fix in fixed):
                doubted.append(commit)
    return list(dict.fromkeys(doubted))


def _failed_forks(evidence: Evidence) -> list[str]:
    failed = (evidence.history.forks & evidence.tried).difference(evidence.lacking)
    if not failed:
        return []
    forks = [fork for commit in evidence.having for fork in unproven_forks(evidence, commit)]
    return [fork for fork in dict.fromkeys(forks) if fork in failed]
