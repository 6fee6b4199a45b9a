"""Everything that happens between `run` and its answer, in order.

It is run from the top after each test. A step whose tests are still missing raises Wanted; one that
has them lets the next line run. So the claim at its end follows from the results alone.
"""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.search.answers import Answer, Found, OutsidePath, UntestableEnd
from regbisect.search.certain.claims import already_proven, best_claim, wrong_end
from regbisect.search.certain.stretches import forks_in_stretch, inside_stretches
from regbisect.search.check import check
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.mending.mends import MOST_MENDS, may_hide_the_culprit
from regbisect.search.mending.seeing_through import see_through
from regbisect.search.metric.repeats import Repeats
from regbisect.search.question import ENOUGH_TEXTS, Reading, distinct_texts, fail_alike
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Cause, Probe, Verdict
from regbisect.search.rules import Verify
from regbisect.search.steps import Check, Chosen, Decision, Step, StepName, Wanted
from regbisect.search.trust import checked, may_do_without

_PATIENCE = 4  # tests with one and the same result, after which the passing end is tried
_PROOF = StepName.PROVE, StepName.SEE_WHOLE_SUITE


def find_culprit(search: RangeSearch | LookBack) -> Answer:
    """This is the only way to an answer. Raises Wanted until there is one."""
    claim: Answer | None = None
    if search.evidence.rules.metric:
        claim = Repeats(search.evidence).size_that_varies()
    if claim is None:
        # With no GOOD we look back. Once a commit passes, we are called with the range above it.
        claim = search.give_up_or_go_on() if isinstance(search, LookBack) else propose(search)
    return checked(claim, search.suspicion)


def propose(search: RangeSearch) -> Answer:
    return _InRange(search).propose()


