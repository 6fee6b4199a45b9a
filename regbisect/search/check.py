"""The one check that every answer must pass. docs/blame.md has it in plain words.

A claim is an answer that has not passed it yet. The rest of the search only proposes claims, and
may guess as it likes.
"""

from collections.abc import Sequence
from typing import NamedTuple

from regbisect.search.answers import Ambiguous, Answer, Found, OlderThanRange, OutsidePath
from regbisect.search.certain.suspects import Suspicion
from regbisect.search.evidence import Evidence
from regbisect.search.question import TELLING, Reading, is_broken
from regbisect.search.results import Purpose, Verdict, needed_at
from regbisect.search.steps import Check, StepName
from regbisect.search.suite import vanished


class Ruling(NamedTuple):
    """A claim holds if both are empty."""

    refuted_by: list[str]  # commits
    lacks: list[Check]


def check(claim: Answer, suspicion: Suspicion) -> Ruling:
    evidence = suspicion.evidence
    refuted_by: list[str] = []
    lacks = [Check(StepName.SEE_FAILURE, evidence.to_compare_with)]
    if isinstance(claim, Found):
        refuted_by, unseen = _begins_at(claim, evidence)
        refuted_by += _goes_against(claim, suspicion)
        lacks.append(_proof(claim, unseen, evidence))
        for parent in evidence.history.parents_of(claim.culprit):
            ruling = _has_passed_in_a_suite(parent, claim, evidence)
            refuted_by, lacks = refuted_by + ruling.refuted_by, lacks + ruling.lacks
        lacks += [*_repeats(claim, suspicion), _with_comparable_installs(claim, evidence)]
    elif isinstance(claim, Ambiguous | OutsidePath) and not evidence.rules.repeats_tests:
        lacks += _edges_of_the_suspects(suspicion)
    elif isinstance(claim, OlderThanRange) and not evidence.has_passed:
        lacks.append(Check(StepName.SEE_PASS, evidence.untried([evidence.passing_end])))
    lacks.append(Check(StepName.SEE_UNWATCHED, evidence.only_seen_watched, is_optional=True))
    return Ruling(refuted_by, [step for step in lacks if step.commits])


def wanted_readings(commit: str, parents: Sequence[str]) -> dict[str, Reading]:
    """A descendant does not stand in for a parent: the bug may have been fixed in between."""
    return {**dict.fromkeys(parents, Reading.LACKS_IT), commit: Reading.HAS_IT}


def _begins_at(claim: Found, evidence: Evidence) -> tuple[list[str], list[str]]:
    """Of the culprit and its parents: those that refute the claim, and those yet to be seen."""
    refuted_by, unseen = [], []
    parents = evidence.history.compared_with(claim.culprit)
    for commit, wanted in wanted_readings(claim.culprit, parents).items():
        runs = evidence.runs_at(commit, claim.mends)
        readings = {run.reading for run in runs}
        if evidence.rules.metric:
            is_seen = any(run.test.value is not None for run in runs)
        elif claim.changed_at and wanted is evidence.question.failing:
            is_seen = bool(readings & {wanted, Reading.OTHER_FAILURE})
        else:
            is_seen = wanted in readings
        if evidence.rules.repeats_tests:  # the belief has weighed the runs that disagree
            is_refuted = not is_seen and commit in evidence.cannot_tell
        else:
            is_tried = bool(readings - {Reading.NOT_COMPARED}) or commit in evidence.untestable
            is_refuted = readings >= TELLING or (is_tried and not is_seen)
        if is_refuted:
            refuted_by.append(commit)
        elif not is_seen:
            unseen.append(commit)
    return refuted_by, unseen


def _goes_against(claim: Found, suspicion: Suspicion) -> list[str]:
    """The other commits whose results do not fit."""
    evidence, history, culprit = suspicion.evidence, suspicion.evidence.history, claim.culprit
    if culprit in history.forks and history.bases:  # the root of an imported project
        return [culprit]
    if claim.difference:  # a step must be part of the difference between the ends
        return [] if culprit in [step.commit for step in claim.difference.lasting] else [culprit]
    if evidence.rules.repeats_tests:
        return []
    if evidence.is_cleared(culprit) or not _is_mended_like_its_parents(claim, evidence):
        return [culprit]
    against = _mended_runs_against(claim, evidence) if claim.mends or claim.changed_at else []
    return against + (_against_a_change_of_form(claim, suspicion) if claim.changed_at else [])


