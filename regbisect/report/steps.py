"""What the user is told when a step begins: what it tests and why, and its bound."""

from regbisect.report.mends import mends_named
from regbisect.report.text import counted, short
from regbisect.search.steps import StepName
from regbisect.session.results import StepBegun

_LARGEST_USEFUL_BOUND = 25  # one above this only says that every suspect might be tested
_WHAT = {
    StepName.SEE_ENDS: "test the ends of the range, as the answer rests on them",
    StepName.LOOK_BETWEEN: "try the commits between two that fail in different ways",
    StepName.SEE_UNWATCHED: "test BAD without tracing its lines, in case that caused the failure",
    StepName.SEE_PASS: "see whether the test can pass at all",
    StepName.NARROW_AGAIN: "search again, as the last result puts earlier ones in doubt",
    StepName.COMPARE_TEXTS: "see whether the error is a different one at every {noun}",
    StepName.NARROW_ANY_TEXT: "count any failure as bad, as the error differs at every {noun}",
    StepName.PROVE: "make sure that {name} is where it begins",
    StepName.PROVE_AGAIN: "test {name} and {before} again, as it leaves a failure unexplained",
    StepName.SEE_FORKS: "test where the branches began, in case an earlier bug was there",
    StepName.NARROW_PAST_OLD_BRANCH: "search past a branch that began during an earlier bug",
    StepName.NARROW_BELOW: "search before {name}, where the test fails in another way",
    StepName.SEE_STRETCH_FORKS: "see whether branches that began before GOOD are broken like it",
    StepName.AROUND_STRETCH: "search around the {noun}s that cannot be tested",
    StepName.TRY_MEND: "see whether {name} can be made testable",
    StepName.SEE_MEND_IS_SOUND: "make sure that this change neither brings the bug nor hides it",
    StepName.NARROW_MENDED: "search among the commits that could not be tested",
    StepName.SEE_KNOWN_FAILURES: "see which tests already fail at GOOD",
    StepName.SEE_WHOLE_SUITE: "run all tests there, as one may have had another name or not run",
    StepName.REPEAT_FAILURE: "repeat a failure, in case it is flaky",
    StepName.NARROW_TESTS: "search for the tests that began to fail at another {noun}",
    StepName.SEE_NEW_COMMAND: "see whether the new command agrees with the old one",
    StepName.CONFIRM: "test {name} and {before} once more",
    StepName.RULE_OUT_INSTALL: "make sure that {name} is the cause, and not what was installed",
    StepName.RULE_OUT_FLAKE: "test {name} and its parents again, as it changes only docs",
    StepName.SEE_PLACE: "see {name} fail here, and its parents pass",
    StepName.MERGE_AGAIN: "test the merge without what was resolved by hand",
    StepName.NARROW_HUNKS: "apply only some of its changes to its parent",
    StepName.NARROW_LINES: "split the changes that are needed",
    StepName.HOLD_BACK: "test it with the submodule left where it was",
    StepName.NARROW_INSIDE: "search the commits that it brings in",
    StepName.REVERT: "undo the change on top of BAD",
}


def step_lines(step: StepBegun, noun: str) -> list[str]:
    what = _WHAT.get(step.name, step.name).format(
        name=short(step.about) if step.about else "the suspect",
        noun=noun,
        before="its parents" if noun == "commit" else "the one before it",
    )
    if step.worst_case is not None and 1 < step.worst_case <= _LARGEST_USEFUL_BOUND:
        what += f" (at most {counted(step.worst_case, 'test')})"
    lines = [f"Next: {what}."]
    if step.mends:
        lines.append(f"So that they run, commits are tested with {mends_named(step.mends)}.")
    return lines
