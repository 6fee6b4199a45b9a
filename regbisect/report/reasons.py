"""Why no commit is named, and what to do about it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from regbisect.report.failures import SETUP_ADVICE
from regbisect.report.measured import size_varies, why_no_step
from regbisect.report.suites import GO_ON
from regbisect.report.text import counted, short
from regbisect.search.answers import (
    AllSkipped,
    Answer,
    BadLacksIt,
    BrokenStretch,
    Contradiction,
    Creep,
    EndsReversed,
    GoodHasIt,
    NoChange,
    NoGoodFound,
    NoProgress,
    OldBranch,
    OlderThanRange,
    OnlyFlakyTests,
    OnlyNewTests,
    OutOfTests,
    OutOfTime,
    OutsidePath,
    SameEverywhere,
    SizeVaries,
    TooNoisy,
    Unsettled,
    UntestableEnd,
    UpAndDown,
    WrongEnd,
)
from regbisect.search.question import fail_alike
from regbisect.search.results import Cause, Verdict
from regbisect.session.results import RunResult

_CARRIED_TOO_MUCH = (
    "The carried files may need something that old commits lack. Give only the new test, with "
    "--patch."
)
_IF_IT_HANGS = (
    "If the hang is the bug, use `regbisect resume --on-timeout bad`; if not, raise --timeout."
)
_REMEDIES = {
    Cause.CHECKOUT: "Most could not be checked out. Move what is in the way and resume, or use "
    "`regbisect resume --worktree`.",
    Cause.TIMEOUT: f"Most timed out. {_IF_IT_HANGS}",
    Cause.CRASH: "Most crashed. If the crash is the bug, use `regbisect resume --on-crash bad`.",
    Cause.MISMATCH: "Most failed with output that --expect does not match. Look at their logs; "
    "`regbisect resume --expect REGEX` tries them again.",
}


def reason(answer: Answer, result: RunResult) -> str:
    at_old, at_new, other_way = _words(result)
    noun = result.overview.noun
    match answer:
        case AllSkipped():
            how = (
                "was skipped, or fails in another way" if result.standing.others else "was skipped"
            )
            return f"Every {noun} that could tell them apart {how}. {_remedy_for_skips(result)}"
        case BrokenStretch():
            return _broken_stretch(answer, result)
        case UntestableEnd():
            return _untestable_end(answer, result)
        case OldBranch():
            return _old_branch(answer, result)
        case OutOfTests():
            return "Stopped at --max-tests. To raise it: `regbisect resume --max-tests N`."
        case OutOfTime() if result.overview.is_list:
            return "Stopped at --max-time. `regbisect resume` goes on."
        case OutOfTime():
            return (
                "Stopped at --max-time. `regbisect resume` goes on here. To go on elsewhere, save "
                "`regbisect log`, then use `regbisect replay FILE` and `resume -- COMMAND`."
            )
        case NoChange() | Creep() | TooNoisy() | Unsettled() | UpAndDown():
            return why_no_step(answer, result)
        case SizeVaries():
            return size_varies(answer)
        case OnlyFlakyTests():
            return (
                "The tests that newly fail at BAD are all flaky: each has also passed where it "
                "failed."
            )
        case OnlyNewTests():
            return (
                "No failing test has ever passed: each fails at GOOD too, or has failed since it "
                "was added or enabled."
            )
        case NoGoodFound():
            return _no_good_found(answer, result)
        case BadLacksIt(end) if result.overview.rules.find_fix and not result.overview.goods:
            return f"The test still fails at BAD ({short(end)}), so there is no fix to find."
        case WrongEnd() if all(test.verdict is not Verdict.GOOD for test in result.tests):
            return _never_passed(answer, result)
        case OlderThanRange(end):
            return (
                f"The test {at_new} at {short(end)}, the merge base of GOOD and BAD or an ancestor "
                "of it. So the change is older than the range, and GOOD's branch may have undone "
                f"it. Search again with an older GOOD, and {short(end)} as BAD."
            )
        case GoodHasIt() | BadLacksIt() | SameEverywhere():
            return _same_answer(answer, result)
        case EndsReversed(good, bad):
            return (
                f"The test {at_new} at GOOD ({short(good)}) and {at_old} at BAD ({short(bad)}). "
                f"Either the ends are swapped, or the change went the other way: then {other_way}."
            )
        case OutsidePath(below):
            as_bad = f", with {short(below)} as BAD" if below else ""
            return (
                "The cause lies outside the --path: none of the commits that touch it explains the "
                f"results. Search again without --path{as_bad}."
            )
        case Contradiction(has_it, lacks_it):
            where = "and also" if has_it == lacks_it else f"but the later {short(lacks_it)}"
            return (
                f"The results contradict each other: {short(has_it)} {at_new}, {where} {at_old}. "
                "If the test is unreliable, `regbisect resume --flaky` goes on, and repeats "
                "tests until it is sure. If the change came and went, search again with "
                f"{short(has_it)} as BAD."
            )
        case NoProgress():
            return (
                f"Further tests of {_listed(answer.commits) or 'the suspects'} would settle "
                "nothing. Look at the logs: the command may leave the test out, or end in another "
                "way each time."
            )
        case _:
            return _only_flakes(result)


def hangs(result: RunResult) -> Iterator[str]:
    """With --flaky, a hang that comes now and then may be the very bug."""
    timeouts = sum(t.cause is Cause.TIMEOUT and t.verdict is Verdict.SKIP for t in result.tests)
    is_advised = isinstance(result.answer, AllSkipped | BrokenStretch)
    if timeouts and result.overview.rules.flaky and not (result.culprit or is_advised):
        yield f"{counted(timeouts, 'test')} timed out, and counted as skipped. {_IF_IT_HANGS}"


def _words(result: RunResult) -> tuple[str, str, str]:
    """What the test does before the change and after it, and how to look for the opposite."""
    if result.overview.rules.find_fix:
        return "fails", "passes", "leave out --find-fix"
    return "passes", "fails", "use --find-fix"


def _listed(commits: Sequence[str]) -> str:
    return ", ".join(map(short, commits))


def _broken_stretch(answer: BrokenStretch, result: RunResult) -> str:
    edges, noun = f"from {short(answer.first)} to {short(answer.last)}", result.overview.noun
    if any(test.commit in answer.suspects for test in result.standing.others):
        text = f"The test fails in another way {edges}, and that may hide the culprit."
    else:
        text = f"The {noun}s {edges} seem to be untestable, so the search stopped."
    if answer.has_untried:
        text += f" To try each {noun} anyway: `regbisect resume --exhaustive`."
    return f"{text} {_remedy_for_skips(result)}"


def _untestable_end(answer: UntestableEnd, result: RunResult) -> str:
    if result.overview.rules.repeats_tests and not result.overview.goods:
        return "BAD was skipped, so there is nothing to compare older commits with. Name a GOOD."
    if all(test.verdict is Verdict.SKIP for test in result.tests):
        return (
            f"Every test was skipped, at GOOD and BAD too. {_remedy_for_skips(result)} "
            "To try the others anyway: `regbisect resume --exhaustive`."
        )
    if result.overview.rules.metric and len(result.suspects) > 1:
        return (
            f"There is no change among the {result.overview.noun}s that could be measured, but "
            f"{_listed(answer.ends)} could not be, at the end of the range. "
            f"{_remedy_for_skips(result)}"
        )
    if result.overview.rules.flaky and Cause.TIMEOUT in (test.cause for test in result.tests):
        return f"The test has timed out too often at {_listed(answer.ends)} to tell anything."
    is_other = any(test.commit in answer.ends for test in result.standing.others)
    return (
        f"The answer rests on {_listed(answer.ends)}, which "
        f"{'fails in another way' if is_other else 'was skipped'}. Choose ends that can be tested, "
        "or trust these with `regbisect resume --verify never`."
    )


def _old_branch(answer: OldBranch, result: RunResult) -> str:
    top, bottom, at_new = short(answer.top), short(answer.bottom), _words(result)[1]
    if result.overview.rules.metric:
        return (
            f"The branch that begins at {top} has the changed value, but so has {bottom}, where "
            "it branched off. That is an earlier change, and it hides this one. Search again "
            "with --first-parent."
        )
    if len(answer.suspects) == 1:
        return (
            f"The test {at_new} at {top}, but also at its parent {bottom}, on a branch that "
            "began while the test was failing. So it is not shown to be the cause. "
            "--first-parent names the merge that brought the change in."
        )
    return (
        f"The change comes with {top} at the latest. But in a branch that it merges, the test "
        f"{at_new}, or cannot tell, all the way down to {bottom}, which is from before the branch "
        "or from another project. So the test cannot tell those commits apart. --first-parent "
        "names the merge."
    )


def _no_good_found(answer: NoGoodFound, result: RunResult) -> str:
    if result.is_shallow:
        remedy = "This clone is shallow: `regbisect resume --deepen` fetches older commits."
    elif result.standing.failure and result.standing.failure.cannot_run:
        remedy = "Check the command, and install what is missing."
    else:
        remedy = "Check the command, and that old commits can run it: see --carry and --patch."
    if result.overview.in_worktrees and not result.overview.recipe.setup:
        remedy += " In a worktree it lacks your untracked files: --setup can make them."
    rules, tried = result.overview.rules, len({test.commit for test in result.tests})
    did, wanted = ("passed", "fails") if rules.find_fix else ("failed as at BAD", "passes")
    did, wanted = ("run", "differs") if rules.metric else (did, wanted)
    text = (
        f"The test has {did} as far back as {short(answer.oldest)}. It tried {tried:,} of "
        f"{counted(result.overview.commits, 'commit')}, and none {wanted}. {remedy}"
    )
    if tried < result.overview.commits:
        text += " If you know a GOOD, name it; `regbisect resume --exhaustive` tries them all."
    return text


def _same_answer(answer: WrongEnd, result: RunResult) -> str:
    overview, end = result.overview, answer.end
    at_old, at_new, other_way = _words(result)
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
    if isinstance(answer, SameEverywhere):
        text += (
            " It gave the same verdict everywhere, in worktrees of its own. A likely cause is that "
            "it really runs your main tree, through an editable install or an absolute path, or "
            "that it needs untracked files."
        )
        if not overview.recipe.setup:
            text += " --setup can install the project in each worktree."
    if all(test.commit != untested for test in result.tests):
        text += f" If it also {opposite}, the ends are swapped, or you should {other_way}."
    return text


def _never_passed(answer: WrongEnd, result: RunResult) -> str:
    """A test that never passed says nothing about the history, so this is about the set-up."""
    overview, recipe, end = result.overview, result.overview.recipe, answer.end
    name = "BAD" if end == overview.bad else "GOOD" if end in overview.goods else "the merge base"
    at_end = next(test for test in result.tests if test.commit == end)
    cannot_run = bool(at_end.failure and at_end.failure.cannot_run)
    text = (
        f"The test never passed, and {'cannot even run' if cannot_run else 'fails'} at {name} "
        f"({short(end)})."
    )
    reference = result.standing.reference
    is_apart = reference is not None and not fail_alike(at_end, reference)
    if recipe.carry and is_apart:
        text += f" {_CARRIED_TOO_MUCH}"
    elif recipe.setup and not overview.is_list:
        text += (
            " A dependency that --setup installs may be missing, or too new for these commits: "
            "pin its version."
        )
    elif Cause.NO_TERMINAL in (at_end.note or ""):
        return text
    elif cannot_run and not overview.is_list:
        text += (
            " Check the command, which runs at the top of the work tree, and must find the "
            "project's code there (PYTHONPATH, perl -Ilib). Install what else is missing. If only "
            "old commits lack a file, add --carry PATH."
        )
    else:
        text += " Look at its log, and try the command there yourself."
    if not (at_end.failure or recipe.has_terminal):
        text += " If it prompts for an answer, add --terminal: otherwise its stdin is empty."
    if isinstance(answer, SameEverywhere) and not is_apart:
        text += " In a worktree it lacks your untracked files."
        if not cannot_run:
            text += (
                " It may also be running your main tree, through an editable install or an "
                "absolute path."
            )
        if not recipe.setup:
            text += " --setup can install the project in each worktree."
    other_end = overview.goods[0] if end == overview.bad else overview.bad
    if not cannot_run and all(test.commit != other_end for test in result.tests):
        other_way = _words(result)[2]
        text += f" If it passes at the other end, the ends are swapped, or you should {other_way}."
    return text


def _remedy_for_skips(result: RunResult) -> str:
    if result.is_suite and all(test.verdict is not Verdict.SKIP for test in result.tests):
        return f"At those, the failing tests did not run, or may have had other names. {GO_ON}"
    causes = Counter(test.cause for test in result.tests if test.verdict is Verdict.SKIP)
    commonest = max(causes, key=causes.__getitem__, default=None)
    overview, builds = result.overview, [t for t in result.tests if t.cause is Cause.BUILD]
    if builds and all(test.exit_code is None for test in builds) and commonest is Cause.BUILD:
        return "The builds timed out. Give them a limit of their own with --build-timeout."
    nothing_builds = bool(builds) and len(builds) == len(result.tests)
    if nothing_builds and overview.in_worktrees and not overview.recipe.setup:
        return SETUP_ADVICE
    if commonest is Cause.TIMEOUT and overview.rules.metric not in (None, "time"):
        return "Most timed out, and so gave no value. Raise --timeout, or use --metric time."
    if any("filter lfs failed" in (test.note or "") for test in result.tests):
        return (
            "Git LFS could not get some of their files. If the test can do without those: "
            "`GIT_LFS_SKIP_SMUDGE=1 regbisect resume`"
        )
    if commonest in _REMEDIES:
        return _REMEDIES[commonest]
    if causes and causes.total() == len(result.tests):
        return "Nothing at all could be tested, so check the commands, and look at their logs."
    if not causes and not result.standing.others:
        return "You asked for those skips: search again with fewer."
    if result.overview.recipe.carry and result.standing.others:
        return _CARRIED_TOO_MUCH
    if overview.is_list:
        return "Their logs say why."
    if commonest is Cause.INSTALL:
        return "The install failed there. Their logs say why."
    return "If old commits do not build, `regbisect resume --patch FIX` applies the fix to them."


def _only_flakes(result: RunResult) -> str:
    verdicts = {test.verdict for test in result.tests} - {Verdict.SKIP}
    if len(verdicts) == 1:
        always = "passed" if Verdict.GOOD in verdicts else "failed"
        return f"The test {always} every time. Check the command, and look at its logs."
    return "The test fails about as often at GOOD as at BAD: it is only flaky."
