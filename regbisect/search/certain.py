"""The search when verdicts can be trusted: each one removes suspects for good."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from regbisect.graph.lines import main_line
from regbisect.search.belief import Belief, Guide
from regbisect.search.evidence import Evidence
from regbisect.search.planned import PlannedPicks
from regbisect.search.remaining import Remaining, remaining
from regbisect.search.verdicts import Decision, Finding, Observation, Probe, Purpose, Reason, Verify

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats


class Certain(Belief):
    def __init__(self, evidence: Evidence, planned: PlannedPicks, guide: Guide | None) -> None:
        self._guide = guide
        self._evidence = evidence
        self._history = evidence.history
        self._planned = planned
        self._line_from = cache(partial(main_line, self._history))
        self._left = Remaining(self._history.ancestry.everything)
        self._narrowing = [self.suspects]

    @property
    def suspects(self) -> int:
        left = self._left
        return left.commits & self._history.candidates if left.is_first_search else left.commits

    def update(self, test: Observation) -> None:
        before, reach = self.suspects, self._evidence.reach(test.commit)
        self._left = remaining(self._evidence, self._line_from)
        if self._older():
            self._left = replace(self._left, commits=0)
        if self.suspects == before or not self.suspects:
            return
        self._narrowing.append(self.suspects)
        is_before_search = all(each.purpose is Purpose.CHECK for each in self._evidence.tests)
        if self.suspects in (before & reach, before & ~reach) and not is_before_search:
            self._planned.follow(test.commit, new=self.suspects == before & reach)
        else:
            self._planned.restart(self.suspects)

    def is_narrowing(self) -> bool:
        is_open = self._left.is_first_search and self.suspects.bit_count() > 1
        return is_open and not self._among_skips()

    def tests_left(self) -> int | None:
        if self.suspects.bit_count() <= 1:
            return 0
        return None if self._among_skips() else self._planned.tests_left()

    def matters(self, probe: Probe) -> bool:
        return probe.purpose is not Purpose.SEARCH or self._splits(probe.commit)

    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        left = self._left
        if not left.commits and (conflict := self._contradiction()):
            return Finding(reason=Reason.CONTRADICTION, evidence=conflict)
        if left.changed_at and left.commits and not self._evidence.has_passed:
            return Finding((left.changed_at,), changed_at=left.changed_at)  # see the ends first
        picks: Decision = Finding()
        if self.suspects.bit_count() > 1:
            picks = self._pick(count, [p.commit for p in running if self._splits(p.commit)])
        if isinstance(picks, Finding):
            suspects = self._older() or self._history.names_of(left.commits)
            about = picks.evidence or ((left.merge,) if left.merge and not picks.reason else ())
            return Finding(suspects, picks.reason, about, changed_at=left.changed_at)
        # The printed bound is for the first search. A further one checks its answer.
        return picks if left.is_first_search else [Probe(p.commit, Purpose.CHECK) for p in picks]

    def weights(self) -> "Floats | None":
        if self._guide is None:
            return None
        from regbisect.graph.intervals import to_flags

        return self._guide(self._narrowing) * to_flags(self.suspects, len(self._history.graph))

    def _splits(self, commit: str) -> bool:
        return self._evidence.reach(commit) & self.suspects not in (0, self.suspects)

    def _older(self) -> tuple[str, ...]:
        """The commits below the range whose having the change ends the search."""
        evidence, rules = self._evidence, self._evidence.rules
        ends = *self._history.goods, *self._history.bases
        return tuple(
            test.commit
            for test in evidence.side(new=True)
            if not evidence.reach(test.commit)
            if test.commit in ends or not rules.proves_parents
            if test not in evidence.others or rules.verify is Verify.FIRST
        )

    def _pick(self, count: int, running: list[str]) -> Decision:
        evidence = self._evidence
        if not self._among_skips():
            names = [self._history.graph.names[c] for c in self._pick_freely(count, running)]
            if evidence.untestable.isdisjoint(names):
                return [Probe(name) for name in names]

        from regbisect.search.skips.picks import pick_among_skips

        return pick_among_skips(
            evidence, self.suspects, count, running, self._left.line, self.weights()
        )

    def _pick_freely(self, count: int, running: list[str]) -> list[int]:
        if count == 1 and not running:
            return [self._planned.pick(self.weights())]
        if (weights := self.weights()) is not None:
            from regbisect.search.information import weighted_batch

            taken = [self._evidence.reach(commit) for commit in running]
            return weighted_batch(self._history.ancestry.tree, weights, count, taken)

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
        news, olds = (
            [test for test in reversed(evidence.side(side)) if test not in evidence.others]
            for side in (True, False)
        )
        for new in news:
            for old in olds:
                # Below the range, only --confirm retests what other verdicts have cleared.
                comparable = new.commit in graph.numbers or new.purpose is Purpose.CONFIRM
                if comparable and evidence.descends(old.commit, new.commit):
                    return new.commit, old.commit
        return None
