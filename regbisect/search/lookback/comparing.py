"""Whether an older commit is like BAD. With --flaky or --metric, that takes several runs."""

import math
from statistics import median

from regbisect.search.evidence import Evidence
from regbisect.search.metric.pairs import Run, alternating, differences
from regbisect.search.metric.repeats import Repeats
from regbisect.search.question import TELLING, Reading, is_broken
from regbisect.search.results import TestResult, Verdict

# A commit that is wrongly passed over only makes the range longer. One that is wrongly taken for
# GOOD loses the culprit. So it takes far more to accept a commit than to pass it over.
_FAILURES_AT_BAD, _MOST_RUNS_AT_BAD = 5, 60
_ACCEPT, _PASS_OVER = math.log(200), -1.0  # log odds that it fails a quarter as often as BAD
_PASSES_AFTER_A_FIX = 12
_PAIRS, _EXACT_PAIRS = 5, 2


def compare(evidence: Evidence, commit: str) -> Reading | None:
    """None while it needs a further run."""
    rules, tip = evidence.rules, evidence.history.graph.tip
    tests = [(test, seen) for test, seen, _ in evidence.runs if test.commit == commit]
    if not tests:
        return None
    last, seen = tests[-1]
    seeks_a_failure = evidence.failing_end is None
    if seeks_a_failure and last.verdict is Verdict.BAD and is_broken(last):
        return Reading.OTHER_FAILURE  # there is no failure to compare it with yet
    if seen is Reading.NOT_COMPARED:
        return Reading.HAS_IT  # a guess, while BAD's test is running
    if not rules.repeats_tests or commit in evidence.cannot_tell:
        return seen
    runs = [test for test, reading in tests if reading in TELLING]
    if rules.metric:
        return Reading.HAS_IT if commit == tip else _by_values(evidence, commit)
    if seeks_a_failure:
        return Reading.HAS_IT if commit == tip else _by_first_failure(runs)
    return _rate_at_bad(runs) if commit == tip else _by_rate(evidence, runs)


def next_run(evidence: Evidence, commit: str) -> str:
    """For a commit that needs one. Values are compared in the order A B B A."""
    tip = evidence.history.graph.tip
    if not evidence.rules.metric or commit == tip:
        return commit
    return alternating([commit, tip], [run.commit for run in _runs_since(evidence, commit)], 1)


def _failures(runs: list[TestResult]) -> int:
    return sum(run.verdict is Verdict.BAD for run in runs)


def _rate_at_bad(runs: list[TestResult]) -> Reading | None:
    if _failures(runs) < _FAILURES_AT_BAD and len(runs) < _MOST_RUNS_AT_BAD:
        return None
    return Reading.HAS_IT if _failures(runs) else Reading.LACKS_IT


def _by_rate(evidence: Evidence, runs: list[TestResult]) -> Reading | None:
    told = (run.test for run in evidence.runs if run.reading in TELLING)
    at_bad = [test for test in told if test.commit == evidence.history.graph.tip]
    rate = max(_failures(at_bad), 1) / (len(at_bad) + 2)  # on the low side, to be safe
    failures, passes = _failures(runs), len(runs) - _failures(runs)
    odds = failures * math.log(1 / 4) + passes * math.log((1 - rate / 4) / (1 - rate))
    if odds >= _ACCEPT:
        return Reading.LACKS_IT
    return Reading.HAS_IT if odds <= _PASS_OVER else None


def _by_first_failure(runs: list[TestResult]) -> Reading | None:
    if _failures(runs):
        return Reading.LACKS_IT
    return Reading.HAS_IT if len(runs) >= _PASSES_AFTER_A_FIX else None


def _runs_since(evidence: Evidence, commit: str) -> list[Run]:
    """Its runs and BAD's, from its first on. Earlier ones may have met another speed."""
    both = commit, evidence.history.graph.tip
    runs: list[Run] = []
    for test in evidence.tests:
        if test.value is not None and test.commit in both and (runs or test.commit == commit):
            runs.append(Run(test.commit, test.worker, test.value))
    return runs


def _by_values(evidence: Evidence, commit: str) -> Reading | None:
    repeats, tip = Repeats(evidence), evidence.history.graph.tip
    if repeats.is_exact and commit in repeats.values and tip in repeats.values:
        old, new = repeats.values[commit], repeats.values[tip]
        if abs(new - old) <= evidence.rules.min_change * abs(old):
            return Reading.HAS_IT
    runs = _runs_since(evidence, commit)
    switches = differences(runs, commit, tip)
    gaps = [gap for switch in switches for gap in switch][:_PAIRS]
    if not gaps:
        return None
    least = evidence.rules.min_change * median(abs(r.value) for r in runs if r.commit == commit)
    if not (all(gap > least for gap in gaps) or all(gap < -least for gap in gaps)):
        return Reading.HAS_IT
    needed = _EXACT_PAIRS if len(set(gaps)) == 1 else _PAIRS
    return Reading.LACKS_IT if len(gaps) >= needed else None
