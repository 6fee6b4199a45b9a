"""What `explain` found, in words, and in the terminal."""

import sys
from collections.abc import Iterator

from regbisect.explain.explanation import Kind
from regbisect.explain.parts import Package
from regbisect.report.console import is_terminal, show
from regbisect.report.terminal import commit_lines, show_paragraphs
from regbisect.report.text import counted, short
from regbisect.search.answers import Outcome
from regbisect.search.question import TELLING
from regbisect.search.results import TestResult, Verdict
from regbisect.session.results import ExplainResult

_MOST_PACKAGES = 5
_MOST_LINES_ON_SCREEN = 200
_DIFF_STYLES = {"+": "green", "-": "red", "@": "cyan"}


def explanation_headline(result: ExplainResult) -> str:
    found, culprit = result.found, short(result.culprit.id)
    what = "the fix" if result.overview.rules.find_fix else "the failure"
    commits = [commit.id for commit in result.found.commits]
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
    if found.cannot_tell:
        return f"The tests could not tell which of the {every:,} changes {whose} {what} needs."
    is_least = result.outcome is Outcome.FOUND and found.is_least
    text = (
        f"Of the {counted(every, found.unit)} {whose}, {what} "
        f"{'needs' if is_least else 'needs at most'} {needed:,}"
    )
    named = [package for package in found.packages if package.name not in found.pulled_in]
    if 0 < len(named) <= _MOST_PACKAGES:
        text += ": " + "; ".join(map(_package, named))
    if 0 < len(named) <= _MOST_PACKAGES and found.pulled_in:
        text += f", with {counted(len(found.pulled_in), 'package')} pulled in"
    return text + "."


def _package(package: Package) -> str:
    name, old, new = package
    if old == new:
        return f"{name}, at the same version"
    if old and new:
        return f"{name}, from {old} to {new}"
    return f"{name} {new}, which is new" if new else f"{name} {old}, which is removed"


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
            f"Tried alone, {listed} conflict, do not build or fail in another way, so the cause "
            "may be one of those."
        )
    if (
        "Subproject commit" in (result.patch or "")
        and not result.found.commits
        and result.outcome is Outcome.FOUND
    ):
        yield (
            "To look inside a submodule, it must be checked out, and the commit must move it "
            "forward."
        )
    if found.cannot_tell:
        yield (
            "No mix of old and new packages could be installed and run. If the tool "
            "refuses a lock file that was edited, have it accept one, as with `uv run --frozen` or "
            "`npm install`, and search again from the culprit's parent."
        )
    elif found.is_done and found.trees and not found.is_least:
        yield "Some of these may not be needed: smaller sets of them did not build or run."
    if found.is_done and found.reverts:
        yield _about_the_revert(result)
    if not found.is_done and (found.trees or not result.error):
        yield (
            "It stopped early, and this is the smallest answer so far. `regbisect explain` goes on."
        )
    yield f"Used {counted(len(result.tests), 'test')}."


def _about_the_revert(result: ExplainResult) -> str:
    found, revert = result.found, result.found.reverts[-1]
    part = "these changes" if found.trees else "that commit"
    if found.through and not found.trees:
        part = short(found.through[0].id)
    undone = f"with {'the whole culprit' if revert.is_whole else part} undone on top of BAD"
    if revert.had_conflicts:
        undone += ", and the conflicts settled in favour of the old code"
    if revert.fixes:
        also = f" With only {part} undone, it does not." if len(found.reverts) > 1 else ""
        return f"A revert is enough: {undone}, the test passes.{also}"
    if revert.fixes is False:
        return f"A revert is not enough: {undone}, the test fails as before."
    test, how = _test_of_the_revert(result), "still fails"
    if revert.reading not in TELLING:
        how = "fails in another way" if test and test.verdict is Verdict.BAD else "is skipped"
    return f"Whether a revert is enough is open: {undone}, the test {how}."


def _test_of_the_revert(result: ExplainResult) -> TestResult | None:
    commits = [revert.commit for revert in result.found.reverts[-1:]]
    return next((test for test in result.tests if test.commit in commits), None)


def explanation_blocks(result: ExplainResult) -> Iterator[list[str]]:
    """Other people's text."""
    found = result.found
    yield from map(commit_lines, found.commits)
    if found.through:
        subjects = [(short(c.id), c.message.partition("\n")[0]) for c in found.through]
        yield ["It comes in through these bumps:", *(f"  {c} {subject}" for c, subject in subjects)]
    errors = [test.failure.line for test in result.tests if test.failure]
    if found.cannot_tell and errors:
        yield [f"A mix of them failed with: {max(errors, key=errors.count)}"]
    elif result.patch:
        yield result.patch.removesuffix("\n").split("\n")
    if (test := _test_of_the_revert(result)) and test.failure:
        yield [f"With a revert on top of BAD: {test.failure.line}"]


def diff_style(line: str) -> str | None:
    return "bold" if line.startswith(("diff ", "+++ ", "--- ")) else _DIFF_STYLES.get(line[:1])


def show_explanation(result: ExplainResult) -> None:
    show(explanation_headline(result), "bold")
    for block in explanation_blocks(result):
        show()
        shown = block[:_MOST_LINES_ON_SCREEN] if is_terminal(sys.stdout) else block
        for line in shown:
            show(line.removesuffix("\r"), diff_style(line))
        if more := len(block) - len(shown):
            show(f"... and {counted(more, 'more line')}. To see them: regbisect explain | less")
    show_paragraphs(explanation_paragraphs(result))
