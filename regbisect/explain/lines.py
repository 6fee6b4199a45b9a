"""Splitting a hunk into its runs of changed lines."""

from dataclasses import replace
from functools import cache
from itertools import groupby

from regbisect.explain.parts import Lines, Part


@cache
def pieces_of(hunk: Part) -> list[Part]:
    if hunk.kind != "hunk":
        return [hunk]
    old, new = hunk.lines.old_start, hunk.lines.new_start
    rows = [row for row in hunk.text.split(b"\n")[1:] if row[:1] in (b" ", b"-", b"+")]
    pieces = []
    for is_context, group in groupby(rows, key=lambda row: row.startswith(b" ")):
        run = list(group)
        old_size = sum(not row.startswith(b"+") for row in run)
        new_size = sum(not row.startswith(b"-") for row in run)
        if not is_context:
            lines = Lines(old, old + old_size, new, new + new_size)
            text = b"\n".join([b"@@", *run])
            pieces.append(replace(hunk, lines=lines, text=text, is_whole_change=False))
        old, new = old + old_size, new + new_size
    return pieces if len(pieces) > 1 else [hunk]
