"""`explain` as a source of tests for the loop. Its verdicts go into the search's journal."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.explain.explainer import Explainer, FoundBy
from regbisect.explain.trials import Tested
from regbisect.guidance.clues import of_cases, with_output
from regbisect.repo.repository import Commit
from regbisect.runner.job import Job
from regbisect.runner.output.reading import read_ends
from regbisect.search.answers import Outcome
from regbisect.search.question import TELLING, Question, Reading
from regbisect.search.results import Mend, Probe, TestResult, Verdict, last_round, needed_at
from regbisect.search.steps import Decision, Step, Wanted, picks_of
from regbisect.search.suite import Case
from regbisect.search.suites.findings import Why
from regbisect.session.journal.records import Explained, Stop
from regbisect.session.outcome import result_of
from regbisect.session.results import ExplainResult, News, Overview, RunResult, Standing, StepBegun
from regbisect.session.running.admission import as_trial
from regbisect.session.running.jobs import Jobs
from regbisect.session.session import Session
from regbisect.session.settings import Settings
from regbisect.workspace.overlay import files_under


class Explaining:
    def __init__(
        self, session: Session, settings: Settings, max_tests: int | None, culprit: str | None
    ) -> None:
        """`settings` are the search's, with the place that `explain` was given."""
        self._session, self._max_tests = session, max_tests
        self._jobs = Jobs(session)
        self._search = search = result_of(session, culprit)
        self._culprit = _explainable(search)
        self._case = _first_test_of(self._culprit.id, search, session)
        self._conditions = None if settings.has_same_test(session.settings) else settings.conditions
        self._news: list[News] = []
        self._told: set[StepBegun] = set()
        clues = session.journal.clues
        if self._case:
            clues = of_cases([self._case])
        elif (test := search.culprit_test) and test.log and os.path.exists(test.log):
            clues = with_output(clues, Path(test.log), test.output_starts)
        clues = replace(clues, executed=session.guidance.executed)
        self._readings: dict[str, Reading] = {}
        found_by = FoundBy(
            self._culprit,
            settings.scope,
            search.answer.unchecked if search.answer else (),
            search.evidence.question,
            clues,
            files_under(session.copies / "carry", "."),
            settings.place.jobs or 1,
        )
        tested = Tested(self._readings, cache(self._output_of))
        self._explainer = Explainer(session.repo, found_by, tested)
        self._tests = self._stored_tests()
        self._read_tests()

    def _stored_tests(self) -> list[TestResult]:
        """Those of this place. An end that went wrong is tried again, as its cause may be gone."""
        tests, ends = [], self._explainer.ends
        question = self._question(self._search.culprit_test)
        for record in self._session.journal.explained:
            test = self._as_read(record.test)
            went_wrong = test.commit in ends and question.read(test) is not ends[test.commit]
            is_ours = record.conditions == self._conditions and record.culprit in (
                None,
                self._culprit.id,
            )
            if is_ours and not went_wrong:
                tests.append(test)
        return tests

    def _as_read(self, test: TestResult) -> TestResult:
        """In a suite, one of the culprit's tests is explained."""
        if self._case is None:
            return test
        states = self._session.search.failing_tests.states
        unread = replace(test, verdict=Verdict.SKIP)
        return states.as_result(self._case, test, states.of(self._case, test)) or unread

    def _read_tests(self) -> None:
        ends, tests = self._explainer.ends, self._tests
        if self._conditions is None:
            current = self._session.search.results.current
            of_search = (test for test in current if test.mends == self._mends_at(test.commit))
            of_ends = (self._as_read(test) for test in of_search if test.commit in ends)
            tests = [*(test for test in of_ends if test.verdict is not Verdict.SKIP), *tests]
        failure = self._search.culprit_test
        if failure is None or failure.by_hand:
            failed = (t for t in tests if t.commit in ends and t.verdict is Verdict.BAD)
            failure = next(failed, None)
        question = self._question(failure)
        self._readings.update((test.commit, question.read(test)) for test in tests)

    def _output_of(self, commit: str) -> str:
        test = next(test for test in reversed(self._tests) if test.commit == commit)
        return read_ends(Path(test.log), test.output_starts) if test.log else ""

    def _question(self, failure: TestResult | None) -> Question:
        """The search's, but about the failure next to the culprit, which may not be BAD's."""
        evidence = self._search.evidence
        reference = None if evidence.rules.any_failure else failure
        return replace(evidence.question, reference=reference, awaits_reference=False)

    def _wanted(self) -> Sequence[Step]:
        try:
            self._explainer.run()
        except Wanted as wanted:
            return wanted.steps
        return ()

    def first_tests(self) -> list[Probe]:
        return []

    def overview(self) -> Overview:
        subject = self._culprit.message.partition("\n")[0]
        return replace(
            self._search.overview, opening=f"Explaining {self._culprit.id[:10]}: {subject}"
        )

    def standing(self, with_bound: bool) -> Standing:
        with suppress(RegbisectError):  # `decide` reports it
            self._wanted()
        left, unit = self._explainer.found.left
        failed = (t for t in self._tests if t.verdict is Verdict.BAD)
        others = [test for test in failed if self._readings[test.commit] not in TELLING]
        return Standing(left, None, None, None, others, unit)

    def decide(
        self, count: int, running: Sequence[Probe], should_stop: Callable[[], bool]
    ) -> Decision:
        if self._max_tests:
            count = min(count, self._max_tests - len(self._tests) - len(running))
        steps = self._wanted()
        wanted = picks_of(steps, count + len(running), ()) if count > 0 else []
        busy = {probe.commit for probe in running}
        probes = [probe for probe in wanted if probe.commit not in busy][:count]
        for step in steps if probes else ():
            self._announce(StepBegun(step.name, step.about, step.worst_case))
        return probes

    def _announce(self, step: StepBegun) -> None:
        key = replace(step, worst_case=None) if step.about else step  # a check's bound counts down
        if key not in self._told:
            self._told.add(key)
            self._news.append(step)

    def matters(self, probe: Probe) -> bool:
        return True

    def news(self) -> list[News]:
        news, self._news = self._news, []
        return news

    def job(self, probe: Probe) -> Job:
        rounds = last_round(self._tests)
        probe = replace(probe, mends=self._mends_at(probe.commit))
        job = self._jobs.job(probe, [self._case.name] if self._case else ())
        return replace(job, round=rounds + 1, can_undo=False)

    def _mends_at(self, commit: str) -> tuple[Mend, ...]:
        """A culprit that was found in a broken stretch is explained with the same mends."""
        answer = self._search.answer
        return needed_at(commit, answer.mends if answer else (), self._session.history)

    def subject(self, commit: str) -> str:
        return self._session.subject(commit)

    def admit(self, test: TestResult) -> list[TestResult]:
        return [as_trial(test, self._session.settings.recipe, self._search.culprit_test)]

    def observe(self, test: TestResult) -> None:
        test = self._jobs.worth_storing(test)
        self._session.record(Explained(test, self._conditions, self._culprit.id))
        self._tests.append(self._as_read(test))
        self._read_tests()

    def take_back(self) -> None:
        raise AssertionError("it is not offered")

    def result(self, stop: Stop | None) -> ExplainResult:
        repo, tests = self._session.repo, self._tests
        outcome = stop.outcome if stop and stop.error else None
        if outcome is None:
            outcome = (
                (stop.outcome if stop else Outcome.AMBIGUOUS) if self._wanted() else Outcome.FOUND
            )
        found = self._explainer.found
        if outcome is Outcome.FOUND and (found.also or found.cannot_tell):
            outcome = Outcome.AMBIGUOUS
        return ExplainResult(
            self._search.overview,
            outcome,
            self._culprit,
            found,
            self._explainer.trees.diff(*found.trees) if found.trees else None,
            tests,
            self.standing(with_bound=False),
            repo.subjects(test.commit for test in tests),
            stop.error if stop else None,
        )


def _first_test_of(culprit: str, search: RunResult, session: Session) -> Case | None:
    at_bad = session.search.failing_tests.states.at_bad
    if not (at_bad.failed and search.findings):
        return None
    blamed = (each.tests for each in search.findings.culprits if each.found.culprit == culprit)
    return at_bad.failures[next(blamed, search.findings.tests_left(Why.NEW_TEST))[0]]


def _explainable(search: RunResult) -> Commit:
    overview = search.overview
    if overview.rules.repeats_tests:
        raise RegbisectError(
            "explain believes each verdict, and after --flaky or --metric one run proves nothing. "
            "Write a test that repeats or measures, and so answers the same each time. Search "
            "with that, from the culprit's parent to the culprit."
        )
    if search.culprit is None:
        raise RegbisectError("the last search has named no commit. `regbisect status` says why.")
    if not overview.recipe.command:
        raise RegbisectError(
            "this search has no test command. Give one with `regbisect resume -- COMMAND`."
        )
    if not search.culprit.parents:
        raise RegbisectError(
            "the culprit is a root commit, so there is nothing to compare it with."
        )
    return search.culprit
