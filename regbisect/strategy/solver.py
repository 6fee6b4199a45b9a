"""Can these suspects be settled in k tests? An exact search with a budget."""

from collections.abc import Hashable

from regbisect.graph.suspects import SuspectSet
from regbisect.strategy.greedy import most_even
from regbisect.strategy.plan import ENDINGS, Node, join

# What a set costs to look at, besides its size, in the budget's unit: one commit examined.
_OVERHEAD = 30


class OutOfBudget(Exception):
    pass


class Solver:
    """Remembers what it learns, so later questions about the same suspects are cheaper."""

    def __init__(self) -> None:
        self.budget = 0
        self._solved: dict[Hashable, Node] = {}
        # The most tests known to be too few, with outsiders allowed and without.
        self._too_few: dict[bool, dict[Hashable, int]] = {True: {}, False: {}}

    def fit(self, suspects: SuspectSet, tests: int, outsiders: bool = True) -> Node | None:
        """A tree of at most `tests` levels, or None if there is none."""
        if suspects.size > 1 << tests:
            return None
        if suspects.size in ENDINGS:
            return ENDINGS[suspects.size]
        self._spend(suspects.size)
        key = suspects.key
        known = self._solved.get(key)
        if known and known.height <= tests and (outsiders or not known.uses_outsiders):
            return known
        if max(self._too_few[True].get(key, 0), self._too_few[outsiders].get(key, 0)) >= tests:
            return None
        node = self._search(suspects, tests, outsiders)
        if node:
            self._solved[key] = node
        else:
            self._too_few[outsiders][key] = tests
        return node

    def _search(self, suspects: SuspectSet, tests: int, outsiders: bool) -> Node | None:
        size, commits, counts = suspects.size, suspects.commits, suspects.counts
        most = 1 << (tests - 1)

        # The most even split nearly always fits, so try it before listing the others.
        first = most_even(counts, size)
        too_hard = 0
        if size - most <= counts[first] <= most:
            result = self._try(suspects, commits[first], tests, outsiders)
            if isinstance(result, Node):
                return result
            too_hard = result

        if outsiders:
            commits = commits + suspects.outsiders()
            counts = suspects.count(suspects.mask, outsiders=True)
        self._spend(2 * len(commits))
        if fewest_tests(counts, size) > tests:
            return None
        options = [i for i, n in enumerate(counts) if size - most <= n <= most and n < size]
        options = [i for i in options if i != first]
        # Tried from the end: suspects before outsiders, then the most even, then the earliest.
        options.sort(key=lambda i: (i >= size, abs(2 * counts[i] - size), i), reverse=True)
        while options:
            # A superset of a set that is too hard is too hard, so a test must cut that set. This
            # needs outsiders: without them, a larger set also offers more commits to test.
            if too_hard and outsiders:
                self._spend(len(commits))
                inside, whole = suspects.count(too_hard, outsiders=True), too_hard.bit_count()
                options, too_hard = [i for i in options if 0 < inside[i] < whole], 0
                continue
            option = options.pop()
            result = self._try(suspects, commits[option], tests, outsiders)
            if isinstance(result, Node):
                return result._replace(uses_outsiders=True) if option >= size else result
            too_hard = result
        return None

    def _try(self, suspects: SuspectSet, commit: int, tests: int, outsiders: bool) -> Node | int:
        """The tree that starts with `commit`, or the mask of the side that does not fit."""
        below = suspects.below(commit)
        sides = [below, suspects.mask ^ below]
        bad_is_larger = 2 * below.bit_count() >= suspects.size
        nodes = []
        for side in sides if bad_is_larger else reversed(sides):
            node = ENDINGS.get(side.bit_count())
            node = node or self.fit(suspects.narrow(side), tests - 1, outsiders)
            if node is None:
                return side
            nodes.append(node)
        if_bad, if_good = nodes if bad_is_larger else reversed(nodes)
        return join(commit, if_bad, if_good)

    def _spend(self, work: int) -> None:
        self.budget -= work + _OVERHEAD
        if self.budget < 0:
            raise OutOfBudget


def fewest_tests(counts: list[int], size: int) -> int:
    """A lower bound: each answer may remove no more than the smaller side of the best split."""
    best = counts[most_even(counts, size)]
    return -(-(size - 1) // min(best, size - best))
