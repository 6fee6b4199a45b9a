"""Splitting a hunk into its runs of changed lines, and a change into its packages."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby

from regbisect.explain.parts import Lines, Part


@cache
def pieces_of(hunk: Part) -> list[Part]:
    if hunk.package:
        return [replace(hunk, change=hunk.package_id)]
    if hunk.kind != "hunk":
        return [hunk]
    old, new = hunk.lines.old_start, hunk.lines.new_start
    pieces = []
    for run in _runs(hunk.text):
        old_size = sum(not row.startswith(b"+") for row in run)
        new_size = sum(not row.startswith(b"-") for row in run)
        if not run[0].startswith(b" "):
            lines = Lines(old, old + old_size, new, new + new_size)
            text = b"\n".join([b"@@", *run])
            pieces.append(replace(hunk, lines=lines, text=text, is_whole_change=False))
        old, new = old + old_size, new + new_size
    return pieces if len(pieces) > 1 else [hunk]


def _runs(diff: bytes) -> Iterator[list[bytes]]:
    """Of context, or of changed lines. Where each line replaces one, each pair is a run."""
    rows = [row for row in diff.split(b"\n")[1:] if row[:1] in (b" ", b"-", b"+")]
    for _, group in groupby(rows, key=lambda row: row.startswith(b" ")):
        run = list(group)
        removed = [row for row in run if row.startswith(b"-")]
        added = [row for row in run if row.startswith(b"+")]
        if removed and len(removed) == len(added):
            yield from map(list, zip(removed, added, strict=True))
        else:
            yield run
