"""The text that may point at the culprit."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from regbisect.executed import Executed
from regbisect.repo.kinds import may_be_secret
from regbisect.repo.repository import Repository
from regbisect.runner.output.builds import without_chatter, without_tool_names
from regbisect.runner.output.reading import error_lines, read_ends
from regbisect.runner.process import words_of
from regbisect.runner.recipe import Recipe
from regbisect.search.suite import Case
from regbisect.workspace.overlay import files_under

_MOST = 12_000  # characters of each part
_MOST_FILES, _MOST_SCRIPTS = 20, 4
_MOST_BYTES = 1 << 20
_SHORT_FILE = 150  # lines: a script of this length is all about the one failure


@dataclass(frozen=True)
class Clues:
    """The journal stores these, so that the picks outlast the logs and the user's files."""

    test: str = ""  # the command, and the parts that matter of the files that it names or carries
    errors: str = ""
    output: str = ""
    executed: Executed = field(default_factory=Executed)


def with_output(clues: Clues, log: Path, start: int = 0) -> Clues:
    """The test's own output begins at `start`."""
    text = without_chatter(read_ends(log, start))
    ends = text if len(text) <= _MOST else f"{text[: _MOST // 4]}\n{text[-3 * _MOST // 4 :]}"
    return replace(clues, errors="\n".join(error_lines(text))[:_MOST], output=ends)


def of_cases(cases: Sequence[Case]) -> Clues:
    cases = cases[:_MOST_FILES]
    parts = [[c.name for c in cases], [c.line for c in cases], [c.text for c in cases]]
    names, errors, output = ("\n".join(part)[:_MOST] for part in parts)
    return Clues(names, errors, output)


def of_test(repo: Repository, recipe: Recipe, copies: Path, bad: str) -> Clues:
    words = words_of(recipe.command)
    wanted = {name for word in words for name in re.findall(r"\w+", word.rpartition("::")[2])}
    texts = [without_tool_names(" ".join(recipe.command))]
    for path, file in _files_of(repo, recipe, copies).items():
        before = repo.git.maybe("cat-file", "blob", f"{bad}:{path}") or ""
        lines = _read(file)
        part = _part_that_matters(lines, set(before.splitlines()), wanted)
        is_shell = file.suffix in (".sh", ".bash") or re.match(r"#!.*sh\b", "".join(lines[:1]))
        texts += map(without_tool_names, part) if is_shell else part
    for patch in sorted(copies.glob("patches/*")):
        texts += [line[1:] for line in _read(patch) if line.startswith("+")]
    return Clues("\n".join(texts)[:_MOST])


def scripts_of(repo: Repository, recipe: Recipe, copies: Path) -> dict[str, str]:
    """For a reader outside, so without what is ignored or may be secret."""
    scripts, git = {}, repo.git
    for path, file in _files_of(repo, recipe, copies).items():
        target = os.path.relpath((git.folder / path).resolve(), git.folder.resolve())
        is_ignored = git.maybe("check-ignore", "-q", "--", target) is not None
        if not (is_ignored or may_be_secret(target)) and (lines := _read(file)):
            scripts[path] = "\n".join(lines)
    return dict(list(scripts.items())[:_MOST_SCRIPTS])


def _files_of(repo: Repository, recipe: Recipe, copies: Path) -> dict[str, Path]:
    """Those that the command names come before those that are only carried."""
    words = words_of(recipe.command)
    files = {path: copies / "carry" / path for path in files_under(copies / "carry", ".")}
    for path in (word.partition("::")[0] for word in words):
        if path not in files and os.path.isfile(repo.git.folder / path):
            files[path] = repo.git.folder / path
    paths = sorted(files, key=lambda path: not any(path in word for word in words))
    return {path: files[path] for path in paths[:_MOST_FILES]}


def _read(file: Path) -> list[str]:
    with suppress(OSError), file.open("rb") as opened:
        if b"\0" not in (content := opened.read(_MOST_BYTES)):
            return content.decode(errors="replace").splitlines()
    return []


def _part_that_matters(lines: list[str], at_bad: set[str], wanted: set[str]) -> list[str]:
    """The test that the command names, and what is newer than BAD; or all of a short file."""
    named: list[str] = []
    for number, line in enumerate(lines):
        found = re.match(r"(\s*)(?:\w+ )*(?:def|fn|func|function|void|sub) (\w+)", line)
        if found and found[2] in wanted:
            inside = re.compile(rf"{found[1]}[\s)]|$").match
            named += [line, *takewhile(inside, lines[number + 1 :])]
    new = [line for line in lines if line not in at_bad]
    if named:
        return named + (new if len(new) <= _SHORT_FILE else [])
    return lines if len(lines) <= _SHORT_FILE else new
