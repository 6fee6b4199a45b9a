"""Why no commit is named, and what to do about it."""

from collections import Counter

from regbisect.report.measured import why_no_step
from regbisect.report.text import short
from regbisect.search.failure import differ
from regbisect.search.verdicts import Cause, Finding, Reason, Verdict
from regbisect.session.results import Result

_REMEDIES = {
    Cause.CHECKOUT: "Most could not be checked out. Move what is in the way and resume, or use "
    "`regbisect resume --worktree`.",
    Cause.TIMEOUT: "Most timed out. If the hang is the bug, use `regbisect resume --on-timeout "
    "bad`; if not, raise --timeout.",
    Cause.CRASH: "Most crashed. If the crash is the bug, use `regbisect resume --on-crash bad`.",
    Cause.MISMATCH: "Most failed with output that --expect does not match. Look at their logs; "
    "`regbisect resume --expect REGEX` tries them again.",
}


def reason(finding: Finding, result: Result) -> str:
    rules = result.overview.rules
    at_old, at_new = ("fails", "passes") if rules.find_fix else ("passes", "fails")
    commits = [short(commit) for commit in finding.evidence]
    first, last = (commits[0], commits[-1]) if commits else ("", "")
    other_way = "leave out --find-fix" if rules.find_fix else "use --find-fix"
    match finding.reason:
        case Reason.SKIPS:
            remedy = _remedy_for_skips(result)
            return f"Every commit that could tell them apart was skipped. {remedy}"
        case Reason.BROKEN_STRETCH:
            return (
                f"Stopped early: they lie in a stretch that seems untestable, from {first} to "
                f"{last}. To try every remaining commit anyway: regbisect resume --exhaustive. "
                f"{_remedy_for_skips(result)}"
            )
        case Reason.UNTESTABLE_END if all(t.verdict is Verdict.SKIP for t in result.tests):
            return (
                "Every commit that was tried was skipped, the ends too. "
                f"{_remedy_for_skips(result)} "
                "To try the other commits anyway: `regbisect resume --exhaustive`."
            )
        case Reason.OLD_BRANCH if rules.metric:
            return (
                f"The branch that begins at {first} has the changed value, but so has {last}, from "
                "which it forked. That is an earlier change, and it hides this one. Search again "
                "with --first-parent."
            )
        case Reason.UNTESTABLE_END if rules.metric and len(result.suspects) > 1:
            return (
                "There is no change among the commits that could be measured, but "
                f"{' and '.join(commits)} could not be, at the end of the range. "
                f"{_remedy_for_skips(result)}"
            )
        case Reason.OLD_BRANCH if first == last or len(result.suspects) == 1:
            return (
                f"The test {at_new} at {first}, but also at its parent {last}, on a branch that "
                "forked while the test was failing. So it is not shown to be the cause. "
                "--first-parent names the merge that brought the change in."
            )
        case Reason.OLD_BRANCH:
            return (
                f"Along first parents, the change comes with the merge {first}. But in the branch "
                f"that it merges, the test {at_new} all the way down to {last}, which is from "
                "before the branch or from another project. So the test cannot tell those commits "
                "apart. --first-parent names the merge."
            )
        case Reason.OLD_END | Reason.NEW_END | Reason.SAME_EVERYWHERE | Reason.MERGE_BASE if all(
            test.verdict is not Verdict.GOOD for test in result.tests
        ):
            return _never_passed(finding, result, other_way)
        case Reason.UNTESTABLE_END:
            return (
                f"The answer rests on {', '.join(commits)}, which was skipped. Choose ends that "
                "can be tested, or trust these with `regbisect resume --verify never`."
            )
        case Reason.NO_CHANGE | Reason.CREEP | Reason.TOO_NOISY:
            return why_no_step(finding.reason, result)
        case Reason.NEVER_PASSED:
            more = (
                "This clone is shallow: `regbisect resume --deepen` fetches older commits."
                if result.is_shallow
                else "Check the command, and install what is missing."
                if result.standing.failure and result.standing.failure.cannot_run
                else "Check the command, and that old commits can run it: see --carry and --patch."
            )
            return (
                f"The test has failed as far back as it runs, which is {first}. No commit was seen "
                f"to pass. {more}"
            )
        case Reason.MAX_TESTS:
            return "Stopped at --max-tests. To raise it: `regbisect resume --max-tests N`."
        case Reason.MAX_TIME:
            return (
                "Stopped at --max-time. `regbisect resume` goes on here. To go on elsewhere, save "
                "`regbisect log`, then use `regbisect replay FILE` and `resume -- COMMAND`."
            )
        case Reason.REVERSED:
            return (
                f"The test {at_new} at GOOD ({first}) and {at_old} at BAD ({last}). Either the "
                f"ends are swapped, or the change went the other way: then {other_way}."
            )
        case Reason.OLD_END | Reason.NEW_END | Reason.SAME_EVERYWHERE:
            return _same_answer(finding, result, at_old, at_new, other_way)
        case Reason.MERGE_BASE:
            return (
                f"The test {at_new} at {first}, the merge base of GOOD and BAD or an ancestor of "
                "it. So the change is older than the range, and GOOD's branch may have undone it. "
                f"Search again with an older GOOD, and {first} as BAD."
            )
        case Reason.OUTSIDE_PATH:
            return (
                "The cause lies outside the --path: none of the commits that touch it explains the "
                f"verdicts. Search again without --path{f', with {first} as BAD' if first else ''}."
            )
        case Reason.CONTRADICTION:
            where = "and also" if first == last else f"but its descendant {last}"
            return (
                f"The verdicts contradict each other: {first} {at_new}, {where} {at_old}. If the "
                "test is unreliable, `regbisect resume --flaky` weighs these verdicts and goes on. "
                f"If the change came and went, search again with {first} as BAD."
            )
        case Reason.SEVERAL_CAUSES:
            return (
                f"The verdicts contradict each other: the test {at_new} at {', '.join(commits)}, "
                "and no one commit explains that. If the change was made on several branches, "
                "search again with one of them as BAD. If the test is unreliable, use "
                "`regbisect resume --flaky`."
            )
        case _:
            return _no_change(result)


