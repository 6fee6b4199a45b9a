"""Everything that happens between `run` and its answer, in order.

It is run from the top after each test. A step whose tests are still missing raises Wanted, through
the agenda; one that has them lets the next line run. So the answer follows from the results alone.
"""

from collections.abc import Sequence

from regbisect.search import ends
from regbisect.search.agenda import Agenda
from regbisect.search.answers import Answer, Found, OlderThanRange, OutsidePath
from regbisect.search.certain import proof
from regbisect.search.certain.conclusion import bases_below, conclude, conflict
from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.certain.stretches import forks_in_stretch, inside_stretches
from regbisect.search.certain.suspects import Guess, Suspicion
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.mending.mends import MOST_MENDS, may_hide_the_culprit
from regbisect.search.mending.seeing_through import see_through
from regbisect.search.metric.repeats import Repeats
from regbisect.search.question import ENOUGH_TEXTS, distinct_texts, is_broken
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, Purpose
from regbisect.search.rules import Verify
from regbisect.search.steps import Check, Chosen, StepName, picks_of


def find_culprit(search: RangeSearch | LookBack, free: int, running: Sequence[Probe]) -> Answer:
    """`free` workers wait for a commit, beside the tests that are `running`."""
    if search.evidence.rules.metric and (answer := Repeats(search.evidence).size_that_varies()):
        return answer
    if isinstance(search, LookBack):
        # No GOOD was given. Once a commit passes, we are called with the range above it.
        return search.give_up_or_go_on(free, running)
    return _InRange(search, free, running).run()


