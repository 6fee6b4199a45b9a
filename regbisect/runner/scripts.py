"""The user's untracked files that a command names, which other work trees lack."""

import os
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from regbisect.repo.git import Git
from regbisect.repo.repository import Repository
from regbisect.runner.process import words_of
from regbisect.runner.recipe import Recipe
from regbisect.workspace.overlay import is_same_file
from regbisect.workspace.worktree import CheckoutError


def untracked_files_named(repo: Repository, recipe: Recipe) -> list[str]:
    """Relative paths in a command that lead to files which only the user's work tree has."""
    top = repo.top
    return [
        word
        for word in words_of([*recipe.command, recipe.build or "", recipe.setup or ""])
        if top and not os.path.isabs(word) and os.path.isfile(top / word)
        if not repo.git.tracks(word)
        if not _in_submodule(top, word)
    ]


def _in_submodule(top: Path, path: str) -> bool:
    folders = Path(os.path.normpath(path)).parents[:-1]
    return not path.startswith("..") and any((top / f / ".git").exists() for f in folders)


@dataclass(frozen=True)
class UntrackedScripts:
    top: Path
    paths: Sequence[str] = ()

    def refuse_if_shadowed(self, git: Git) -> None:
        """A commit's own file of the same name would be run in place of the user's."""
        for path in self.paths:
            if git.tracks(path) and not is_same_file(self.top / path, git.folder / path):
                raise CheckoutError(f"it has its own {path}; --carry {path} would use yours")

    def provide(self, script: str, folder: Path) -> str:
        """Copy in the scripts, and return `script` mended to find a program that cannot move."""
        for path in self.paths:
            source, target = self.top / path, folder / path
            if os.path.lexists(target) or path not in words_of([script]):
                continue
            if _is_script(source) and not os.path.normpath(path).startswith(".."):
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source, target)
                os.utime(target, (1, 1))  # if it is a build product, the build must make it anew
            elif "/" in path and (script + " ").startswith(shlex.quote(path) + " "):
                script = shlex.quote(str(source)) + script.removeprefix(shlex.quote(path))
            elif path.startswith(".."):
                script = script.replace(f" {path}", f" {shlex.quote(str(source))}")
        return script


def _is_script(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" not in file.read(8192)
