"""regbisect's folder in a worktree's git directory: the lock, and a folder for each search."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.repository import NoRepository, Repository
from regbisect.session.journal import journal
from regbisect.session.journal.journal import Journal
from regbisect.workspace.disk import NewerVersion, sync_folder
from regbisect.workspace.saved import SAVED

KEPT_SEARCHES = 5
COPIES = "kit"  # in a search's folder: the carried files and the patches
BEGAN = "began"  # likewise: an empty file, whose date is that of the search


def repository_if_any() -> Repository | None:
    """For a command that goes on with the last search. That of a list needs no repository."""
    try:
        return Repository.find()
    except NoRepository:
        if not Store(None).folder.exists():
            raise
        return None


class Store:
    def __init__(self, repo: Repository | None) -> None:
        """Outside a repository, each folder's searches are kept in the user's home."""
        if repo:
            self.folder = repo.git_dir / "regbisect"
        else:
            home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
            name = hashlib.sha256(bytes(Path.cwd())).hexdigest()[:12]
            self.folder = Path(home, "regbisect", name)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The kernel drops the lock with its process, so a dead one's blocks nobody."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("a") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RegbisectError(
                    "another regbisect is already running here. Wait for it or stop "
                    "it; `regbisect status` shows how far it is."
                ) from None
            yield

    def latest(self) -> Journal | None:
        journals = self._journals()
        return Journal.read(journals[-1]) if journals else None

    def current(self) -> Journal:
        if latest := self.latest():
            return latest
        raise RegbisectError(
            "there is no search here. Begin one with `regbisect run` or `regbisect start`."
        )

    def readable(self) -> Journal | None:
        """The latest journal, for commands that must work even if it is damaged."""
        try:
            return self.latest()
        except NewerVersion:
            raise
        except RegbisectError:
            return None

    def new_folder(self) -> Path:
        numbers = (int(folder.name) for folder in self._folders())
        folder = self.folder / f"{max(numbers, default=0) + 1:04}"
        folder.mkdir()
        (folder / BEGAN).touch()
        sync_folder(self.folder)
        return folder

    def prune(self) -> None:
        """Drop old journals and logs. Files saved from the work tree stay until the user acts."""
        kept = {path.parent for path in self._journals()[-KEPT_SEARCHES:]}
        for folder in set(self._folders()) - kept:
            for entry in folder.iterdir():
                if not entry.is_dir():
                    entry.unlink()
                elif not entry.name.endswith(SAVED):
                    shutil.rmtree(entry)
            with suppress(OSError):
                folder.rmdir()

    def _folders(self) -> list[Path]:
        found = (folder for folder in self.folder.glob("*") if folder.name.isdecimal())
        return sorted(found, key=lambda folder: int(folder.name))

    def _journals(self) -> list[Path]:
        return [path for folder in self._folders() if (path := folder / journal.NAME).exists()]
