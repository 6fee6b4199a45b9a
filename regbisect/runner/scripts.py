"""The user's untracked files and folders that a command names, which other work trees lack."""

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
from regbisect.workspace.overlay import files_under, is_same_file
from regbisect.workspace.saved import is_folder
from regbisect.workspace.worktree import CheckoutError

_MARKS_OF_TOOLS = (
    *("CMakeCache.txt", "build.ninja", "config.status", "meson-info", "CACHEDIR.TAG"),
    *("pyvenv.cfg", ".git"),
)


def untracked_paths_named(repo: Repository, recipe: Recipe) -> list[str]:
    """Relative paths in a command that lead to what only the user's work tree has."""
    top = repo.top
    if top is None:
        return []
    may_be_folders = _paths_in([*recipe.command, recipe.build or ""])  # --setup makes its own
    return [
        path
        for path in _paths_in(recipe.commands)
        if os.path.isfile(top / path) or (path in may_be_folders and _is_source_folder(repo, path))
        if not repo.git.maybe("--literal-pathspecs", "ls-tree", "HEAD", "--", path)
        if not _in_submodule(top, path)
    ]


def _paths_in(commands: Sequence[str]) -> list[str]:
    words = (word.removesuffix("/...") for word in words_of(commands))  # as in `go test ./x/...`
    return [word for word in dict.fromkeys(words) if word and not os.path.isabs(word)]


def _is_source_folder(repo: Repository, path: str) -> bool:
    """A copy of a build folder would go on building the user's own tree, by its absolute paths."""
    folder = repo.git.folder / path
    if not is_folder(folder) or os.path.normpath(path).partition("/")[0] in (".", "..", ".git"):
        return False
    is_generated = any(os.path.lexists(folder / name) for name in _MARKS_OF_TOOLS)
    return not is_generated and repo.git.maybe("check-ignore", "--", path) is None


def _in_submodule(top: Path, path: str) -> bool:
    folders = Path(os.path.normpath(path)).parents[:-1]
    return not path.startswith("..") and any(os.path.exists(top / f / ".git") for f in folders)


@dataclass(frozen=True)
class UntrackedScripts:
    top: Path
    paths: Sequence[str] = ()

    def refuse_if_shadowed(self, git: Git) -> None:
        """A commit's own file of the same name would be run in place of the user's."""
        for path in self.paths:
            if is_folder(self.top / path):
                continue  # it may be one that the project once had, and the command merely uses
            if git.tracks(path) and not is_same_file(self.top / path, git.folder / path):
                raise CheckoutError(f"it has its own {path}; --carry {path} would use yours")

    def provide(self, script: str, folder: Path) -> str:
        """Copy in the scripts, and return `script` changed to find a program that cannot move."""
        for path in self.paths:
            source, target = self.top / path, folder / path
            if path not in _paths_in([script]):
                continue
            if is_folder(source):
                for file in files_under(self.top, os.path.normpath(path)):
                    _copy_in(self.top / file, folder / file)
            elif os.path.lexists(target):
                continue
            elif _is_script(source) and not os.path.normpath(path).startswith(".."):
                _copy_in(source, target, follow_link=True)
            elif "/" in path and (script + " ").startswith(shlex.quote(path) + " "):
                script = shlex.quote(str(source)) + script.removeprefix(shlex.quote(path))
            elif path.startswith(".."):
                script = script.replace(f" {path}", f" {shlex.quote(str(source))}")
        return script


def _copy_in(source: Path, target: Path, follow_link: bool = False) -> None:
    if os.path.lexists(target) or not (source.is_file() or source.is_symlink()):
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target, follow_symlinks=follow_link)
    # If it is a build product, the build must make it anew.
    os.utime(target, (1, 1), follow_symlinks=False)


def _is_script(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" not in file.read(8192)
