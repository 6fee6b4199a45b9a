"""A folder for files that are in the way. Nothing in a work tree is deleted: it is moved here."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SAVED = ".saved"  # the ending of such a folder's name


@dataclass(frozen=True)
class SavedFiles:
    folder: Path
    is_users: Callable[[Path], bool] = lambda _: False  # untracked files that must stay put

    @property
    def used(self) -> bool:
        return self.folder.exists()

    def within(self, path: str) -> SavedFiles:
        return SavedFiles(self.folder / path, self.is_users)

    def take(self, root: Path, path: str) -> None:
        if os.path.lexists(root / path):
            shutil.move(root / path, self._free(path))

    def write(self, name: str, content: bytes) -> None:
        self._free(name).write_bytes(content)

    def _free(self, path: str) -> Path:
        """A name that nothing has yet. A file saved earlier may have taken a folder's name."""
        place = self.folder
        place.mkdir(parents=True, exist_ok=True)
        *folders, name = Path(path).parts
        for part in folders:
            place = place / part
            while place.is_symlink() or place.is_file():
                place = place.with_name(place.name + "~")
            place.mkdir(exist_ok=True)
        while os.path.lexists(place / name):
            name += "~"
        return place / name


def walk_files(root: Path, path: str) -> list[str]:
    """The files and links at or under `path`, relative to `root`."""
    if not is_folder(root / path):
        return [path] if os.path.lexists(root / path) else []
    names = sorted(os.listdir(root / path))
    return [file for name in names for file in walk_files(root, str(Path(path, name)))]


def is_folder(path: Path) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)


def has_files(folder: Path) -> bool:
    return is_folder(folder) and any(folder.iterdir())
