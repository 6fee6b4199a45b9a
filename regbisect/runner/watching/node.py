"""The lines that ran, from the files that Node writes for NODE_V8_COVERAGE."""

import json
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

_MOST_BYTES = 200 << 20
_MANY_FUNCTIONS = 20  # one that holds so many is a module's wrapper


def lines_in_coverage(folder: Path, top: Path) -> Iterator[tuple[Path, int, bool]]:
    """Each line's file and number, and whether it ran other than while its module was loaded."""
    left = _MOST_BYTES
    for report in sorted(folder.glob("coverage-*.json")):
        left -= report.stat().st_size
        if left < 0:
            return
        with suppress(ValueError, LookupError, TypeError, OSError):
            for script in json.loads(report.read_bytes())["result"]:
                file = Path(unquote(script["url"].removeprefix("file://")))
                if file.is_relative_to(top) and "node_modules" not in file.parts and file.is_file():
                    yield from ((file, *line) for line in _lines(file, script["functions"]))


def _lines(file: Path, functions: list[Any]) -> Iterator[tuple[int, bool]]:
    starts, offset = [], 0  # of each line's first word, in UTF-16 units as V8 counts
    for line in file.read_bytes().decode(errors="replace").split("\n"):
        starts.append(offset + len(line) - len(line.lstrip()))
        offset += len(line.encode("utf-16-le")) // 2 + 1
    # V8 counts in the text that it ran. Of another length, that was rewritten on its way.
    if max(function["ranges"][0]["endOffset"] for function in functions) != offset - 1:
        return iter(())
    function_starts = sorted(function["ranges"][0]["startOffset"] for function in functions)
    has_run: list[bool | None] = [None] * len(starts)
    for function in functions:  # outer ones come first, and so do outer ranges
        whole = function["ranges"][0]
        inside = _between(function_starts, whole)
        is_wrapper = whole["startOffset"] == 0 or len(inside) > _MANY_FUNCTIONS
        for part in function["ranges"]:
            for number in _between(starts, part):
                has_run[number] = not is_wrapper if part["count"] else None
    return ((number, ran) for number, ran in enumerate(has_run, 1) if ran is not None)


def _between(offsets: list[int], part: Any) -> range:
    return range(bisect_left(offsets, part["startOffset"]), bisect_left(offsets, part["endOffset"]))
