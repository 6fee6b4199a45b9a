"""Reports in Markdown, for a file or a job summary."""

import html
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence

from regbisect.guidance.guide import Likely
from regbisect.report import comparison, suites, wording
from regbisect.report.explanation import (
    explanation_blocks,
    explanation_headline,
    explanation_paragraphs,
)
from regbisect.report.measured import picture_lines
from regbisect.report.terminal import verbatim_blocks
from regbisect.report.text import plain, short, tail
from regbisect.session.results import ExplainResult, RunResult
from regbisect.strategy.analysis import Analysis

_TAIL_LINES, _TAIL_BYTES = 20, 4000
_LOGS_SHOWN = 100  # GitHub drops a summary above 1 MiB
_BAR = 20


def result_markdown(result: RunResult) -> str:
    return "\n\n".join(_result_blocks(result)) + "\n"


def _result_blocks(result: RunResult) -> Iterator[str]:
    yield f"## {_prose(wording.headline(result))}"
    yield from map(_fenced, verbatim_blocks(result))
    if rows := list(suites.rows(result)):
        yield _table(
            ("culprit", "tests", "which are"),
            (
                (
                    _code(heading[:200]),
                    f"{len(tests):,}",
                    ", ".join(map(_code, suites.some_of(tests))),
                )
                for heading, tests in rows
            ),
        )
    yield from map(_prose, wording.account(result))
    if picture := picture_lines(result):
        yield _fenced(picture)
    yield from _test_blocks(result)
    yield "### Reproduce"
    yield _fenced([shlex.join(result.reproduce)])


def explanation_markdown(result: ExplainResult) -> str:
    blocks = [
        f"## {_prose(explanation_headline(result))}",
        *map(_fenced, explanation_blocks(result)),
        *map(_prose, explanation_paragraphs(result)),
        *_test_blocks(result),
    ]
    return "\n\n".join(blocks) + "\n"


def _test_blocks(result: RunResult | ExplainResult) -> Iterator[str]:
    yield "### Tests"
    numbered = list(enumerate(result.tests, start=1))
    yield _table(
        ("#", result.overview.noun, "verdict", "details", "subject"),
        (
            (
                str(number),
                _code(short(test.commit)),
                _prose(wording.outcome_in_report(test, result)),
                _code(wording.details(test)) if test.note else wording.details(test),
                _code(result.subjects.get(test.commit, "")[:200]),
            )
            for number, test in numbered
        ),
    )
    for number, test in numbered[-_LOGS_SHOWN:]:
        if lines := tail(test.log, _TAIL_LINES, _TAIL_BYTES):
            name = html.escape(plain(short(test.commit)))
            yield f"<details><summary>Output of test {number}, {name}</summary>"
            yield _fenced(lines)
            yield "</details>"


def analysis_markdown(
    analysis: Analysis, rounds: comparison.Rounds, likeliest: Sequence[Likely]
) -> str:
    bars = list(comparison.bars(analysis))
    tallest = max(max(counts) for _, counts in bars)
    drawn = (
        (label, *(f"{'█' * -(-n * _BAR // tallest)} {n:,}" if n else "" for n in counts))
        for label, counts in bars
    )
    blocks = [
        "## Strategies compared",
        _prose(comparison.shape(analysis)),
        _table(
            comparison.COLUMNS,
            ([_prose(r[0]), *r[1:-1], _code(r[-1])] for r in comparison.rows(analysis)),
        ),
        "### Culprits by the number of tests that they take",
        _table(["tests", *map(_prose, analysis.strategies)], drawn),
        *map(_prose, comparison.notes(analysis, rounds)),
        *([_fenced(list(wording.likely_lines(likeliest)))] if likeliest else []),
    ]
    return "\n\n".join(blocks) + "\n"


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (columns, ["---"] * len(columns), *rows))


def _prose(text: str) -> str:
    """Our own sentences, whose backticks are meant."""
    return re.sub(r"[\\*_\[\]<>&|~]", r"\\\g<0>", plain(text))


def _code(text: str) -> str:
    """Someone else's text in a table cell. As code it makes no links, mentions or images."""
    text = plain(text).replace("\n", " ").replace("|", "\N{BROKEN BAR}")
    ticks = _longer_than_any_in(text, 1)
    return f"{ticks} {text} {ticks}" if text.strip() else ""


def _fenced(lines: Sequence[str]) -> str:
    text = plain("\n".join(lines))
    fence = _longer_than_any_in(text, 3)
    return f"{fence}text\n{text}\n{fence}"


def _longer_than_any_in(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
