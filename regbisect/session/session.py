"""A search tied to its repository and journal. The verdicts are stored; all else is derived."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from regbisect.graph.history import History
from regbisect.repo.loader import load_history
from regbisect.repo.repository import Repository
from regbisect.search.engine import Search
from regbisect.search.verdicts import Finding, Observation, Outcome, Reason, Verify
from regbisect.session.journal import Exclusion, Journal, Record, Retraction, Step, TestChange, Undo
from regbisect.session.reproduce import command_line
from regbisect.session.results import Narrowing, Overview, Result, Standing
from regbisect.session.settings import Settings
from regbisect.session.store import COPIES
from regbisect.strategy.bounds import lower_bound

_SUBJECTS_SHOWN = 50


def new_search(
    history: History, settings: Settings, steps: Iterable[Step] = (), changes: Collection[int] = ()
) -> Search:
    """`changes` are the numbers of the steps after which the test changed."""
    trusted = settings.ends_vouched_for and not settings.recipe.command
    rules = replace(settings.rules, verify=Verify.NEVER) if trusted else settings.rules
    search = Search(history, replace(rules, any_failure=True) if settings.recipe.expect else rules)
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
        self.search = new_search(self.history, journal.settings, journal.steps, journal.changes)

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
            journal = self.journal
            self.search = new_search(self.history, self.settings, journal.steps, journal.changes)
            return
        for record in records:
            if isinstance(record, Observation | Exclusion):
                take(self.search, record)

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
            worst_case=plan.root.height,
            proven=plan.proven,
            rules=settings.rules,
            terms=settings.terms,
            recipe=settings.recipe,
        )

    def standing(self, with_bound: bool = True) -> Standing:
        belief = self.search.belief
        tests_left = belief.tests_left() if with_bound else None
        evidence = self.search.evidence
        failed = (t for t in evidence.verdicts if evidence.rules.flaky and t.failure)
        reference = evidence.reference or next(failed, None)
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
        return Result(
            overview=self.overview(),
            outcome=outcome,
            finding=finding,
            suspects=suspects,
            standing=standing,
            tests=tests,
            culprit=self.repo.describe(finding.culprit) if finding and finding.culprit else None,
            first_tag=self.repo.first_tag(finding.culprit) if finding and finding.culprit else None,
            subjects=self.repo.subjects(mentioned),
            reproduce=command_line(self.settings),
            error=stop.error if stop else None,
            has_doubtful_verdicts=bool(self.search.evidence.doubtful),
        )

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
        if one_sided and not self.settings.place.is_users_tree:
            return replace(finding, reason=Reason.SAME_EVERYWHERE)
        return finding
