"""From a claim to an answer. What it may do without is listed as `unchecked`."""

from dataclasses import replace

from regbisect.search.answers import Ambiguous, Answer, Found, UntestableEnd
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.check import check
from regbisect.search.evidence import Evidence
from regbisect.search.question import has_text
from regbisect.search.results import Release
from regbisect.search.rules import Verify
from regbisect.search.steps import Check, StepName, Wanted


def checked(claim: Answer, suspicion: Suspicion) -> Answer:
    """Raises Wanted while the claim lacks tests."""
    evidence, ruling = suspicion.evidence, check(claim, suspicion)
    if refuted_by := _not_trusted(ruling.refuted_by, claim, evidence):
        instead = UntestableEnd(suspects=claim.suspects, ends=tuple(refuted_by))
        return checked(instead, suspicion)
    unchecked = list(ruling.refuted_by)
    for step in ruling.lacks:
        if not may_do_without(step, claim, evidence):
            raise Wanted(step)
        if evidence.tests_left == 0 or step.name in (StepName.PROVE, StepName.SEE_ENDS):
            unchecked += step.commits
    if isinstance(claim, Ambiguous) and evidence.only_guessed_to_pass and evidence.history.goods:
        suspects = evidence.history.mask_of(claim.suspects) | suspicion.without_guessed_passes
        claim = replace(claim, suspects=evidence.history.names_of(suspects))
    if isinstance(claim, Ambiguous):
        return replace(claim, unchecked=tuple(dict.fromkeys([*claim.unchecked, *unchecked])))
    if not isinstance(claim, Found):
        return claim
    has_no_reference = evidence.question.reference and not evidence.reference
    if has_no_reference and any(map(has_text, evidence.tests)) and evidence.failing_end:
        unchecked.append(evidence.failing_end)
    return replace(claim, unchecked=tuple(dict.fromkeys(unchecked)))


def refuting(claim: Answer, suspicion: Suspicion) -> list[str]:
    """The commits that refute it, less those that are taken on trust."""
    return _not_trusted(check(claim, suspicion).refuted_by, claim, suspicion.evidence)


def _not_trusted(refuted_by: list[str], claim: Answer, evidence: Evidence) -> list[str]:
    release = evidence.results.release

    def is_trusted(commit: str) -> bool:
        if evidence.rules.verify is Verify.NEVER:
            return not (claim.changed_at or evidence.rules.repeats_tests)
        if release is None or commit not in evidence.untestable or claim.mends or claim.changed_at:
            return False
        if commit == claim.culprit:
            return bool(evidence.having)
        return release is Release.TRUSTS_DESCENDANTS and evidence.is_cleared(commit)

    return [commit for commit in refuted_by if not is_trusted(commit)]


def may_do_without(step: Check, claim: Answer, evidence: Evidence) -> bool:
    release = evidence.results.release
    if step.name is StepName.CONFIRM:
        return False
    if evidence.rules.verify is Verify.NEVER:
        return True
    if release and step.name is not StepName.PROVE:
        return step.is_optional or step.name in (
            StepName.PROVE_AGAIN,
            StepName.SEE_WHOLE_SUITE,
            StepName.SEE_PASS,
        )
    if release and evidence.rules.repeats_tests:
        return True  # its belief needed no proof
    if release is Release.TRUSTS_DESCENDANTS:
        return step.is_optional
    # No limit leads to the weaker claim.
    return step.is_optional and evidence.tests_left == 0 and not claim.changed_at
