"""`explain` as a source of tests for the loop. Its verdicts go into the search's journal."""

import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.explain.explainer import Explainer, Question, Wanted
from regbisect.guidance.clues import with_output
from regbisect.guidance.guide import Likely
from regbisect.repo.repository import Commit, Repository
from regbisect.runner.job import Job
from regbisect.search.failure import differ
from regbisect.search.verdicts import Decision, Observation, Outcome, Probe, Verdict, last_round
from regbisect.session.journal.journal import Explained, Stop
from regbisect.session.outcome import result_of
from regbisect.session.results import ExplainResult, Overview, Result, Standing
from regbisect.session.session import Session
from regbisect.workspace.overlay import files_under


class Explaining:
    def __init__(self, session: Session, jobs: int, max_tests: int | None) -> None:
        self._session, self._max_tests = session, max_tests
        self._search = search = result_of(session)
        self._culprit = _explainable(search)
        settings = session.settings
        self._verdicts = {test.commit: self._has_change(test) for test in session.journal.explained}
        clues = session.journal.clues
        if (test := search.culprit_test) and test.log and os.path.exists(test.log):
            clues = with_output(clues, Path(test.log))
        carried = files_under(session.copies / "carry", ".")
        question = Question(
            self._culprit,
            settings.scope,
            search.finding.unchecked if search.finding else (),
            settings.rules.find_fix,
            clues,
            carried,
            jobs,
            self._verdicts,
        )
        self._explainer = Explainer(session.repo, question)

    def _has_change(self, test: Observation) -> bool | None:
        rules, original = self._session.search.rules, self._search.culprit_test
        if test.verdict is Verdict.BAD and not rules.find_fix and original:
            cannot_run = test.exit_code in (126, 127) and test.exit_code != original.exit_code
            if not rules.any_failure and (cannot_run or differ(test.failure, original.failure)):
                return None
        return None if test.verdict is Verdict.SKIP else rules.is_new(test.verdict)

    def _wanted(self) -> Sequence[str]:
        try:
            self._explainer.run()
        except Wanted as wanted:
            return wanted.commits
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
        failed = (t for t in self._session.journal.explained if t.verdict is Verdict.BAD)
        others = [test for test in failed if self._verdicts[test.commit] is None]
        return Standing(left, None, None, None, others, unit)

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if self._max_tests:
            count = min(count, self._max_tests - len(self._verdicts) - len(running))
        wanted = [Probe(commit) for commit in self._wanted() if Probe(commit) not in running]
        return wanted[: max(count, 0)]

    def matters(self, probe: Probe) -> bool:
        return True

    def likeliest_anew(self) -> list[Likely]:
        return []

    def job(self, probe: Probe) -> Job:
        rounds = last_round(self._session.journal.explained)
        return replace(self._session.job(probe), round=rounds + 1)

    def subject(self, commit: str) -> str:
        return self._session.subject(commit)

    def admit(self, test: Observation) -> list[Observation]:
        """Half a commit may well crash. But a signal from outside says nothing about it."""
        if test.exit_code in (128 + signal.SIGINT, 128 + signal.SIGTERM, 128 + signal.SIGHUP):
            return self._session.admit(test)
        return [test]

    def observe(self, test: Observation) -> None:
        self._session.record(Explained(test))
        self._verdicts[test.commit] = self._has_change(test)

    def result(self, stop: Stop | None) -> ExplainResult:
        repo, tests = self._session.repo, self._session.journal.explained
        outcome = stop.outcome if stop and stop.error else None
        if outcome is None:
            outcome = (
                (stop.outcome if stop else Outcome.AMBIGUOUS) if self._wanted() else Outcome.FOUND
            )
        found = self._explainer.found
        outcome = Outcome.AMBIGUOUS if found.also and outcome is Outcome.FOUND else outcome
        if any(test.commit == found.revert and test.verdict is Verdict.SKIP for test in tests):
            found = replace(found, revert_fixes=None)
        is_inside = found.submodule and found.commits
        inner = Repository.find(repo.git.folder / str(found.submodule)) if is_inside else repo
        return ExplainResult(
            self._search.overview,
            outcome,
            self._culprit,
            found,
            list(map(inner.describe, found.commits)),
            self._explainer.trees.diff(*found.trees) if found.trees else None,
            tests,
            repo.subjects(test.commit for test in tests),
            stop.error if stop else None,
        )


def _explainable(search: Result) -> Commit:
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
