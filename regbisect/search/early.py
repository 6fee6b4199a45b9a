"""Checks that find a broken set-up before it has cost a whole search."""

from regbisect.errors import RegbisectError
from regbisect.search.checks import checks_of
from regbisect.search.evidence import Evidence
from regbisect.search.failure import differ
from regbisect.search.verdicts import Cause, Observation, Probe, Verdict, Verify

_PATIENCE = 4  # tests with one and the same result, after which the passing end is tried


def ends_up_front(evidence: Evidence) -> list[Probe]:
    """With --verify first, every end is heard out, because their pattern says what is wrong."""
    history = evidence.history
    ends = *history.goods, history.graph.tip, *history.bases
    return checks_of(evidence.untested(ends)) if evidence.rules.verify is Verify.FIRST else []


def early_checks(evidence: Evidence, starting: int) -> list[Probe]:
    """The failing end; then the passing end, if it looks as if nothing can pass.

    `starting` counts the tests that are running or about to.
    """
    failing, passing = evidence.end(Verdict.BAD), evidence.end(Verdict.GOOD)
    if failing and evidence.untested([failing]):
        return checks_of([failing])
    tests = evidence.tests
    is_long = len(tests) > 1 and len(tests) + starting > _PATIENCE
    if not passing or not _all_alike(tests) or not (is_long or _plainly_cannot_run(tests)):
        return []
    is_weighed = evidence.rules.flaky and tests[0].verdict is Verdict.BAD
    return [] if is_weighed else checks_of(evidence.untested([passing]))


def nothing_can_be_tested(evidence: Evidence) -> tuple[str, ...]:
    """The two ends, if they and every other commit tried were skipped for one reason."""
    tests, ends = evidence.tests, (evidence.end(Verdict.GOOD), evidence.end(Verdict.BAD))
    if evidence.verdicts or evidence.rules.exhaustive or not _all_alike(tests):
        return ()
    skipped = tuple(end for end in ends if end and any(test.commit == end for test in tests))
    return skipped if len(skipped) == 2 else ()


def _all_alike(tests: list[Observation]) -> bool:
    return bool(tests) and all(
        test.verdict is not Verdict.GOOD
        and test.cause is not Cause.CHECKOUT
        and (test.verdict, test.cause) == (tests[0].verdict, tests[0].cause)
        and not differ(test.failure, tests[0].failure)
        for test in tests
    )


def _plainly_cannot_run(tests: list[Observation]) -> bool:
    return all(test.failure and test.failure.cannot_run for test in tests)


class CommandCheck:
    """A status of 126 or 127 counts only once the command has run where it ought to pass."""

    def __init__(self, evidence: Evidence) -> None:
        self._ends = tuple(filter(None, [evidence.end(Verdict.GOOD)]))
        self._evidence = evidence
        self._held: list[Observation] = []
        self._runs = False

    def wanted(self) -> list[Probe]:
        return checks_of(self._ends if self._held else ())

    def admit(self, test: Observation) -> list[Observation]:
        """The observations that count now that this one has come."""
        if test.cause is Cause.NO_VALUE and not self._evidence.verdicts:
            raise RegbisectError(
                f"the test {test.note}\nCheck the command and --metric; output:REGEX picks a "
                f"number out. Its log: {test.log}"
            )
        at_end = test.commit in self._ends or not (self._ends or self._evidence.verdicts)
        if test.exit_code in (126, 127) and not self._runs and (self._ends or at_end):
            self._held.append(test)
            if at_end:
                raise RegbisectError(_cannot_run(test))
            return []
        if not (at_end and self._held):
            return [test]
        self._runs, held, self._held = True, self._held, []
        return [test, *held]


def _cannot_run(test: Observation) -> str:
    what = "was not found" if test.exit_code == 127 else "is not executable"
    return (
        f"the {'build' if test.cause is Cause.BUILD else 'test'} command {what} "
        f"(status {test.exit_code}), at {test.commit[:12]}, where it should run. "
        "Check its name and `chmod +x`; it runs at the top of the work tree. If older commits "
        f"lack it, add --carry PATH. Its log: {test.log}"
    )
