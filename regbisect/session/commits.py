"""The part of a search that needs a repository: its ranges, their guidance, and mends."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.graph.history import History
from regbisect.guidance.guide import Guidance, ReadAhead
from regbisect.repo.loader import load_found_range, load_scope
from regbisect.repo.mending import Mender
from regbisect.repo.names import NamesInDiffs
from regbisect.repo.repository import Repository
from regbisect.repo.scope import Fetcher
from regbisect.repo.trees import OLDEST_GIT_TO_MERGE
from regbisect.search.engine import Search
from regbisect.search.plans import Guide
from regbisect.search.results import TestResult
from regbisect.search.suite import Case
from regbisect.session.journal.journal import Journal
from regbisect.session.journal.records import Entry
from regbisect.session.journal.store import COPIES
from regbisect.workspace.overlay import replaced_paths


class Commits:
    def __init__(
        self,
        repo: Repository,
        journal: Journal,
        history: History | None = None,
        ahead: ReadAhead | None = None,
        fetcher: Fetcher | None = None,
    ) -> None:
        """With a `fetcher`, a search for a GOOD deepens a shallow clone as it goes."""
        self.repo, self._journal, self._fetcher = repo, journal, fetcher
        self.mender = Mender(repo, journal.settings.scope.first_parent)
        self._given = history or load_scope(repo, journal.settings.scope)
        self.guidances = {self._given.goods: Guidance(repo, self._given, ahead)}

    def new_search(self) -> Search:
        settings, git, given = self._journal.settings, self.repo.git, self._given
        copies = self._journal.path.parent / COPIES
        return Search(
            given,
            settings.rules_in_effect,
            guide=self._guide(given.goods),
            range_above=None if given.goods else self._range_above,
            can_mend=bool(settings.recipe.command) and git.version >= OLDEST_GIT_TO_MERGE,
            guide_for=self._guide_for,
            diffs=NamesInDiffs(git, lambda: replaced_paths(git, copies)),
        )

    def described(self, entry: Entry) -> Entry:
        """An earlier release did not store what its mends had done."""
        if isinstance(entry, TestResult) and entry.mends and not entry.mended:
            return replace(entry, mended=self.mender.describe(entry.commit, entry.mends))
        return entry

    def fetch_first_parents(self, count: int) -> bool:
        """Returns whether any came."""
        scope = self._journal.settings.scope
        if not (self._fetcher and self._fetcher.lengthen(scope.bad, count)):
            return False
        self._given = load_scope(self.repo, scope)
        return True

    def _range_above(self, good: str) -> tuple[History, Guide]:
        scope = replace(self._journal.settings.scope, goods=(good,))
        if scope.goods not in self.guidances:
            if self._fetcher:
                self._fetcher.complete(scope)
            self.guidances[scope.goods] = Guidance(self.repo, load_found_range(self.repo, scope))
        return self.guidances[scope.goods].history, self._guide(scope.goods)

    def _guide(self, goods: tuple[str, ...]) -> Guidance:
        guidance, journal = self.guidances[goods], self._journal
        guidance.clues, guidance.hints = journal.clues, journal.settings.rules.hints
        guidance.replies = journal.replies
        return guidance

    def _guide_for(self, goods: tuple[str, ...], cases: Sequence[Case]) -> Guidance:
        return self._guide(goods).about(cases)
