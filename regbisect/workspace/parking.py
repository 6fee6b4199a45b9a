"""Holding the folders that cannot stay where a commit has, or lacks, a submodule.

git would leave a submodule's files behind in a commit without it, or delete them if that commit
has a file in their place.
"""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from regbisect.repo.git import Git
from regbisect.workspace import submodules
from regbisect.workspace.saved import SavedFiles, has_files, is_folder


@dataclass(frozen=True)
class Parking:
    git: Git
    folder: Path

    def park(self, name: str, saved: SavedFiles) -> None:
        """Hold a submodule while the commit under test has no place for it."""
        if has_files(self.git.folder / name):
            saved.take(self.folder, self._parked(name).name)
            self.folder.mkdir(parents=True, exist_ok=True)
            shutil.move(self.git.folder / name, self._parked(name))

    def unpark(self, name: str, saved: SavedFiles) -> None:
        there = self.git.folder / name
        if self._parked(name).exists():
            self.displace(name, saved)
            with suppress(FileNotFoundError):
                there.rmdir()
            there.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(self._parked(name), there)

    def displace(self, name: str, saved: SavedFiles) -> None:
        """Hold untracked files, even a whole repository, while a submodule needs the place."""
        there = self.git.folder / name
        if has_files(there):
            _merge(there, self.displaced(name))
            saved.take(self.git.folder, name)
            there.mkdir()

    def return_displaced(self, occupied: Collection[str]) -> None:
        for name in self.displaced_names():
            if name not in occupied:
                with suppress(FileExistsError, NotADirectoryError):  # a file has its folder's name
                    _merge(self.displaced(name), self.git.folder / name)

    def displaced(self, name: str) -> Path:
        return self._displaced / quote(name, safe="")

    def displaced_names(self) -> list[str]:
        return sorted(unquote(folder.name) for folder in self._displaced.glob("*"))

    def clear(self, saved: SavedFiles) -> None:
        """Drop the clones that only old commits needed, and save whatever else is left."""
        for name in self.displaced_names():
            saved.take(self._displaced, self.displaced(name).name)
        with suppress(FileNotFoundError):
            self._displaced.rmdir()
        for folder in sorted(self.folder.glob("*")):
            if submodules.is_pristine(self.git.at(folder)):
                shutil.rmtree(folder)
            else:
                saved.take(self.folder, folder.name)

    @property
    def _displaced(self) -> Path:
        return self.folder / "@displaced"  # no quoted name starts with @

    def _parked(self, name: str) -> Path:
        return self.folder / quote(name, safe="")


def _merge(source: Path, target: Path) -> None:
    """Move all that has a free place in `target`. The rest stays in `source`."""
    if not os.path.lexists(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source, target)
    elif is_folder(source) and is_folder(target) and source.name != ".git":
        for entry in list(source.iterdir()):
            _merge(entry, target / entry.name)
        with suppress(OSError):
            source.rmdir()
