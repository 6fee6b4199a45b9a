"""What the results say about the commits of a range, each read by the question."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from regbisect.graph.history import History
from regbisect.search.question import (
    ENOUGH_TEXTS,
    Question,
    Reading,
    distinct_texts,
    fail_alike,
    has_text,
    is_broken,
)
from regbisect.search.results import Purpose, Results, TestResult, Verdict
from regbisect.search.rules import Rules


class Evidence:
    """It is made anew after each result, so nothing in it can be out of date."""

    def __init__(self, history: History, rules: Rules, results: Results) -> None:
        self.history = history
        self.rules = rules
        self.results = results
        self.tests, by_recipe = results.tests, results.by_recipe
        # Only what one command printed can be compared, so each recipe has a question of its own.
        questions = [self._question_for(tests) for tests in by_recipe]
        self.question = questions[-1]
        references = filter(None, map(self._reference_among, reversed(by_recipe)))
        self.reference = next(references, None)  # the failure being looked for, as last seen
        self.readings = _with_retests(
            [
                (test, question.read(test))
                for question, tests in zip(questions, by_recipe, strict=True)
                for test in tests
            ]
        )
        self.new = self._commits_that(Reading.HAS_IT)
        self.old = self._commits_that(Reading.LACKS_IT)
        self.others = [test for test, seen in self.readings if seen is Reading.OTHER_FAILURE]
        self.untestable = results.untestable

    @property
    def unlike_reference(self) -> list[TestResult]:
        """Every failure that is not the one being looked for."""
        fails = Reading.LACKS_IT if self.rules.find_fix else Reading.HAS_IT
        mended = [(t, self.question.read(t)) for t in self.results.everything if t.mends]
        readings = self.readings + mended
        return [t for t, seen in readings if t.verdict is Verdict.BAD and seen is not fails]

    def _question_for(self, tests: Sequence[TestResult]) -> Question:
        rules, reference = self.rules, self._reference_among(tests)
        if reference is None and (end := self.failing_end) in self.results.untestable:
            # All that is known is that the test runs there, as the user has seen it fail.
            reference = TestResult(str(end), Verdict.BAD, seconds=0)
        if rules.any_failure or reference is None:
            return Question(None, rules.find_fix)
        compares_texts = not (rules.repeats_tests or self._text_varies(tests, reference))
        return Question(reference, rules.find_fix, compares_texts)

    def _reference_among(self, tests: Sequence[TestResult]) -> TestResult | None:
        failed = [test for test in tests if test.verdict is Verdict.BAD and not test.by_hand]
        at_end = [test for test in failed if test.commit == self.failing_end]
        if not at_end and self.rules.flaky:  # it may have passed there
            at_end = [test for test in failed if not is_broken(test)]
        unwatched = [test for test in at_end if not test.executed]
        return next(iter(unwatched or at_end), None)

    def _text_varies(self, tests: Sequence[TestResult], reference: TestResult) -> bool:
        """No two commits fail alike, not even the failing end and its neighbour."""
        failed = {t.commit for t in tests if t.verdict is Verdict.BAD and not is_broken(t)}
        if reference.commit not in failed or failed.isdisjoint(self.next_to_failing_end):
            return False
        return distinct_texts(tests) >= ENOUGH_TEXTS

    def _commits_that(self, reading: Reading) -> list[str]:
        return list(dict.fromkeys(t.commit for t, seen in self.readings if seen is reading))

    @property
    def failing_end(self) -> str | None:
        return self._end(new=not self.rules.find_fix)

    @property
    def passing_end(self) -> str | None:
        return self._end(new=self.rules.find_fix)

    def _end(self, new: bool) -> str | None:
        return self.history.graph.tip if new else next(iter(self.history.goods), None)

    @property
    def next_to_failing_end(self) -> list[str]:
        if self.rules.find_fix:
            return self.history.children_of(self.history.bases)
        return self.history.parents_of(self.history.graph.tip)

    @cached_property
    def other_failures(self) -> dict[str, TestResult]:
        """By commit, where no other run of that commit said more."""
        told = {*self.new, *self.old}
        return {test.commit: test for test in self.others if test.commit not in told}

    @cached_property
    def uncompared(self) -> list[TestResult]:
        """Failures that count as the bug only because the failing end has not shown its own."""
        if self.rules.any_failure or self.question.reference:
            return []
        failed = [test for test in self.results.current if test.verdict is Verdict.BAD]
        if self.reference:  # that of an earlier command
            return [test for test in failed if not fail_alike(test, self.reference)]
        return [test for test in failed if has_text(test) or (test.failure and is_broken(test))]

    @cached_property
    def tried(self) -> set[str]:
        return {test.commit for test in self.tests} | self.untestable | self.results.assumed

    def untried(self, commits: Iterable[str | None]) -> list[str]:
        return [commit for commit in dict.fromkeys(commits) if commit and commit not in self.tried]

    @property
    def has_passed(self) -> bool:
        return any(test.verdict is Verdict.GOOD for test in self.tests)

    def is_cleared(self, commit: str) -> bool:
        """Whether it, or a descendant on the way to BAD, was seen to lack the change."""
        history = self.history
        if commit in self.old:
            return True
        return any(
            history.descends(old, commit) and history.leads_to_tip(old) for old in self.old[::-1]
        )

    @property
    def tests_left(self) -> int | None:
        """Until the limit, if there is one."""
        limit = self.rules.limit
        return None if limit is None else max(limit - len(self.results.everything), 0)


def _with_retests(readings: list[tuple[TestResult, Reading]]) -> list[tuple[TestResult, Reading]]:
    """A failure that could not be compared is another one, if a later run there shows so."""
    if Reading.OTHER_FAILURE not in [seen for _, seen in readings]:
        return readings
    latest = {test.commit: (test, seen) for test, seen in readings if test.verdict is Verdict.BAD}
    revised: list[tuple[TestResult, Reading]] = []
    for test, seen in readings:
        last, last_seen = latest.get(test.commit, (test, seen))
        says_more = last.purpose is Purpose.CHECK or (has_text(last) and not has_text(test))
        if test.verdict is Verdict.BAD and last_seen is Reading.OTHER_FAILURE and says_more:
            revised.append((test, last_seen))
        else:
            revised.append((test, seen))
    return revised
