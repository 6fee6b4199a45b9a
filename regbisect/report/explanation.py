"""What `explain` found, in words, and in the terminal."""

from collections.abc import Iterator

from regbisect.explain.explanation import Kind
from regbisect.report.console import show
from regbisect.report.terminal import commit_lines, show_paragraphs
from regbisect.report.text import counted, short
from regbisect.search.answers import Outcome
from regbisect.session.results import ExplainResult

_DIFF_STYLES = {"+": "green", "-": "red", "@": "cyan"}


def explanation_headline(result: ExplainResult) -> str:
    found, culprit = result.found, short(result.culprit.id)
    what = "the fix" if result.overview.rules.find_fix else "the failure"
    commits = [commit.id for commit in result.commits]
    if found.also and commits:
        return (
            f"In {culprit}, {what} is first seen with {' and '.join(commits)}, but may come "
            "earlier."
        )
    if found.kind is Kind.CLASH and commits:
        return f"The merge {culprit} joins two commits that clash: {commits[0]} and {commits[1]}"
    if commits:
        where = (
            f"the submodule {found.submodule}"
            if found.submodule
            else f"the branch that {culprit} merges"
        )
        return f"In {where}, {what} comes with {commits[0]}"
    if not found.trees:
        return f"{culprit} is not explained yet."
    whose = (
        f"that the merge {culprit} adds by hand"
        if found.kind is Kind.RESOLUTION
        else f"of {culprit}"
    )
    needed, every = found.parts
    return (
        f"Of the {counted(every, 'hunk')} {whose}, {what} "
        f"{'needs' if result.outcome is Outcome.FOUND else 'needs at most'} {needed:,}."
    )


def explanation_paragraphs(result: ExplainResult) -> Iterator[str]:
    found = result.found
    if found.also and found.kind is Kind.RESOLUTION:
        yield (
            "Without those hunks the merge does not build, or fails in another way. So they may "
            "only uncover a clash between its two sides."
        )
    elif found.also:
        listed = ", ".join(map(short, found.also[-10:])) + " and more" * (len(found.also) > 10)
        yield (
            f"The trials of {listed} conflict, do not build or fail in another way, so the cause "
            "may be one of those."
        )
    if (
        "Subproject commit" in (result.patch or "")
        and not result.commits
        and result.outcome is Outcome.FOUND
    ):
        yield (
            "To look inside a submodule, it must be checked out, and the commit must move it "
            "forward."
        )
    part = "that commit" if found.kind is Kind.BRANCH else "these hunks"
    undone = part if found.undone == "part" else "the whole culprit"
    if found.undone == "conflict":
        yield "A revert on top of BAD conflicts with later changes, so it was not tested."
    elif found.revert_fixes:
        yield f"A revert is enough: with {undone} undone on top of BAD, the test passes."
    elif found.revert_fixes is False:
        yield f"A revert is not enough: with {undone} undone on top of BAD, the test does not pass."
    elif found.revert:
        yield (
            f"Whether a revert is enough is open: with {undone} undone, the test was skipped or "
            "fails in another way."
        )
    is_done = found.undone if found.also else result.outcome is Outcome.FOUND
    if not is_done and (found.trees or not result.error):
        yield (
            "It stopped early, and this is the smallest answer so far. `regbisect explain` goes on."
        )
    yield f"Used {counted(len(result.tests), 'test')}."


def explanation_blocks(result: ExplainResult) -> Iterator[list[str]]:
    """Other people's text."""
    yield from map(commit_lines, result.commits)
    if result.patch:
        yield result.patch.removesuffix("\n").split("\n")
    for test in result.tests:
        if test.commit == result.found.revert and test.failure:
            yield [f"After the revert: {test.failure.line}"]


def diff_style(line: str) -> str | None:
    return "bold" if line.startswith(("diff ", "+++ ", "--- ")) else _DIFF_STYLES.get(line[:1])


def show_explanation(result: ExplainResult) -> None:
    show(explanation_headline(result), "bold")
    for block in explanation_blocks(result):
        show()
        for line in block:
            show(line.removesuffix("\r"), diff_style(line))
    show_paragraphs(explanation_paragraphs(result))
