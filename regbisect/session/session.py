"""A search tied to its repository and journal. The results are stored; all else is derived."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, with_output
from regbisect.guidance.guide import Guidance, Likely, ReadAhead
from regbisect.guidance.hints import Reply
from regbisect.repo.loader import Scope, load_found_range, load_scope
from regbisect.repo.mending import Mender
from regbisect.repo.names import NamesInDiffs
from regbisect.repo.repository import Repository
from regbisect.repo.scope import Fetcher
from regbisect.repo.trees import OLDEST_GIT_TO_MERGE
from regbisect.search.answers import Answer, OutOfTests
from regbisect.search.engine import RangeAbove, Search
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.plans import Guide
from regbisect.search.position import Position
from regbisect.search.question import Reading
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import TestResult, Verdict, last_round
from regbisect.search.rules import Verify
from regbisect.search.steps import StepName
from regbisect.search.suite import Case
from regbisect.search.suites.procedure import GuideFor
from regbisect.session.journal.journal import Journal
from regbisect.session.journal.records import Entry, Exclusion, Record, Retraction, TestChange, Undo
from regbisect.session.journal.store import COPIES
from regbisect.session.results import Overview, Standing, StepBegun, TestInRun
from regbisect.session.settings import Settings
from regbisect.strategy.bounds import lower_bound
from regbisect.strategy.plan import Node, Plan
from regbisect.strategy.registry import GUIDED
from regbisect.workspace.overlay import replaced_paths


def new_search(
    history: History,
    settings: Settings,
    range_above: RangeAbove,
    guide: Guide | None = None,
    can_mend: bool = False,
    guide_for: GuideFor | None = None,
    diffs: NamesInDiffs | None = None,
) -> Search:
    rules = settings.rules
    if settings.ends_vouched_for and not settings.recipe.command:
        rules = replace(rules, verify=Verify.NEVER)
    if settings.recipe.expect:  # it takes the place of comparing failures
        rules = replace(rules, any_failure=True)
    finds_good = None if history.goods else range_above
    return Search(history, rules, None, guide, finds_good, can_mend, guide_for, diffs)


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
    def __init__(
        self,
        repo: Repository,
        journal: Journal,
        history: History | None = None,
        ahead: ReadAhead | None = None,
        fetcher: Fetcher | None = None,
    ) -> None:
        """With a `fetcher`, a search for a GOOD deepens a shallow clone as it goes."""
        self.repo = repo
        self.journal = journal
        self.mender = Mender(repo, self.settings.scope.first_parent)
        self._fetcher = fetcher
        self._given = history or load_scope(repo, self.settings.scope)
        self._guidances = {self._given.goods: Guidance(repo, self._given, ahead)}
        self.search = self.search_anew()

    def search_anew(self) -> Search:
        """The search as the journal has it."""
        journal = self.journal
        guide = self._guide(self._given.goods)
        can_mend = bool(self.settings.recipe.command)
        can_mend = can_mend and self.repo.git.version >= OLDEST_GIT_TO_MERGE
        search = new_search(
            self._given,
            self.settings,
            self._range_above,
            guide,
            can_mend,
            self._guide_for,
            NamesInDiffs(self.repo.git, self._replaced_files),
        )
        entries, done = list(map(self._described, journal.entries)), 0
        for change in journal.changes:
            take(search, entries[done:change])
            search.change_recipe()
            done = change
        take(search, entries[done:])
        if journal.release:
            search.inherit_from(journal.release)
        return search

    def _described(self, entry: Entry) -> Entry:
        """An earlier release did not store what its mends had done."""
        if isinstance(entry, TestResult) and entry.mends and not entry.mended:
            return replace(entry, mended=self.mender.describe(entry.commit, entry.mends))
        return entry

    def _replaced_files(self) -> list[str]:
        return replaced_paths(self.repo.git, self.copies)

    def _range_above(self, good: str) -> tuple[History, Guide]:
        scope = replace(self.settings.scope, goods=(good,))
        if scope.goods not in self._guidances:
            if self._fetcher:
                self._fetcher.complete(scope)
            self._guidances[scope.goods] = Guidance(self.repo, load_found_range(self.repo, scope))
        return self._guidances[scope.goods].history, self._guide(scope.goods)

    def _guide(self, goods: tuple[str, ...]) -> Guidance:
        guidance = self._guidances[goods]
        guidance.clues, guidance.hints = self.journal.clues, self.settings.rules.hints
        guidance.replies = self.journal.replies
        return guidance

    def _guide_for(self, goods: tuple[str, ...], cases: Sequence[Case]) -> Guidance:
        return self._guide(goods).about(cases)

    def fetch_older_commits(self, workers: int) -> None:
        looking = self.search.within
        if self._fetcher and isinstance(looking, LookBack):
            scope = self.settings.scope
            if self._fetcher.lengthen(scope.bad, looking.farthest_wanted(workers) + 1):
                self._given = load_scope(self.repo, scope)
                self.search = self.search_anew()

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
        return self._guidances[self.history.goods]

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
        self.guidance.clues = self.journal.clues

    def subject(self, commit: str) -> str:
        return self.repo.subjects([commit]).get(commit, "")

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
            in_worktrees=not settings.place.is_users_tree,
            commits=len(history.graph),
            candidates=plan.root.size,
            lower_bound=lower_bound(plan.root.size) if search else 0,
            worst_case=worst_case,
            spare=worst_case - plan.root.height,
            proven=plan.proven,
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
