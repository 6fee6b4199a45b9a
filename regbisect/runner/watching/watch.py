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

from regbisect.executed import Executed, encoded
from regbisect.repo.git import Git
from regbisect.runner.watching import python_hook, python_start
from regbisect.runner.watching.installed import Import, installed_copies
from regbisect.runner.watching.node import lines_in_coverage


@contextmanager
def watching(git: Git, near: Path, since: float) -> Iterator["Watch"]:
    """`since` is when the worker began."""
    place = near if _is_plain(str(near)) else None
    with tempfile.TemporaryDirectory(
        dir=place, prefix="watch-", ignore_cleanup_errors=True
    ) as name:
        yield Watch(git, Path(name), since)


def _is_plain(path: str) -> bool:
    """Whether it can stand in PYTHONPATH, inside any kind of quotes."""
    return shlex.quote(path) == path and ":" not in path


class Watch:
    def __init__(self, git: Git, folder: Path, since: float) -> None:
        self._git, self._folder, self._since = git, folder, since
        self._top = git.folder.resolve()
        shutil.copy(python_start.__file__, folder / "sitecustomize.py")
        shutil.copy(python_hook.__file__, folder / "_regbisect_hook.py")
        (folder / "top").write_bytes(os.fsencode(self._top))

    def env(self, env: Mapping[str, str]) -> dict[str, str]:
        path = os.pathsep.join(filter(None, [str(self._folder), env.get("PYTHONPATH")]))
        return {"NODE_V8_COVERAGE": str(self._folder), **env, "PYTHONPATH": path}

    def script(self, script: str) -> str:
        """Commands often set PYTHONPATH themselves."""
        folder = str(self._folder)
        if not _is_plain(folder):
            return script
        return re.sub(r"(?<![\w-])PYTHONPATH=(?![\s;]|$|''|\"\")", rf"\g<0>{folder}:", script)

    def executed(self) -> Executed | None:
        """None if no program took part."""
        lines = list(lines_in_coverage(self._folder, self._top))
        imports, rows = [], self._python_rows()
        for kind, *fields in rows:
            if kind == python_hook.PACKAGE and len(fields) > 2:
                imports.append(Import(fields[0], fields[1], fields[2:]))
            elif len(fields) == 2 and fields[0].isdigit():
                lines.append((Path(fields[1]), int(fields[0]), kind == python_hook.RAN))
        if not (rows or any(self._folder.glob("coverage-*"))):
            return None
        return Executed(
            ran=_marks([(file, number) for file, number, has_run in lines if has_run]),
            imported=_marks([(file, number) for file, number, has_run in lines if not has_run]),
            installed=tuple(installed_copies(imports, self._git, self._since)),
        )

    def _python_rows(self) -> list[list[str]]:
        try:
            text = (self._folder / "lines").read_text(errors="replace")
        except OSError:
            return []
        return [line.split("\t") for line in text.split("\n")[:-1]]


def _marks(lines: list[tuple[Path, int]]) -> tuple[str, ...]:
    numbers = defaultdict(set)
    for file, number in lines:
        numbers[file].add(number)
    files = []
    for file in sorted(numbers):
        with suppress(OSError):
            files.append((str(file), file.read_bytes(), numbers[file]))
    return encoded(files)
