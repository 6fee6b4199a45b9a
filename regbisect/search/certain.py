"""The search when verdicts can be trusted: each one removes suspects for good."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.search.evidence import Evidence
from regbisect.search.planned import PlannedPicks
from regbisect.search.verdicts import Decision, Finding, Observation, Probe, Purpose, Reason


class Certain:
    odds = None
    weighs_verdicts = False

    def __init__(self, evidence: Evidence, planned: PlannedPicks) -> None:
        self._evidence = evidence
        self._history = evidence.history
        self._planned = planned
        self._live = self._history.ancestry.everything  # the suspects, and those off the --path
        self._older: list[str] = []  # commits below the range that have the change

    @property
    def suspects(self) -> int:
        return self._live & self._history.candidates

    def update(self, test: Observation) -> None:
        before, reach = self.suspects, self._evidence.reach(test.commit)
        new = self._evidence.rules.is_new(test.verdict)
        self._live &= reach if new else ~reach
        if new and not reach:
            self._older.append(test.commit)
        if self.suspects != before:
            self._planned.follow(test.commit, new)

    def is_narrowing(self) -> bool:
        return self.suspects.bit_count() > 1 and not self._among_skips()

    def tests_left(self) -> int | None:
        if self.suspects.bit_count() <= 1:
            return 0
        return None if self._among_skips() else self._planned.node().height

    def matters(self, probe: Probe) -> bool:
        below = self._evidence.reach(probe.commit) & self.suspects
        return probe.purpose is not Purpose.SEARCH or below not in (0, self.suspects)

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        if not self._live and (conflict := self._contradiction()):
            return Finding(reason=Reason.CONTRADICTION, evidence=conflict)
        if self.suspects.bit_count() <= 1:
            return Finding(tuple(self._older) or self._history.names_of(self._live))
        picks = self._pick(count, [probe.commit for probe in running if self.matters(probe)])
        if isinstance(picks, Finding):
            return replace(picks, suspects=self._history.names_of(self._live))
        return picks

    def _pick(self, count: int, running: list[str]) -> Decision:
        evidence = self._evidence
        if not self._among_skips():
            names = [self._history.graph.names[c] for c in self._pick_freely(count, running)]
            if evidence.untestable.isdisjoint(names):
                return [Probe(name) for name in names]

        from regbisect.search.skips import pick_among_skips

        return pick_among_skips(evidence, self.suspects, count, running)

    def _pick_freely(self, count: int, running: list[str]) -> list[int]:
        if count == 1 and not running:
            return [self._planned.pick()]

        from regbisect.strategy.batch import pick_batch

        suspects = self._planned.suspects()
        taken = [suspects.project(self._evidence.reach(commit)) for commit in running]
        return pick_batch(suspects, count, taken)

    def _among_skips(self) -> bool:
        """Whether a suspect that would have told us something cannot be tested."""
        suspects = self.suspects
        latest = suspects.bit_length() - 1
        blocked = suspects & self._evidence.untestable_mask
        if blocked == 1 << latest:
            return bool(suspects & ~self._history.ancestry.of(latest))
        return bool(blocked)

    def _contradiction(self) -> tuple[str, str] | None:
        evidence, graph = self._evidence, self._history.graph
        for new in reversed(evidence.side(new=True)):
            for old in reversed(evidence.side(new=False)):
                # Below the range, only --confirm retests what other verdicts have cleared.
                comparable = new.commit in graph.numbers or new.purpose is Purpose.CONFIRM
                if comparable and evidence.descends(old.commit, new.commit):
                    return new.commit, old.commit
        return None
