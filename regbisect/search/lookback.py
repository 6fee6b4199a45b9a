"""The search for a GOOD: back along first parents in growing steps, until the test passes."""

from collections.abc import Sequence

from regbisect.search.belief import Belief
from regbisect.search.evidence import Evidence
from regbisect.search.verdicts import Decision, Finding, Observation, Probe, Purpose, Reason

_GROWTH = 3


class LookBack(Belief):
    """A commit is known by its distance from BAD. The session takes the first that passes."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._line = evidence.history.graph.names[::-1]
        self._distances = {name: distance for distance, name in enumerate(self._line)}
        self._releases = [
            n for n, name in enumerate(self._line) if name in evidence.history.releases
        ]

    @property
    def suspects(self) -> int:
        return (1 << len(self._line) - self._last_failure()) - 1

    def update(self, test: Observation) -> None:
        """All is read off the evidence."""

    def farthest_wanted(self, count: int) -> int:
        return int(2 * max(self._tried() | {1}) * _GROWTH ** min(count, 3))

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if self._evidence.seen(self._line[0], new=False):
            return Finding(reason=Reason.NEW_END, evidence=(self._line[0],))
        busy = {self._distances[probe.commit] for probe in running}
        picks: list[int] = []
        while len(picks) < count and (distance := self._next(busy.union(picks))) is not None:
            picks.append(distance)
        if picks or running:
            return [Probe(self._line[distance], Purpose.CHECK) for distance in picks]
        if not self._evidence.verdicts:
            return Finding(tuple(self._line[::-1]), Reason.UNTESTABLE_END, (self._line[0],))
        return Finding(reason=Reason.NEVER_PASSED, evidence=(self._line[self._last_failure()],))

    def _tried(self) -> set[int]:
        return {
            self._distances[t.commit] for t in self._evidence.tests if t.commit in self._distances
        }

    def _last_failure(self) -> int:
        failed = (t for t in self._evidence.side(new=True) if t not in self._evidence.others)
        return max((self._distances.get(test.commit, 0) for test in failed), default=0)

    def _next(self, busy: set[int]) -> int | None:
        tried, last = self._tried(), self._last_failure()
        if 0 not in tried | busy and self._line[0] not in self._evidence.untestable:
            return 0
        too_old = sorted(distance for distance in tried if distance > last)
        if too_old and (between := self._open(last + 1, too_old[0] - 1, busy)):
            return (
                None if busy.intersection(range(last, too_old[0])) else between[len(between) // 2]
            )
        farthest = max(tried | busy | {0})
        aim = max(farthest * _GROWTH, 1)
        near = self._open(max(2 * aim // 3, farthest + 1), 3 * aim // 2, busy)
        near = sorted(set(near).intersection(self._releases)) or near
        near = near or self._open(farthest + 1, len(self._line), busy)
        return min(near, key=lambda distance: abs(distance - aim), default=None)

    def _open(self, first: int, last: int, busy: set[int]) -> list[int]:
        span, skipped = range(first, min(last + 1, len(self._line))), self._evidence.untestable
        return [n for n in span if n not in busy and self._line[n] not in skipped]
