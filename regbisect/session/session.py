"""A search tied to its journal. The results are stored; all else is derived."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from regbisect.errors import RegbisectError
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, with_output
from regbisect.guidance.guide import Guidance, Likely
from regbisect.guidance.hints import Reply
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Commit, Repository
from regbisect.search.answers import Answer, OutOfTests
from regbisect.search.engine import Search
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.position import Position
from regbisect.search.question import Reading
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import TestResult, Verdict, last_round
from regbisect.search.steps import StepName
from regbisect.session.commits import Commits
from regbisect.session.journal.journal import Journal
from regbisect.session.journal.records import (
    Entry,
    Exclusion,
    Record,
    Retraction,
    Stop,
    TestChange,
    Undo,
)
from regbisect.session.journal.store import COPIES
from regbisect.session.over.items import as_history
from regbisect.session.results import Overview, Standing, StepBegun, TestInRun
from regbisect.session.settings import Settings
from regbisect.strategy.bounds import lower_bound
from regbisect.strategy.plan import Node, Plan
from regbisect.strategy.registry import GUIDED


def take(search: Search, entries: Iterable[Entry]) -> None:
    tests: list[TestResult] = []
    for entry in entries:
        if isinstance(entry, Exclusion):
            search.record(*tests)
            search.exclude(entry.commits)
            tests = []
        else:
            tests.append(entry)
    search.record(*tests)


class Session:
    def __init__(self, journal: Journal, commits: Commits | None = None) -> None:
        """A search of a list has no `commits`."""
        self.journal, self._commits = journal, commits
        self.search = self.search_anew()

    @classmethod
    def stored(cls, repo: Repository | None, journal: Journal) -> Self:
        return cls(journal, Commits(repo, journal) if repo and not journal.settings.over else None)

    @classmethod
    def of_commits(cls, repo: Repository | None, journal: Journal) -> Self:
        """For a command that a list is of no use to."""
        if journal.settings.over:
            raise RegbisectError(
                "this command needs commits, and the last search was over a list. `regbisect "
                "status` shows that one, and `regbisect resume` goes on with it."
            )
        return cls.stored(repo, journal)

    def search_anew(self) -> Search:
        """The search as the journal has it."""
        journal, over = self.journal, self.settings.over
        if over:
            search = Search(as_history(over.items), self.settings.rules_in_effect)
            entries = journal.entries
        else:
            search = self.commits.new_search()
            entries = list(map(self.commits.described, journal.entries))
        done = 0
        for change in journal.changes:
            take(search, entries[done:change])
            search.change_recipe()
            done = change
        take(search, entries[done:])
        if journal.release:
            search.inherit_from(journal.release)
        return search

    def fetch_older_commits(self, workers: int) -> None:
        looking = self.search.within
        if not (isinstance(looking, LookBack) and self.settings.place.deepen):
            return
        if self.commits.fetch_first_parents(looking.farthest_wanted(workers) + 1):
            self.search = self.search_anew()

    @property
    def commits(self) -> Commits:
        assert self._commits, "a list has none"
        return self._commits

    @property
    def repo(self) -> Repository:
        return self.commits.repo

    @property
    def settings(self) -> Settings:
        return self.journal.settings

    @property
    def history(self) -> History:
        return self.search.history

    @property
    def scope(self) -> Scope:
        """With the GOOD that was found, if none was given."""
        return replace(self.settings.scope, goods=self.history.goods)

    @property
    def guidance(self) -> Guidance:
        return self.commits.guidances[self.history.goods]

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
        self.journal.append(*records)
        if any(isinstance(r, Undo | Retraction | Settings | TestChange | Reply) for r in records):
            self.search = self.search_anew()
        else:
            take(self.search, (r for r in records if isinstance(r, TestResult | Exclusion)))
        if self._commits:
            self.guidance.clues = self.journal.clues

    def note_stop(self, stop: Stop | None) -> None:
        if stop:
            with suppress(RegbisectError):  # the disk may be what stopped us
                self.record(stop)
            self.journal.stop = stop

    def subjects(self, commits: Iterable[str]) -> dict[str, str]:
        return self._commits.repo.subjects(commits) if self._commits else {}

    def subject(self, commit: str) -> str:
        return self.subjects([commit]).get(commit, "")

    def describe(self, commit: str) -> Commit:
        if self._commits:
            return self._commits.repo.describe(commit)
        return Commit(commit, tuple(self.history.parents_of(commit)), "", "", "", "")

    def note_clues(self, clues: Clues) -> None:
        failed = self.search.evidence.reference
        if failed and failed.log and os.path.exists(failed.log):
            clues = with_output(clues, Path(failed.log), failed.output_starts)
        if self.settings.rules.strategy == GUIDED and clues != self.journal.clues:
            self.record(clues)

    @property
    def suspects(self) -> int:
        """Those that guidance weighs."""
        search = self.search
        return self.history.candidates if search.rules.repeats_tests else search.position.suspects

    def likeliest(self) -> list[Likely]:
        """Empty where nothing stands out."""
        search, suspects = self.search, self.suspects
        weights = search.range.weights(suspects) if search.range else None
        guide = search.range.plans.guide if search.range else None
        if weights is None or not isinstance(guide, Guidance):
            return []
        likeliest = guide.likeliest(weights)
        if not (likeliest and likeliest[0].stands_out(suspects.bit_count())):
            return []
        return [each for each in likeliest if each.has_clue]

    def has_ended(self) -> bool:
        decision = self.search.decide()
        return isinstance(decision, Answer) and not isinstance(decision, OutOfTests)

    def overview(self) -> Overview:
        settings, history, search = self.settings, self.history, self.search.range
        plan = search.plans.whole_plan if search else Plan(Node(0, len(history.graph)))
        worst_case = search.plans.worst_case(plan.root) if search else 0
        return Overview(
            goods=history.goods,
            bad=settings.scope.bad,
            first_parent=settings.scope.first_parent,
            no_checkout=settings.place.no_checkout,
            in_worktrees=not (settings.place.is_users_tree or settings.over),
            is_list=settings.over is not None,
            workers=settings.place.jobs or 1,
            commits=len(history.graph),
            candidates=plan.root.size,
            lower_bound=lower_bound(plan.root.size) if search else 0,
            worst_case=worst_case,
            rules=settings.rules,
            terms=settings.terms,
            recipe=settings.recipe,
            stops=self.search.within.most_stops
            if isinstance(self.search.within, LookBack)
            else None,
        )

    def further_steps(self) -> list[StepBegun]:
        """The narrowings that the worst case printed at the start does not cover."""
        followed = self.search.position.searches
        searches = [each for search in followed for each in search.with_those_mended()]
        return [
            StepBegun(step.name, step.about, step.worst_case, search.evidence.mends)
            for search in searches
            for step in search.narrowings
            if step.name is not StepName.NARROW
        ]

    def standing(self, with_bound: bool = True, position: Position | None = None) -> Standing:
        position = position or self.search.position
        within, evidence = position.within, position.within.evidence
        belief = within.belief if isinstance(within, RangeSearch) else None
        unlike = evidence.question.passing, Reading.OTHER_FAILURE
        failed = (run for run in evidence.all_runs if run.test.verdict is Verdict.BAD)
        return Standing(
            suspects=position.suspects.bit_count(),
            tests_left=position.tests_left if with_bound else None,
            odds=belief.odds if belief else None,
            reference=evidence.reference,
            others=[run.test for run in failed if run.reading in unlike],
            unit="suspect" if isinstance(within, RangeSearch) else "older commit",
            last_run=list(self._last_run()),
        )

    def _last_run(self) -> Iterator[TestInRun]:
        tests = self.search.failing_tests
        for group in tests.groups:
            run = self.search.results.tests[-1]
            failures = run.suite.failures if run.suite else {}
            for name in group.names:
                failure = failures.get(tests.states.name_at(name, run))
                yield TestInRun(name, group.states[-1], failure.line if failure else "")
