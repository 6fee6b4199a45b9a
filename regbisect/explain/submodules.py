"""The submodules that explain can look into, and trials that move one of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import PurePosixPath

from regbisect.errors import RegbisectError
from regbisect.explain.changes import changed_files
from regbisect.explain.parts import SUBMODULE
from regbisect.graph.history import History, NoSurroundings
from regbisect.repo.git import Git
from regbisect.repo.loader import Scope, load_history
from regbisect.repo.repository import Repository
from regbisect.repo.trees import Entry, Trees
from regbisect.workspace import submodules


class Submodule:
    """One that the user has checked out; or with an empty path, the project itself."""

    def __init__(self, repo: Repository, path: str = "") -> None:
        self.repo, self.path = repo, path
        self.trees = Trees(repo.git)
        self.describe = cache(repo.describe)
        self.history = cache(self._history)
        self.bumps = cache(self._bumps)
        self._inner = dict(self._find_inner(repo.git))  # now, while they are in their places

    def _find_inner(self, git: Git) -> Iterator[tuple[str, "Submodule"]]:
        for path in submodules.links(git, "HEAD"):
            if submodules.is_populated(git.folder / path):
                repo = Repository.find(git.folder / path)
                yield path, Submodule(repo, str(PurePosixPath(self.path, path)))

    def _bumps(self, old: str, new: str) -> list["Bump"]:
        """Between two trees or commits of this one."""
        return [
            Bump(self._inner[after.path], after.path, before.id, after.id)
            for before, after in changed_files(self.repo.git, old, new)
            if before.mode == after.mode == SUBMODULE and after.path in self._inner
        ]

    def _history(self, old: str, new: str) -> History | None:
        try:
            for end in (old, new):
                submodules.ensure_commit(self.repo.git, end, self.path)
            history = load_history(self.repo, Scope(new, (old,)))
        except RegbisectError:  # it went back, or its history cannot be had
            return None
        return replace(history, surroundings=NoSurroundings())


@dataclass(frozen=True)
class Bump:
    submodule: Submodule
    path: str  # within the one around it
    old: str
    new: str


@dataclass(frozen=True)
class Holder:
    """A tree of the project or of a submodule, which stays still while a submodule in it moves."""

    owner: Submodule
    tree: str
    as_trial: Callable[[str], str]  # from such a tree to that of the whole project

    def with_moved(self, bump: Bump, commit: str) -> str:
        link = Entry(SUBMODULE, commit, bump.path)
        return self.as_trial(self.owner.trees.edited(self.tree, (link,)))

    def inside(self, bump: Bump, commit: str) -> "Holder":
        """That commit of the submodule, so that its own submodules can move."""
        trees = bump.submodule.trees

        def as_trial(tree: str) -> str:
            if tree == trees.of(commit):
                return self.with_moved(bump, commit)
            return self.with_moved(bump, trees.commit(tree, "A submodule moved", commit))

        return Holder(bump.submodule, trees.of(commit), as_trial)
