"""Which manifests the packages in a work tree were installed from."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from regbisect.repo.git import Git
from regbisect.repo.manifests import is_manifest
from regbisect.workspace.disk import replace_file


def manifests_digest(git: Git, laid_over: Iterable[str] = ()) -> str:
    """Of the files as they now are. Untracked ones are left out: installs bring many."""
    paths = {*git.records("ls-files", "-z", "--recurse-submodules"), *laid_over}
    digest = hashlib.sha256()
    for path in sorted(filter(is_manifest, paths)):
        with suppress(OSError):  # a sparse checkout lacks some
            content = (git.folder / path).read_bytes()
            digest.update(os.fsencode(f"{path}\0{len(content)}\0") + content)
    return digest.hexdigest()


class Install(NamedTuple):
    command: str
    manifests: str | None  # None if it failed, or has not ended


class InstallNote:
    """The last install in the user's tree. It is on disk, so that it outlasts a crash."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "installed.json"

    def write(self, install: Install) -> None:
        replace_file(self._file, json.dumps(install._asdict()).encode())

    def read(self) -> Install | None:
        try:
            return Install(**json.loads(self._file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def remove(self) -> None:
        self._file.unlink(missing_ok=True)
