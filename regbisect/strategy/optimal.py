"""The strategy with the smallest worst case, found by planning the whole decision tree."""

from contextlib import suppress
from dataclasses import dataclass

from regbisect.graph.suspects import Suspects, SuspectSet
from regbisect.strategy.bounds import lower_bound
from regbisect.strategy.greedy import Golden, MostEven
from regbisect.strategy.plan import ENDINGS, Node, Plan, Progress, no_progress, unfold
from regbisect.strategy.solver import OutOfBudget, Solver, fewest_tests

# The budget for one height, in commits examined. A tree that needs no backtracking costs about
# 25 for each suspect; the fixed part lets a short range be searched exhaustively.
_FIXED_BUDGET = 3_000_000
_BUDGET_PER_SUSPECT = 60
_UNDECIDED_HEIGHTS = 2  # after this many have used up their budget, settle for a greedy tree
_PIECE = 5000  # a range that cannot be planned whole is planned in pieces of this size
_MAX_HEIGHT = 100  # the solver recurses three frames for each level


@dataclass(frozen=True)
class Optimal:
    effort: int = 1

    def pick(self, suspects: Suspects) -> int:
        if isinstance(suspects, SuspectSet) and suspects.size not in ENDINGS:
            return self.plan(suspects, no_progress).root.commit
        return MostEven().pick(suspects)

    def plan(self, suspects: SuspectSet, progress: Progress) -> Plan:
        plan = self._plan(suspects, _FIXED_BUDGET, in_pieces=suspects.size > _PIECE)
        progress(suspects.size)
        return plan

    def fit(self, suspects: SuspectSet, tests: int) -> Node | None:
        """A tree of at most this height, if one is soon found."""
        solver = Solver()
        solver.budget = self.effort * (_FIXED_BUDGET // 10 + _BUDGET_PER_SUSPECT * suspects.size)
        with suppress(OutOfBudget):
            return solver.fit(suspects, min(tests, _MAX_HEIGHT))
        return None

    def _plan(self, suspects: SuspectSet, fixed_budget: int, in_pieces: bool) -> Plan:
        if suspects.size in ENDINGS:
            return Plan(ENDINGS[suspects.size], proven=True)
        budget = self.effort * (fixed_budget + _BUDGET_PER_SUSPECT * suspects.size)
        counts = suspects.count(suspects.mask, outsiders=True)
        needed = max(lower_bound(suspects.size), fewest_tests(counts, suspects.size))

        solver, undecided = Solver(), 0
        best = None
        for tests in range(needed, _MAX_HEIGHT):
            solver.budget = budget
            try:
                best = solver.fit(suspects, tests)
            except OutOfBudget:
                undecided += 1
            else:
                needed = needed if best else tests + 1
            if best or undecided == _UNDECIDED_HEIGHTS:
                break

        if best is None or best.height > needed:
            best = self._best_with_greedy(suspects, best, in_pieces)
        if best.uses_outsiders and best.height < _MAX_HEIGHT:
            solver.budget = budget
            with suppress(OutOfBudget):
                best = solver.fit(suspects, best.height, outsiders=False) or best
        return Plan(best, proven=best.height <= needed)

    def _best_with_greedy(self, suspects: SuspectSet, found: Node | None, in_pieces: bool) -> Node:
        def plan_piece(piece: SuspectSet) -> Node | None:
            if found or not in_pieces or piece.size > _PIECE:
                return None
            return self._plan(piece, fixed_budget=0, in_pieces=False).root

        trees = [unfold(Golden(), suspects, finish=plan_piece), unfold(MostEven(), suspects)]
        return min([*trees, found] if found else trees, key=lambda tree: tree.height)
