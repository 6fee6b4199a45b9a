"""Which commits need no test, because they lie between two that cannot tell in the same way.

A stretch is the descendants of a break that do not descend from its fix. So whatever lies between
two commits of one stretch is in it too.
"""

from collections import defaultdict

from regbisect.search.certain.suspects import Suspicion
from regbisect.search.question import ENOUGH_TEXTS, group_alike
from regbisect.search.results import TestResult, Verdict


def inside_stretches(suspicion: Suspicion) -> int:
    evidence, history, inside = suspicion.evidence, suspicion.evidence.history, 0
    clear = [commit for commit in evidence.having if commit not in suspicion.on_old_branches]
    for stretch in _stretches(suspicion):
        # A commit that did tell, between one of them and the suspects, ends the stretch there.
        commits = [
            commit
            for commit in stretch
            if not any(history.descends(lacking, commit) for lacking in evidence.lacking)
            if not any(history.descends(commit, having) for having in clear)
        ]
        below_one = 0
        for commit in commits:
            below_one |= history.reach(commit)
        inside |= below_one & history.descendants_of(commits)
    return inside


def forks_in_stretch(suspicion: Suspicion, suspects: int) -> list[str]:
    """If GOOD is in a stretch, so may they be. That is quicker to see than to narrow, if few."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    if evidence.lacking or evidence.other_failures.keys().isdisjoint(history.goods):
        return []
    entries = history.names_of(suspects & history.entries)
    below = (parent for entry in entries for parent in history.parents_of(entry))
    forks = evidence.untried(parent for parent in below if parent in history.forks)
    return forks if len(forks) < suspects.bit_count().bit_length() else []


def _stretches(suspicion: Suspicion) -> list[list[str]]:
    """The commits that were seen to be in each."""
    evidence = suspicion.evidence
    skipped = [test.commit for test in evidence.tests if test.verdict is Verdict.SKIP]
    stretches = [[commit for commit in skipped if commit in evidence.untestable]]
    stretches += same_failures(list(evidence.other_failures.values()))
    stretches += _same_old_branches(suspicion)
    return [commits for commits in stretches if commits]


def same_failures(failures: list[TestResult]) -> list[list[str]]:
    groups = [[test.commit for test in group] for group in group_alike(failures)]
    alone = [group[0] for group in groups if len(group) == 1]
    if len(alone) < ENOUGH_TEXTS:
        return groups
    # So many are one failure whose text varies. Otherwise every commit would have to be tested.
    return [alone, *(group for group in groups if len(group) > 1)]


def _same_old_branches(suspicion: Suspicion) -> list[list[str]]:
    """The fix of an earlier bug can only come in with a commit that is no suspect."""
    if not suspicion.on_old_branches:
        return []
    history = suspicion.evidence.history
    suspects = set(history.names_of(suspicion.suspects))
    entries = history.mask_of(c for c in suspects if not suspects.issuperset(history.parents_of(c)))
    branches = defaultdict(list)
    for commit in suspicion.on_old_branches:
        branches[history.reach(commit) & entries].append(commit)
    return list(branches.values())
