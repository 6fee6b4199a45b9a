"""Splitting a hunk into its runs of changed lines, and in a list of requirements into packages."""

import re
from dataclasses import replace
from itertools import groupby

from regbisect.explain.changes import Part

_ONE_PACKAGE_A_LINE = re.compile(
    r"(?:^|/)(?:[\w.-]*(?:requirements|constraints)[\w./-]*\.(?:txt|in)|go\.mod|package\.json"
    r"|Gemfile(?:\.lock)?|Cargo\.toml|pyproject\.toml|composer\.json)$"
)


def pieces_of(hunk: Part) -> list[Part]:
    if hunk.kind != "hunk":
        return [hunk]
    old, _, new, _ = hunk.lines
    signs = [line[:1] for line in hunk.text.split(b"\n")[1:] if line[:1] in (b" ", b"-", b"+")]
    pieces = []
    for is_context, group in groupby(signs, key=lambda sign: sign == b" "):
        run = list(group)
        removed, added = len(run) - run.count(b"+"), len(run) - run.count(b"-")
        if not is_context and removed == added and _ONE_PACKAGE_A_LINE.search(hunk.new.path):
            pieces += [(old + n, old + n + 1, new + n, new + n + 1) for n in range(added)]
        elif not is_context:
            pieces.append((old, old + removed, new, new + added))
        old, new = old + removed, new + added
    if len(pieces) < 2:
        return [hunk]
    return [replace(hunk, lines=lines, is_whole_change=False) for lines in pieces]
