"""The failing tests of a suite, by culprit. Their names are other people's text."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from regbisect.report.text import counted, short
from regbisect.search.results import TestResult, Verdict
from regbisect.search.suites.findings import Findings, Unexplained, Why
from regbisect.search.suites.states import PASSING, State
from regbisect.session.results import Overview, RunResult, TestInRun

_LISTED = 10
GO_ON = "Have the runner go on after a failure: leave out -x, or add --no-fail-fast."
_WHY = {
    Why.FAILS_AT_GOOD: "Already failing at GOOD",
    Why.FLAKY: "Flaky: both failed and passed in the same place",
    Why.NEW_TEST: "Failing since they were added or enabled, in",
    Why.AMBIGUOUS: "Undecided",
    Why.NOT_SEARCHED: "Not searched",
}


class SuiteVerdict(NamedTuple):
    verdict: Verdict | None  # None for another failure
    remark: str = ""


def suite_verdict(test: TestResult, in_question: Sequence[TestInRun]) -> SuiteVerdict | None:
    """What a run says about the tests that it was for, whatever its status."""
    states = [each.state for each in in_question]
    if not states or test.verdict is Verdict.SKIP:
        return None
    if failing := states.count(State.FAILED):
        return SuiteVerdict(Verdict.BAD, f"Of the tests being searched for, {failing:,} failed.")
    if {State.FAILED_OTHERWISE, State.BROKEN}.intersection(states):
        return SuiteVerdict(None)
    if all(state in (*PASSING, State.ABSENT) for state in states):
        is_seen = set(states) == {State.PASSED} or test.verdict is Verdict.GOOD
        return SuiteVerdict(Verdict.GOOD, "" if is_seen else "Only other tests fail.")
    if test.failure and (test.failure.cannot_build or test.failure.cannot_import):
        return SuiteVerdict(None)
    return SuiteVerdict(Verdict.SKIP, "Some of the tests being searched for did not run.")


def rows(result: RunResult) -> Iterator[tuple[str, Sequence[str]]]:
    """A heading and its tests."""
    findings = result.findings
    if findings is None or not result.is_suite:
        return
    for culprit in findings.culprits:
        commit = culprit.found.culprit
        yield f"{short(commit)} {result.subjects.get(commit, '')}", culprit.tests
    if tests := findings.tests_left(Why.NOT_SEARCHED):
        yield _WHY[Why.NOT_SEARCHED], tests
    for entry in findings.unexplained:
        if entry.why is not Why.NOT_SEARCHED:
            yield _heading(entry, result), entry.tests


def _heading(entry: Unexplained, result: RunResult) -> str:
    text, suspects = _WHY[entry.why], entry.suspects
    if entry.why is Why.NEW_TEST:
        return f"{text} {short(suspects[0])} {result.subjects.get(suspects[0], '')}"
    if not suspects:
        return text
    span = " to ".join(dict.fromkeys(map(short, (suspects[0], suspects[-1]))))
    return f"{text}: {counted(len(suspects), 'suspect')}, {span}"


def some_of(tests: Sequence[str]) -> list[str]:
    more = len(tests) - _LISTED
    return [*tests[:_LISTED], *([f"... and {more:,} more; --json lists them all"] * (more > 0))]


def suite_lines(result: RunResult) -> list[str]:
    culprits = len(result.findings.culprits) if result.findings and result.is_suite else 0
    lines = [f"There are {culprits:,} culprits, and that is the oldest:"] if culprits > 1 else []
    for heading, tests in rows(result):
        lines += [f"{heading} ({counted(len(tests), 'test')})"]
        lines += [f"    {test}" for test in some_of(tests)]
    return lines


def _renamed(findings: Findings) -> Iterator[str]:
    renames = [
        f"{test} was called {older} before {short(commit)}"
        for test, names in findings.older_names.items()
        for older, commit in names.items()
    ]
    if renames:
        yield f"Tests were followed to their older names: {'; '.join(some_of(renames))}."


def no_test_named(overview: Overview) -> str | None:
    """For a run at BAD that names none."""
    rules, junit = overview.rules, overview.recipe.junit
    if rules.metric or not (rules.all_tests or junit):
        return None
    remedy = (
        "Check that the command writes reports where --junit looks for them."
        if junit
        else "Check that the suite gets to run. If it does, read its reports with --junit GLOB."
    )
    return f"No failing test was named at BAD, so the command counts as one test. {remedy}"


def about_the_suite(result: RunResult) -> Iterator[str]:
    findings = result.findings
    if not (findings and result.is_suite):
        if result.answer and (text := no_test_named(result.overview)):
            yield text
        return
    yield from _renamed(findings)
    if findings.were_left_out:
        yield (
            "A run left the wanted tests out when it was given their names in REGBISECT_TESTS, so "
            "the whole suite was run from then on. Check that the command selects by those names."
        )
    if not findings.is_complete:
        yield f"The run at BAD may have stopped early, so more tests may fail there. {GO_ON}"
    if result.answer and result.answer.culprit and (left := findings.tests_left(Why.NOT_SEARCHED)):
        yield (
            f"That leaves {counted(len(left), 'failing test')} unexplained. To find a culprit for "
            "each: `regbisect resume --all`."
        )
