"""What the tests printed when they failed, as lines of a result. It is other people's text."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from regbisect.report.text import counted, short
from regbisect.search.question import does_not_build
from regbisect.search.results import Cause, TestResult, Verdict
from regbisect.session.results import Overview, RunResult

_ERRORS_SHOWN = 3
SETUP_ADVICE = (
    "A new worktree lacks your untracked files, such as a configured build folder. If it builds in "
    "your own tree, make those with --setup."
)


def failing_end(overview: Overview) -> str:
    return "GOOD" if overview.rules.find_fix else "BAD"


def build_warning(test: TestResult, overview: Overview) -> str | None:
    """Where the failing end does not build, the search may not be the one that the user means."""
    end = next(iter(overview.goods), None) if overview.rules.find_fix else overview.bad
    if test.commit != end or not (test.cause is Cause.BUILD or does_not_build(test)):
        return None
    text = f"{failing_end(overview)} does not build."
    if overview.in_worktrees and not overview.recipe.setup:
        return f"{text} {SETUP_ADVICE}"
    if test.cause is Cause.BUILD:
        return f"{text} To find what broke the build, give that as the command, without --build."
    return (
        f"{text} So this looks for what broke the build. To look for a failing test, "
        "give the build with --build, and choose an end that compiles."
    )


def failure_lines(result: RunResult) -> Iterator[str]:
    test, standing = result.culprit_test, result.standing
    # Two lines that count as one failure may still not be, so the user sees both.
    lines = {
        _without_what_varies(t.failure.line) for t in (test, standing.reference) if t and t.failure
    }
    is_differing = result.same_failure is False or len(lines) > 1
    if test and test.failure:
        who = f"The {result.overview.noun} before it" if result.overview.rules.find_fix else "It"
        yield f"{who} fails with: {test.failure.line}"
    if standing.reference and standing.failure and (is_differing or not (test and test.failure)):
        commit, overview = standing.reference.commit, result.overview
        who = failing_end(overview) if commit in (overview.bad, *overview.goods) else short(commit)
        yield f"{who} fails with: {standing.failure.line}"
    failed = [t for t in result.evidence.results.tests if t.verdict is Verdict.BAD]
    if result.culprit or any(t.verdict is Verdict.GOOD for t in result.evidence.results.tests):
        yield from _commonest(standing.others, "failed in another way")
    elif standing.others or not standing.failure:
        yield from _commonest(standing.others or failed, "failed")
    yield from _commonest([t for t in result.tests if t.verdict is Verdict.SKIP], "were skipped")


def _without_what_varies(line: str) -> str:
    return re.sub(r"/[^\s'\"]+|0x[0-9a-f]+|\d+", "", line)


def _commonest(tests: Sequence[TestResult], what: str) -> Iterator[str]:
    """The commonest errors, each with the number of tests that had it."""
    errors: defaultdict[str, list[str]] = defaultdict(list)
    for test in tests:
        if test.failure:
            errors[_without_what_varies(test.failure.line)].append(test.failure.line)
        elif test.note and test.cause in (None, Cause.CHECKOUT):
            errors[_without_what_varies(test.note)].append(test.note)
    for lines in sorted(errors.values(), key=len, reverse=True)[:_ERRORS_SHOWN]:
        verb = what.replace("were", "was") if len(lines) == 1 else what
        yield f"{counted(len(lines), 'run')} {verb}: {lines[0]}"


def changed_failure(result: RunResult) -> Iterator[str]:
    """Paragraphs for a result whose failure is not the one that was looked for."""
    end, rules = failing_end(result.overview), result.overview.rules
    changed_at, noun = result.changed_at, result.overview.noun
    if changed_at and rules.find_fix:
        yield (
            f"The failure changed on the way: {short(changed_at)} is the first {noun} that no "
            "longer fails as GOOD does."
        )
    elif changed_at and result.culprit:
        yield (
            f"The failure changed on the way. This is the first {noun} that fails at all. The "
            f"first that fails as BAD does is {changed_at}."
        )
    elif changed_at:
        yield f"The first {noun} that was seen to fail as BAD does is {changed_at}."
    elif result.text_varies and result.culprit:
        yield f"The error differs at each {noun}, so any failure counted."
    elif result.culprit and (parent := _failing_parent(result)):
        yield (
            f"It broke the build. Before it, {short(parent)} builds, but fails the test. To find "
            "where that began, search again with it as BAD."
        )
    elif result.same_failure is False:
        yield f"That is not how {end} fails, so it may be another bug."


def _failing_parent(result: RunResult) -> str | None:
    test = result.culprit_test
    if not (result.culprit and test and does_not_build(test)) or result.overview.rules.find_fix:
        return None
    failed = (other.commit for other in result.standing.others if not other.mends)
    return next((commit for commit in failed if commit in result.culprit.parents), None)
