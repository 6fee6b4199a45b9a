"""Everything that happens between `run` and its answer, in order.

It is run from the top after each test. A step whose tests are still missing raises Wanted; one
that has them lets the next line run. So all that it finds follows from the stored results.
"""

from collections.abc import Iterable, Sequence
from typing import NoReturn

from regbisect.search import ends
from regbisect.search.answers import Answer, Found, OlderThanRange, OutsidePath
from regbisect.search.certain import proof
from regbisect.search.certain.conclusion import bases_below, conclude, conflict
from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.certain.stretches import inside_stretches
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.lookback.lookback import LookBack
from regbisect.search.question import ENOUGH_TEXTS, distinct_texts, is_broken
from regbisect.search.range_search import RangeSearch
from regbisect.search.results import Probe, Purpose
from regbisect.search.rules import Verify
from regbisect.search.steps import Check, Chosen, Step, StepName, Wanted, picks_of


def find_culprit(search: RangeSearch | LookBack, free: int, running: Sequence[Probe]) -> Answer:
    """`free` workers wait for a commit, beside the tests that are `running`."""
    if isinstance(search, LookBack):
        # No GOOD was given. Once a commit passes, we are called with the range above it.
        return search.give_up_or_go_on(free, running)
    return _InRange(search, free, running).run()


