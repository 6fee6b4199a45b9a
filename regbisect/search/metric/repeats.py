"""Whether the number repeats exactly, and which runs are still needed to be sure of that."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import median

from regbisect.search.answers import SizeVaries
from regbisect.search.evidence import Evidence
from regbisect.search.results import TestResult

_RUNS_BEFORE_A_REPEAT = 4
_REPEATS = 2  # of any commits
_FEW_UNITS = 2  # of the last printed digit. Rounded noise makes such steps, and often repeats.
_RUNS_FOR_FEW_UNITS = 4


class Repeats:
    """Of the present command's runs."""

    def __init__(self, evidence: Evidence) -> None:
        self._rules = evidence.rules
        measured = (test for test in evidence.results.current if test.value is not None)
        # A commit that has since been skipped cannot be repeated.
        self._runs = [test for test in measured if test.commit not in evidence.untestable]
        self._at: defaultdict[str, list[TestResult]] = defaultdict(list)
        self._on: defaultdict[str | None, set[float]] = defaultdict(set)
        self._times = Counter(run.value for run in self._runs)
        self.values: dict[str, float] = {}  # each commit's first
        for run in self._runs:
            self._at[run.commit].append(run)
            self._on[run.worker].add(run.value or 0)
            self.values.setdefault(run.commit, run.value or 0)

    @property
    def varies(self) -> bool:
        return any(run.value != self.values[run.commit] for run in self._runs)

    @property
    def seems_exact(self) -> bool:
        """No commit has given two values; and some value has come twice, or all are counts."""
        is_count = all(value == round(value) for value in self.values.values())
        return not self.varies and (self._has_repeated or (is_count and bool(self._runs)))

    @property
    def is_exact(self) -> bool:
        return self.seems_exact and len(self._runs) - len(self.values) >= _REPEATS

    @property
    def _has_repeated(self) -> bool:
        return len(self._times) < len(self._runs)

    @property
    def rounding(self) -> float:
        """The last printed digit, as a share of the value."""
        shares = [_last_digit(run) / abs(run.value) for run in self._runs if run.value]
        return median(shares) if shares else 0

    @property
    def is_rounded(self) -> bool:
        """A plain count is not."""
        return any(not (run.printed or "0").isdigit() and not run.unit for run in self._runs)

    def size_that_varies(self) -> SizeVaries | None:
        """A size that depends on what was built before is of no use."""
        if not (self._rules.metric or "").startswith("size:"):
            return None
        for run in self._runs:
            first, size = self.values[run.commit], run.value or 0
            if abs(size - first) > self._rules.min_change * first:
                return SizeVaries(run.commit, (first, size))
        return None

    def worth_repeating(self) -> str | None:
        """A count that every commit moves a little shows only in this way that it is exact."""
        is_overdue = len(self._runs) >= _RUNS_BEFORE_A_REPEAT and not self._has_repeated
        return self._runs[-1].commit if is_overdue else None

    def to_be_sure_of(self, commits: Sequence[str]) -> str | None:
        """The next run that is needed before the values of these commits can be compared."""
        last_run = {run.commit: number for number, run in enumerate(self._runs)}
        oldest_first = sorted(commits, key=last_run.__getitem__)
        if not self.is_exact or not self._on_like_workers(commits):
            return oldest_first[0]
        least_runs = _RUNS_FOR_FEW_UNITS if self._differ_by_few_units(commits) else 1
        for commit in oldest_first:
            if self._times[self.values[commit]] < 2 or len(self._at[commit]) < least_runs:
                return commit
        return None

    def _on_like_workers(self, commits: Sequence[str]) -> bool:
        """Another machine may count otherwise. Two that gave the same value do not."""
        seen = [{v for run in self._at[c] for v in self._on[run.worker]} for c in commits]
        return all(not seen[0].isdisjoint(other) for other in seen)

    def _differ_by_few_units(self, commits: Sequence[str]) -> bool:
        values = [self.values[commit] for commit in commits]
        unit = max(_last_digit(self._at[commit][0]) for commit in commits)
        return 0 < max(values) - min(values) < (_FEW_UNITS + 0.5) * unit


def _last_digit(run: TestResult) -> float:
    """What one more in the last printed digit would add to the value."""
    number = re.search(r"\d[\d,.]*", run.printed or "")
    units = int(re.sub(r"\D", "", number[0])) if number else 0
    return abs(run.value or 0) / units if units else 0
