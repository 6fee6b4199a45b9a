"""What the user is told when a step begins: its name, why it is taken, and its bound."""

from regbisect.report.mends import mends_named
from regbisect.report.text import counted, short
from regbisect.search.steps import StepName
from regbisect.session.results import StepBegun

_WHY = {
    StepName.SEE_ENDS: "The answer rests on them.",
    StepName.LOOK_BETWEEN: "Not all fail as BAD does, so the test may pass between them.",
    StepName.SEE_UNWATCHED: "Only the run that was watched for its lines has failed so.",
    StepName.SEE_PASS: "It has not passed anywhere yet.",
    StepName.NARROW_AGAIN: "The last result points at commits that seemed cleared.",
    StepName.COMPARE_TEXTS: "No two commits have failed alike so far.",
    StepName.NARROW_ANY_TEXT: "The error is another at each commit, so its text is no guide.",
    StepName.PROVE: "{commit} and each of its parents must be seen.",
    StepName.PROVE_AGAIN: "{commit} does not explain every result, so it must be seen twice.",
    StepName.SEE_FORKS: "A branch may have had an earlier bug when it forked.",
    StepName.NARROW_PAST_OLD_BRANCH: "A branch may only have an earlier bug, from where it forked.",
    StepName.NARROW_BELOW: "Next to {commit} the test fails too, so older commits are suspects.",
    StepName.SEE_STRETCH_FORKS: "GOOD is in it, and some branches forked before GOOD.",
    StepName.AROUND_STRETCH: "Some suspects were skipped, or fail in another way.",
    StepName.TRY_MEND: "That may let the test tell at {commit}.",
    StepName.SEE_MEND_IS_SOUND: "It may bring the bug with it, or take it away.",
    StepName.NARROW_MENDED: "That may mend what keeps the test from telling.",
    StepName.SEE_KNOWN_FAILURES: "Those are set aside.",
    StepName.SEE_WHOLE_SUITE: "A test may have had another name there, or not have run.",
    StepName.REPEAT_FAILURE: "A test that has seldom failed, or has since passed, may be flaky.",
    StepName.NARROW_TESTS: "They began to fail at another commit.",
    StepName.SEE_NEW_COMMAND: "The answer rests on results of an earlier command.",
    StepName.CONFIRM: "{commit} and its parents are tested once more.",
    StepName.RULE_OUT_INSTALL: "The packages came from other commits, which may be what differs.",
    StepName.RULE_OUT_FLAKE: "{commit} changes no code, so it and its parents are tested again.",
    StepName.SEE_PLACE: "The test has not been seen to tell {commit} from its parent here.",
    StepName.MERGE_AGAIN: "What was resolved by hand is left out.",
    StepName.NARROW_HUNKS: "Some are applied to the parent, for as long as trials pay.",
    StepName.NARROW_LINES: "The hunks that are needed hold several changes.",
    StepName.HOLD_BACK: "Its move may be what brings the failure.",
    StepName.NARROW_INSIDE: "The culprit brings in several commits.",
    StepName.REVERT: "The change is undone on top of BAD.",
}


def step_lines(step: StepBegun) -> list[str]:
    bound = "" if step.worst_case is None else f" (at most {counted(step.worst_case, 'test')})"
    commit = short(step.about) if step.about else "the suspect"
    lines = [f"Next step: {step.name}{bound}."]
    if step.mends:
        lines.append(f"  Commits are tested with {mends_named(step.mends)}.")
    if step.name in _WHY:
        lines.append(f"  {_WHY[step.name].format(commit=commit)}")
    return lines
