"""What one run says about one failing test. All but a test that is seen is a guess."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from regbisect.graph.history import History
from regbisect.search.failure import BUILD, MISSING, Failure, Signature
from regbisect.search.results import TestResult, Verdict
from regbisect.search.suite import SETUP, Case, Suite, vanished
from regbisect.search.suites.renames import Diffs, Neighbours, neighbours, older_names


class State(Enum):
    FAILED = auto()
    FAILED_OTHERWISE = auto()  # with another kind of error than at BAD
    BROKEN = auto()  # in its set-up, an import or a build, where at BAD it gets further
    PASSED = auto()
    DID_NOT_FAIL = auto()  # in a run that reached its end. It passed, if it ran.
    ABSENT = auto()  # from a run that names all of its tests
    UNKNOWN = auto()
    UNREAD = auto()  # the run says nothing about it, and another at that commit might


PASSING = State.PASSED, State.DID_NOT_FAIL


@dataclass(frozen=True)
class States:
    """It reads each run by what all of them have shown."""

    at_bad: Suite
    history: History | None = None
    renames: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # newest commit first
    # For a test that a vanished failure may have kept from running: the failures that do not.
    harmless: Mapping[str, frozenset[str]] = field(default_factory=dict)
    kept_out: frozenset[str] = frozenset()  # absent, although no commit brought them in
    left_out: frozenset[str] = frozenset()  # by the command, where it was told to run them
    passes_have_ends: bool = False
    goes_on: bool = False  # a runner that stops at the first failure may not say so

    def name_at(self, name: str, run: TestResult) -> str:
        """Empty where another test had this name, and its own is not known."""
        for commit, older in self.renames.items():
            has_it = self.history is not None and self.history.descends(run.commit, commit)
            if has_it == any(mend.commit == commit for mend in run.mends):
                name = older.get(name, "" if name in older.values() else name)
        return name

    def older_names(self, name: str) -> dict[str, str]:
        """Each with the commit that ended it."""
        names = {}
        for commit, older in self.renames.items():
            if name in older:
                name = older[name]
                names[name] = commit
        return names

    def of(self, case: Case, run: TestResult) -> State:
        suite = run.suite
        if run.verdict is Verdict.SKIP:
            return State.UNKNOWN
        if suite is None or not suite.is_like(self.at_bad):
            if run.verdict is Verdict.GOOD:
                return State.DID_NOT_FAIL
            return State.FAILED if run.by_hand else State.UNREAD
        name = self.name_at(case.name, run)
        if not name:
            return State.UNKNOWN
        if failure := suite.failures.get(name):
            return self._if_failed(case, failure, suite)
        if suite.has_passed(name):
            return State.PASSED
        is_covered = name == case.name or name in suite.older_names
        if suite.is_filtered and (
            suite.ran_nothing or case.name in self.left_out or not is_covered
        ):
            return State.UNREAD
        if suite.from_reports and not is_covered:
            return State.UNREAD
        state = self._if_not_seen(name, case, run.verdict, suite)
        is_hidden = not self.harmless.get(case.name, suite.failures.keys()) >= suite.failures.keys()
        is_kept_out = state is State.ABSENT and case.name in self.kept_out
        return State.UNKNOWN if is_hidden or is_kept_out else state

    def _if_failed(self, case: Case, failure: Case, suite: Suite) -> State:
        if failure.kind != case.kind and failure.kind == SETUP:
            return State.BROKEN
        if case.kind and failure.kind and case.kind != failure.kind:
            return State.BROKEN if failure.kind in (MISSING, BUILD) else State.FAILED_OTHERWISE
        if case.line and failure.line not in ("", case.line):
            # Another error, which tests that BAD passes have too, is that of a hook or a fixture.
            sharing = [each.name for each in suite.failed if each.line == failure.line]
            if (
                sum(name not in self.at_bad.failures for name in sharing if name != failure.name)
                > 1
            ):
                return State.BROKEN
        return State.FAILED

    def _if_not_seen(self, name: str, case: Case, verdict: Verdict, suite: Suite) -> State:
        is_green = verdict is Verdict.GOOD
        if suite.was_not_run(name) or suite.ran_nothing:
            return State.UNKNOWN
        if suite.has_all_failures and not (is_green or suite.failed):
            return State.UNKNOWN  # it failed for a reason that has no name
        if name in suite.perhaps_passed:
            return State.DID_NOT_FAIL
        if suite.from_reports:
            if not suite.ends:
                return State.UNKNOWN
            return State.DID_NOT_FAIL if case.is_file else State.ABSENT
        if is_green:
            has_ended = bool(suite.ends) or not self.passes_have_ends
        else:
            has_ended = self.goes_on and suite.ends >= max(self.at_bad.ends, 1)
        if not has_ended:
            return State.UNKNOWN
        return State.ABSENT if name in suite.absent else State.DID_NOT_FAIL

    def as_result(self, case: Case, run: TestResult, state: State) -> TestResult | None:
        """The run, as if this test were all that it ran. It keeps its suite for the check."""
        if state is State.UNREAD:
            return None
        if state in (*PASSING, State.ABSENT):
            is_numbered = re.search(r"\d\W*$", case.name)  # so it may have been another case
            suite = None if state is State.PASSED and not is_numbered else run.suite
            return replace(run, verdict=Verdict.GOOD, failure=None, suite=suite)
        if state is State.UNKNOWN:
            return replace(run, verdict=Verdict.SKIP)
        seen = run.suite.failures.get(self.name_at(case.name, run), case) if run.suite else case
        kind = (case.kind or "failed") if state is State.FAILED else state.name
        line = seen.line or case.line or case.name
        failure = Failure(line, (Signature(kind).encode(),), state is State.BROKEN)
        return replace(run, verdict=Verdict.BAD, failure=failure)


def learn(
    at_bad: Suite, runs: Sequence[TestResult], history: History, diffs: Diffs | None
) -> States:
    pairs = list(neighbours(runs, history, at_bad))
    pairs.sort(key=lambda pair: -history.graph.numbers[pair.commit])
    renames: dict[str, dict[str, str]] = {}
    for pair in pairs:
        if diffs and (older := older_names(pair, diffs)):
            renames[pair.commit] = older | renames.get(pair.commit, {})
    suites = [(run, run.suite) for run in runs if run.suite and run.suite.is_like(at_bad)]
    has_passed = [
        s for run, s in suites if run.verdict is Verdict.GOOD or run.commit in history.goods
    ]
    states = States(at_bad, history, renames, passes_have_ends=any(s.ends for s in has_passed))
    states = replace(states, goes_on=fail_beside_others(at_bad, runs))

    hiding: defaultdict[str, set[str]] = defaultdict(set)
    kept_out = set()
    for pair in pairs:
        gone, appeared = _surely_vanished(pair, renames), pair.appeared
        for case in at_bad.failed:
            name = states.name_at(case.name, pair.runs[0])
            if name not in appeared or name in renames.get(pair.commit, ()):
                continue
            if gone:
                hiding[case.name] |= gone
            is_absent = any(s.from_reports or name in s.absent for s in pair.at_parent)
            if is_absent and diffs and not diffs.touches(pair.parent, pair.commit, name):
                kept_out.add(case.name)
    harmless = {}
    for name, gone in hiding.items():
        beside = (s.failures for run, s in suites if states.name_at(name, run) in s.failures)
        harmless[name] = frozenset().union(*beside) - gone

    filtered = [(run, suite) for run, suite in suites if suite.is_filtered and not run.mends]
    left_out = set()
    for run, suite in filtered:
        there = [s for other, s in suites if other.commit == run.commit and not other.mends]
        expected = {name for s in there for name in s.failures if name in at_bad.failures}
        left_out |= expected - {*suite.failures, *suite.passed, *suite.not_run}
    left_out -= {name for _, suite in filtered for name in suite.failures}
    return replace(
        states, harmless=harmless, kept_out=frozenset(kept_out), left_out=frozenset(left_out)
    )


def fail_beside_others(at_bad: Suite, runs: Sequence[TestResult]) -> bool:
    """Whether one of BAD's failing tests was seen to fail together with another test."""
    suites = [at_bad, *(run.suite for run in runs if run.suite and not run.mends)]
    return any(len(s.failed) > 1 and s.failures.keys() & at_bad.failures for s in suites)


def _surely_vanished(pair: Neighbours, renames: Mapping[str, Mapping[str, str]]) -> set[str]:
    """Not before the runs that the check asks for, to rule out a flake or a filter."""
    if len(pair.at_parent) < 2 or all(suite.is_filtered for suite in pair.at_commit):
        return set()
    gone = vanished(pair.whole_at_parent, pair.at_commit)
    return set(gone).difference(renames.get(pair.commit, {}).values())
