"""A search as a source of tests for the loop."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from regbisect.executed import InstalledCopy
from regbisect.graph.names import short
from regbisect.runner.job import Job
from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.results import Probe, Purpose, TestResult
from regbisect.search.steps import Decision, Step, StepName
from regbisect.session.journal.records import Retraction
from regbisect.session.outside import may_lack_a_package, outside_causes
from regbisect.session.results import Likeliest, News, Overview, Standing, StepBegun
from regbisect.session.running.admission import Admission, as_trial
from regbisect.session.running.hint_requests import HintRequests
from regbisect.session.running.installed import refuse_if_old_commits_use
from regbisect.session.running.jobs import Jobs
from regbisect.session.session import Session

_TOLD_BY_THE_OPENING = StepName.LOOK_BACK, StepName.SEE_FAILURE, StepName.NARROW, StepName.WEIGH


def _narrows(decision: Decision) -> bool:
    probes = decision if isinstance(decision, list) else []
    return any(probe.purpose is Purpose.SEARCH and not probe.mends for probe in probes)


class Searching:
    def __init__(self, session: Session, folder: Path, say: Callable[[str], None]) -> None:
        """The command runs in `folder`."""
        self._session = session
        self._jobs = Jobs(session)
        self._admission = Admission(session.settings, folder)
        self._hint_requests = HintRequests(session, say)
        self._news: list[News] = []
        self._copies: list[InstalledCopy] = []  # that older commits may turn out to use
        self._told: set[object] = set()
        self._suggested_for: object = None
        self._say = say
        self._just_seen: list[TestResult] = []
        self._has_advised = session.settings.over is not None  # the advice is about commits

    def first_tests(self) -> list[Probe]:
        search = self._session.search
        if search.range and search.range.plans.guide:
            self._session.guidance.start_reading()
        if search.range is None or search.results.tests:
            return []
        steps = (step for step in search.steps if step.name is StepName.SEE_FAILURE)
        return [probe for step in steps for probe in step.picks(1, ())]

    def overview(self) -> Overview:
        return self._session.overview()

    def standing(self, with_bound: bool) -> Standing:
        return self._session.standing(with_bound)

    def decide(
        self, count: int, running: Sequence[Probe], should_stop: Callable[[], bool]
    ) -> Decision:
        session = self._session
        if checks := self._admission.wanted(session.search.evidence):
            busy = {probe.commit for probe in running}
            return [check for check in checks if check.commit not in busy][:count]
        session.fetch_older_commits(count)
        while self._copies and session.history.goods:
            refuse_if_old_commits_use(self._copies.pop(), session.repo.git, session.history.goods)
        decision = session.search.decide(count, running)
        if _narrows(decision) and self._hint_requests.ask_if_due(should_stop):
            decision = session.search.decide(count, running)
        if isinstance(decision, list) and decision:
            self._advise()
            for step in session.search.steps[:count]:
                self._announce(step)
            if _narrows(decision):
                self._suggest()
        return decision

    def _advise(self) -> None:
        """At once, since the user may well stop a search that would go on for long in vain."""
        evidence = self._session.search.evidence
        tests, self._just_seen = self._just_seen, []
        for test in tests:
            if not self._has_advised and may_lack_a_package(test, evidence):
                causes = outside_causes(self._session, test.commit)
                self._has_advised = bool(causes.manifests) or test.commit == evidence.passing_end
                self._news += [causes] if self._has_advised else []

    def _announce(self, step: Step) -> None:
        if step.name in _TOLD_BY_THE_OPENING:
            return
        search = self._session.search.range
        narrowings = len(search.narrowings) if search else 0
        key = (
            step if isinstance(step, Narrowing) else (step.name, step.about, step.mends, narrowings)
        )
        if key not in self._told:
            self._told.add(key)
            self._news.append(StepBegun(step.name, step.about, step.worst_case, step.mends))

    def _suggest(self) -> None:
        """The likeliest commits, if what points at them has changed."""
        journal = self._session.journal
        if self._suggested_for != (journal.clues, len(journal.replies)):
            self._suggested_for = journal.clues, len(journal.replies)
            self._news.append(Likeliest(self._session.likeliest()))

    def news(self) -> list[News]:
        news, self._news = self._news, []
        return news

    def matters(self, probe: Probe) -> bool:
        return self._session.search.matters(probe)

    def job(self, probe: Probe) -> Job:
        return self._jobs.job(probe, self._session.search.position.in_question)

    def subject(self, commit: str) -> str:
        return self._session.subject(commit)

    def admit(self, test: TestResult) -> list[TestResult]:
        if test.mends:
            recipe, reference = (
                self._session.settings.recipe,
                self._session.search.evidence.reference,
            )
            return [as_trial(test, recipe, reference)]
        return self._admission.admit(test, self._session.search.evidence)

    def take_back(self) -> None:
        session = self._session
        position, test = list(session.journal.given_by_hand.items())[-1]
        session.record(Retraction((position,)))
        word = session.settings.terms.word(test.verdict, session.settings.rules)
        self._say(f"Took back: {word} {short(test.commit)}")

    def observe(self, test: TestResult) -> None:
        """Record a test, and what it printed if that is the failure being looked for."""
        session = self._session
        was_looking_back = session.search.range is None
        session.record(self._jobs.worth_storing(test))
        self._just_seen.append(test)
        reference = session.search.evidence.reference
        if test.executed or (reference and reference.log == test.log):
            clues = session.journal.clues
            session.note_clues(replace(clues, executed=test.executed or clues.executed))
        for copy in test.executed.installed if test.executed else ():
            if copy.was_used:
                self._news.append(copy)
            else:
                self._copies.append(copy)
        if was_looking_back and session.search.range:
            self._news.append(session.overview())
