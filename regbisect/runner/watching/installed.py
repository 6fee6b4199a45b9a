"""Whether Python found the project's packages in the work tree, or in an installed copy."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from regbisect.executed import InstalledCopy
from regbisect.repo.git import Git

_INIT = "__init__.py"


@dataclass(frozen=True)
class Import:
    package: str
    file: str
    search_path: Sequence[str]


def installed_copies(imports: Sequence[Import], git: Git, since: float) -> list[InstalledCopy]:
    """A copy that was installed after `since` is the work of the test's own set-up or build."""
    top, copies = git.folder.resolve(), []
    for package in _packages_of(git) if imports else ():
        seen = [each for each in imports if each.package == package]
        if not seen:
            continue
        from_tree = [each for each in seen if _is_in(top, each.file)]
        chosen = (from_tree or seen)[0]
        file = _hidden_copy(chosen, top) if from_tree else chosen.file
        if file and os.path.exists(file) and os.stat(file).st_ctime < since:
            inside = [os.path.relpath(f, top) for f in chosen.search_path if _is_in(top, f)]
            copies.append(InstalledCopy(package, file, tuple(inside), was_used=not from_tree))
    return copies


def _packages_of(git: Git) -> list[str]:
    """Those at the top of the work tree, or in a folder such as src."""
    listing = git.maybe("ls-files", "-z", "--", f":(glob)*/{_INIT}", f":(glob)*/*/{_INIT}") or ""
    folders = {Path(file).parent for file in listing.split("\0") if file}
    names = {folder.name for folder in folders if folder.parent not in folders}
    return sorted(names - {"test", "tests"})


def _hidden_copy(seen: Import, top: Path) -> str | None:
    """The one that Python would take if the work tree had none."""
    for folder in seen.search_path:
        file = os.path.join(folder, seen.package, _INIT)
        if not _is_in(top, file) and os.path.exists(file):
            return file
    return None


def _is_in(top: Path, path: str) -> bool:
    return Path(path).is_relative_to(top) and "-packages" not in path
