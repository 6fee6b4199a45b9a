"""What the two ends of a range say about the set-up, before it has cost a whole search."""

from regbisect.search.answers import (
    Answer,
    BadLacksIt,
    Contradiction,
    EndsReversed,
    GoodHasIt,
    OlderThanRange,
    UntestableEnd,
)
from regbisect.search.evidence import Evidence
from regbisect.search.question import fail_alike, group_alike
from regbisect.search.results import Cause, TestResult, Verdict
from regbisect.search.rules import Verify

_PATIENCE = 4  # tests with one and the same result, after which the passing end is tried


def nothing_seems_to_pass(evidence: Evidence, starting: int) -> bool:
    """`starting` counts the tests that are running or about to."""
    tests = evidence.tests
    if not _all_end_alike(tests) or (evidence.rules.flaky and tests[0].verdict is Verdict.BAD):
        return False
    if all(test.failure and test.failure.cannot_run for test in tests):
        return True
    return len(tests) > 1 and len(tests) + starting > _PATIENCE


def failures_are_mixed(evidence: Evidence) -> bool:
    """The test fails in several ways, and only the failing end can tell which is the bug."""
    if not evidence.uncompared:
        return False
    failed = [test for test in evidence.results.current if test.verdict is Verdict.BAD]
    return evidence.reference is not None or len(group_alike(failed)) > 1


def to_compare_with(evidence: Evidence) -> list[str]:
    """The failing end, if there are failures that wait for its own from the present command."""
    results, end = evidence.results, evidence.failing_end
    settled = {test.commit for test in results.current} | results.untestable | results.assumed
    return [end] if end and end not in settled and evidence.uncompared else []


def only_seen_watched(evidence: Evidence) -> list[str]:
    """The failing end, if no run that was not watched has failed as it did."""
    reference = evidence.reference
    if reference is None or not reference.executed:
        return []
    unwatched = [test for test in evidence.tests if not test.executed]
    is_borne_out = any(
        test.commit == reference.commit
        or (test.verdict is Verdict.BAD and fail_alike(test, reference))
        for test in unwatched
    )
    return [] if is_borne_out else [reference.commit]


def nothing_can_be_tested(evidence: Evidence) -> Answer | None:
    """Both ends, and every other commit that was tried, were skipped for one reason."""
    rules, tests, history = evidence.rules, evidence.tests, evidence.history
    if rules.verify is not Verify.AUTO or rules.exhaustive or not _all_end_alike(tests):
        return None
    skipped = {test.commit for test in tests if test.verdict is Verdict.SKIP}
    ends = [end for end in (evidence.passing_end, evidence.failing_end) if end in skipped]
    if len(ends) < 2:
        return None
    return UntestableEnd(suspects=history.names_of(history.candidates), ends=tuple(ends))


def _all_end_alike(tests: list[TestResult]) -> bool:
    if not tests or tests[0].verdict is Verdict.GOOD or tests[0].cause is Cause.CHECKOUT:
        return False
    first = tests[0]
    return all(
        (test.verdict, test.cause) == (first.verdict, first.cause) and fail_alike(test, first)
        for test in tests
    )


def wrong_end(evidence: Evidence) -> Answer | None:
    """Where a believed result goes against the premise of the range."""
    history, tip = evidence.history, evidence.history.graph.tip
    for commit in evidence.new:
        if commit in evidence.old:
            return Contradiction(commit, commit)
    have_it = list(evidence.new)
    if evidence.rules.verify is Verify.FIRST:  # the user has asked that the ends be sound
        have_it += evidence.other_failures
    for good in history.goods:
        if good in have_it:
            return EndsReversed(good, tip) if tip in evidence.old else GoodHasIt(good)
    if tip in evidence.old and not history.mask_of(evidence.new):
        return BadLacksIt(tip)
    below = list(history.bases)
    if not history.just_above_bases:  # first parents that pass GOOD by end at an ancestor of it
        below += history.parents_of(history.graph.names[0])
    for commit in below:
        if commit in have_it:
            return OlderThanRange(commit)
    return None


def ends_not_seen(evidence: Evidence) -> list[str]:
    """The test must have given both answers. Once a command has run, no other vouches for it."""
    history, rules = evidence.history, evidence.rules
    tests = evidence.results.current or [t for t in evidence.tests if t.verdict is not Verdict.SKIP]
    sides = {rules.is_new(test.verdict) for test in tests}
    tried = {test.commit for test in tests} | evidence.untestable
    ends = []
    if False not in sides:
        ends += [good for good in history.goods if good not in tried][:1]
    if True not in sides and history.graph.tip not in tried:
        ends.append(history.graph.tip)
    return ends
