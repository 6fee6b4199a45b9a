"""SVG for the HTML reports. Its size does not grow with the history."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from regbisect.report import comparison
from regbisect.report.measured import bounds, points, quantity
from regbisect.report.text import plain, short
from regbisect.search.weighed.standing import Measurement
from regbisect.session.results import Narrowed, Overview, RunResult
from regbisect.strategy.analysis import Analysis

_ROW, _TOP = 22, 40
_WHOLE_X, _ZOOM_X, _STRIP = 130, 480, 320
_WIDTH = 900


def narrowing_svg(steps: Sequence[Narrowed], overview: Overview) -> str:
    """Two strips for each test: the whole range, and the suspects that it faced, magnified."""
    parts = [
        _text(_WHOLE_X, 14, f"All {overview.commits:,} {overview.noun}s, oldest first"),
        _text(_ZOOM_X, 14, "The suspects before each test, magnified"),
        _text(_WIDTH, 14, "suspects left", "end"),
    ]
    for row, step in enumerate(steps):
        y = _TOP - 14 + row * _ROW
        word = overview.terms.word(step.test.verdict, overview.rules)
        low = (step.before & -step.before).bit_length() - 1 if step.before else 0
        parts += [
            _text(24, y + 12, str(step.number), "end"),
            _text(34, y + 12, word[:12], style=step.test.verdict),
            *_strip(step, _WHOLE_X, y, range(overview.commits)),
            *_strip(step, _ZOOM_X, y, range(low, max(step.before.bit_length(), 1))),
            _text(_WIDTH, y + 12, f"{step.after.bit_count():,}", "end"),
        ]
    return _svg(parts, _TOP - 10 + len(steps) * _ROW, "The suspects after each test")


def _strip(step: Narrowed, x: int, y: int, span: range) -> Iterator[str]:
    yield _bar("track", x, y, _STRIP)
    slots = min(len(span), _STRIP)
    edges = [span.start + len(span) * slot // slots for slot in range(slots + 1)]
    before, after = (f"{mask:b}"[::-1] for mask in (step.before, step.after))

    def shade(slot: int) -> str:
        start, stop = edges[slot], edges[slot + 1]
        return "left" if "1" in after[start:stop] else "gone" if "1" in before[start:stop] else ""

    for kind, run in groupby(range(slots), key=shade):
        first, *rest = run
        if kind:
            left, width = x + first * _STRIP / slots, (len(rest) + 1) * _STRIP / slots
            yield _bar(kind, left, y, width)
    if step.position is not None and step.position in span:
        middle = x + (step.position - span.start + 0.5) * _STRIP / len(span)
        yield f'<path class="{step.test.verdict} mark" d="M{middle:.1f} {y + 6}l-5 -9h10z"/>'


def values_svg(result: RunResult, found: Measurement) -> str:
    """Each run's value along the history, with a line at the culprit."""
    (low, high), metric = bounds(result, found), result.overview.rules.metric
    left, width, top, height = 90, _WIDTH - 100, 24, 200

    def x(position: int) -> float:
        return left + (position + 1) * width / result.overview.commits

    def y(value: float) -> float:
        return round(top + (high - min(max(value, low), high)) / (high - low) * height)

    parts = [_bar("track", left - 6, top - 6, width + 12, height + 12)]
    parts += [
        _text(left - 12, y(value) + 4, quantity(value, metric), "end") for value in (low, high)
    ]
    parts += [
        _text(left, top + height + 24, "GOOD"),
        _text(left + width, top + height + 24, "BAD", "end"),
    ]
    if result.culprit and (step := result.culprit_position) is not None:
        parts.append(_bar("bad", x(step) - 1, top - 6, 2, height + 12))
        parts.append(
            _text(min(x(step), _WIDTH - 45), 12, short(result.culprit.id), "middle", "bad")
        )
    parts += [
        f'<circle class="{"bad" if has_change else "left"}" r="3.5" '
        f'cx="{x(position):.1f}" cy="{y(value)}"/>'
        for position, value, has_change in points(result, found)
    ]
    return _svg(parts, top + height + 32, "The measured values along the history")


def histograms_svg(analysis: Analysis) -> str:
    bars = list(comparison.bars(analysis))
    tallest = max(max(counts) for _, counts in bars)
    column = (_WIDTH - 70) // len(analysis.strategies)
    parts = [_text(50, 14, "tests", "end")]
    parts += [_text(50, _TOP + row * _ROW, label, "end") for row, (label, _) in enumerate(bars)]
    for position, (name, cost) in enumerate(analysis.strategies.items()):
        x = 70 + position * column
        parts.append(_text(x, 14, f"{name}: at worst {cost.worst_case}"))
        for row, (_, counts) in enumerate(bars):
            if culprits := counts[position]:
                y, width = _TOP + row * _ROW, max(culprits * (column - 70) / tallest, 2)
                parts.append(_bar("left", x, y - 13, width))
                parts.append(_text(x + width + 5, y, f"{culprits:,}"))
    return _svg(
        parts, _TOP + len(bars) * _ROW - 10, "Culprits by number of tests, for each strategy"
    )


def _text(x: float, y: float, text: str, anchor: str = "start", style: str = "label") -> str:
    place = f'x="{x:.0f}" y="{y}" text-anchor="{anchor}"'
    return f'<text class="{style}" {place}>{escape(plain(text))}</text>'


def _bar(style: str, x: float, y: int, width: float, height: int = 16) -> str:
    size = f'width="{max(width, 2):.1f}" height="{height}"'
    return f'<rect class="{style}" x="{x:.1f}" y="{y}" {size}/>'


def _svg(parts: list[str], height: int, title: str) -> str:
    opening = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{title}">'
    return opening + "".join(parts) + "</svg>"