class _InRange:
    def __init__(self, search: RangeSearch, free: int, running: Sequence[Probe]) -> None:
        self._search, self._free, self._running = search, free, running
        self._evidence, self._history, self._rules = search.evidence, search.history, search.rules
        self._beside: list[Step] = []  # checks that the narrowing need not wait for

    def run(self) -> Answer:
        self._see_the_ends()
        answer = ends.nothing_can_be_tested(self._evidence)
        if answer is None:
            answer = self._weigh() if self._rules.repeats_tests else self._believe()
        self._wait_for_the_ends()
        return answer

    def _see_the_ends(self) -> None:
        evidence, history, rules = self._evidence, self._history, self._rules
        if rules.verify is Verify.FIRST:
            self._check(StepName.SEE_ENDS, [*history.goods, history.graph.tip, *history.bases])
        is_early = rules.verify is Verify.AUTO and not rules.metric and self._search.has_room()
        if is_early or ends.failures_are_mixed(evidence):
            self._check_beside(StepName.SEE_FAILURE, self._failing_end(is_early))
        starting = self._free + len(self._running)
        if is_early and not self._beside and ends.nothing_seems_to_pass(evidence, starting):
            self._check_beside(StepName.SEE_PASS, evidence.untried(_some(evidence.passing_end)))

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

        # Where does this very failure begin? Most searches end with this.
        self._see_whether_the_text_varies()
        if suspect := self._narrow(StepName.NARROW, suspicion.if_unclear_hide_nothing()):
            self._prove(suspect)

        if len(suspicion.listed) > 1:
            # A parent cannot tell: it was skipped, fails in another way, or is on an old branch.
            if suspicion.unclear_among(suspicion.suspects):
                self._wait_for_the_ends()
                self._see_the_test_pass()
                self._narrow_below(suspicion)
            self._look_around(suspicion, suspicion.candidates)
            if self._rules.verify is not Verify.NEVER:
                self._look_around(suspicion, suspicion.suspects)  # those off the --path too

        answer = conclude(suspicion)
        if isinstance(answer, Found):
            self._make_sure(answer.culprit)
        else:
            if evidence.uncompared:
                self._check_again(StepName.SEE_FAILURE, self._failing_end())
            self._check(StepName.SEE_FORKS, suspicion.forks_to_see())
            self._check(StepName.SEE_ENDS, bases_below(suspicion))
            self._check_again(StepName.SEE_ENDS, ends.ends_not_seen(evidence))
        return answer

    def _see_whether_the_text_varies(self) -> None:
        """If even the failing end's neighbour fails in its own way, the question drops the text."""
        evidence = self._evidence
        is_loud = evidence.question.reference and evidence.question.compares_texts
        if is_loud and distinct_texts(evidence.results.current) >= ENOUGH_TEXTS - 1:
            self._check(StepName.COMPARE_TEXTS, evidence.next_to_failing_end, is_optional=True)

    def _narrow(self, guess: StepName, suspects: int, about: str | None = None) -> str | None:
        """Returns the last suspect; or None, if commits that cannot be tested are in the way."""
        search, suspicion = self._search, self._search.suspicion
        search.follow(guess, suspects)
        if suspects.bit_count() > 1 and not suspicion.is_blocked(suspects):
            step = search.narrowing(guess, suspects, self._why_narrow(guess), about)
            if self._is_last_chance(step):
                self._check_beside(StepName.SEE_FAILURE, self._failing_end())
            self._take(step)
        return suspicion.only(suspects)

    def _why_narrow(self, guess: StepName) -> StepName:
        """The name of a narrowing that begins now."""
        if guess is not StepName.NARROW or not self._search.narrowings:
            return guess
        if self._search.suspicion.on_old_branches:
            return StepName.NARROW_PAST_OLD_BRANCH
        compares_texts = self._evidence.question.compares_texts
        return StepName.NARROW_AGAIN if compares_texts else StepName.NARROW_ANY_TEXT

    def _prove(self, suspect: str) -> None:
        if self._rules.max_tests:
            self._check(StepName.PROVE, proof.least_for_proof(self._evidence, suspect), suspect)
        needed = proof.needed_for_proof(self._evidence, suspect)
        self._check(StepName.PROVE, needed, suspect, is_optional=True)

    def _narrow_below(self, suspicion: Suspicion) -> None:
        """Where does the test begin to fail at all? The bug may be there in plain view."""
        suspects = suspicion.if_unclear_hide_it()
        if suspects & ~inside_stretches(suspicion) or suspects.bit_count() == 1:
            about = suspicion.only(suspicion.if_unclear_hide_nothing())
            if suspect := self._narrow(StepName.NARROW_BELOW, suspects, about):
                self._prove(suspect)

    def _look_around(self, suspicion: Suspicion, suspects: int) -> None:
        """Find the edges of each stretch, and try the branches that were merged into it."""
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
            looks_for_gaps=suspicion.stretch_may_have_gaps,
            weights=self._search.weights,
        )
        if not step.is_over:
            self._take(step)

    def _make_sure(self, culprit: str) -> None:
        """The last checks before a commit is named."""
        evidence, rules = self._evidence, self._rules
        self._prove(culprit)
        # A commit that does not build is the culprit only if BAD does not build either.
        if any(is_broken(test) for test in evidence.uncompared):
            self._check_again(StepName.SEE_FAILURE, self._failing_end())
        if evidence.uncompared and rules.verify is Verify.AUTO:
            self._check_again(StepName.SEE_FAILURE, self._failing_end(), is_optional=True)
        self._check_again(StepName.SEE_ENDS, ends.ends_not_seen(evidence))
        self._check_again(StepName.SEE_NEW_COMMAND, proof.resting_on_doubt(evidence, culprit))
        once_more = proof.not_confirmed(evidence, culprit)
        if once_more and rules.confirm:
            self._take(Check(StepName.CONFIRM, once_more, culprit, Purpose.CONFIRM))
        can_retest = rules.verify is not Verify.NEVER and evidence.tests_left != 0
        if once_more and can_retest and proof.looks_like_a_flake(evidence, culprit):
            self._take(Check(StepName.RULE_OUT_FLAKE, once_more, culprit, Purpose.CONFIRM))

    def _explain_the_conflict(self, suspicion: Suspicion) -> Answer:
        """Another failure, an old branch and a bad merge base all look like a conflict at first."""
        evidence = self._evidence
        self._wait_for_the_ends()
        if evidence.uncompared:
            self._check_again(StepName.SEE_FAILURE, self._failing_end())
        self._check(StepName.SEE_FORKS, suspicion.forks_to_see())
        bases = [base for base in self._history.bases if not evidence.is_cleared(base)]
        self._check(StepName.SEE_ENDS, bases)
        return conflict(suspicion)

    def _weigh(self) -> Answer:
        """--flaky and --metric: the belief repeats tests until it is sure, and needs no proof."""
        history = self._history
        free = self._free - len(picks_of(self._beside, self._free, self._running))
        if not free:
            self._wait_for_the_ends()
        if not history.candidates:
            return OutsidePath(None)
        decision = self._search.belief.decide(free, self._running)
        if not isinstance(decision, Answer):
            self._take(Chosen(StepName.WEIGH, decision))
        if decision.culprit and not history.mask_of([decision.culprit]) & history.candidates:
            return OutsidePath(decision.culprit)
        if isinstance(decision, OlderThanRange):
            self._see_the_test_pass()
        return decision

    def _see_the_test_pass(self) -> None:
        if not self._evidence.has_passed:
            self._check(StepName.SEE_PASS, _some(self._evidence.passing_end), is_optional=True)

    def _failing_end(self, if_untried: bool = False) -> list[str]:
        """It, unless the present command has had its turn there."""
        evidence = self._evidence
        end = _some(evidence.failing_end)
        if if_untried and not ends.failures_are_mixed(evidence):
            return evidence.untried(end)
        tried = {test.commit for test in evidence.results.current} | evidence.untestable
        return [commit for commit in end if commit not in tried | evidence.results.assumed]

    def _is_last_chance(self, step: Narrowing) -> bool:
        """--max-tests will stop the search, and its suspects are sound only with BAD's failure."""
        evidence, left = self._evidence, self._evidence.tests_left
        if not left or left > self._free + len(self._running) or self._beside:
            return False
        is_wanted = self._rules.verify is Verify.AUTO and bool(evidence.uncompared)
        return is_wanted and not step.could_end_with(left, self._free, self._running)

    def _check(
        self,
        name: StepName,
        commits: Iterable[str],
        about: str | None = None,
        is_optional: bool = False,
    ) -> None:
        """Test those of the commits that have not been tried."""
        self._check_again(name, self._evidence.untried(commits), about, is_optional)

    def _check_again(
        self,
        name: StepName,
        commits: list[str],
        about: str | None = None,
        is_optional: bool = False,
    ) -> None:
        """An optional check is left out when no test is left for it."""
        is_left_out = is_optional and self._evidence.tests_left == 0
        if commits and self._rules.verify is not Verify.NEVER and not is_left_out:
            self._take(Check(name, commits, about))

    def _check_beside(self, name: StepName, commits: list[str]) -> None:
        has_tests_left = self._evidence.tests_left != 0
        if commits and self._rules.verify is not Verify.NEVER and has_tests_left:
            self._beside.append(Check(name, commits))

    def _wait_for_the_ends(self) -> None:
        """Nothing is concluded while the test of an end is missing or running."""
        if self._beside:
            raise Wanted(*self._beside)

    def _take(self, step: Step) -> NoReturn:
        raise Wanted(*self._beside, step)


def _some(commit: str | None) -> list[str]:
    return [commit] if commit else []
