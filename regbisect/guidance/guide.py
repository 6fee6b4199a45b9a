"""Weights for one search. It reads as much of the commits as their number allows."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from itertools import filterfalse
from typing import TYPE_CHECKING

from regbisect.background import in_background
from regbisect.executed import Executed
from regbisect.graph.bits import positions_of
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, of_cases
from regbisect.guidance.coverage import executed_in, is_coverage
from regbisect.guidance.hints import Reply, about, hunches_in
from regbisect.guidance.lines import Overlap, overlaps
from regbisect.guidance.summary import Summary, summarize
from regbisect.guidance.words import parts
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.search.suite import Case

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats
    from regbisect.guidance.features import Features

# The most commits of which so much is read at the start. Diffs take about a millisecond each.
_DIFFS, _PATHS, _MESSAGES = 8_000, 30_000, 200_000
_FEW = 1_500  # suspects of a longer range, whose diffs are then read
_SHOWN, _SHORTEST_WORD = 3, 4
_LEAST_CHANCE, _TIMES_EVEN = 0.05, 3


@dataclass(frozen=True)
class Likely:
    commit: str
    subject: str
    chance: float
    because: tuple[str, ...]  # the files and words that point at it

    @property
    def has_clue(self) -> bool:
        """Its size is none. Plain words agree by chance, so they must be in its subject."""
        for reason in self.because:
            is_plain = reason.removeprefix("-").isalpha() and len(parts(reason.encode())) < 2
            is_in_subject = len(reason) >= _SHORTEST_WORD and reason.lower() in self.subject.lower()
            if not _is_size(reason) and (is_in_subject or not is_plain):
                return True
        return False

    def stands_out(self, suspects: int) -> bool:
        return self.has_clue and self.chance >= max(_LEAST_CHANCE, min(_TIMES_EVEN / suspects, 0.5))


def _is_size(reason: str) -> bool:
    return reason.endswith(" lines of code")


ReadAhead = Future[dict[str, Summary]]


def read_ahead(repo: Repository, scope: Scope) -> ReadAhead:
    """Begin with the diffs of a short range while its graph is still being loaded."""

    def read() -> dict[str, Summary]:
        listing = "rev-list", f"--max-count={_FEW + 1}", *["--first-parent"] * scope.first_parent
        names = repo.git(*listing, scope.bad, "--not", *scope.goods, "--").split()
        return dict(zip(names, _summarize(repo, names), strict=True)) if len(names) <= _FEW else {}

    return in_background(read)


def _summarize(repo: Repository, names: Sequence[str]) -> list[Summary]:
    if len(names) > _MESSAGES:
        return [Summary()] * len(names)
    diffs = len(names) <= _DIFFS and not repo.git.is_partial_clone()
    return summarize(repo, names, len(names) <= _PATHS, diffs)


class Guidance:
    def __init__(self, repo: Repository, history: History, ahead: ReadAhead | None = None) -> None:
        self._ahead = ahead
        self.clues = Clues()
        self.hints: tuple[str, ...] = ()  # the user's
        self.replies: Sequence[Reply] = ()
        self.tests: tuple[str, ...] = ()  # those of a suite that it goes by, if not all
        self._repo = repo
        self.history = history
        self._read: dict[int, Future[list[Summary]]] = {}
        self._in_hints: dict[tuple[str, ...], Executed] = {}
        self._hunches: dict[tuple[str, ...], list[int]] = {}
        self._overlapping: dict[tuple[int, Executed], list[Overlap]] = {}
        self._about: dict[Clues, Guidance] = {}
        self._last: tuple[object, list[int], Features, Floats] | None = None

    def about(self, cases: Sequence[Case]) -> Guidance:
        """The same, but going by the failures of these tests alone."""
        clues = replace(of_cases(cases), executed=self.clues.executed)
        if clues not in self._about:
            self._about[clues] = guidance = copy(self)
            guidance.clues, guidance._last = clues, None
        guidance = self._about[clues]
        guidance.hints, guidance.replies = self.hints, self.replies
        guidance.tests = tuple(case.name for case in cases)
        return guidance

    @property
    def words(self) -> tuple[str, ...]:
        """The hints that are text."""
        replies = (reply.text for reply in about(self.tests, self.replies))
        return *(hint for hint in self.hints if not is_coverage(hint)), *replies

    @property
    def hunches(self) -> list[int]:
        if self.words not in self._hunches:
            self._hunches[self.words] = hunches_in(self.words, self.history)
        return self._hunches[self.words]

    def start_reading(self) -> None:
        self._summaries(self.history.candidates)
        in_background(
            partial(import_module, "regbisect.guidance.features")
        )  # numpy is slow to load

    def __call__(self, narrowing: Sequence[int]) -> Floats:
        import numpy as np

        from regbisect.guidance.features import Features
        from regbisect.guidance.weights import EVEN_SHARE, chances

        commits, graph = narrowing[0], self.history.graph
        if commits.bit_count() > _DIFFS:
            commits = next((few for few in narrowing if few.bit_count() <= _FEW), commits)
        key = commits, self.clues, self.hints, self.words
        if self._last is None or self._last[0] != key:
            numbers = positions_of(commits)
            merges = [len(graph.parents[c]) + len(graph.outside.get(c, ())) > 1 for c in numbers]
            hint = "\n".join(self.words)
            summaries = self._summaries(commits).result()
            features = Features(summaries, merges, self.clues, hint, self._overlaps(commits))
            weights = np.full(len(graph), EVEN_SHARE / len(numbers))
            weights[numbers] = chances(features)
            self._last = key, numbers, features, weights
        return self._last[3]

    @property
    def executed(self) -> Executed:
        reports = tuple(filter(is_coverage, self.hints))
        if reports and reports not in self._in_hints:
            self._in_hints[reports] = executed_in(reports, self._repo.git, self.history.graph.tip)
        return self._in_hints[reports] if reports else self.clues.executed

    def ranked(self, suspects: int) -> list[str]:
        """The likeliest first, hunches aside."""
        weights = self([self.history.candidates, suspects])
        numbers = sorted(positions_of(suspects), key=weights.__getitem__, reverse=True)
        return [self.history.graph.names[number] for number in numbers]

    def _overlaps(self, commits: int) -> list[Overlap] | None:
        executed = self.executed
        if not executed.ran or commits.bit_count() > _DIFFS or self._repo.git.is_partial_clone():
            return None
        if (commits, executed) not in self._overlapping:
            names = self.history.names_of(commits)
            self._overlapping[commits, executed] = overlaps(self._repo, names, executed)
        return self._overlapping[commits, executed]

    def likeliest(self, weights: Floats, count: int = _SHOWN) -> list[Likely]:
        """`weights` are the last that this gave, less those of commits since cleared."""
        if self._last is None:
            return []
        _, numbers, features, _ = self._last
        names, left = self.history.graph.names, weights[numbers]
        best = [int(n) for n in (-left).argsort(kind="stable")[:count] if left[n]]
        subjects = self._repo.subjects(names[numbers[n]] for n in best)
        likeliest = []
        for position in best:
            name, because = names[numbers[position]], features.because(position)
            if numbers[position] in self.hunches:
                because = "named by a hint", *filterfalse(_is_size, because)
            chance = left[position] / weights.sum()
            likeliest.append(Likely(name, subjects.get(name, ""), chance, because))
        return likeliest

    def _summaries(self, commits: int) -> Future[list[Summary]]:
        if commits not in self._read:
            self._read[commits] = in_background(partial(self._summarize, commits))
        return self._read[commits]

    def _summarize(self, commits: int) -> list[Summary]:
        names = self.history.names_of(commits)
        known = self._ahead.result() if self._ahead else {}
        if all(name in known for name in names):
            return [known[name] for name in names]
        return _summarize(self._repo, names)
