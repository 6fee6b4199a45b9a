"""What must be seen before a commit is named: it has the change, and each parent lacks it.

A descendant that lacks it does not show that of a parent. The bug may have been fixed in between.
"""

from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.question import has_text
from regbisect.search.results import Purpose, Verdict


def needed_for_proof(evidence: Evidence, suspect: str) -> list[str]:
    return evidence.untried([*evidence.history.parents_of(suspect), suspect])


def least_for_proof(evidence: Evidence, suspect: str) -> list[str]:
    """What a limit cannot do away with. The answer lists the other parents as not checked."""
    history = evidence.history
    parents = [p for p in history.parents_of(suspect) if not evidence.is_cleared(p)]
    if len(parents) > 1:
        for base in evidence.untried(history.bases):
            if all(history.descends(base, parent) for parent in parents):
                parents = [base]  # one test clears them all
    return evidence.untried([*parents, suspect])


def resting_on_doubt(evidence: Evidence, culprit: str) -> list[str]:
    """The culprit and its parents, where only a command that may have been broken spoke."""
    history, doubtful = evidence.history, evidence.results.doubtful
    if not doubtful:
        return []
    sound = [
        test
        for test in evidence.tests
        if test.verdict is not Verdict.SKIP and all(test is not other for other in doubtful)
    ]
    old = [test.commit for test in sound if not evidence.rules.is_new(test.verdict)]
    commits = [culprit]
    for parent in history.parents_of(culprit):
        if not any(history.descends(commit, parent) for commit in old):
            commits.append(parent)
    settled = {test.commit for test in sound} | evidence.untestable
    return [commit for commit in commits if commit not in settled]


def never_compared(suspicion: Suspicion) -> list[str]:
    """Suspects that count as failing like BAD only for want of a text that might now be had.

    An earlier command, or an earlier release, may have kept none.
    """
    evidence = suspicion.evidence
    if evidence.rules.any_failure:
        return []
    others_differ = evidence.reference and has_text(evidence.reference) and evidence.other_failures
    current = evidence.results.current
    settled = evidence.untestable | evidence.results.assumed
    for test in evidence.tests:
        if test.by_hand or test.verdict is not Verdict.BAD:
            is_compared = True
        elif others_differ:
            is_compared = test in current and (has_text(test) or test.purpose is not Purpose.SEARCH)
        else:
            is_compared = test in current or has_text(test)
        if is_compared:
            settled.add(test.commit)
    return [
        commit for commit in suspicion.listed if commit in evidence.new and commit not in settled
    ]


def not_confirmed(evidence: Evidence, culprit: str) -> list[str]:
    """The culprit and its parents, until each has had its second test."""
    done = {test.commit for test in evidence.tests if test.purpose is Purpose.CONFIRM}
    commits = [culprit, *evidence.history.parents_of(culprit)]
    return [commit for commit in commits if commit not in done | evidence.untestable]


def looks_like_a_flake(evidence: Evidence, culprit: str) -> bool:
    """A commit that changes only docs seldom breaks a test."""
    was_run = any(test.commit == culprit for test in evidence.results.current)
    if not was_run or culprit in evidence.results.assumed:
        return False
    return evidence.history.surroundings.changes_only_docs(culprit)
