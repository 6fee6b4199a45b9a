"""What only the result of a search over a list has."""

import shlex
from collections.abc import Iterator

from regbisect.report.text import short
from regbisect.search.answers import (
    BadLacksIt,
    Contradiction,
    EndsReversed,
    GoodHasIt,
    UntestableEnd,
    WrongEnd,
)
from regbisect.session.results import Overview, RunResult

_LINES = 15
_VARIABLE = "REGBISECT_ITEM"
_APART = "Have each use a folder of its own, named with $REGBISECT_WORKER."


def shared_folder(overview: Overview, workers: int) -> str | None:
    recipe = overview.recipe
    is_apart = any("REGBISECT_WORKER" in command for command in recipe.commands)
    if overview.is_list and workers > 1 and recipe.build and not is_apart:
        return f"The workers share this folder, so their builds may mix. {_APART}"
    return None


def build_lines(result: RunResult) -> list[str]:
    lines = []
    for item, own in result.build_difference.items():
        if own:
            lines += [f"Only the build of {short(item)} printed:"]
            lines += [f"    {line}" for line in own[:_LINES]]
        if len(own) > _LINES:
            lines += [f"    ... and {len(own) - _LINES:,} more; --json lists them all"]
    return lines


def about_the_list(result: RunResult) -> Iterator[str]:
    overview, answer = result.overview, result.answer
    if not overview.is_list:
        return
    wrong_end = GoodHasIt if overview.rules.find_fix else BadLacksIt
    if isinstance(answer, wrong_end | EndsReversed):
        ends = shlex.join([overview.bad, *overview.goods])
        yield f"If the list has its newest item first, name the ends: `regbisect run {ends} ...`."
    if isinstance(answer, Contradiction) and overview.recipe.build:
        yield "The build may keep what it made for another item. Have it start afresh."
    if isinstance(answer, Contradiction) and overview.workers > 1:
        yield f"The workers may have got in each other's way. {_APART} Or: `regbisect resume -j 1`."
    if not isinstance(answer, WrongEnd | UntestableEnd):
        return
    recipe = overview.recipe
    scripts = [recipe.build or "", *(recipe.command if len(recipe.command) == 1 else ())]
    if not any(_VARIABLE in script for script in scripts):
        yield (
            f"The item reaches the command only as ${_VARIABLE}. Check that it is read: put a "
            "command that names it into one pair of single quotes."
        )
