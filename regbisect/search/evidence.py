"""What the results say about the commits of a range, each read by the question."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from regbisect.graph.history import History
from regbisect.search.question import TELLING, Reading, fail_alike, group_alike, is_broken
from regbisect.search.reference import References
from regbisect.search.results import Mend, Purpose, Results, TestResult, Verdict, needed_at
from regbisect.search.rules import Rules

# With --flaky: the runs in a row that must fail in another way before a commit is given up, and
# the same for a failure that has been seen to come and go.
_PATIENCE, _PATIENCE_WITH_A_FLAKE = 2, 6


class Run(NamedTuple):
    test: TestResult
    reading: Reading
    recipe: int


class OneTest(NamedTuple):
    """What the check must know where the results are those of one test of a suite."""

    least_failures: int = 1  # that rule out a flake
    renames: Mapping[str, Mapping[str, str]] = {}  # by commit: the older name of each
    # Whether a commit, against one parent, may be why the test has its name.
    is_named_by: Callable[[str, str], bool] = lambda parent, commit: False


_WHOLE_COMMAND = OneTest()


class Evidence:
    """It is made anew after each result, so nothing in it can be out of date."""

    def __init__(
        self,
        history: History,
        rules: Rules,
        results: Results,
        mends: tuple[Mend, ...] = (),
        one_test: OneTest = _WHOLE_COMMAND,
    ) -> None:
        """With `mends`, it is about the commits as they are with those."""
        self.history, self.rules, self.results, self.mends = history, rules, results, mends
        self.one_test = one_test
        references = References(history, rules, results)
        self.failing_end, self.passing_end = references.failing_end, references.passing_end
        self.next_to_failing_end = references.next_to_failing_end
        self.question, self.reference = references.questions[-1], references.latest
        self.all_runs = self._still_valid(
            Run(test, references.questions[recipe].read(test), recipe)
            for test, recipe in zip(results.tests, results.recipes, strict=True)
        )
        self.runs = self._runs_with(mends)  # those that say something about the commits
        self.tests = [run.test for run in self.runs]
        self.having = self._commits_that(Reading.HAS_IT)
        self.lacking = self._commits_that(Reading.LACKS_IT)
        self.others = [run.test for run in self.runs if run.reading is Reading.OTHER_FAILURE]
        counted = set(self.tests)
        self.untestable = results.where(counted.__contains__).untestable(rules.flaky)

    def with_mend(self, mend: Mend) -> Evidence:
        mends = (*self.mends, mend)
        return Evidence(self.history, self.rules, self.results, mends, self.one_test)

    def _still_valid(self, runs: Iterable[Run]) -> list[Run]:
        """Less the failures under an earlier recipe that never were compared, or were misread."""
        valid, present = list(runs), self.results.recipe
        others = {
            (test.commit, test.mends): recipe
            for test, reading, recipe in valid
            if reading is Reading.OTHER_FAILURE
        }
        return [
            Run(test, reading, recipe)
            for test, reading, recipe in valid
            if reading is not Reading.NOT_COMPARED or recipe == present
            if test.verdict is not Verdict.BAD or recipe >= others.get((test.commit, test.mends), 0)
        ]

    def _runs_with(self, mends: Sequence[Mend]) -> list[Run]:
        """Those with just these mends; and those without the last that no mend could improve on."""
        if not mends:
            return [run for run in self.all_runs if not run.test.mends]
        without = self._runs_with(mends[:-1])
        told = {run.test.commit for run in without if run.reading in TELLING}
        runs = []
        for run in self.all_runs:
            commit = run.test.commit
            if run.test.mends != needed_at(commit, mends, self.history):
                counts = run in without and (commit in told or not run.test.has_run)
            else:
                counts = commit not in told or run.reading in TELLING or run in without
            runs += [run] if counts else []
        return runs

    def _commits_that(self, reading: Reading) -> list[str]:
        return list(dict.fromkeys(run.test.commit for run in self.runs if run.reading is reading))

    def runs_at(self, commit: str, mends: Sequence[Mend] = ()) -> list[Run]:
        """Those that can be compared: with just these mends, and under the present recipe."""
        return self._comparable.get((commit, needed_at(commit, mends, self.history)), [])

    @cached_property
    def _comparable(self) -> dict[tuple[str, tuple[Mend, ...]], list[Run]]:
        present = self.results.recipe
        # The user's own verdicts stand, but cannot vouch for a command that gives only one answer.
        given = {r.reading for r in self.all_runs if r.recipe == present and not r.test.by_hand}
        trusts_hand = len(given & TELLING) != 1
        runs = defaultdict(list)
        for run in self.all_runs:
            if run.recipe == present or self.results.release or (run.test.by_hand and trusts_hand):
                runs[run.test.commit, run.test.mends].append(run)
        return dict(runs)

    def run_once(self, commits: Iterable[str], mends: Sequence[Mend] = ()) -> list[str]:
        """Those that can be tested, and have not had a second test."""
        once = []
        for commit in commits:
            runs = self.runs_at(commit, mends)
            if len(runs) < 2 and all(run.test.purpose is not Purpose.CONFIRM for run in runs):
                once += [] if commit in self.untestable else [commit]
        return once

    @property
    def to_compare_with(self) -> list[str]:
        """The failing end, if a failure waits for its own."""
        end = self.failing_end
        if end is None or all(run.reading is not Reading.NOT_COMPARED for run in self.runs):
            return []
        return [] if any(not run.test.by_hand for run in self.runs_at(end)) else [end]

    @property
    def only_seen_watched(self) -> list[str]:
        """The failing end, if no run that was not watched has failed as it did."""
        reference = self.reference
        if reference is None or not reference.executed:
            return []
        for test in (test for test in self.tests if not test.executed):
            is_alike = test.verdict is Verdict.BAD and fail_alike(test, reference)
            if is_alike or test.commit == reference.commit:
                return []
        return [reference.commit]

    @cached_property
    def other_failures(self) -> dict[str, TestResult]:
        """By commit, where no other run of that commit said more."""
        told = {*self.having, *self.lacking}
        return {test.commit: test for test in self.others if test.commit not in told}

    @cached_property
    def cannot_tell(self) -> set[str]:
        """The commits that are not worth another test."""
        if not self.rules.flaky:
            return self.untestable.union(self.other_failures)
        in_a_row: dict[str, int] = {}
        for test, reading, _ in self.runs:
            is_other = reading is Reading.OTHER_FAILURE
            in_a_row[test.commit] = in_a_row.get(test.commit, 0) + 1 if is_other else 0
        given_up = set(self.untestable)
        for group in group_alike(self.others):
            is_flake = any(test.commit not in self.other_failures for test in group)
            patience = _PATIENCE_WITH_A_FLAKE if is_flake else _PATIENCE
            patience = 1 if is_broken(group[0]) and not is_flake else patience
            given_up.update(test.commit for test in group if in_a_row[test.commit] >= patience)
        return given_up

    @cached_property
    def only_guessed_to_pass(self) -> set[str]:
        """Where a suite has failures that were never seen beside this test's."""
        suites = [(test, test.suite) for test in self.tests if test.suite]
        beside = {n for test, s in suites if test.verdict is Verdict.BAD for n in s.failures}
        passes = ((test, suite) for test, suite in suites if test.verdict is Verdict.GOOD)
        return {test.commit for test, suite in passes if not beside.issuperset(suite.failures)}

    @cached_property
    def tried(self) -> set[str]:
        return {test.commit for test in self.tests} | self.untestable

    def untried(self, commits: Iterable[str | None]) -> list[str]:
        return [commit for commit in dict.fromkeys(commits) if commit and commit not in self.tried]

    @property
    def has_passed(self) -> bool:
        return any(test.verdict is Verdict.GOOD for test in self.tests)

    def is_cleared(self, commit: str) -> bool:
        """Whether it, or a descendant on the way to BAD, was seen to lack the change."""
        history = self.history
        return commit in self.lacking or any(
            history.descends(later, commit) and history.leads_to_tip(later)
            for later in reversed(self.lacking)
        )

    @property
    def tests_left(self) -> int | None:
        """Until the limit, if there is one."""
        limit = self.rules.limit
        return None if limit is None else max(limit - self.results.spent, 0)
