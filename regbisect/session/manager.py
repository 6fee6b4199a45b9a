"""Beginning and continuing searches, while holding the worktree's lock."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from regbisect.errors import RegbisectError, describe
from regbisect.graph.history import History
from regbisect.guidance.clues import of_test
from regbisect.guidance.guide import read_ahead
from regbisect.repo.loader import load_scope
from regbisect.repo.repository import Repository
from regbisect.repo.scope import Fetcher
from regbisect.runner.process import Shell
from regbisect.runner.recipe import Place
from regbisect.search.answers import Outcome
from regbisect.session.commits import Commits
from regbisect.session.journal import journal
from regbisect.session.journal.journal import Journal
from regbisect.session.journal.records import Record, Reset, Stop
from regbisect.session.journal.store import COPIES, Store
from regbisect.session.reinstall import reinstall
from regbisect.session.reopening import take_settings
from regbisect.session.running import signals
from regbisect.session.running.loop import MustStop, Source, View, run_loop, stopping
from regbisect.session.running.searching import Searching
from regbisect.session.running.workers import open_workers, refuse_if_unready
from regbisect.session.session import Session
from regbisect.session.settings import Settings
from regbisect.strategy.registry import GUIDED, load_strategy
from regbisect.workspace.disk import is_full
from regbisect.workspace.overlay import copy_carried, copy_patches, digest
from regbisect.workspace.restore import Restorer


@dataclass(frozen=True)
class SessionManager:
    repo: Repository
    store: Store
    restorer: Restorer
    say: Callable[[str], None]

    @classmethod
    @contextmanager
    def open(cls, repo: Repository, say: Callable[[str], None]) -> Iterator[SessionManager]:
        store = Store(repo)
        with store.locked():
            store.readable()  # refuses a newer journal before anything is touched
            restorer = Restorer(repo, store.folder, say)
            try:
                yield cls(repo, store, restorer, say)
            finally:
                with signals.deferred():
                    restorer.times.write_notes()

    def refuse_if_occupied(self) -> None:
        self.restorer.give_up_if_left()
        if self.restorer.is_away:
            raise RegbisectError(
                "an earlier search has not put the work tree back. Go on with `regbisect resume "
                "[-- COMMAND]`, or end it with `regbisect reset`."
            )

    def begin(
        self, settings: Settings, records: Sequence[Record] = (), history: History | None = None
    ) -> Session:
        """Start afresh. The previous search stays current until nothing more can be refused."""
        self.refuse_if_occupied()
        load_strategy(settings.rules.strategy)
        self.put_back()
        refuse_if_unready(self.repo, settings.place, self.restorer)
        is_guided = settings.rules.strategy == GUIDED and settings.scope.goods
        ahead = read_ahead(self.repo, settings.scope) if is_guided else None
        history = history or load_scope(self.repo, settings.scope)
        folder = self.store.new_folder()
        copy_carried(self.repo, settings.recipe.carry, folder / COPIES)
        copy_patches(self.repo, settings.recipe.patches, settings.scope, folder / COPIES)
        settings = replace(settings, copies=digest(folder / COPIES))
        created = Journal.create(folder / journal.NAME, settings, list(records))
        self.store.prune()
        commits = Commits(self.repo, created, history, ahead, self._fetcher(settings))
        return _with_clues(Session(created, commits))

    def _fetcher(self, settings: Settings) -> Fetcher | None:
        return Fetcher(self.repo, self.say) if settings.place.deepen else None

    def resume(self, settings: Settings, new_carry: bool, new_patches: bool) -> Session:
        """Go on with new settings. Files that were named anew are copied again."""
        if settings.place.deepen and settings.scope.goods:
            Fetcher(self.repo, self.say).complete(settings.scope)
        current = self.store.current()
        session = Session(current, Commits(self.repo, current, fetcher=self._fetcher(settings)))
        self.get_ready(settings.place)
        before = settings.copies or digest(session.copies)
        if new_carry:
            copy_carried(self.repo, settings.recipe.carry, session.copies)
        if new_patches:
            copy_patches(self.repo, settings.recipe.patches, settings.scope, session.copies)
        if (after := digest(session.copies)) != before:
            settings = replace(settings, copies=after)
        if take_settings(session, settings, self.say) or not session.journal.clues.test:
            return _with_clues(session)
        if not session.journal.clues.output:  # it may have died between the failure and its clues
            session.note_clues(session.journal.clues)
        return session

    def get_ready(self, place: Place) -> None:
        """For more tests of a search that has begun."""
        with signals.deferred():
            self.restorer.recover()
            if self.restorer.is_away and self.restorer.by_hand:
                self.restorer.refuse_if_unready()
            self.restorer.restore()
        refuse_if_unready(self.repo, place, self.restorer)

    def put_back(self) -> None:
        with signals.deferred():
            self.restorer.recover()
            self.restorer.restore()
        reinstall(self.repo.git, self.restorer.installed, None, self.say)

    def reset(self) -> bool:
        """Returns whether there was a search to end."""
        self.put_back()
        latest = self.store.readable()
        if latest is None or latest.is_reset:
            return False
        latest.append(Reset())
        return True

    def run(self, session: Session, view: View, deadline: float | None) -> None:
        """Search until it is over or must stop."""
        source = Searching(session, self.repo.git.folder, view.say)
        stop = self.test(source, session.settings, session.copies, view, deadline)
        with signals.deferred():
            session.note_stop(stop)

    def test(
        self, source: Source, settings: Settings, copies: Path, view: View, deadline: float | None
    ) -> Stop | None:
        """Run what `source` wants, then put everything back. Returns why it stopped early."""
        with stopping(deadline) as must_stop:
            workers = open_workers(
                self.repo, settings, copies, self.restorer, self.say, lambda: bool(must_stop())
            )
            try:
                stop = run_loop(source, workers, view, must_stop)
            finally:
                not_restored = self._restore()
            if not not_restored and self.restorer.installed.read():
                self._reinstall(copies.parent / "install.log", settings, must_stop)
        return not_restored or stop

    def _restore(self) -> Stop | None:
        try:
            self.restorer.restore()
        except (RegbisectError, OSError) as error:
            return Stop(Outcome.ABORTED, error=self._not_restored(error))
        return None

    def _reinstall(self, log: Path, settings: Settings, must_stop: MustStop) -> None:
        """--max-time does not keep the user from their packages, but an interrupt does."""
        git = self.repo.git
        env = {**git.env, "PWD": str(git.folder), "REGBISECT_WORKER": "1"}
        env["REGBISECT_COMMIT"] = git.maybe("rev-parse", "HEAD") or ""
        shell = Shell(
            git.folder,
            env,
            log,
            lambda: must_stop() == Stop(Outcome.INTERRUPTED),
            settings.recipe.has_terminal,
        )
        # In a search elsewhere, the user may have been at work in their tree.
        is_ours = settings.place.is_users_tree and not settings.place.no_checkout
        if reinstall(git, self.restorer.installed, shell if is_ours else None, self.say):
            self.restorer.undo_changes()

    def _not_restored(self, error: Exception) -> str:
        cause = (
            "the disk is full. Free some space."
            if is_full(self.repo.git.folder)
            else describe(error)
        )
        return f"{cause}\nYour branch is not back yet: `regbisect resume` or `reset` puts it back."


def _with_clues(session: Session) -> Session:
    """Read the test's files now, while the work tree is still the user's."""
    settings = session.settings
    if settings.rules.strategy == GUIDED:
        clues = of_test(session.repo, settings.recipe, session.copies, settings.scope.bad)
        session.note_clues(replace(clues, executed=session.journal.clues.executed))
    return session