class _InRange:
    def __init__(self, search: RangeSearch) -> None:
        self._search, self._suspicion = search, search.suspicion
        self._evidence, self._history, self._rules = search.evidence, search.history, search.rules

    def propose(self) -> Answer:
        evidence, history = self._evidence, self._history
        if self._rules.verify is Verify.FIRST:
            every_end = *history.goods, history.graph.tip, *history.bases
            self._see(StepName.SEE_ENDS, evidence.untried(every_end))
        self._see(StepName.SEE_FAILURE, evidence.to_compare_with)
        first = self._an_end_to_see_first()
        try:
            claim = self._nothing_can_be_tested()
            claim = claim or (self._weigh() if self._rules.repeats_tests else self._believe())
        except Wanted as wanted:
            raise Wanted(*first, *wanted.steps) from None  # further workers go on meanwhile
        if first:
            raise Wanted(*first)
        return claim

    def _see(self, name: StepName, commits: Sequence[str]) -> None:
        if commits and self._rules.verify is not Verify.NEVER:
            raise Wanted(Check(name, commits))

    def _an_end_to_see_first(self) -> list[Step]:
        """A mistake in the set-up should not cost a whole search."""
        evidence, rules, tests = self._evidence, self._rules, self._evidence.tests
        if rules.verify is not Verify.AUTO or rules.metric or evidence.results.release:
            return []
        if not self._search.has_room() or evidence.tests_left == 0:
            return []
        if failing_end := evidence.untried([evidence.failing_end]):
            return [Check(StepName.SEE_FAILURE, failing_end)]
        if not self._all_end_alike() or (rules.flaky and tests[0].verdict is Verdict.BAD):
            return []
        cannot_run = all(test.failure and test.failure.cannot_run for test in tests)
        passing_end = evidence.untried([evidence.passing_end])
        if passing_end and (cannot_run or len(tests) >= _PATIENCE):
            return [Check(StepName.SEE_PASS, passing_end)]
        return []

    def _all_end_alike(self) -> bool:
        tests = self._evidence.tests
        if not tests or tests[0].verdict is Verdict.GOOD or tests[0].cause is Cause.CHECKOUT:
            return False
        ending = tests[0].verdict, tests[0].cause
        return all((t.verdict, t.cause) == ending and fail_alike(t, tests[0]) for t in tests)

    def _nothing_can_be_tested(self) -> Answer | None:
        """Both ends, and every other commit that was tried, were skipped for one reason."""
        evidence, rules, history = self._evidence, self._rules, self._history
        if rules.verify is not Verify.AUTO or rules.exhaustive or not self._all_end_alike():
            return None
        skipped = {test.commit for test in evidence.tests if test.verdict is Verdict.SKIP}
        ends = tuple(end for end in (evidence.passing_end, evidence.failing_end) if end in skipped)
        suspects = history.names_of(history.candidates)
        return UntestableEnd(suspects=suspects, ends=ends) if len(ends) == 2 else None

    def _believe(self) -> Answer:
        """Each result is taken for true."""
        evidence, suspicion = self._evidence, self._suspicion
        if claim := wrong_end(evidence):
            return claim
        if suspicion.conflicts:
            self._look_into_the_conflicts()
        if not suspicion.candidates:
            return OutsidePath(evidence.having[-1] if evidence.having else None)

        # Where does this very failure begin? Most searches end with these two lines.
        self._see_whether_the_text_varies()
        self._narrow(hide_it=False)

        # Otherwise a parent was skipped, fails in another way, or is on an old branch.
        if suspicion.unclear_among(suspicion.suspects):
            self._see(StepName.SEE_UNWATCHED, evidence.only_seen_watched)
            if not evidence.has_passed:
                self._see(StepName.SEE_PASS, evidence.untried([evidence.passing_end]))
            self._narrow_below()
        may_mend = self._may_mend()
        # A mend costs fewer tests than a look for gaps in a stretch that has one plain cause.
        looks_for_gaps = suspicion.stretch_may_have_gaps and not evidence.mends
        mends_first = (may_mend or evidence.results.release) and suspicion.stretch_shows_its_cause
        self._find_the_edges(looks_for_gaps and not mends_first)

        # The culprit may lie hidden in a stretch, which the commit at one of its edges can mend.
        claim = best_claim(suspicion)
        if not may_hide_the_culprit(claim, evidence):
            return claim
        self._see_what_it_lacks(claim)
        proven = None if evidence.mends else already_proven(suspicion)
        may_mend = may_mend and not (proven and evidence.results.release)
        found = (see_through(self._search, claim, propose) if may_mend else None) or proven
        if found and found.culprit == claim.culprit and not evidence.mends:
            return replace(
                found, mends=(), changed_at=claim.changed_at, is_same_bug=bool(found.mends)
            )
        if not (found or claim.culprit):
            self._find_the_edges(looks_for_gaps)
        return found or claim

    def _see_what_it_lacks(self, claim: Answer) -> None:
        for step in check(claim, self._suspicion).lacks:
            if not may_do_without(step, claim, self._evidence):
                raise Wanted(step)

    def _look_into_the_conflicts(self) -> None:
        """An old branch, a bad merge base, a flake and a second bug all look alike at first."""
        evidence, suspicion = self._evidence, self._suspicion
        self._see(StepName.SEE_FORKS, suspicion.forks_to_see())
        bases = [base for base in self._history.bases if not evidence.is_cleared(base)]
        self._see(StepName.SEE_ENDS, evidence.untried([*bases, self._history.graph.tip]))
        if not evidence.results.release:
            self._see(StepName.REPEAT_FAILURE, evidence.run_once(suspicion.conflicts[:1]))

    def _see_whether_the_text_varies(self) -> None:
        """If even the failing end's neighbour fails in its own way, the question drops the text."""
        evidence = self._evidence
        by_commit = {test.commit: test for test in evidence.results.unmended.current}
        compares = evidence.reference and evidence.question.compares_texts
        if compares and distinct_texts(by_commit.values()) >= ENOUGH_TEXTS - 1:
            self._see(StepName.COMPARE_TEXTS, evidence.untried(evidence.next_to_failing_end))

    def _narrow(self, hide_it: bool) -> None:
        """Down to one suspect and its parents, unless commits that cannot be tested are in the way.

        `hide_it` is the guess that each unclear result is the change in another form.
        """
        search, suspicion, evidence = self._search, self._suspicion, self._evidence
        suspects = suspicion.if_unclear(hide_it)
        search.follow(hide_it, suspects)
        if suspect := suspicion.only(suspects):
            claim = Found(suspect, mends=evidence.mends)
            for step in check(claim, suspicion).lacks:
                if step.name in _PROOF and not may_do_without(step, claim, evidence):
                    raise Wanted(step)
        elif not suspicion.is_blocked(suspects):
            raise Wanted(search.narrowing(hide_it, suspects))

    def _narrow_below(self) -> None:
        """Where does the test begin to fail at all? The bug may be there in plain view."""
        suspicion = self._suspicion
        suspects = suspicion.if_unclear(hide_it=True)
        self._see(StepName.SEE_STRETCH_FORKS, forks_in_stretch(suspicion, suspects))
        if suspects.bit_count() == 1 or suspects & ~inside_stretches(suspicion):
            self._narrow(hide_it=True)

    def _find_the_edges(self, looks_for_gaps: bool) -> None:
        """Of each stretch that cannot tell. That tries the branches that were merged into it."""
        self._go_around(self._suspicion.candidates, looks_for_gaps)
        if self._rules.verify is not Verify.NEVER:
            self._go_around(self._suspicion.suspects, looks_for_gaps)  # off the --path too

    def _go_around(self, suspects: int, looks_for_gaps: bool) -> None:
        if suspects.bit_count() == 1:
            return
        from regbisect.search.skips.picks import AroundStretch

        evidence, suspicion = self._evidence, self._suspicion
        has_told = evidence.having or evidence.lacking
        outside = suspects & ~inside_stretches(suspicion) if has_told else 0
        step = AroundStretch(
            evidence, suspects, suspicion.cannot_tell, outside, looks_for_gaps, self._search.weights
        )
        if not step.is_over:
            raise Wanted(step)

    def _may_mend(self) -> bool:
        evidence, results = self._evidence, self._evidence.results
        # An earlier release's ending stands, unless its mends went wrong.
        is_over = results.release and not any(
            run.reading is Reading.HAS_IT and run.test.mended and run.test.mended.unlike_parents
            for run in evidence.all_runs
        )
        is_wanted = self._rules.verify in (Verify.AUTO, Verify.FIRST) and not is_over
        is_possible = self._search.can_mend or any(test.mends for test in results.tests)
        return is_wanted and is_possible and len(evidence.mends) < MOST_MENDS

    def _weigh(self) -> Answer:
        """--flaky and --metric: the belief repeats tests until it is sure."""
        history, belief = self._history, self._search.belief
        if belief is None:
            return OutsidePath(None)
        decision = belief.decide(1, ())

        def choose(count: int, running: Sequence[Probe]) -> Decision:
            return belief.decide(count, running) if count > 1 or running else decision

        if not isinstance(decision, Answer):
            raise Wanted(Chosen(StepName.WEIGH, choose))
        if decision.culprit and not history.mask_of([decision.culprit]) & history.candidates:
            return OutsidePath(decision.culprit)
        return decision
