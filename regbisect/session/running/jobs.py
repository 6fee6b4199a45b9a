"""From a probe to the job that a worker gets, and from its result to what the journal keeps."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from regbisect.executed import Executed
from regbisect.guidance.coverage import is_coverage
from regbisect.repo.names import has_names, has_places
from regbisect.runner.job import Job
from regbisect.runner.output.reading import read_ends
from regbisect.search.failure import Failure, differ
from regbisect.search.metric.repeats import Repeats
from regbisect.search.results import Probe, Purpose, TestResult, Verdict
from regbisect.search.steps import StepName
from regbisect.search.suite import Suite
from regbisect.search.suites.failing_tests import first_run_at
from regbisect.session.journal.suites import about, as_the_first_at_bad
from regbisect.session.session import Session
from regbisect.strategy.registry import GUIDED


class Jobs:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._log_numbers = count(len(list(session.folder.glob("*.log"))) + 1)
        self._asked: dict[str | None, tuple[str, ...]] = {}  # the tests in question, by log

    def job(self, probe: Probe, tests: Sequence[str] = ()) -> Job:
        """`tests` are those of a suite that are wanted."""
        session, settings = self._session, self._session.settings
        name = re.sub(r"[^\w.-]", "_", probe.commit[:12], flags=re.ASCII)  # an item is any text
        log = session.folder / f"{next(self._log_numbers):03}-{name}.log"
        made_up = session.commits.mender.commit(probe.commit, probe.mends) if probe.mends else None
        # A changed command must first say anew which tests are in question.
        search, tests = session.search, tests if self._first_run_at_bad() else ()
        steps = (step for steps in search.position.wanted for step in steps)
        runs_all = any(step.name is StepName.SEE_WHOLE_SUITE for step in steps)
        self._asked[str(log)] = () if runs_all else tuple(search.failing_tests.wanted(tests))
        return Job(
            probe,
            session.rounds + 1,
            log,
            session.search.rules,
            made_up=made_up,
            in_question=tuple(tests),
            to_run=self._asked[str(log)],
            is_watched=self._is_watched(probe),
            must_be_warm=self._must_be_warm(probe),
            needs_own_install=self._needs_own_install(probe),
            runs_alone=probe.purpose is Purpose.CONFIRM and settings.shares_a_folder,
            has_terminal=settings.recipe.has_terminal,
            words={settings.terms.word(verdict, settings.rules): verdict for verdict in Verdict},
            can_undo=bool(session.journal.given_by_hand),
        )

    def _needs_own_install(self, probe: Probe) -> bool:
        """Where testing one commit after the other has not given them comparable installs."""
        search, place = self._session.search, self._session.settings.place
        if not any(step.name is StepName.RULE_OUT_INSTALL for step in search.steps):
            return False
        has_one_tree = (place.jobs or 1) == 1 and not place.cluster
        return not has_one_tree or len(search.evidence.runs_at(probe.commit, probe.mends)) > 1

    def _must_be_warm(self, probe: Probe) -> bool:
        """The runs that confirm a step must, and those of the ends if the number may be a time."""
        search = self._session.search
        metric, history = search.rules.metric, search.history
        if metric is None or metric.startswith("size:"):
            return False
        is_end = not search.range or probe.commit in (
            *history.goods,
            *history.bases,
            history.graph.tip,
        )
        is_time = metric in ("time", "cpu") or Repeats(search.evidence).varies
        return probe.purpose is Purpose.CONFIRM or (is_end and is_time)

    def _is_watched(self, probe: Probe) -> bool:
        """Only the first run at the failing end is."""
        search = self._session.search
        rules = search.rules
        if rules.strategy != GUIDED or rules.repeats_tests or any(map(is_coverage, rules.hints)):
            return False
        if self._session.settings.recipe.has_terminal:  # a watched run may have to be repeated
            return False
        has_run = any(test.commit == probe.commit for test in self._tests_of_this_recipe())
        return probe.commit == search.evidence.failing_end and not (has_run or probe.mends)

    def _first_run_at_bad(self) -> Suite | None:
        return first_run_at(self._session.settings.scope.bad, self._tests_of_this_recipe())

    def _tests_of_this_recipe(self) -> list[TestResult]:
        return self._session.search.results.unmended_of_this_recipe

    def _beside_the_reference(self, test: TestResult, failure: Failure) -> Failure:
        """With what the commit's files say, where that would make it another failure."""
        git, reference = self._session.repo.git, self._session.search.evidence.reference
        if not (reference and reference.failure):
            return failure
        theirs, named = reference.failure, replace(failure, has_their_names=True)
        might_differ = differ(named, theirs) and not differ(failure, theirs)
        if might_differ and reference.suite:
            failure = named if has_names(git, test.commit, reference.suite.failures) else failure
        if failure.places <= theirs.places or not theirs.places:
            return failure
        output = read_ends(Path(test.log), test.output_starts) if test.log else ""
        unseen = [p for p in theirs.places if not re.search(rf"\b{re.escape(p)}\b", output)]
        return replace(failure, has_their_files=has_places(git, test.commit, unseen))

    def worth_storing(self, test: TestResult) -> TestResult:
        """Of a suite's tests, only those that fail at BAD are. The lines go into the clues."""
        if test.mends:
            test = replace(
                test, mended=self._session.commits.mender.describe(test.commit, test.mends)
            )
        if test.failure and not self._session.settings.over:
            test = replace(test, failure=self._beside_the_reference(test, test.failure))
        if test.executed:
            test = replace(test, executed=Executed(installed=test.executed.installed))
        suite, at_bad = test.suite, self._first_run_at_bad()
        if suite and at_bad and suite.is_like(at_bad):
            asked = set(self._asked.get(test.log, ()))
            states = self._session.search.failing_tests.states
            older = [each for name in at_bad.failures for each in states.older_names(name)]
            older = [name for name in older if name in asked or not suite.is_filtered]
            return replace(test, suite=about(at_bad.failures, older, suite, asked))
        if suite and test.commit == self._session.settings.scope.bad and not test.mends:
            return replace(test, suite=as_the_first_at_bad(suite))
        return test
