"""What a commit and its parent show about a test that fails at the one and not at the other."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from itertools import product
from typing import NamedTuple, Protocol

from regbisect.graph.history import History
from regbisect.search.results import Mend, TestResult, Verdict
from regbisect.search.suite import Case, Suite, vanished

_MOST_PAIRS = 2500  # of names that are compared each with each


class Diffs(Protocol):
    """repo/names.py says what these mean."""

    def added(self, parent: str, commit: str, tests: Sequence[str]) -> list[str]: ...

    def changes_only_tests(self, parent: str, commit: str) -> bool: ...

    def touches(self, parent: str, commit: str, test: str) -> bool: ...

    def moves(self, parent: str, commit: str, test: str) -> bool: ...

    def renames(self, parent: str, commit: str, old: str, new: str) -> bool: ...


class Neighbours(NamedTuple):
    """A commit and a parent of it, with their runs under the same mends."""

    parent: str
    commit: str
    at_parent: Sequence[Suite]
    runs: Sequence[TestResult]  # the commit's

    @property
    def whole_at_parent(self) -> Sequence[Suite]:
        """The runs of the whole suite, if there are any."""
        return [suite for suite in self.at_parent if not suite.is_filtered] or self.at_parent

    @property
    def at_commit(self) -> list[Suite]:
        return [run.suite for run in self.runs if run.suite]

    @property
    def appeared(self) -> dict[str, Case]:
        failed = {name: case for suite in self.at_commit for name, case in suite.failures.items()}
        return {
            name: case
            for name, case in failed.items()
            if not any(name in suite.failures or suite.has_passed(name) for suite in self.at_parent)
        }


def neighbours(runs: Sequence[TestResult], history: History, like: Suite) -> Iterator[Neighbours]:
    at: defaultdict[tuple[str, tuple[Mend, ...]], list[TestResult]] = defaultdict(list)
    for run in runs:
        if run.suite and run.suite.is_like(like) and run.verdict is not Verdict.SKIP:
            at[run.commit, run.mends] += [] if run.suite.ran_nothing else [run]
    for (commit, mends), own in list(at.items()):
        for parent in history.parents_of(commit):
            if own and (theirs := [run.suite for run in at[parent, mends] if run.suite]):
                yield Neighbours(parent, commit, theirs, own)


def older_names(pair: Neighbours, diffs: Diffs) -> dict[str, str]:
    """For the tests that the commit renames. A failure goes as one comes, and the diff agrees."""
    whole = pair.whole_at_parent
    gone = vanished(whole, pair.at_commit)
    families = {_without_numbers(name) for name in gone}  # another case may pass by that number
    gone = {n: c for n, c in gone.items() if not any(s.has_passed(n) for s in pair.at_commit)}
    come = pair.appeared
    older: dict[str, str] = {}

    def pair_up(old: Case, new: Case) -> None:
        is_free = new.name not in older and old.name not in older.values()
        is_alike = (old.kind, old.is_file) == (new.kind, new.is_file)
        if is_free and is_alike and diffs.renames(pair.parent, pair.commit, old.name, new.name):
            older[new.name] = old.name

    # Where a runner numbers its tests, one more moves all that follow it.
    before, after = (_by_number(suites[-1].failures) for suites in (whole, pair.at_commit))
    for family in families:
        if len(before[family]) == len(after[family]):
            for old, new in zip(before[family], after[family], strict=True):
                pair_up(old, new)
    if len(gone) * len(come) <= _MOST_PAIRS:
        pairs = sorted(product(gone.values(), come.values()), key=_likeness, reverse=True)
    else:  # only a moved file renames so many
        by_end = {name.rpartition("::")[2]: case for name, case in gone.items()}
        ends = ((name.rpartition("::")[2], case) for name, case in come.items())
        pairs = [(by_end[end], case) for end, case in ends if end in by_end]
    for old, new in pairs:
        pair_up(old, new)
    return {new: old for new, old in older.items() if new != old}


def _without_numbers(text: str) -> str:
    return re.sub(r"\d+", "", text)


def _by_number(failures: Mapping[str, Case]) -> defaultdict[str, list[Case]]:
    families = defaultdict(list)
    for name in sorted(failures, key=lambda name: list(map(int, re.findall(r"\d+", name)))):
        families[_without_numbers(name)].append(failures[name])
    return families


def _likeness(pair: tuple[Case, Case]) -> tuple[bool, float]:
    old, new = pair
    return old.line == new.line, SequenceMatcher(None, old.name, new.name).ratio()