def _is_mended_like_its_parents(claim: Found, evidence: Evidence) -> bool:
    """The trees that were tested must differ by the culprit's own change, and by nothing else."""
    history, culprit = evidence.history, claim.culprit
    own = needed_at(culprit, claim.mends, history)
    theirs = {m for p in history.parents_of(culprit) for m in needed_at(p, claim.mends, history)}
    if theirs.difference(own) or any(mend.commit == culprit for mend in claim.mends):
        return False
    for mended in filter(None, (run.test.mended for run in evidence.runs_at(culprit, claim.mends))):
        # Lines may be missing only where the culprit itself makes or ends the break.
        for parent in () if evidence.results.release else mended.partly_like_parents:
            runs = (run for c in (parent, culprit) for run in evidence.runs_at(c, own[:-1]))
            if not any(run.reading in TELLING for run in runs):
                return False
        if mended.unlike_parents:
            return False
    return True


def _has_passed_in_a_suite(parent: str, claim: Found, evidence: Evidence) -> Ruling:
    """A test that was not seen to pass has, if each of the parent's failures is still there.

    One that vanishes may be the same test under its old name, or may have kept it from running.
    """
    culprit, one_test = claim.culprit, evidence.one_test
    passes = [
        r.test for r in evidence.runs_at(parent, claim.mends) if r.test.verdict is Verdict.GOOD
    ]
    theirs = [test.suite for test in passes if test.suite]
    own = [run.test.suite for run in evidence.runs_at(culprit, claim.mends) if run.test.suite]
    if one_test.least_failures == 1 or not (theirs and own) or len(theirs) < len(passes):
        return Ruling([], [])
    whole = [suite for suite in theirs if not suite.is_filtered]
    gone = vanished(whole or theirs, own).keys() - one_test.renames.get(culprit, {}).values()
    gone = {name for name in gone if not all(s.is_filtered and s.was_not_run(name) for s in own)}
    again = [] if whole or not one_test.is_named_by(parent, culprit) else [parent]
    if gone:  # unless a flake or a filter is why
        again = evidence.run_once([parent], claim.mends)
        again += [culprit] if all(suite.is_filtered for suite in own) else []
    lacks = [Check(StepName.SEE_WHOLE_SUITE, again, culprit)]
    if not any(suite.ends or suite.perhaps_passed for suite in theirs):  # it may have exited midway
        lacks.append(Check(StepName.SEE_PASS, evidence.untried([evidence.passing_end])))
    return Ruling([parent] if gone and not again else [], lacks)


def _against_a_change_of_form(claim: Found, suspicion: Suspicion) -> list[str]:
    """The weaker claim: the test first fails at the culprit, or with --find-fix first passes.

    The test must run all the way from there to `changed_at`.
    """
    evidence, history, culprit = suspicion.evidence, suspicion.evidence.history, claim.culprit
    edges = [str(claim.changed_at), *history.parents_of(str(claim.changed_at))]
    against = [commit for commit in edges if commit in evidence.untestable]
    for commit in suspicion.unclear_among(suspicion.suspects):
        test = evidence.other_failures.get(commit)
        is_in_line = history.descends(commit, culprit) or history.descends(culprit, commit)
        if test is None or is_broken(test) or not is_in_line:
            against.append(commit)
    return against


def _mended_runs_against(claim: Found, evidence: Evidence) -> list[str]:
    """A mend may itself be what the failure needs, and then another mend shows that."""
    against = []
    for test, reading, _ in evidence.all_runs:
        has_culprit = evidence.history.descends(test.commit, claim.culprit)
        has_culprit ^= any(mend.commit == claim.culprit for mend in test.mends)
        if not test.mended or reading not in TELLING or (reading is Reading.HAS_IT) == has_culprit:
            continue
        # One that conflicts can carry the failure to where it was not, or wipe it out.
        if claim.changed_at and not (test.mended.had_conflicts and test.verdict is Verdict.BAD):
            against.append(test.commit)
        elif claim.mends and not claim.mends[0].undo and test.mends[0].undo:
            against += [] if test.mended.had_conflicts else [test.commit]
    return against