class _InRange:
    def __init__(self, search: RangeSearch, free: int, running: Sequence[Probe]) -> None:
        self._search, self._free, self._running = search, free, running
        self._evidence, self._history, self._rules = search.evidence, search.history, search.rules
        self._agenda = Agenda(search.evidence)

    def run(self) -> Answer:
        self._see_the_ends()
        answer = ends.nothing_can_be_tested(self._evidence)
        if answer is None:
            answer = self._weigh() if self._rules.repeats_tests else self._believe()
        self._agenda.wait_for_those_beside()  # nothing is concluded while BAD's test is running
        return answer

    def _see_the_ends(self) -> None:
        evidence, history, rules, agenda = self._evidence, self._history, self._rules, self._agenda
        if rules.verify is Verify.FIRST:
            every_end = *history.goods, history.graph.tip, *history.bases
            agenda.must_check(StepName.SEE_ENDS, evidence.untried(every_end))
        is_early = rules.verify is Verify.AUTO and not rules.metric and self._search.has_room()
        if ends.failures_are_mixed(evidence):
            agenda.check_beside(StepName.SEE_FAILURE, ends.to_compare_with(evidence))
        elif is_early:
            agenda.check_beside(StepName.SEE_FAILURE, evidence.untried([evidence.failing_end]))
        starting = self._free + len(self._running)
        if is_early and not agenda.beside and ends.nothing_seems_to_pass(evidence, starting):
            agenda.check_beside(StepName.SEE_PASS, evidence.untried([evidence.passing_end]))

    def _believe(self) -> Answer:
        """Each result is taken for true."""
        evidence, suspicion = self._evidence, self._search.suspicion
        if answer := ends.wrong_end(evidence):
            if isinstance(answer, OlderThanRange):
                self._see_the_test_pass()  # or it says nothing about the history
            return answer
        if not suspicion.suspects:
            return self._explain_the_conflict(suspicion)
        if not suspicion.candidates:
            return OutsidePath(evidence.new[-1] if evidence.new else None)

        # Where does this very failure begin? Most searches end with these three lines.
        self._see_whether_the_text_varies()
        if suspect := self._narrow(Guess.HIDE_NOTHING):
            self._prove(suspect)
        self._agenda.should_check(StepName.SEE_UNWATCHED, ends.only_seen_watched(evidence))

        # Otherwise a parent was skipped, fails in another way, or is on an old branch.
        if suspicion.unclear_among(suspicion.suspects):
            self._agenda.wait_for_those_beside()
            self._see_the_test_pass()
            self._agenda.should_check(StepName.SEE_FAILURE_AGAIN, proof.never_compared(suspicion))
            self._narrow_below(suspicion)
        may_mend = self._may_mend()
        # A mend costs fewer tests than a look for gaps in a stretch that has one plain cause.
        mends_first = may_mend and suspicion.stretch_shows_its_cause
        looks_for_gaps = suspicion.stretch_may_have_gaps and not self._search.mends
        self._find_the_edges(suspicion, looks_for_gaps and not mends_first)

        answer = conclude(suspicion)
        if isinstance(answer, Found):
            self._make_sure_of_the_culprit(answer.culprit)
        else:
            self._make_sure_of_the_suspects(suspicion)

        # The culprit may lie hidden in a stretch, which the commit at one of its edges can mend.
        if may_mend and may_hide_the_culprit(answer, evidence):
            answer = self._see_through_the_stretch(suspicion, answer)
            if not answer.culprit:
                self._find_the_edges(suspicion, looks_for_gaps)
        return answer

    def _see_whether_the_text_varies(self) -> None:
        """If even the failing end's neighbour fails in its own way, the question drops the text."""
        evidence = self._evidence
        compares = evidence.reference and evidence.question.compares_texts
        if compares and distinct_texts(evidence.results.current) >= ENOUGH_TEXTS - 1:
            neighbours = evidence.untried(evidence.next_to_failing_end)
            self._agenda.should_check(StepName.COMPARE_TEXTS, neighbours)

    def _narrow(self, guess: Guess) -> str | None:
        """Returns the last suspect; or None, if commits that cannot be tested are in the way."""
        search, suspicion = self._search, self._search.suspicion
        suspects = suspicion.if_unclear(guess)
        search.follow(guess, suspects)
        if suspects.bit_count() > 1 and not suspicion.is_blocked(suspects):
            step = search.narrowing(guess, suspects)
            if self._is_last_chance_to_see_the_failure(step):
                self._agenda.check_beside(
                    StepName.SEE_FAILURE, ends.to_compare_with(self._evidence)
                )
            self._agenda.take(step)
        return suspicion.only(suspects)

    def _prove(self, suspect: str) -> None:
        evidence, agenda = self._evidence, self._agenda
        if self._rules.max_tests:
            agenda.must_check(StepName.PROVE, proof.least_for_proof(evidence, suspect), suspect)
        agenda.should_check(StepName.PROVE, proof.needed_for_proof(evidence, suspect), suspect)

    def _narrow_below(self, suspicion: Suspicion) -> None:
        """Where does the test begin to fail at all? The bug may be there in plain view."""
        suspects = suspicion.if_unclear(Guess.HIDE_IT)
        self._agenda.should_check(StepName.SEE_STRETCH_FORKS, forks_in_stretch(suspicion, suspects))
        is_all_one_stretch = suspects.bit_count() > 1 and not suspects & ~inside_stretches(
            suspicion
        )
        if not is_all_one_stretch and (suspect := self._narrow(Guess.HIDE_IT)):
            self._prove(suspect)

    def _find_the_edges(self, suspicion: Suspicion, looks_for_gaps: bool) -> None:
        """Of each stretch that cannot tell. That tries the branches that were merged into it."""
        self._go_around(suspicion, suspicion.candidates, looks_for_gaps)
        if self._rules.verify is not Verify.NEVER:
            self._go_around(suspicion, suspicion.suspects, looks_for_gaps)  # off the --path too

    def _go_around(self, suspicion: Suspicion, suspects: int, looks_for_gaps: bool) -> None:
        if suspects.bit_count() == 1:
            return
        from regbisect.search.skips.picks import AroundStretch

        evidence = self._evidence
        outside = suspects & ~inside_stretches(suspicion) if evidence.new or evidence.old else 0
        step = AroundStretch(
            evidence,
            suspects,
            suspicion.cannot_tell | evidence.results.assumed,
            must_try=outside,
            looks_for_gaps=looks_for_gaps,
            weights=self._search.weights,
        )
        if not step.is_over:
            self._agenda.take(step)

    def _make_sure_of_the_culprit(self, culprit: str) -> None:
        evidence, rules, agenda = self._evidence, self._rules, self._agenda
        self._prove(culprit)
        if any(is_broken(test) for test in evidence.uncompared):
            # A commit that does not build is the culprit only if BAD does not build either.
            agenda.must_check(StepName.SEE_FAILURE, ends.to_compare_with(evidence))
        elif rules.verify is Verify.AUTO:
            agenda.should_check(StepName.SEE_FAILURE, ends.to_compare_with(evidence))
        agenda.must_check(StepName.SEE_ENDS, ends.ends_not_seen(evidence))
        agenda.must_check(StepName.SEE_NEW_COMMAND, proof.resting_on_doubt(evidence, culprit))
        agenda.should_check(
            StepName.SEE_FAILURE_AGAIN, proof.never_compared(self._search.suspicion)
        )
        once_more = proof.not_confirmed(evidence, culprit)
        if once_more and rules.confirm:
            agenda.take(Check(StepName.CONFIRM, once_more, culprit, Purpose.CONFIRM))
        if proof.looks_like_a_flake(evidence, culprit):
            agenda.should_check(StepName.RULE_OUT_FLAKE, once_more, culprit, Purpose.CONFIRM)

    def _make_sure_of_the_suspects(self, suspicion: Suspicion) -> None:
        evidence, agenda = self._evidence, self._agenda
        agenda.must_check(StepName.SEE_FAILURE, ends.to_compare_with(evidence))
        agenda.must_check(StepName.SEE_FORKS, suspicion.forks_to_see())
        agenda.must_check(StepName.SEE_ENDS, evidence.untried(bases_below(suspicion)))
        agenda.must_check(StepName.SEE_ENDS, ends.ends_not_seen(evidence))

    def _may_mend(self) -> bool:
        search, results = self._search, self._evidence.results
        is_wanted = self._rules.verify in (Verify.AUTO, Verify.FIRST) and not results.assumed
        is_possible = search.can_mend or any(test.mends for test in results.everything)
        return is_wanted and is_possible and len(search.mends) < MOST_MENDS

    def _see_through_the_stretch(self, suspicion: Suspicion, answer: Answer) -> Answer:
        """The procedure runs again from the top for each mend, with the results that it has."""
        self._agenda.wait_for_those_beside()
        return see_through(
            self._search,
            suspicion,
            answer,
            lambda mended: _InRange(mended, self._free, self._running).run(),
        )

    def _explain_the_conflict(self, suspicion: Suspicion) -> Answer:
        """Another failure, an old branch and a bad merge base all look like a conflict at first."""
        evidence, agenda = self._evidence, self._agenda
        agenda.wait_for_those_beside()
        agenda.must_check(StepName.SEE_FAILURE, ends.to_compare_with(evidence))
        agenda.must_check(StepName.SEE_FORKS, suspicion.forks_to_see())
        bases = [base for base in self._history.bases if not evidence.is_cleared(base)]
        agenda.must_check(StepName.SEE_ENDS, evidence.untried(bases))
        return conflict(suspicion)

    def _weigh(self) -> Answer:
        """--flaky and --metric: the belief repeats tests until it is sure, and needs no proof."""
        history, agenda = self._history, self._agenda
        free = self._free - len(picks_of(agenda.beside, self._free, self._running))
        if not free:
            agenda.wait_for_those_beside()
        if not history.candidates:
            return OutsidePath(None)
        decision = self._search.belief.decide(free, self._running)
        if not isinstance(decision, Answer):
            agenda.take(Chosen(StepName.WEIGH, decision))
        if decision.culprit and not history.mask_of([decision.culprit]) & history.candidates:
            return OutsidePath(decision.culprit)
        if isinstance(decision, OlderThanRange):
            self._see_the_test_pass()
        return decision

    def _see_the_test_pass(self) -> None:
        evidence = self._evidence
        if not evidence.has_passed:
            self._agenda.should_check(StepName.SEE_PASS, evidence.untried([evidence.passing_end]))

    def _is_last_chance_to_see_the_failure(self, step: Narrowing) -> bool:
        """--max-tests will stop the search, and its suspects are sound only with BAD's failure."""
        evidence, left = self._evidence, self._evidence.tests_left
        if not left or left > self._free + len(self._running) or self._agenda.beside:
            return False
        is_wanted = self._rules.verify is Verify.AUTO and bool(evidence.uncompared)
        return is_wanted and not step.could_end_with(left, self._free, self._running)
