"""Reports as one self-contained HTML page."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from regbisect.guidance.guide import Likely
from regbisect.report import comparison, suites, wording
from regbisect.report.explanation import (
    diff_style,
    explanation_blocks,
    explanation_headline,
    explanation_paragraphs,
)
from regbisect.report.pictures import histograms_svg, narrowing_svg, values_svg
from regbisect.report.terminal import verbatim_blocks
from regbisect.report.text import plain, short, tail
from regbisect.session.results import ExplainResult, Narrowed, RunResult
from regbisect.strategy.analysis import Analysis

PICTURED_TESTS = 48
_TAIL_LINES, _TAIL_BYTES = 30, 4000
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2128; --paper: #fff; --soft: #f1f3f5; --line: #d0d7de;
  --left: #2563c9; --gone: #b6c4d8; --good: #187a37; --bad: #c9252d; --skip: #936300; }
@media (prefers-color-scheme: dark) { :root { --ink: #e2e7ec; --paper: #12161c; --soft: #1e242c;
  --line: #39424d; --left: #5c9cff; --gone: #41506a; --good: #4cc264;
  --bad: #ff7b72; --skip: #dcaa32; } }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif;
  color: var(--ink); background: var(--paper); }
h1 { font-size: 1.35rem; } h2 { font-size: 1.1rem; margin-top: 2rem; }
h1, td, pre { overflow-wrap: anywhere; }
pre { background: var(--soft); padding: .75rem; border-radius: 6px; white-space: pre-wrap; }
pre, code { font: 13px/1.45 ui-monospace, monospace; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; vertical-align: top; padding: .3rem .6rem;
  border-bottom: 1px solid var(--line); }
td:nth-child(-n+3) { white-space: nowrap; }
summary { cursor: pointer; } svg { width: 100%; font-size: 13px; }
.label { fill: var(--ink); } .track { fill: var(--soft); } .left { fill: var(--left); }
.gone { fill: var(--gone); } .mark { stroke: var(--paper); }
.good { color: var(--good); fill: var(--good); } .bad { color: var(--bad); fill: var(--bad); }
.skip { color: var(--skip); fill: var(--skip); }
"""


def result_html(result: RunResult, steps: Sequence[Narrowed]) -> str:
    return _page(wording.headline(result), _result_blocks(result, steps))


def _result_blocks(result: RunResult, steps: Sequence[Narrowed]) -> Iterator[str]:
    yield from map(_pre, verbatim_blocks(result))
    if rows := list(suites.rows(result)):
        cells = (
            (_safe(heading), f"{len(tests):,}", _pre(suites.some_of(tests)))
            for heading, tests in rows
        )
        yield _table(("culprit", "tests", "which are"), cells)
    yield from map(_paragraph, wording.account(result))
    if result.measurement:
        yield "<h2>The values along the history</h2>"
        yield values_svg(result, result.measurement)
    elif steps:
        yield "<h2>The suspects after each test</h2>"
        yield narrowing_svg(steps, result.overview)
        yield _paragraph("Bright: still a suspect. Faded: ruled out here. Arrow: the one tested.")
    yield _tests(result)
    yield "<h2>Reproduce</h2>"
    yield _pre([shlex.join(result.reproduce)])


def explanation_html(result: ExplainResult) -> str:
    classes = {"green": "good", "red": "bad"}

    def coloured(line: str) -> str:
        kind = classes.get(diff_style(line) or "")
        return f'<span class="{kind}">{_safe(line)}</span>' if kind else _safe(line)

    blocks = [
        *(
            "<pre>" + "\n".join(map(coloured, lines)) + "</pre>"
            for lines in explanation_blocks(result)
        ),
        *map(_paragraph, explanation_paragraphs(result)),
        _tests(result),
    ]
    return _page(explanation_headline(result), blocks)


def _tests(result: RunResult | ExplainResult) -> str:
    columns = "#", result.overview.noun, "verdict", "details", "subject and output"
    return "<h2>Tests</h2>" + _table(columns, _test_rows(result))


def _test_rows(result: RunResult | ExplainResult) -> Iterator[list[str]]:
    for number, test in enumerate(result.tests, start=1):
        subject = _safe(result.subjects.get(test.commit, ""))
        if lines := tail(test.log, _TAIL_LINES, _TAIL_BYTES):
            is_open = " open" if result.culprit and test.commit == result.culprit.id else ""
            subject = f"<details{is_open}><summary>{subject}</summary>{_pre(lines)}</details>"
        word = _safe(wording.outcome_in_report(test, result))
        yield [
            str(number),
            f"<code>{_safe(short(test.commit))}</code>",
            f'<b class="{test.verdict}">{word}</b>',
            _safe(wording.details(test)),
            subject,
        ]


def analysis_html(
    analysis: Analysis, rounds: comparison.Rounds, likeliest: Sequence[Likely]
) -> str:
    blocks = [
        _paragraph(comparison.shape(analysis)),
        _table(comparison.COLUMNS, (map(_safe, row) for row in comparison.rows(analysis))),
        "<h2>Culprits by the number of tests that they take</h2>",
        histograms_svg(analysis),
        *map(_paragraph, comparison.notes(analysis, rounds)),
        *([_pre(list(wording.likely_lines(likeliest)))] if likeliest else []),
    ]
    return _page("Strategies compared", blocks)


def _page(title: str, blocks: Iterable[str]) -> str:
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
            f"<title>regbisect: {_safe(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{_safe(title)}</h1>",
            *blocks,
            "</body></html>\n",
        ]
    )


def _safe(text: str) -> str:
    return escape(plain(text))


def _paragraph(text: str) -> str:
    return "<p>" + re.sub("`([^`]+)`", r"<code>\1</code>", _safe(text)) + "</p>"


def _pre(lines: Sequence[str]) -> str:
    return "<pre>" + _safe("\n".join(lines)) + "</pre>"


def _table(columns: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th>{name}</th>" for name in columns)
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>\n{body}</table>"
