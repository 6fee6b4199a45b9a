"""Which older commit to try next, and when to give up."""

from collections.abc import Sequence
from itertools import pairwise

from regbisect.graph.history import History
from regbisect.search.answers import Answer, BadLacksIt, NoGoodFound, OnlyFlakes, UntestableEnd
from regbisect.search.certain.stretches import same_failures
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.lookback.comparing import compare, next_run
from regbisect.search.lookback.stops import GROWTH, stops
from regbisect.search.question import Reading
from regbisect.search.results import Probe, Purpose, Results
from regbisect.search.rules import Rules
from regbisect.search.steps import Chosen, StepName, Wanted

Gap = tuple[int, int]  # the distances of two commits that were tried
_PARTS = 8  # into which the commits that cannot tell are cut, before it gives up


class LookBack:
    """A commit is known by its distance from BAD."""

    def __init__(self, history: History, rules: Rules) -> None:
        self.history = history
        self._rules = rules
        self._line = history.graph.names[::-1]
        releases = [n for n, name in enumerate(self._line) if name in history.releases]
        self._stops = stops(len(self._line), releases)

    def take(self, results: Results, is_one_test: bool) -> None:
        self.evidence = Evidence(self.history, self._rules, results)
        self.suspicion, self._is_one_test = Suspicion(self.evidence), is_one_test
        commits = dict.fromkeys(test.commit for test in self.evidence.tests)
        self._seen = {commit: compare(self.evidence, commit) for commit in commits}
        numbers = self.history.graph.numbers
        last = len(self._line) - 1
        self._at = {last - numbers[c]: seen for c, seen in self._seen.items() if c in numbers}

    def good(self) -> str | None:
        if self._at.get(0) is Reading.LACKS_IT:
            return None
        for commit, seen in self._seen.items():
            if seen is Reading.LACKS_IT:
                return commit
        # Runs that are weighed can miss a small change. The search of a range is made for that.
        is_over = self._rules.repeats_tests and not self._wanted(1, ())
        return self._line[self._oldest_like_bad] if is_over and self._oldest_like_bad else None

    def give_up_or_go_on(self) -> Answer:
        bad = self._line[0]
        if self._at.get(0) is Reading.LACKS_IT:
            return OnlyFlakes() if self._rules.flaky else BadLacksIt(bad)
        if commits := self._wanted(1, ()):
            stops = {self._line[stop] for stop in self._stops}
            if stops.issuperset(commits) or not self._has_unclear_commits:
                raise Wanted(Chosen(StepName.LOOK_BACK, self._picks))
            most = None if self._rules.repeats_tests else self.older.bit_count()
            raise Wanted(Chosen(StepName.LOOK_BETWEEN, self._picks, most))
        if all(seen is Reading.CANNOT_TELL for seen in self._seen.values()) or (
            self._rules.repeats_tests and self._at.get(0) is not Reading.HAS_IT
        ):
            return UntestableEnd(suspects=self.suspects(), ends=(bad,))
        return NoGoodFound(self._line[self._oldest_like_bad])

    @property
    def most_stops(self) -> int:
        """Those commits aside that are tried because others cannot tell."""
        return len(self._stops)

    def farthest_wanted(self, workers: int) -> int:
        """How long the line must be for the next picks, in a clone that is deepened on the way."""
        return int(2 * max([1, *self._at]) * GROWTH ** min(workers, 3))

    def suspects(self) -> tuple[str, ...]:
        """With no GOOD, they include every branch that was ever merged.

        Only BAD's very failure rules later commits out. A pass may be from before the bug, and a
        suite's failure may be that of one test.
        """
        evidence = self.evidence
        is_sure = self._is_one_test and evidence.failing_end and not evidence.to_compare_with
        newest = self._line[self._oldest_like_bad if is_sure else 0]
        return tuple(self.history.surroundings.all_ancestors(newest))

    @property
    def older(self) -> int:
        """The commits below the oldest that is like BAD."""
        return (1 << len(self._line) - self._oldest_like_bad - 1) - 1

    @property
    def _oldest_like_bad(self) -> int:
        return max((n for n, seen in self._at.items() if seen is Reading.HAS_IT), default=0)

    @property
    def _has_unclear_commits(self) -> bool:
        return not {Reading.OTHER_FAILURE, Reading.CANNOT_TELL}.isdisjoint(self._at.values())

    def _picks(self, free: int, running: Sequence[Probe]) -> list[Probe]:
        return [Probe(commit, Purpose.CHECK) for commit in self._wanted(free, running)]

    def _wanted(self, free: int, running: Sequence[Probe]) -> list[str]:
        if self._rules.repeats_tests:
            return self._repeats(free, running)
        numbers = self.history.graph.numbers
        busy = {len(self._line) - 1 - numbers[probe.commit] for probe in running}
        picks: list[int] = []
        while len(picks) < free and (distance := self._next(busy.union(picks))) is not None:
            picks.append(distance)
        return [self._line[distance] for distance in picks]

    def _repeats(self, free: int, running: Sequence[Probe]) -> list[str]:
        """One commit at a time, and for a metric one run, so that none disturbs another."""
        if self._at.get(0, Reading.HAS_IT) not in (Reading.HAS_IT, None):
            return []  # there is nothing to compare with
        undecided = [n for n, seen in self._at.items() if seen is None]
        if running and (self._rules.metric or not undecided):
            return []
        distance = min(undecided) if undecided else self._next(set())
        if distance is None:
            return []
        return [next_run(self.evidence, self._line[distance])] * (1 if self._rules.metric else free)

    def _next(self, busy: set[int]) -> int | None:
        if self._is_open(0, busy):
            return 0
        edges, stretches = self._gaps()
        if edges:
            return self._in_the_widest(edges, busy)
        farthest = max([*self._at, *busy], default=0)
        for stop in (stop for stop in self._stops if stop > farthest):
            if near := self._nearest_open(stop, farthest, len(self._line), busy):
                return near
        if self._rules.exhaustive and not stretches:
            return self._nearest_open(0, 0, len(self._line), busy)
        return self._in_the_widest(stretches, busy)

    def _gaps(self) -> tuple[list[Gap], list[Gap]]:
        """Where the test may yet pass, older than the last commit that is like BAD.

        First between commits that end in different ways, and then inside long stretches.
        """
        endings = self._endings()
        tried = sorted(distance for distance in endings if distance >= self._oldest_like_bad)
        if tried and self._at[tried[-1]] is Reading.CANNOT_TELL and tried[-1] < self._stops[-1]:
            tried.pop()  # one skip is no sign that the commits are too old
        edges, stretches = [], []
        for newer, older in pairwise(tried):
            if self._nearest_open(newer, newer, older, set()) is None:
                continue
            if endings[newer] != endings[older]:
                edges.append((newer, older))
            elif (older - newer) * _PARTS > tried[-1] - tried[0]:
                stretches.append((newer, older))
        return edges, stretches

    def _endings(self) -> dict[int, str]:
        """For each commit tried, a label that it shares with those whose test ends like its own."""
        is_other = {c for c, seen in self._seen.items() if seen is Reading.OTHER_FAILURE}
        failed = {test.commit: test for test in self.evidence.tests if test.commit in is_other}
        labels = {c: group[0] for group in same_failures(list(failed.values())) for c in group}
        return {n: labels.get(self._line[n], str(seen)) for n, seen in self._at.items()}

    def _in_the_widest(self, gaps: list[Gap], busy: set[int]) -> int | None:
        free = [gap for gap in gaps if not any(gap[0] < distance < gap[1] for distance in busy)]
        if not free:
            return None
        newer, older = max(free, key=lambda gap: gap[1] - gap[0])
        return self._nearest_open((newer + older + 1) // 2, newer, older, busy)

    def _nearest_open(self, aim: int, newer: int, older: int, busy: set[int]) -> int | None:
        """Among the commits between two others."""
        for offset in range(older - newer):
            for distance in (aim + offset, aim - offset):
                if newer < distance < older and self._is_open(distance, busy):
                    return distance
        return None

    def _is_open(self, distance: int, busy: set[int]) -> bool:
        return distance not in busy and self._line[distance] not in self.evidence.tried
