"""Which commits may still be the culprit, when each verdict is believed.

A pass, and a failure like the failing end's, remove suspects for good. Another failure says less.
And a branch may fail only because it forked while an earlier bug was there.
"""

from collections.abc import Callable
from dataclasses import dataclass

from regbisect.search.evidence import Evidence
from regbisect.search.failure import differ
from regbisect.search.verdicts import Observation


@dataclass(frozen=True)
class Remaining:
    commits: int
    changed_at: str | None = None  # where the failure turned into another, if it did
    line: int | None = None  # the first parents that are being searched, if only those count
    merge: str | None = None  # which brought that line in

    @property
    def is_first_search(self) -> bool:
        return self.changed_at is None and self.line is None


def remaining(evidence: Evidence, line_from: Callable[[int], int]) -> Remaining:
    history, graph = evidence.history, evidence.history.graph
    tests = [t for t in evidence.verdicts if evidence.reach(t.commit)]
    if not (evidence.rules.proves_parents and _has_old_branch(evidence)):
        return _among(evidence, history.ancestry.everything, tests)

    top, merge, below = len(graph) - 1, None, 0
    changed_at: str | None = None
    while True:
        line = line_from(top) & ~below
        found = _among(evidence, line, _on_line(evidence, line))
        found = Remaining(found.commits, changed_at or found.changed_at, line, merge)
        if found.commits.bit_count() != 1:
            return found
        # At a merge, go on in the branch that has the change.
        commit = found.commits.bit_length() - 1
        new = [p for p in graph.parents[commit] if evidence.seen(graph.names[p], new=True)]
        for parent in graph.parents[commit]:
            below |= 0 if parent in new[:1] else history.ancestry.of(parent)
        if not new or (line | below) >> new[0] & 1:
            return found
        top, merge = new[0], graph.names[commit]
        is_other = any(test.commit == graph.names[top] for test in evidence.others)
        changed_at = found.changed_at or (merge if is_other else None)


def _has_old_branch(evidence: Evidence) -> bool:
    """Whether the change was seen where a branch begins, so that none of its commits made it."""
    history, graph = evidence.history, evidence.history.graph
    new = {test.commit: test for test in evidence.side(new=True)}
    for name, test in new.items():
        if name not in graph.numbers:
            is_end = name in (*history.goods, *history.bases)
            if not is_end and any(name in parents for parents in graph.outside.values()):
                return True
        elif test not in evidence.others or not evidence.is_cleared(name):
            parents = graph.parent_names(graph.numbers[name])
            if (history.bases and not parents) or any(
                p in new and evidence.is_cleared(p) and not evidence.seen(p, new=False)
                for p in parents
            ):
                return True
    return False


def _on_line(evidence: Evidence, line: int) -> list[Observation]:
    """Its verdicts, from the last old commit on: what came and went before is an earlier bug."""
    numbers = evidence.history.graph.numbers
    tests = [t for t in evidence.verdicts if t.commit in numbers and line >> numbers[t.commit] & 1]
    old = (t for t in tests if t not in evidence.others and not evidence.rules.is_new(t.verdict))
    last_old = max((numbers[test.commit] for test in old), default=0)
    return [test for test in tests if numbers[test.commit] >= last_old]


def _among(evidence: Evidence, commits: int, tests: list[Observation]) -> Remaining:
    graph, find_fix = evidence.history.graph, evidence.rules.find_fix
    others = [test for test in tests if test in evidence.others]

    def side(test: Observation, new: bool) -> int:
        return evidence.reach(test.commit) if new else ~evidence.reach(test.commit)

    def narrowed(left: int, is_new: Callable[[Observation], bool]) -> int:
        for test in others:
            left = left & side(test, is_new(test)) or left
        return left

    for test in tests:
        if test not in others:
            commits &= side(test, evidence.rules.is_new(test.verdict))

    # First, where does this very failure begin, or end?
    left = narrowed(commits, lambda _: find_fix)
    if not others or left.bit_count() != 1:
        return Remaining(left)
    first = graph.names[left.bit_length() - 1]
    if find_fix:
        if all(test.commit != first for test in others):
            return Remaining(left)
        return Remaining(narrowed(commits & ~evidence.reach(first), lambda _: False), first)

    # If a parent fails in another way, where does that begin? The bug may lie hidden below it.
    changed_at = None
    for any_failure in (False, True):
        parents = graph.parent_names(left.bit_length() - 1)
        parent = next((test for test in others if test.commit in parents), None)
        if not (parent and (below := commits & side(parent, True))):
            break
        changed_at = first
        alike = [t for t in others if any_failure or not differ(t.failure, parent.failure)]
        left = narrowed(below, alike.__contains__)
        if left.bit_count() != 1:
            break
    return Remaining(left, changed_at)
