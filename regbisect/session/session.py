"""A search tied to its repository and journal. The verdicts are stored; all else is derived."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, with_output
from regbisect.guidance.guide import Guidance, Likely
from regbisect.repo.loader import load_history
from regbisect.repo.repository import Repository
from regbisect.search.belief import Guide
from regbisect.search.engine import Search
from regbisect.search.verdicts import Finding, Measurement, Observation, Outcome, Reason, Verify
from regbisect.session.journal import Exclusion, Journal, Record, Retraction, Step, TestChange, Undo
from regbisect.session.reproduce import command_line
from regbisect.session.results import Narrowing, Overview, Result, Standing
from regbisect.session.settings import Settings
from regbisect.session.store import COPIES
from regbisect.strategy.bounds import lower_bound
from regbisect.strategy.registry import GUIDED

_SUBJECTS_SHOWN = 50


def new_search(
    history: History,
    settings: Settings,
    steps: Iterable[Step] = (),
    changes: Collection[int] = (),
    guide: Guide | None = None,
) -> Search:
    """`changes` are the numbers of the steps after which the test changed."""
    trusted = settings.ends_vouched_for and not settings.recipe.command
    rules = replace(settings.rules, verify=Verify.NEVER) if trusted else settings.rules
    rules = replace(rules, any_failure=True) if settings.recipe.expect else rules
    search = Search(history, rules, guide=guide)
    for number, step in enumerate(steps, start=1):
        take(search, step)
        if number in changes:
            search.evidence.change_test()
    return search


def take(search: Search, step: Step) -> None:
    if isinstance(step, Exclusion):
        search.evidence.exclude(step.commits)
    else:
        search.record(step)


class Session:
    def __init__(self, repo: Repository, journal: Journal, history: History | None = None) -> None:
        self.repo = repo
        self.journal = journal
        self.history = history or load_history(repo, journal.settings.scope)
        self.guidance = Guidance(repo, self.history)
        self.search = self._new_search()

    def _new_search(self) -> Search:
        journal, guidance = self.journal, self.guidance
        guidance.clues, guidance.hint = journal.clues, self.settings.rules.hint or ""
        return new_search(self.history, self.settings, journal.steps, journal.changes, guidance)

    @property
    def settings(self) -> Settings:
        return self.journal.settings

    @property
    def folder(self) -> Path:
        return self.journal.path.parent

    @property
    def copies(self) -> Path:
        return self.folder / COPIES

    @property
    def rounds(self) -> int:
        return max((test.round for test in self.journal.tests), default=0)

    def record(self, *records: Record) -> None:
        self.journal.append(*records)
        if any(isinstance(record, Undo | Retraction | Settings | TestChange) for record in records):
            self.search = self._new_search()
            return
        for record in records:
            if isinstance(record, Observation | Exclusion):
                take(self.search, record)
        self.guidance.clues = self.journal.clues

    def observe(self, test: Observation) -> None:
        """Record a test, and what it printed if that is the failure being looked for."""
        self.record(test)
        if test is self.search.evidence.shown_failure:
            self.note_clues(self.journal.clues)

    def note_clues(self, clues: Clues) -> None:
        failed = self.search.evidence.shown_failure
        if failed and failed.log and os.path.exists(failed.log):
            clues = with_output(clues, Path(failed.log))
        if self.settings.rules.strategy == GUIDED and clues != self.journal.clues:
            self.record(clues)

    def likeliest(self) -> list[Likely]:
        weights = self.search.belief.weights()
        return [] if weights is None else self.guidance.likeliest(weights)

    def has_ended(self) -> bool:
        decision = self.search.decide()
        return isinstance(decision, Finding) and decision.reason is not Reason.MAX_TESTS

    def overview(self) -> Overview:
        settings, plan = self.settings, self.search.planned.plan
        return Overview(
            goods=settings.scope.goods,
            bad=settings.scope.bad,
            first_parent=settings.scope.first_parent,
            no_checkout=settings.place.no_checkout,
            commits=len(self.history.graph),
            candidates=plan.root.size,
            lower_bound=lower_bound(plan.root.size),
            worst_case=self.search.planned.worst_case,
            spare=self.search.planned.worst_case - plan.root.height,
            proven=plan.proven,
            rules=settings.rules,
            terms=settings.terms,
            recipe=settings.recipe,
        )

    def standing(self, with_bound: bool = True) -> Standing:
        belief = self.search.belief
        tests_left = belief.tests_left() if with_bound else None
        evidence = self.search.evidence
        reference = evidence.shown_failure
        others = tuple(evidence.others)
        return Standing(belief.suspects.bit_count(), tests_left, belief.odds, reference, others)

    def result(self) -> Result:
        decision, stop = self.search.decide(), self.journal.stop
        finding = decision if isinstance(decision, Finding) else None
        if not finding and stop and stop.reason:
            finding = Finding(self.search.suspects(), stop.reason)
        if finding and finding.outcome is Outcome.NO_CULPRIT:
            finding = self._blame_the_worktrees(finding)
        suspects = finding.suspects if finding else self.search.suspects()
        tests = self.journal.tests
        standing = self.standing(with_bound=not finding)
        mentioned = [
            *suspects[:_SUBJECTS_SHOWN],
            *(test.commit for test in tests),
            *(finding.evidence + finding.unchecked if finding else ()),
            *(commit for commit, _ in (standing.odds.leaders if standing.odds else ())),
        ]
        outcome = finding.outcome if finding else None
        if stop and not stop.reason and (stop.error or not finding):
            outcome = stop.outcome
        measurement = self.search.belief.measurement
        return Result(
            overview=self.overview(),
            outcome=outcome,
            finding=finding,
            suspects=suspects,
            standing=standing,
            tests=tests,
            culprit=self.repo.describe(finding.culprit) if finding and finding.culprit else None,
            culprit_position=self.history.graph.numbers.get(finding.culprit or "")
            if finding
            else None,
            first_tag=self.repo.first_tag(finding.culprit) if finding and finding.culprit else None,
            measurement=measurement,
            next_search=self._next_search(measurement) if finding and finding.culprit else (),
            subjects=self.repo.subjects(mentioned),
            reproduce=command_line(self.settings),
            error=stop.error if stop else None,
            has_doubtful_verdicts=bool(self.search.evidence.doubtful),
        )

    def _next_search(self, measurement: Measurement | None) -> Sequence[str]:
        if not (measurement and measurement.rest):
            return ()
        good, bad = (commit[:12] for commit in measurement.rest)
        scope = replace(self.settings.scope, bad=bad, goods=(good,))
        return command_line(replace(self.settings, scope=scope))

    def narrowings(self, most: int) -> Iterator[Narrowing]:
        """The search test by test; a long one is sampled evenly."""
        search = new_search(self.history, self.settings)
        total, number = len(self.journal.tests), 0
        before = search.belief.suspects
        for step in self.journal.steps:
            take(search, step)
            if isinstance(step, Observation):
                number += 1
                if number * most // total > (number - 1) * most // total:
                    position = self.history.graph.numbers.get(step.commit)
                    yield Narrowing(number, step, position, before, search.belief.suspects)
                    before = search.belief.suspects

    def _blame_the_worktrees(self, finding: Finding) -> Finding:
        """One verdict in every worktree suggests a test that really runs the user's tree."""
        evidence = self.search.evidence
        one_sided = not (evidence.side(new=True) and evidence.side(new=False))
        if one_sided and not (self.settings.place.is_users_tree or self.settings.rules.metric):
            return replace(finding, reason=Reason.SAME_EVERYWHERE)
        return finding
