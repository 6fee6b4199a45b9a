"""A number that differs from run to run: repeat the tests until a step is sure.

The model has one step. If much of the change is left once that is sure, it is taken out of the
values and the next is looked for, since a later step may undo it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regbisect.graph.bits import positions_of
from regbisect.graph.intervals import Floats, to_flags
from regbisect.graph.lines import main_line
from regbisect.search.answers import (
    Answer,
    Creep,
    Found,
    NoChange,
    OldBranch,
    TooNoisy,
    Unsettled,
    UntestableEnd,
    UpAndDown,
)
from regbisect.search.evidence import Evidence
from regbisect.search.information import best, entropy, gains
from regbisect.search.metric.belief import Measured
from regbisect.search.metric.changes import Change
from regbisect.search.metric.creep import largest_rise
from regbisect.search.metric.lasting import Difference
from regbisect.search.metric.levels import Estimate, Levels, information
from regbisect.search.metric.pairs import alternating, differences, support
from regbisect.search.metric.repeats import Repeats
from regbisect.search.metric.values import Values
from regbisect.search.plans import Plans
from regbisect.search.results import Probe, Purpose, Verdict
from regbisect.search.steps import Decision
from regbisect.search.weighed.standing import LITTLE, Measurement, Odds

_WORTH_CONFIRMING = 0.5
_GIVE_UP_ON_CHANGE = 72  # runs, if the ends still look alike
_GIVE_UP_ON_SETTLING = 120  # runs, if they look neither alike nor different
_SETTLING = 16  # runs, after which ends that look alike are compared directly
_GIVE_UP = 300
_HOPELESS = 10  # a margin of error of this many times --min-change says nothing
_MAY_HIDE = 3  # times --min-change, in the noise of ends that are said to look alike
_DOUBTFUL, _SURE, _CLEAR = 1.2, 2.2, 3.2  # standard errors
_GRADUAL = 4  # times the noise: a smaller change cannot be seen to be gradual
_CREEP_COMMITS = 5  # that must have been seen before the change is called gradual
_MOST_REPEATS = 6
_END_PAIRS = 3
_PAIRS_FOR_MORE = 6  # of the ends and at a step, so that odd runs do not promise a further step
_MISS = 3  # times the noise, by which two steps that undo each other may seem not to


class Noisy(Measured):
    def __init__(self, evidence: Evidence, plans: Plans) -> None:
        super().__init__(evidence, plans)
        self._least = math.log1p(self._rules.min_change)
        self._levels = Levels(self._commits)
        self._values = Values(self._history)
        self._added = 0
        self._filtered = 0
        self._cached: Estimate | None = None
        self._steps: dict[str, tuple[Measurement, Odds]] = {}  # as they were when they were sure
        self._whole: Measurement | None = None  # from end to end, at the last of those
        self._is_all_found = False

    def _update(self) -> None:
        for test in self._evidence.tests[self._added :]:
            self._cached = None
            if test.verdict is Verdict.SKIP or self._is_all_found:
                continue
            if self._values.add(test):
                self._levels, self._filtered = Levels(self._commits), 0
            if test.purpose is Purpose.CONFIRM or test.commit in self._ends():
                self._keep_a_step_that_is_sure()
        self._added = len(self._evidence.tests)
        if self._evidence.results.release and self._values.runs and not self._steps:
            self._keep_a_step_that_is_sure(doubtful=_SURE)  # that release looked for no more

    def _keep_a_step_that_is_sure(self, doubtful: float = _DOUBTFUL) -> None:
        leader, ends, estimate = self._leaders()[0][0], self._ends(), self._estimate
        if not self._is_confirmed(leader) or self._is_small(leader):
            return
        left = self._values.left_by(leader, ends, estimate, self._least)
        pairs = min(self._values.pairs(ends), self._values.fresh_pairs(leader))
        has_more = left >= _SURE and pairs >= _PAIRS_FOR_MORE
        if left >= doubtful and not has_more and pairs < 2 * _PAIRS_FOR_MORE:
            return
        found = self._values.at_commit(leader, ends, estimate)
        found = replace(found, rest=found.rest if has_more else None)
        self._steps[leader] = found, Odds(self._leaders(), estimate.too_small)
        is_the_whole = len(self._steps) == 1 and not has_more
        self._whole = found if is_the_whole else self._values.between_ends(ends, estimate)
        self._is_all_found = not has_more
        if has_more:
            self._values.set_aside(leader, self._values.step_at(leader, estimate)[0])
            self._levels, self._filtered, self._cached = Levels(self._commits), 0, None

    @property
    def _estimate(self) -> Estimate:
        if self._cached is None:
            for run in self._values.runs[self._filtered :]:
                ancestors = to_flags(self._history.reach(run.commit), self._commits)
                self._levels.update(ancestors, run.worker, run.value)
            self._filtered, prior = len(self._values.runs), self._prior()
            # Rounded values often repeat, which must not pass for a lack of noise.
            least_noise = Repeats(self._evidence).rounding / 2
            self._cached = self._levels.estimate(prior, self._least, least_noise)
            # --path and guidance order the tests, but an answer must stand without them.
            if prior.min() < prior.max() and self._cached.chance.max() >= self._rules.confidence:
                even = np.ones(self._commits)
                self._cached = self._levels.estimate(even, self._least, least_noise)
        return self._cached

    @property
    def _chance(self) -> Floats:
        return self._estimate.chance[:-1] + 1e-300

    @property
    def odds(self) -> Odds:
        if step := self._culprit(self._difference()):
            return self._steps[step.commit][1]
        return Odds(self._leaders(), self._estimate.too_small)

    @property
    def measurement(self) -> Measurement | None:
        difference = self._difference()
        if not (difference and (step := self._culprit(difference))):
            return self._values.between_ends(self._ends(), self._estimate)
        found = self._steps[step.commit][0]
        if len(self._steps) == 1:
            return found
        shares = dict(difference.lasting)
        share, others = shares.pop(step), sorted(shares, key=shares.__getitem__)
        rest = (others[-1].compared_with[0], others[-1].commit) if others else None
        return replace(found, share=share, rest=rest, steps=(replace(found.steps[0], share=share),))

    def _difference(self, is_rest_hidden: bool = False) -> Difference | None:
        if self._whole is None or self._whole.after == self._whole.before:
            return None
        history, (old, new), start = self._history, self._ends(), self._whole.before
        whole = Change(start, self._whole.after, new, (old,), start)
        changes: list[Change] = []
        for commit in sorted(self._steps, key=history.graph.numbers.__getitem__):
            # Only runs that are close in time compare, so each level follows from the steps below.
            found = self._steps[commit][0]
            below = (c for c in changes if history.descends(commit, c.commit))
            before = start + sum(change.amount for change in below)
            scale = before / found.before if min(before, found.before) > 0 else 1
            after = before + (found.after - found.before) * scale
            changes.append(Change(before, after, commit, (*history.compared_with(commit),), start))
        if is_rest_hidden:
            reached = start + sum(change.amount for change in changes)
            changes.append(Change(reached, whole.after, new, (old,), start, history.candidates))
        return Difference(history, whole, tuple(changes), _MISS * self._whole.noise)

    def _culprit(self, difference: Difference | None) -> Change | None:
        shares = difference.lasting if difference else {}
        return max((s for s in shares if shares[s] >= LITTLE), key=shares.__getitem__, default=None)

    def _decide(self, count: int, running: Sequence[Probe]) -> Decision:
        rest = NoChange() if self._is_all_found else self._next_step(count, running)
        difference = self._difference(is_rest_hidden=not isinstance(rest, NoChange | Creep))
        if not (difference and isinstance(rest, Answer)):
            return rest
        if not difference.whole.reaches(self._rules.min_change):
            return NoChange()
        if step := self._culprit(difference):
            return Found(step.commit, difference=difference)
        if isinstance(rest, Creep) and difference.lasting:
            return rest
        return UpAndDown(suspects=self._everything)

    @property
    def _everything(self) -> tuple[str, ...]:
        return self._history.names_of(self._history.candidates)

    def _next_step(self, count: int, running: Sequence[Probe]) -> Decision:
        """An answer says why there is none."""
        estimate, runs, ends = self._estimate, self._values.runs, self._ends()
        busy = [probe.commit for probe in running]
        if (among_skips := self._among_skips(count, running)) is not None:
            return among_skips
        if not {run.commit for run in runs}.issuperset(ends) or len(runs) < self._repeats():
            return self._alternate(ends[::-1], running, count)
        leader, chance = self._leaders()[0]
        if len(runs) >= _GIVE_UP * self._repeats():
            return TooNoisy(suspects=self._everything)
        if self._is_confirmed(leader):
            return self._compare_the_ends(leader, count, running)
        whole, error = self._values.whole(ends, estimate)
        is_clear = abs(whole) >= max(_CLEAR * error, self._least)
        is_late = len(runs) >= _SETTLING * self._repeats()
        is_unclear = is_late and abs(whole) < 2.5 * error
        looks_alike = estimate.too_small > 0.5 or is_unclear or len(runs) >= _GIVE_UP_ON_CHANGE
        if looks_alike and not is_clear:
            return self._no_change(whole, error) or self._alternate(ends[::-1], running, count)
        if fork := self._old_fork(leader):
            return OldBranch(suspects=self._everything, top=leader, bottom=fork)
        if chance > _WORTH_CONFIRMING:
            return self._confirm(leader, running)
        may_creep = is_clear and abs(whole) > _GRADUAL * estimate.noise
        may_creep &= (is_late or estimate.too_small > 0.5) and bool(len(runs) % 3)
        if may_creep and (decision := self._look_for_creep(whole)):
            return decision
        return list(map(Probe, self._pick(count, busy)))

    def _no_change(self, whole: float, error: float) -> Answer | None:
        """None while more runs of the ends may settle it."""
        pairs, runs = self._values.pairs(self._ends()), len(self._values.runs)
        margin = abs(whole) + 2 * error
        if pairs >= _END_PAIRS and margin < self._least:
            return NoChange()
        if runs < _GIVE_UP_ON_CHANGE or pairs < _END_PAIRS * self._repeats():
            return None
        if 2 * error > _HOPELESS * self._least:
            return TooNoisy(suspects=self._everything)
        if abs(whole) < min(self._least, 2 * error) and margin < _MAY_HIDE * self._least:
            return NoChange()
        return Unsettled(suspects=self._everything) if runs >= _GIVE_UP_ON_SETTLING else None

    def _repeats(self) -> int:
        """Of each run, where they cost little beside a build."""
        repeats = min(round(math.sqrt(self._build_cost()) / 2), _MOST_REPEATS)
        return max(repeats, 1)

    def _alternate(
        self, commits: Sequence[str], running: Sequence[Probe], count: int
    ) -> list[Probe]:
        measured = (test for test in self._evidence.tests if test.verdict is not Verdict.SKIP)
        done = [test.commit for test in measured if test.purpose is Purpose.SEARCH]
        done = [commit for commit in (*done, *(p.commit for p in running)) if commit in commits]
        in_a_row = self._repeats() * (count + len(running))  # so that each worker has both
        for _ in range(count):
            done.append(alternating(commits, done, in_a_row))
        return list(map(Probe, done[-count:]))

    def _pick(self, count: int, running: list[str]) -> list[str]:
        tree, chance = self._history.ancestry.tree, self._chance / self._chance.sum()
        names = [*self._history.graph.names, self._ends()[0]]
        bits = information(self._estimate, tree)
        testable = np.append(self._chance_testable(), 1)
        picks: list[str] = []
        recent = {run.commit for run in self._values.runs[-4 * self._repeats() :]}
        worn = recent if len(recent) == 1 else set()  # more runs there would only follow the drift
        for _ in range(count):
            left = bits.copy()
            if taken := [*running, *picks]:
                # The clearer a run is, the less a second one on the same question adds.
                beside = gains(tree, chance, list(map(self._history.reach, taken)))
                share = np.append(beside / entropy(tree.totals(chance)), 0).clip(0, 1)
                left *= 1 - bits * (1 - share)
            picks.append(names[best(self._per_second(left, self._built(taken) - worn) * testable)])
        return picks

    def _confirm(self, leader: str, running: Sequence[Probe]) -> Decision:
        """One run at a time, so that they are on one worker and do not disturb each other."""
        commits = [leader, *self._history.compared_with(leader)]
        if skipped := tuple(c for c in commits if c in self._evidence.untestable):
            if self._chance.max() >= self._rules.confidence:
                return UntestableEnd(suspects=(leader,), ends=skipped)
            return [] if running else list(map(Probe, self._pick(1, [])))
        fresh = [run.commit for run in self._values.fresh(leader)]
        before = self._values.runs[-len(fresh) - 1].commit
        commits.sort(key=lambda commit: commit != before)  # it is built already
        commit = alternating(commits, fresh, self._repeats())
        return [] if running else [Probe(commit, Purpose.CONFIRM)]

    def _old_fork(self, leader: str) -> str | None:
        """A parent below the range that has the leader's value, which one step cannot explain."""
        estimate, history = self._estimate, self._history
        for parent in self._history.compared_with(leader):
            if parent not in history.graph.numbers and parent not in history.bases:
                switches = differences(self._values.fresh(leader), parent, leader)
                odds = support(switches, estimate.whole, estimate.noise, estimate.outliers)
                if len(switches) > 1 and odds < math.log(1 - self._rules.confidence):
                    return parent
        return None

    def _is_confirmed(self, leader: str) -> bool:
        estimate = self._estimate
        if self._chance.max() < self._rules.confidence or leader in self._steps:
            return False
        fresh, wanted = self._values.fresh(leader), math.log(5 / (1 - self._rules.confidence))
        for parent in self._history.compared_with(leader):
            switches = differences(fresh, parent, leader)
            if support(switches, estimate.step, estimate.noise, estimate.outliers) < wanted:
                return False
        return True

    def _is_small(self, leader: str) -> bool:
        step = self._values.step_at(leader, self._estimate)[0]
        return abs(math.expm1(step)) < self._rules.min_change

    def _compare_the_ends(self, leader: str, count: int, running: Sequence[Probe]) -> Decision:
        """The step at the leader is sure, but is small or may not be the whole change."""
        ends = self._ends()
        if not self._is_small(leader):
            if self._values.fresh_pairs(leader) < self._values.pairs(ends):
                return self._confirm(leader, running)
            return [] if running else self._alternate(ends[::-1], running, 1)
        whole, error = self._values.whole(ends, self._estimate, least_pairs=1)
        if abs(whole) >= max(self._least, 2 * error):
            return Creep()
        return self._no_change(whole, error) or self._alternate(ends[::-1], running, count)

    def _look_for_creep(self, whole: float) -> Decision:
        """The model has one step, and is slow to settle where there are many. So test between
        the commits that differ most, until none differ by much."""
        history, runs, noise = self._history, self._values.runs, self._estimate.noise
        old, new = self._ends()
        line = positions_of(main_line(history, history.graph.numbers[new]))
        names = [history.graph.names[commit] for commit in line]
        names = [old, *(name for name in names if name not in {old, *self._evidence.untestable})]
        places = {name: place for place, name in enumerate(names)}
        values = defaultdict(list)
        [(worker, _)] = Counter(run.worker for run in runs).most_common(1)
        for run in (run for run in runs if run.worker == worker and run.commit in places):
            values[places[run.commit]].append(math.copysign(1, whole) * run.value)
        if unseen := [name for name in (old, new) if places[name] not in values]:
            return [Probe(unseen[0])]
        rise, low, high = largest_rise(values)
        small = max(self._least, abs(whole) / 10, min(2.5 * noise, abs(whole) / 4))
        if rise < small and len(values) > _CREEP_COMMITS:
            return Creep()
        return [Probe(names[(low + high) // 2])] if high - low > 1 else []
