"""Beginning and continuing the search of a list. Nothing is checked out, so nothing is put back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git
from regbisect.repo.repository import Repository
from regbisect.runner.local import LocalWorker
from regbisect.session.journal import journal
from regbisect.session.journal.journal import Journal
from regbisect.session.journal.records import Record
from regbisect.session.journal.store import Store
from regbisect.session.manager import SessionManager
from regbisect.session.reopening import take_settings
from regbisect.session.running.loop import View, run_loop, stopping
from regbisect.session.running.searching import Searching
from regbisect.session.session import Session
from regbisect.session.settings import Settings
from regbisect.workspace.workspaces import ItemWorkspace


@dataclass(frozen=True)
class ListManager:
    store: Store
    top: Path  # of the work tree; or the current folder, outside one
    say: Callable[[str], None]

    @classmethod
    @contextmanager
    def open(cls, repo: Repository | None, say: Callable[[str], None]) -> Iterator[ListManager]:
        if repo is None:
            with (store := Store(None)).locked():
                yield cls(store, Path.cwd(), say)
            return
        with SessionManager.open(repo, say) as manager:
            manager.refuse_if_occupied()
            manager.put_back()
            yield cls(manager.store, repo.top or Path.cwd(), say)

    def begin(self, settings: Settings, records: Sequence[Record]) -> Session:
        created = Journal.create(self.store.new_folder() / journal.NAME, settings, list(records))
        self.store.prune()
        return Session(created)

    def resume(self, settings: Settings) -> Session:
        session = Session(self.store.current())
        take_settings(session, settings, self.say)
        return session

    def run(self, session: Session, view: View, deadline: float | None) -> None:
        settings = session.settings
        folder = self.top / (settings.over.folder if settings.over else "")
        if not folder.is_dir():
            raise RegbisectError(f"the search ran in {folder}, which is gone. Make it again.")
        workers = [
            LocalWorker(ItemWorkspace(Git(folder)), settings.recipe, number + 1)
            for number in range(settings.place.jobs or 1)
        ]
        with stopping(deadline) as must_stop:
            source = Searching(session, folder, view.say)
            session.note_stop(run_loop(source, nullcontext(workers), view, must_stop))
