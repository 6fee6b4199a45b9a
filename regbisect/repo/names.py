"""What a commit's diff says about the names of tests: which it adds, moves or renames."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

from regbisect.repo.git import Git
from regbisect.repo.kinds import is_of_the_suite, may_be_under_test
from regbisect.search.suite import SHARED

_BETWEEN_NAMES = r"::| > | \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} |#(?=test_)"
_SIGN_OF_TESTS = re.compile(r"(?<![a-z])(?:test|spec\b|describe\b|it\()|Test|TEST")


@dataclass(frozen=True)
class _Diff:
    before: str  # the changed files that may have tests, whole
    after: str
    removed: Counter[str]  # the words of the changed lines, and of the paths that go or come
    added: Counter[str]
    paths: list[str]


class NamesInDiffs:
    def __init__(self, git: Git, replaced: Callable[[], Collection[str]] = tuple) -> None:
        """The `replaced` files are not tested as a commit has them, so its changes do not count."""
        self._git, self._replaced = git, cache(replaced)
        self._diff = cache(self._read_diff)

    def added(self, parent: str, commit: str, tests: Sequence[str]) -> list[str]:
        """Those whose name or parameter the commit brings into a file, or whose skip it ends."""
        diff = self._diff(parent, commit)
        return [test for test in tests if _is_added(test, diff.before, diff.after)]

    def changes_only_tests(self, parent: str, commit: str) -> bool:
        paths = self._diff(parent, commit).paths
        return any(map(is_of_the_suite, paths)) and not any(map(may_be_under_test, paths))

    def touches(self, parent: str, commit: str, test: str) -> bool:
        """Whether it may be why the test has this name."""
        diff = self._diff(parent, commit)
        own = _words(_own_name(test))
        comes = any(diff.added[word] > diff.removed[word] for word in _words(test))
        return comes or (bool(own) and own[0] in _words(diff.after))

    def moves(self, parent: str, commit: str, test: str) -> bool:
        """Whether it only puts the test in another file, class or group."""
        diff, own = self._diff(parent, commit), _words(_own_name(test))
        return bool(own) and all(diff.removed[word] >= diff.added[word] > 0 for word in own)

    def renames(self, parent: str, commit: str, old: str, new: str) -> bool:
        diff = self._diff(parent, commit)
        old_own, new_own = _words(_own_name(old)), _words(_own_name(new))
        if old_own == new_own:  # its place or its number has changed
            gone, come = (set(_words(a)) - set(_words(b)) for a, b in ((old, new), (new, old)))
            if self.moves(parent, commit, new):
                return True
            if not (gone or come):
                return bool(new_own) and new_own[0] in _words(diff.after)
        else:
            gone, come = set(old_own) - set(new_own), set(new_own) - set(old_own)
        goes = not gone or any(diff.removed[word] > diff.added[word] for word in gone)
        comes = not come or any(diff.added[word] > diff.removed[word] for word in come)
        return goes and comes and bool(gone or come)

    def _read_diff(self, parent: str, commit: str) -> _Diff:
        options = "-r", "--no-renames", "--patch", "--unified=1000000"
        text = self._git.maybe("-c", "core.quotePath=false", "diff-tree", *options, parent, commit)
        lines: dict[str, list[str]] = {"-": [], "+": [], " ": []}
        sides: dict[str, list[str]] = {"-": [], "+": []}
        paths = []
        for file in re.split(r"(?m)^diff --git ", text or "")[1:]:
            header, _, hunks = file.partition("\n@@")
            names = header.partition("\n")[0]
            path = names[len(names) // 2 + 1 :].strip('"')[2:]  # both halves are alike
            if path in self._replaced():
                continue
            paths.append(path)
            may_have_tests = is_of_the_suite(path) or _SIGN_OF_TESTS.search(path + hunks)
            lines["-"] += [path] if "\ndeleted file" in header else []
            lines["+"] += [path] if "\nnew file" in header else []
            for line in hunks.split("\n")[1:]:
                lines.get(line[:1], []).append(line[1:])
                for mark in sides if may_have_tests else ():
                    sides[mark] += [line[1:]] if line.startswith((" ", mark)) else []
        removed, added = (Counter(_words("\n".join(lines[mark]))) for mark in "-+")
        return _Diff("\n".join(sides["-"]), "\n".join(sides["+"]), removed, added, paths)


def has_places(git: Git, commit: str, places: Collection[str]) -> bool:
    """Whether it has a file or folder for each of these files, classes or packages of tests."""
    names = set()
    for path in git.records("ls-tree", "-r", "-t", "-z", "--name-only", "--full-tree", commit):
        name = path.rpartition("/")[2]
        names |= {path, name, *(_letters(each) for each in (name, name.rpartition(".")[0]))}
    last_parts = (re.split(r"[/.:]", place)[-1] for place in places if place not in names)
    return all(_letters(part) in names for part in last_parts)


def has_names(git: Git, commit: str, tests: Collection[str]) -> bool:
    """Whether its files have the name of each of these tests."""
    names = {re.split(r"\[| \(", _own_name(test))[0] for test in tests}
    found = (git.maybe("grep", "-qIwF", "-e", name, commit, "--", ":/") for name in names)
    return bool(names) and all(output is not None for output in found)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _words(text: str) -> list[str]:
    """However they are joined. Numbers are none, and nor is "test"."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return [word for word in words if word != "test"]


def _own_name(test: str) -> str:
    """With its parameters, but less its file, class and groups."""
    path, *parameters = re.split(r"(?=\[| \()", test.partition(SHARED)[0], maxsplit=1)
    name = re.split(_BETWEEN_NAMES, path)[-1]
    if re.fullmatch(r"[\w.]+\.\w+", name):
        name = name.rpartition(".")[2]
    return name + "".join(parameters)


def _is_added(test: str, before: str, after: str) -> bool:
    path, _, parameters = test.partition(SHARED)[0].removesuffix("]").partition("[")
    *outer, name = re.split(f"{_BETWEEN_NAMES}|/", path)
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
