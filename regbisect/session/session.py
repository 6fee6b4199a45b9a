"""A search tied to its repository and journal. The verdicts are stored; all else is derived."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, with_output
from regbisect.guidance.guide import Guidance, Likely, ReadAhead
from regbisect.repo.loader import load_scope
from regbisect.repo.repository import Repository
from regbisect.repo.scope import Fetcher
from regbisect.runner.job import Job
from regbisect.runner.judge import aborts
from regbisect.search.belief import Guide
from regbisect.search.engine import Search
from regbisect.search.lookback import LookBack
from regbisect.search.verdicts import (
    Cause,
    Decision,
    Finding,
    Observation,
    Probe,
    Reason,
    Verdict,
    Verify,
    last_round,
)
from regbisect.session.journal.journal import (
    Exclusion,
    Journal,
    Record,
    Retraction,
    Step,
    TestChange,
    Undo,
)
from regbisect.session.journal.store import COPIES
from regbisect.session.results import Overview, Standing
from regbisect.session.settings import Settings
from regbisect.strategy.bounds import lower_bound
from regbisect.strategy.plan import Node, Plan
from regbisect.strategy.registry import GUIDED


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
    search = Search(history, rules, guide=guide, looks_back=not history.goods)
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
    def __init__(
        self,
        repo: Repository,
        journal: Journal,
        history: History | None = None,
        ahead: ReadAhead | None = None,
    ) -> None:
        self._ahead = ahead
        self.repo = repo
        self.journal = journal
        self.say: Callable[[str], None] = lambda _: None
        self._log_numbers = count(len(list(self.folder.glob("*.log"))) + 1)
        self._suggested_for: Clues | None = None
        self._load(history)

    def _load(self, history: History | None = None) -> None:
        self.history = history or load_scope(self.repo, self.settings.scope)
        self.guidance = Guidance(self.repo, self.history, self._ahead)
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
        return last_round(self.journal.tests)

    def record(self, *records: Record) -> None:
        settings = self.settings
        passed = [r for r in records if isinstance(r, Observation) and r.verdict is Verdict.GOOD]
        if passed and not settings.scope.goods and passed[0].commit != settings.scope.bad:
            # The look back is over. Both go in one write, so that no crash can come between.
            scope = replace(settings.scope, goods=(passed[0].commit,))
            self.journal.append(*records, replace(settings, scope=scope))
            if settings.place.deepen:
                Fetcher(self.repo, self.say).complete(scope)
            return self._load()
        self.journal.append(*records)
        if any(isinstance(record, Undo | Retraction | Settings | TestChange) for record in records):
            self.search = self._new_search()
            return
        for record in records:
            if isinstance(record, Observation | Exclusion):
                take(self.search, record)
        self.guidance.clues = self.journal.clues

    def first_tests(self) -> list[Probe]:
        if self.search.planned.spare:
            self.guidance.start_reading()
        return self.search.opening_checks()

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        belief = self.search.belief
        if isinstance(belief, LookBack) and self.settings.place.deepen:
            fetcher = Fetcher(self.repo, self.say)
            if fetcher.lengthen(self.settings.scope.bad, belief.farthest_wanted(count) + 1):
                self._load()
        return self.search.decide(count, running)

    def matters(self, probe: Probe) -> bool:
        return self.search.belief.matters(probe)

    def job(self, probe: Probe) -> Job:
        log = self.folder / f"{next(self._log_numbers):03}-{probe.commit[:12]}.log"
        return Job(probe, self.rounds + 1, log, self.search.rules)

    def subject(self, commit: str) -> str:
        return self.repo.subjects([commit]).get(commit, "")

    def admit(self, test: Observation) -> list[Observation]:
        if aborts(test, self.settings.recipe):
            raise RegbisectError(
                f"the test ended with status {test.exit_code} at {test.commit[:12]}, "
                "which aborts the search, as a signal or any status from 128 up does. To count "
                f"that as a verdict, use --on-crash bad or --on-crash skip. Its log: {test.log}"
            )
        try:
            return self.search.command_check.admit(test)
        except RegbisectError as error:
            recipe = self.settings.recipe
            words = (recipe.build or "") if test.cause is Cause.BUILD else recipe.command[0]
            name = "".join(words.split()[:1])
            if (
                test.exit_code == 127
                and "/" not in name
                and (self.repo.git.folder / name).is_file()
            ):
                raise RegbisectError(
                    f"{error}\nThere is a file {name} here. To run it, write ./{name}"
                ) from None
            raise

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

    def likeliest_anew(self) -> list[Likely]:
        before, self._suggested_for = self._suggested_for, self.journal.clues
        return self.likeliest() if before != self.journal.clues else []

    def has_ended(self) -> bool:
        decision = self.search.decide()
        return isinstance(decision, Finding) and decision.reason is not Reason.MAX_TESTS

    def overview(self) -> Overview:
        settings, planned = self.settings, self.search.planned
        is_range = bool(self.history.goods)
        plan = planned.plan if is_range else Plan(Node(0, len(self.history.graph)))
        worst_case = planned.worst_case if is_range else 0
        return Overview(
            goods=self.history.goods,
            bad=settings.scope.bad,
            first_parent=settings.scope.first_parent,
            no_checkout=settings.place.no_checkout,
            commits=len(self.history.graph),
            candidates=plan.root.size,
            lower_bound=lower_bound(plan.root.size) if is_range else 0,
            worst_case=worst_case,
            spare=worst_case - plan.root.height,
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
        others, unit = tuple(evidence.others), "suspect" if self.history.goods else "older commit"
        return Standing(
            belief.suspects.bit_count(), tests_left, belief.odds, reference, others, unit
        )
