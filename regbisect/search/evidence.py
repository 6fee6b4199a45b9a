"""Everything that the tests have said so far."""

from collections.abc import Iterable
from functools import cache

from regbisect.graph.history import History
from regbisect.search.failure import differ
from regbisect.search.verdicts import Observation, Rules, Verdict


class Evidence:
    def __init__(self, history: History, rules: Rules) -> None:
        self.history = history
        self.rules = rules
        self.reach = cache(history.reach)
        self._is_ancestor = cache(history.surroundings.is_ancestor)
        self.tests: list[Observation] = []
        self.verdicts: list[Observation] = []  # those of the tests that were not skipped
        self.current: list[Observation] = []  # those of the verdicts that the present test gave
        self.doubtful: list[Observation] = []
        self.others: list[Observation] = []  # those that clearly fail unlike the failing end
        self.reference: Observation | None = None  # the failure that is being looked for
        self.compares = not (rules.any_failure or rules.repeats_tests)
        self.untestable: set[str] = set()
        self.untestable_mask = 0

    def add(self, test: Observation) -> None:
        self.tests.append(test)
        if test.verdict is Verdict.SKIP:
            return self.exclude([test.commit])
        self.verdicts.append(test)
        if not test.by_hand:
            self.current.append(test)
        if test.verdict is Verdict.BAD and not test.by_hand:
            self._compare(test)
        if test.commit in self.untestable:
            self.untestable.remove(test.commit)
            self.untestable_mask &= ~self.history.mask_of([test.commit])

    def _compare(self, test: Observation) -> None:
        """Only what one and the same test printed can be compared."""
        is_first = not self.knows_failure and test.commit == self.end(Verdict.BAD)
        self.reference = test if is_first else self.reference
        if self.compares and self.reference and self.knows_failure:
            for each in self.current if is_first else [test]:
                if each.verdict is Verdict.BAD and differ(each.failure, self.reference.failure):
                    self.others.append(each)

    @property
    def knows_failure(self) -> bool:
        return any(test is self.reference for test in self.current)

    @property
    def shown_failure(self) -> Observation | None:
        """A flaky test may pass at the failing end. Its first failure then stands for it."""
        failed = (t for t in self.current if self.rules.flaky and t.verdict is Verdict.BAD)
        return next(failed, self.reference)

    @property
    def has_passed(self) -> bool:
        return any(test.verdict is Verdict.GOOD for test in self.verdicts)

    def end(self, verdict: Verdict) -> str | None:
        """The end of the range that should give this verdict."""
        history = self.history
        return history.graph.tip if self.rules.is_new(verdict) else next(iter(history.goods), None)

    def exclude(self, commits: Iterable[str]) -> None:
        """Rule commits out without a test, which says nothing about their neighbours."""
        added = set(commits)
        self.untestable |= added
        self.untestable_mask |= self.history.mask_of(added)

    def change_test(self) -> None:
        """A test that gave only one answer before it was changed may have been broken."""
        if len({test.verdict for test in self.current}) == 1:
            self.doubtful += self.current
        self.current = []

    def side(self, new: bool) -> list[Observation]:
        return [test for test in self.verdicts if self.rules.is_new(test.verdict) == new]

    def has_shown(self, new: bool) -> bool:
        """Whether the test can give this answer. Once it has run, nothing else vouches for it."""
        return any(self.rules.is_new(test.verdict) == new for test in self.current or self.verdicts)

    def seen(self, commit: str, new: bool) -> bool:
        return any(test.commit == commit for test in self.side(new))

    def untested(self, commits: Iterable[str]) -> list[str]:
        tried = {test.commit for test in self.verdicts} | self.untestable
        return [commit for commit in dict.fromkeys(commits) if commit not in tried]

    def is_cleared(self, commit: str) -> bool:
        """Whether it, or a descendant, was seen to be old."""
        old = (test.commit for test in reversed(self.side(new=False)))
        old_here = [c for c in old if not self._is_on_another_branch(c)]
        return commit in old_here or any(self.descends(c, commit) for c in old_here)

    def _is_on_another_branch(self, commit: str) -> bool:
        """A pass there proves nothing: the bug may have been fixed on that branch."""
        history = self.history
        if commit in history.graph.numbers or commit in history.bases:
            return False
        return bool(self.reach(commit)) or not self.descends(history.graph.tip, commit)

    @property
    def skips_in_a_row(self) -> int:
        recent = (i for i, t in enumerate(reversed(self.tests)) if t.verdict is not Verdict.SKIP)
        return next(recent, len(self.tests))

    def descends(self, newer: str, older: str) -> bool:
        """Whether `older` is an ancestor of `newer`, or the same commit."""
        graph = self.history.graph
        if older in graph.numbers:
            return bool(self.reach(newer) >> graph.numbers[older] & 1)
        if newer in graph.numbers and older in self.history.bases:
            children = (graph.names[c] for c, outside in graph.outside.items() if older in outside)
            if self.reach(newer) & self.history.mask_of(children):
                return True
        return older == newer or self._is_ancestor(older, newer)
