"""--carry and --patch: laying files over a commit for one test, and lifting them off again."""

import filecmp
import hashlib
import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.workspace.disk import replace_file
from regbisect.workspace.filetimes import FileTimes
from regbisect.workspace.patches import PatchError, patched_paths, stage_patches
from regbisect.workspace.patchfile import read_patch
from regbisect.workspace.saved import SavedFiles, is_folder, walk_files


def carried_path(repo: Repository, path: str) -> str:
    """A --carry argument, relative to the top of the work tree."""
    if repo.top is None:
        raise RegbisectError("--carry needs a work tree to take files from. Use --patch instead.")
    given = Path(os.path.abspath(path))
    full = given.parent.resolve() / given.name
    if not os.path.lexists(full):
        raise RegbisectError(f"--carry {path}: there is no such file or folder. Check the path.")
    if repo.top not in full.parents or ".git" in full.relative_to(repo.top).parts:
        raise RegbisectError(f"--carry {path}: name a file or folder inside the work tree.")
    return full.relative_to(repo.top).as_posix()


def copy_carried(repo: Repository, paths: Sequence[str], copies: Path) -> None:
    """Copy today's files to the search's folder, where checkouts cannot change them."""
    shutil.rmtree(copies / "carry", ignore_errors=True)
    for path in paths:
        for file in files_under(repo.git.folder, path):
            _copy(repo.git.folder / file, copies / "carry" / file)


def copy_patches(repo: Repository, sources: Sequence[str], scope: Scope, copies: Path) -> None:
    patches: list[bytes] = []
    for source in sources:
        patches.append(read_patch(repo, source, scope, patches))
    shutil.rmtree(copies / "patches", ignore_errors=True)
    for number, patch in enumerate(patches):
        (copies / "patches").mkdir(parents=True, exist_ok=True)
        (copies / "patches" / f"{number:04}.patch").write_bytes(patch)


def replaced_paths(git: Git, copies: Path) -> list[str]:
    """The files that are carried or patched."""
    patches = (file.read_bytes() for file in copies.glob("patches/*"))
    patched = [path for patch in patches for path in patched_paths(git, patch)]
    return [*files_under(copies / "carry", "."), *patched]


def digest(copies: Path) -> str:
    """Differs where the content, name or mode of a carried file or a patch does."""
    whole = hashlib.sha256()
    for path in files_under(copies, "."):
        file = copies / path
        content = os.fsencode(file.readlink()) if file.is_symlink() else file.read_bytes()
        whole.update(repr((path, file.lstat().st_mode & 0o170100, len(content))).encode() + content)
    return whole.hexdigest()


class Overlay:
    """`folder` holds what was laid, what it covered, and a list made before anything is touched."""

    def __init__(self, git: Git, folder: Path, times: FileTimes) -> None:
        self._git = git
        self._times = times
        self._root = git.folder
        self._folder = folder
        self._laid, self._covered = folder / "laid", folder / "covered"
        self._list = folder / "list.json"

    def lay(self, copies: Path) -> None:
        patches = [file.read_bytes() for file in sorted(copies.glob("patches/*"))]
        paths = stage_patches(self._git, patches, self._laid) if patches else []
        for path in files_under(copies / "carry", "."):
            _copy(copies / "carry" / path, self._laid / path)
            paths.append(path)
        paths = [
            p for p in dict.fromkeys(paths) if not is_same_file(self._laid / p, self._root / p)
        ]
        if not paths:
            return
        folders = sorted({str(folder) for path in paths for folder in Path(path).parents[:-1]})
        for path in [*folders, *paths]:
            there = self._root / path
            if os.path.lexists(there) and is_folder(there) != (path in folders):
                raise PatchError(f"{path} is in the way of a carried or patched file")
        listing = {
            "covered": [path for path in paths if os.path.lexists(self._root / path)],
            "added": [path for path in paths if not os.path.lexists(self._root / path)],
            "folders": [folder for folder in folders if not (self._root / folder).exists()],
        }
        replace_file(self._list, json.dumps(listing).encode())
        with self._times.rewriting(self._root, paths):
            for path in listing["covered"]:
                _move(self._root / path, self._covered / path)
            for path in paths:
                if os.path.lexists(self._laid / path):
                    _copy(self._laid / path, self._root / path)

    def lift(self, saved: SavedFiles) -> None:
        """Safe to repeat, and to call after a crash at any point of `lay`."""
        if self._list.exists():
            listing = json.loads(self._list.read_bytes())
            covered = [path for path in listing["covered"] if os.path.lexists(self._covered / path)]
            with self._times.rewriting(self._root, [*listing["added"], *covered]):
                for path in [*listing["added"], *covered]:
                    if is_same_file(self._laid / path, self._root / path):
                        (self._root / path).unlink(missing_ok=True)
                    else:
                        saved.take(self._root, path)
                for path in covered:
                    _move(self._covered / path, self._root / path)
                    # A build must see that the file has changed again.
                    os.utime(self._root / path, follow_symlinks=False)
            for folder in reversed(listing["folders"]):
                with suppress(OSError):
                    (self._root / folder).rmdir()
            self._list.unlink()
        shutil.rmtree(self._folder, ignore_errors=True)

    def abandon(self, commit: str, saved: SavedFiles) -> None:
        """Clear up when the user has left `commit`, on which the files were laid, by themselves.

        What they covered is then out of date, unless it was untracked, and edits are the user's.
        """
        if self._list.exists():
            listing = json.loads(self._list.read_bytes())
            # A commit that `explain` made up may have been pruned since. Nothing is then dropped.
            files = self._git.maybe("ls-tree", "-r", "-z", "--name-only", commit) or ""
            was_tracked = set(files.split("\0"))
            is_tracked = set(self._git.records("ls-files", "-z"))
            for path in [*listing["added"], *listing["covered"]]:
                if is_same_file(self._laid / path, self._root / path):
                    (self._root / path).unlink(missing_ok=True)
                    if path in is_tracked:
                        self._git("checkout-index", "-u", "--", path)
                if path in was_tracked or not os.path.lexists(self._covered / path):
                    continue
                if os.path.lexists(self._root / path):
                    saved.take(self._covered, path)
                else:
                    _move(self._covered / path, self._root / path)
        shutil.rmtree(self._folder, ignore_errors=True)


def files_under(root: Path, path: str) -> list[str]:
    return [file for file in walk_files(root, path) if ".git" not in Path(file).parts]


def is_same_file(one: Path, other: Path) -> bool:
    if not (os.path.lexists(one) and os.path.lexists(other)):
        return os.path.lexists(one) == os.path.lexists(other)
    if one.is_symlink() or other.is_symlink():
        return one.is_symlink() and other.is_symlink() and one.readlink() == other.readlink()
    filecmp.clear_cache()
    same_mode = not (one.stat().st_mode ^ other.stat().st_mode) & 0o100
    return same_mode and filecmp.cmp(one, other, shallow=False)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    shutil.copy(source, target, follow_symlinks=False)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)
