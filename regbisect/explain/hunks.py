"""The fewest parts of a change that give the failure, in trials that are likely to build."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from regbisect.explain.errors import lacks
from regbisect.explain.needs import Need, Needs, needs_by_package
from regbisect.explain.packages import main_changes
from regbisect.explain.parts import Part
from regbisect.explain.subsets import needed_parts
from regbisect.search.question import TELLING, Reading

Subset = frozenset[Part]


@dataclass(frozen=True)
class Trial:
    reading: Reading
    output: str = ""  # if it cannot tell


class _NoLongerPays(Exception):
    pass


def most_trials(parts: int) -> int:
    """Enough to find that each is needed."""
    return parts + 2 * _halvings(parts)


def _halvings(parts: int) -> int:
    return math.ceil(math.log2(parts))


class PartSearch:
    """All of the parts fail together. `smallest` is the best answer at any moment."""

    def __init__(
        self,
        weights: Mapping[Part, float],
        run: Callable[[list[Subset]], list[Trial]],
        jobs: int,
        on_smaller: Callable[[Subset], None],
    ) -> None:
        """`weights` has the parts, the likeliest first."""
        self.smallest: Subset = frozenset(weights)
        self._parts, self._weights = list(weights), weights
        self._run, self._jobs, self._on_smaller = run, jobs, on_smaller
        self._trials: dict[Subset, Trial] = {self.smallest: Trial(Reading.HAS_IT)}
        self._passing: list[Subset] = [frozenset()]
        self._by_package = needs_by_package(self._parts)
        self._with_dependencies = Needs(self._by_package)
        self._shown = Needs(self._by_package)  # and those that errors show
        self._guessed = Needs()  # those, and what the names suggest
        self._patience = 0  # for trials that cannot tell, since the answer last shrank
        self._wasted = 0

    @property
    def is_least(self) -> bool:
        """Whether the failure was seen to go without any one part of the answer."""
        changes = main_changes(self.smallest)
        for change in changes:
            rest = _joined(other for other in changes if other is not change)
            rest = self._with_dependencies.completed(rest) & self.smallest
            # Code that does not build without a hunk needs it. A refused install shows nothing.
            is_needed = self._verdict(rest) is False if change[0].package else self._is_known(rest)
            if not is_needed:
                return False
        return True

    @property
    def has_told_nothing(self) -> bool:
        """Whether there were trials, and none of them passed or gave the failure."""
        trials = list(self._trials.values())[1:]
        return bool(trials) and not any(trial.reading in TELLING for trial in trials)

    def narrow(self, guessed: Iterable[Need]) -> None:
        self._guessed = Needs([*self._by_package, *guessed])
        if not self._among(self._guessed, 2 * _halvings(len(self._parts)) + 2):
            self._leave_out_what_passed()
        elif not self.is_least:  # a guess may have been wrong
            self._among(self._shown, _halvings(len(self.smallest)) + 1)

    def narrow_lines(self, guessed: Iterable[Need]) -> None:
        """Once a trial cannot tell, the lines depend on each other, and more trials seldom pay."""
        self._guessed = Needs([*self._by_package, *guessed])
        self._among(self._guessed, patience=1)

    def _among(self, needs: Needs, patience: int) -> bool:
        """Returns whether it came to its end."""
        self._patience, self._wasted = patience, 0
        groups = needs.groups([part for part in self._parts if part in self.smallest])
        weights = [max(self._weights[part] for part in group) for group in groups]

        def fail(subsets: list[list[list[Part]]]) -> list[bool | None]:
            return self._fail_completed(list(map(_joined, subsets)), needs)

        try:
            needed_parts(groups, weights, fail, self._jobs)
        except _NoLongerPays:
            return False
        return True

    def _leave_out_what_passed(self) -> None:
        """One last trial. Parts that build by themselves may well be of no use to the rest."""
        self._wasted, rest = 0, self.smallest - max(self._passing, key=len)
        with suppress(_NoLongerPays):
            self._fail([self._completed(rest, self._guessed)])

    def _fail_completed(self, subsets: list[Subset], needs: Needs) -> list[bool | None]:
        """Each subset gets what it needs. While its errors ask for more, it is tried with that."""
        subsets = [self._completed(some, needs) for some in subsets]
        verdicts = self._fail(subsets)
        larger = [self._with_what_it_lacks(some) for some in subsets]
        return verdicts if larger == subsets else self._fail_completed(larger, needs)

    def _completed(self, some: Subset, needs: Needs) -> Subset:
        complete = needs.completed(some)
        return complete & self.smallest if some <= self.smallest else complete

    def _with_what_it_lacks(self, some: Subset) -> Subset:
        trial = self._trials.get(some)
        if trial is None or not trial.output:
            return some
        missing: set[Part] = set()
        for lack in lacks(trial.output, self._parts, some):
            missing.update(lack.missing)
            for need in product(lack.needed_by, lack.missing):
                self._shown.add(*need)
                self._guessed.add(*need)
        if some <= self.smallest:
            missing &= self.smallest
        return some | missing

    def _fail(self, subsets: Sequence[Subset]) -> list[bool | None]:
        unknown = [some for some in dict.fromkeys(subsets) if not self._is_known(some)]
        if unknown:
            trials_left = most_trials(len(self._parts)) * self._jobs - (len(self._trials) - 1)
            if len(unknown) > trials_left or self._wasted >= self._patience * self._jobs:
                raise _NoLongerPays
            for some, trial in zip(unknown, self._run(unknown), strict=True):
                self._record(some, trial)
        return [self._verdict(some) for some in subsets]

    def _is_known(self, some: Subset) -> bool:
        return some in self._trials or self._verdict(some) is not None

    def _verdict(self, some: Subset) -> bool | None:
        if some in self._trials:
            reading = self._trials[some].reading
            return reading is Reading.HAS_IT if reading in TELLING else None
        if some >= self.smallest:
            return True
        # Part of what passed is not tested. It could fail only for being half of a change.
        return False if any(some <= passing for passing in self._passing) else None

    def _record(self, some: Subset, trial: Trial) -> None:
        self._trials[some] = trial
        if trial.reading not in TELLING:
            self._wasted += 1
        elif trial.reading is Reading.LACKS_IT:
            self._passing.append(some)
        elif len(some) < len(self.smallest):
            self.smallest, self._wasted = some, 0
            self._on_smaller(some)


def _joined(groups: Iterable[Collection[Part]]) -> Subset:
    return frozenset(part for group in groups for part in group)
