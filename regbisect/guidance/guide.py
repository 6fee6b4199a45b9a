"""Weights for one search. It reads as much of the commits as their number allows."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from regbisect.background import in_background
from regbisect.executed import Executed
from regbisect.graph.bits import positions_of
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, of_cases
from regbisect.guidance.coverage import executed_in, is_coverage
from regbisect.guidance.lines import Overlap, overlaps
from regbisect.guidance.summary import Summary, summarize
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.search.suite import Case

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats
    from regbisect.guidance.features import Features

# The most commits of which so much is read at the start. Diffs take about a millisecond each.
_DIFFS, _PATHS, _MESSAGES = 8_000, 30_000, 200_000
_FEW = 1_500  # suspects of a longer range, whose diffs are then read
_SHOWN = 3
_LEAST_CHANCE, _TIMES_EVEN = 0.05, 3


@dataclass(frozen=True)
class Likely:
    commit: str
    subject: str
    chance: float
    because: tuple[str, ...]  # the files and words that point at it

    def stands_out(self, suspects: int) -> bool:
        """Its mere size is no reason to show it."""
        has_clue = any(not reason.endswith(" lines of code") for reason in self.because)
        return has_clue and self.chance >= max(_LEAST_CHANCE, min(_TIMES_EVEN / suspects, 0.5))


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
        self.hint = ""
        self._repo = repo
        self.history = history
        self._read: dict[int, Future[list[Summary]]] = {}
        self._in_hint: dict[str, Executed] = {}
        self._overlapping: dict[tuple[int, Executed], list[Overlap]] = {}
        self._about: dict[Clues, Guidance] = {}
        self._last: tuple[object, list[int], Features, Floats] | None = None

    def about(self, cases: Sequence[Case]) -> Guidance:
        """The same, but going by the failures of these tests alone."""
        clues = replace(of_cases(cases), executed=self.clues.executed)
        if clues not in self._about:
            self._about[clues] = guidance = copy(self)
            guidance.clues, guidance._last = clues, None
        return self._about[clues]

    def start_reading(self) -> None:
        self._summaries(self.history.candidates)

    def __call__(self, narrowing: Sequence[int]) -> Floats:
        import numpy as np

        from regbisect.guidance.features import Features
        from regbisect.guidance.weights import EVEN_SHARE, chances

        commits, graph = narrowing[0], self.history.graph
        if commits.bit_count() > _DIFFS:
            commits = next((few for few in narrowing if few.bit_count() <= _FEW), commits)
        key = commits, self.clues, self.hint
        if self._last is None or self._last[0] != key:
            numbers = positions_of(commits)
            merges = [len(graph.parents[c]) + len(graph.outside.get(c, ())) > 1 for c in numbers]
            hint = "" if is_coverage(self.hint) else self.hint
            summaries = self._summaries(commits).result()
            features = Features(summaries, merges, self.clues, hint, self._overlaps(commits))
            weights = np.full(len(graph), EVEN_SHARE / len(numbers))
            weights[numbers] = chances(features)
            self._last = key, numbers, features, weights
        return self._last[3]

    @property
    def executed(self) -> Executed:
        if is_coverage(self.hint):
            if self.hint not in self._in_hint:
                self._in_hint[self.hint] = executed_in(
                    self.hint, self._repo.git, self.history.graph.tip
                )
            return self._in_hint[self.hint]
        return self.clues.executed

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
        return [
            Likely(name, subjects.get(name, ""), left[n] / weights.sum(), features.because(n))
            for n in best
            for name in [names[numbers[n]]]
        ]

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