def _same_answer(finding: Finding, result: Result, at_old: str, at_new: str, other_way: str) -> str:
    overview, end = result.overview, finding.evidence[0]
    if end == overview.bad:
        text = f"The test {at_old} at BAD ({short(end)}). Check that it shows the problem at all."
        if not overview.goods:
            return text
        opposite, untested = f"{at_new} at GOOD", overview.goods[0]
    else:
        name = "GOOD" if end in overview.goods else "the merge base"
        text = (
            f"The test {at_new} at {name} ({short(end)}). Check its log, or choose an older GOOD."
        )
        opposite, untested = f"{at_old} at BAD", overview.bad
    if finding.reason is Reason.SAME_EVERYWHERE:
        text += (
            " It gave the same verdict everywhere, in worktrees of its own. A likely cause is that "
            "it really runs your main tree, through an editable install or an absolute path, or "
            "that it needs untracked files."
        )
        text += (
            "" if overview.recipe.setup else " --setup can install the project in each worktree."
        )
    if all(test.commit != untested for test in result.tests):
        text += f" If it also {opposite}, the ends are swapped, or you should {other_way}."
    return text


def _never_passed(finding: Finding, result: Result, other_way: str) -> str:
    """A test that never passed says nothing about the history, so this is about the set-up."""
    overview, recipe, end = result.overview, result.overview.recipe, finding.evidence[0]
    name = "BAD" if end == overview.bad else "GOOD" if end in overview.goods else "the merge base"
    failure = next((test.failure for test in result.tests if test.commit == end), None)
    cannot_run = bool(failure and failure.cannot_run)
    text = (
        f"The test never passed, and {'cannot even run' if cannot_run else 'fails'} at {name} "
        f"({short(end)})."
    )
    is_apart = differ(failure, result.standing.failure)
    if recipe.carry and is_apart:
        text += (
            " The carried files may need something that old commits lack. Give only the new test, "
            "with --patch."
        )
    elif recipe.setup:
        text += (
            " A dependency that --setup installs may be missing, or too new for these commits: "
            "pin its version."
        )
    elif cannot_run:
        text += (
            " Check the command, which runs at the top of the work tree, and install what is "
            "missing. If only old commits lack a file, add --carry PATH."
        )
    else:
        text += " Look at its log, and try the command there yourself."
    if finding.reason is Reason.SAME_EVERYWHERE and not is_apart:
        text += " In a worktree it lacks your untracked files."
        if not cannot_run:
            text += (
                " It may also be running your main tree, through an editable install or an "
                "absolute path."
            )
        text += "" if recipe.setup else " --setup can install the project in each worktree."
    other_end = overview.goods[0] if end == overview.bad else overview.bad
    if not cannot_run and all(test.commit != other_end for test in result.tests):
        text += f" If it passes at the other end, the ends are swapped, or you should {other_way}."
    return text


def _remedy_for_skips(result: Result) -> str:
    causes = Counter(test.cause for test in result.tests if test.verdict is Verdict.SKIP)
    commonest = max(causes, key=causes.__getitem__, default=None)
    if commonest in _REMEDIES:
        return _REMEDIES[commonest]
    if causes and causes.total() == len(result.tests):
        return "No commit at all could be tested, so check the commands, and look at their logs."
    return "If old commits do not build, `regbisect resume --patch FIX` applies the fix to them."


def _no_change(result: Result) -> str:
    verdicts = {test.verdict for test in result.tests} - {Verdict.SKIP}
    if len(verdicts) == 1:
        always = "passed" if Verdict.GOOD in verdicts else "failed"
        return f"The test {always} every time. Check the command, and look at its logs."
    return "The test fails about as often before the range as after it: it only flakes."
