"""Splitting a hunk into its runs of changed lines, and in a list of requirements into packages."""

import re
from dataclasses import replace
from itertools import groupby

from regbisect.explain.changes import Part
from regbisect.explain.subsets import Fails, needed_parts

_ONE_PACKAGE_A_LINE = re.compile(
    r"(?:^|/)(?:[\w.-]*(?:requirements|constraints)[\w./-]*\.(?:txt|in)|go\.mod|package\.json"
    r"|Gemfile(?:\.lock)?|Cargo\.toml|pyproject\.toml|composer\.json)$"
)


class _DoNotComeApart(Exception):
    pass


def needed_pieces(pieces: list[Part], fails: Fails[Part], jobs: int) -> list[Part]:
    """Once a trial cannot tell, the pieces depend on each other, and further trials seldom pay."""
    smallest = pieces

    def fails_or_stops(subsets: list[list[Part]]) -> list[bool | None]:
        nonlocal smallest
        verdicts = fails(subsets)
        failing = (some for some, verdict in zip(subsets, verdicts, strict=True) if verdict)
        smallest = min([smallest, *failing], key=len)
        if None in verdicts:
            raise _DoNotComeApart
        return verdicts

    try:
        return needed_parts(pieces, [1.0] * len(pieces), fails_or_stops, jobs)
    except _DoNotComeApart:
        return smallest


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