def _proof(claim: Found, unseen: list[str], evidence: Evidence) -> Check:
    """Only a parent with a descendant that lacks it may be left to trust, so those come last."""
    cleared = [commit for commit in unseen if commit != claim.culprit]
    cleared = [c for c in cleared if evidence.is_cleared(c) and c not in evidence.tried]
    others = [commit for commit in unseen if commit not in cleared]
    is_optional = not (others or claim.mends)
    return Check(StepName.PROVE, others + cleared, claim.culprit, is_optional=is_optional)


def _repeats(claim: Found, suspicion: Suspicion) -> list[Check]:
    """Where one failure may have been a flake."""
    evidence, history, culprit = suspicion.evidence, suspicion.evidence.history, claim.culprit
    if evidence.rules.repeats_tests:
        return []
    once = evidence.run_once([culprit, *history.parents_of(culprit)], claim.mends)
    if evidence.rules.confirm:
        return [Check(StepName.CONFIRM, once, culprit, Purpose.CONFIRM)]
    steps = []
    if suspicion.conflicts:
        steps.append(Check(StepName.PROVE_AGAIN, once, culprit, Purpose.CONFIRM))
    was_run = any(run.test.has_run for run in evidence.runs_at(culprit, claim.mends))
    if once and was_run and history.surroundings.changes_only_docs(culprit):
        steps.append(Check(StepName.RULE_OUT_FLAKE, once, culprit, Purpose.CONFIRM, True))
    failures = sum(run.reading is Reading.HAS_IT for run in evidence.all_runs)
    tells = all(run.reading in TELLING for run in evidence.runs_at(culprit, claim.mends))
    if 0 < failures < evidence.one_test.least_failures and tells:
        steps.append(Check(StepName.REPEAT_FAILURE, [culprit], is_optional=True))
    return steps


def _with_comparable_installs(claim: Found, evidence: Evidence) -> Check:
    """An install may build the project too. So two commits must share one, or each have its own."""
    culprit, again = claim.culprit, []
    # The runs that confirm a step of a number follow each other, and so are comparable.
    for parent in [] if evidence.rules.metric else evidence.history.parents_of(culprit):
        installs = {
            commit: {
                run.test.installed_at
                for run in evidence.runs_at(commit, claim.mends)
                if run.reading in (wanted, Reading.OTHER_FAILURE)
            }
            for commit, wanted in wanted_readings(culprit, [parent]).items()
        }
        if not all(installs.values()) or any(None in each for each in installs.values()):
            continue
        if installs[culprit].isdisjoint(installs[parent]):
            tested = [test.commit for test in evidence.results.tests if test.commit in installs]
            # The last test may have left the install that the other commit needs.
            in_turn = sorted(installs, key=lambda commit: commit == tested[-1])
            again += [commit for commit in in_turn if commit not in installs[commit]]
    return Check(StepName.RULE_OUT_INSTALL, list(dict.fromkeys(again)), culprit, Purpose.CONFIRM)


def _edges_of_the_suspects(suspicion: Suspicion) -> list[Check]:
    """A list of suspects rests on what lies just above and below it."""
    evidence, history = suspicion.evidence, suspicion.evidence.history
    above = [c for c in evidence.having if history.mask_of([c]) & suspicion.suspects]
    above = [c for c in above if not (evidence.runs_at(c) or evidence.runs_at(c, evidence.mends))]
    ends = suspicion.bases_below + ([] if evidence.lacking else list(history.goods[:1]))
    ends += [] if evidence.having else [history.graph.tip]
    return [
        Check(StepName.SEE_NEW_COMMAND, above),
        Check(StepName.SEE_FORKS, suspicion.forks_to_see()),
        Check(StepName.SEE_ENDS, evidence.untried(ends)),
    ]
