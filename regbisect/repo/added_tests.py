"""Whether a commit added a test, where no report says so."""

import re
from collections.abc import Sequence

from regbisect.repo.git import Git


def added_tests(git: Git, commit: str, tests: Sequence[str]) -> list[str]:
    """Those whose name or parameter the commit brings into a file, or whose skip it ends."""
    options = "-r", "--no-renames", "--patch", "--unified=1000000"
    parents = git("rev-parse", f"{commit}^@").split()
    diffs = [git.maybe("diff-tree", *options, parent, commit) or "" for parent in parents]
    sides = [(_side(diff, "-"), _side(diff, "+")) for diff in diffs]
    return [test for test in tests if sides and all(_is_added(test, *each) for each in sides)]


def _side(diff: str, mark: str) -> str:
    """The changed files, before or after."""
    lines = (line[1:] for line in diff.split("\n") if line.startswith((" ", mark)))
    return "\n".join(lines)


def _is_added(test: str, before: str, after: str) -> bool:
    path, _, parameters = test.removesuffix("]").partition("[")
    *outer, name = re.split(r"::| > | \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} |/", path)
    if not outer and re.fullmatch(r"[\w.]+", name):
        name = name.rpartition(".")[2]
    if name.endswith(".py") or not _has(after, name):
        return False
    if not _has(before, name) or (_is_skipped(before, name) and not _is_skipped(after, name)):
        return True
    return len(parameters) > 2 and _has(after, parameters) and not _has(before, parameters)


def _is_skipped(text: str, name: str) -> bool:
    """By a mark on its first line, or just above or below that."""
    lines = text.split("\n")
    near = (lines[max(n - 1, 0) : n + 2] for n, line in enumerate(lines) if _has(line, name))
    return any(re.search(r"(?i)skip|\bignore\b|disabled", " ".join(each)) for each in near)


def _has(text: str, name: str) -> bool:
    # Go writes a subtest's spaces as underscores.
    spellings = (each for each in {name, name.replace("_", " ")} if each in text)
    return any(re.search(rf"(?<!\w){re.escape(each)}(?!\w)", text) for each in spellings)
