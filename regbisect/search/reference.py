"""Which failure is meant: that of the failing end. Only one recipe's output can be compared."""

from collections.abc import Sequence

from regbisect.graph.history import History
from regbisect.search.question import (
    ENOUGH_TEXTS,
    Question,
    distinct_texts,
    fail_alike,
    group_alike,
    is_broken,
)
from regbisect.search.results import Results, TestResult, Verdict
from regbisect.search.rules import Rules, Verify


class References:
    def __init__(self, history: History, rules: Rules, results: Results) -> None:
        self._rules, self._results = rules, results
        tip, good = history.graph.tip, next(iter(history.goods), None)
        self.failing_end: str | None = tip
        self.passing_end = good
        self.next_to_failing_end = history.parents_of(tip)
        if rules.find_fix:
            self.failing_end, self.passing_end = good, tip
            self.next_to_failing_end = history.children_of(history.bases)
        by_recipe = [results.unmended.of_recipe(n) for n in range(results.recipe + 1)]
        references = list(map(self._reference_among, by_recipe))
        self.latest = next(filter(None, reversed(references)), None)
        self.questions = list(map(self._question_for, by_recipe, references))

    def _reference_among(self, tests: Sequence[TestResult]) -> TestResult | None:
        failed = [test for test in tests if test.verdict is Verdict.BAD and not test.by_hand]
        at_end = [test for test in failed if test.commit == self.failing_end]
        at_end = [test for test in at_end if not test.executed] or at_end  # unwatched, if any
        if not (at_end and self._rules.flaky):
            return next(iter(at_end), None)
        # It may also flake for reasons that are no part of the change.
        at_other_end = [test for test in failed if test.commit == self.passing_end]

        def rank(group: list[TestResult]) -> tuple[bool, int]:
            return not any(fail_alike(group[0], test) for test in at_other_end), len(group)

        return max(group_alike(at_end), key=rank)[0]

    def _question_for(self, tests: Sequence[TestResult], reference: TestResult | None) -> Question:
        rules, results, end = self._rules, self._results, self.failing_end
        if reference and not rules.any_failure:
            return Question(rules.find_fix, reference, not self._text_varies(tests))
        if rules.any_failure or end is None or rules.verify is Verify.NEVER:
            return Question(rules.find_fix)
        if results.release or end in results.unmended.untestable(rules.flaky):
            # All that is known is that the test runs there, as the user has seen it fail.
            return Question(rules.find_fix, TestResult(end, Verdict.BAD, seconds=0))
        return Question(rules.find_fix, self.latest, awaits_reference=True)

    def _text_varies(self, tests: Sequence[TestResult]) -> bool:
        """No two commits fail alike, not even the failing end and its neighbour; or no two runs."""
        if self._rules.flaky:
            return distinct_texts(tests) >= ENOUGH_TEXTS
        failed = {t.commit: t for t in tests if t.verdict is Verdict.BAD and not is_broken(t)}
        if self.failing_end not in failed or failed.keys().isdisjoint(self.next_to_failing_end):
            return False
        return distinct_texts(failed.values()) >= ENOUGH_TEXTS
