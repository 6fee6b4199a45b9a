"""One watched run: what its environment needs, and what was seen. It leaves nothing behind."""

import os
import re
import shlex
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from regbisect.repo.git import Git
from regbisect.runner.watching import python_hook
from regbisect.runner.watching.node import lines_in_coverage
from regbisect.search.executed import Executed, InstalledCopy, encoded


@contextmanager
def watching(git: Git, near: Path, since: float) -> Iterator["Watch"]:
    """A package that was installed after `since` is the work of the test's own set-up or build."""
    with tempfile.TemporaryDirectory(dir=near, prefix="watch-", ignore_cleanup_errors=True) as name:
        yield Watch(git, Path(name), since)


class Watch:
    def __init__(self, git: Git, folder: Path, since: float) -> None:
        self._git, self._folder, self._since = git, folder, since
        self._top = git.folder.resolve()
        shutil.copy(python_hook.__file__, folder / "sitecustomize.py")
        (folder / "top").write_bytes(os.fsencode(self._top))

    def env(self, env: Mapping[str, str]) -> dict[str, str]:
        path = os.pathsep.join(filter(None, [str(self._folder), env.get("PYTHONPATH")]))
        return {"NODE_V8_COVERAGE": str(self._folder), **env, "PYTHONPATH": path}

    def script(self, script: str) -> str:
        """Commands often set PYTHONPATH themselves."""
        folder = str(self._folder)
        if shlex.quote(folder) != folder or ":" in folder:
            return script  # it could not be put into any kind of quotes
        return re.sub(r"(?<![\w-])PYTHONPATH=(?![\s;]|$|''|\"\")", rf"\g<0>{folder}:", script)

    def executed(self) -> Executed | None:
        """None if no program took part."""
        rows = []
        with suppress(OSError):
            text = (self._folder / "lines").read_text(errors="replace")
            rows = [line.split("\t") for line in text.split("\n")[:-1]]
        lines = list(lines_in_coverage(self._folder, self._top))
        for kind, number, path, *_ in (row for row in rows if len(row) == 3 and row[1].isdigit()):
            lines.append((Path(path), int(number), kind == python_hook.RAN))
        if not (rows or any(self._folder.glob("coverage-*"))):
            return None
        ran, imported = (
            [(f, n) for f, n, did in lines if did is wanted] for wanted in (True, False)
        )
        packages = [row[1:] for row in rows if row[0] == python_hook.PACKAGE and len(row) > 3]
        return Executed(_marks(ran), _marks(imported), self._installed_copies(packages))

    def _installed_copies(self, packages: list[list[str]]) -> tuple[InstalledCopy, ...]:
        """Each of `packages` is a name, the file that was imported, and Python's path."""
        listing = "ls-files", "-z", "--", ":(glob)*/__init__.py", ":(glob)*/*/__init__.py"
        files = [Path(file) for file in (self._git.maybe(*listing) or "").split("\0") if file]
        own = {file.parent.name for file in files if file.parent.parent / file.name not in files}
        from_tree = {name for name, path, *_ in packages if self._is_own(path)}
        copies = {}
        for name, path, *folders in packages:
            if (
                name not in own
                or name in ("test", "tests")
                or self._is_own(path) != (name in from_tree)
            ):
                continue
            outside = (
                f for f in folders if not self._is_own(f"{f}/") and os.path.isdir(f"{f}/{name}")
            )
            copy = (
                next((f"{f}/{name}/__init__.py" for f in outside), None)
                if name in from_tree
                else path
            )
            if copy and os.path.exists(copy) and os.stat(copy).st_ctime < self._since:
                inside = [os.path.relpath(f, self._top) for f in folders if self._is_own(f"{f}/")]
                copies[name] = InstalledCopy(name, copy, tuple(inside), name not in from_tree)
        return tuple(copies.values())

    def _is_own(self, path: str) -> bool:
        return path.startswith(f"{self._top}/") and "-packages/" not in path


def _marks(lines: list[tuple[Path, int]]) -> tuple[str, ...]:
    numbers = defaultdict(set)
    for file, number in lines:
        numbers[file].add(number)
    files = []
    for file in sorted(numbers):
        with suppress(OSError):
            files.append((str(file), file.read_bytes(), numbers[file]))
    return encoded(files)
