"""A search's result, on stdout."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

from regbisect.repo.repository import Commit
from regbisect.report import wording
from regbisect.report.console import is_terminal, show
from regbisect.report.failures import failure_lines
from regbisect.report.items import build_lines
from regbisect.report.measured import picture_lines
from regbisect.report.suites import suite_lines
from regbisect.report.text import UNBROKEN_SPACE, with_commands_whole
from regbisect.session.results import RunResult


def commit_lines(commit: Commit) -> list[str]:
    return [
        f"commit {commit.id}",
        *([f"Merge:  {' '.join(p[:10] for p in commit.parents)}"] if commit.parents[1:] else []),
        f"Author: {commit.author}",
        f"Date:   {commit.date}",
        "",
        *(f"    {line}".rstrip() for line in commit.message.split("\n")),
        *(["", *commit.diffstat.split("\n")] if commit.diffstat else []),
    ]


def _culprit_lines(result: RunResult) -> list[str]:
    if result.culprit and result.overview.is_list:
        before = f"The item before it is {result.culprit.parents[0]}"
        return [before, *([""] if (lines := build_lines(result)) else []), *lines]
    return commit_lines(result.culprit) if result.culprit else []


def result_lines(result: RunResult) -> list[str]:
    test = result.culprit_test
    return [
        *failure_lines(result),
        *([f"Log: {test.log}"] if test and test.log else []),
        *([f"First tag that contains it: {result.first_tag}"] if result.first_tag else []),
        *([f"For another step: {shlex.join(result.next_search)}"] if result.next_search else []),
    ]


def show_result(result: RunResult) -> None:
    show(wording.headline(result), "bold")
    if lines := _culprit_lines(result):
        show("\n".join(lines))
    if suspects := wording.suspect_lines(result):
        show("\n" * bool(result.culprit) + "\n".join(f"  {line}" for line in suspects))
    if picture := picture_lines(result):
        show("\n" + "\n".join(picture))
    if lines := result_lines(result):
        show("\n" + "\n".join(lines))
    if lines := suite_lines(result):
        show("\n" + "\n".join(lines))
    show_paragraphs([*wording.explanation(result), wording.cost(result)])


def show_paragraphs(paragraphs: Iterable[str]) -> None:
    for paragraph in paragraphs:
        show("\n" + _wrapped(paragraph))


def _wrapped(paragraph: str) -> str:
    if not is_terminal(sys.stdout):
        return paragraph
    width = min(shutil.get_terminal_size().columns, 100)
    text = with_commands_whole(paragraph)
    text = textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False)
    return text.replace(UNBROKEN_SPACE, " ")


def verbatim_blocks(result: RunResult) -> Iterator[list[str]]:
    """The parts of a report that are other people's text."""
    error = [result.error] if result.error else []
    return filter(
        None, (error, _culprit_lines(result), wording.suspect_lines(result), result_lines(result))
    )
