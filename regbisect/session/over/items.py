"""Reading a list of items, and putting it in order from GOOD to BAD."""

import json
import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby, pairwise
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.graph.graph import Graph
from regbisect.graph.history import History
from regbisect.textfile import read_text

DAYS = "days"


def items_between(over: str, good: str | None, bad: str | None) -> tuple[str, ...]:
    """`over` is the option's value. The first item is GOOD, and the last is BAD."""
    items = [] if over == DAYS else _read(over)
    if good and bad is None and ".." in good and good not in items:
        good, _, bad = good.partition("..")
    if over == DAYS:
        return _days(good, bad)
    first = _place(good, items) if good else 0
    last = _place(bad, items) if bad else 0 if first == len(items) - 1 else len(items) - 1
    if first == last:
        raise RegbisectError(f"GOOD and BAD are both '{items[first]}'. Name two different items.")
    return tuple(items[first : last + 1] if first < last else items[last : first + 1][::-1])


def expand(words: str, items: Sequence[str]) -> tuple[str, ...]:
    """One item; or for `A..B`, those after A and up to B, as in git."""
    if ".." not in words or words in items:
        return (items[_place(words, items)],)
    first, last = sorted(_place(end, items) for end in words.split("..", 1))
    return tuple(items[first + 1 : last + 1])


def is_sorted_as_text(items: Sequence[str]) -> bool:
    """Whether they are versions in which 1.10 comes before 1.9."""
    if not all(re.fullmatch(r"v?\d{1,20}(?:\.\d{1,20})*", item) for item in items):
        return False
    as_text = sorted(items)
    by_number = sorted(items, key=lambda item: list(map(int, re.findall(r"\d+", item))))
    return as_text != by_number and list(items) in (as_text, as_text[::-1])


def as_history(items: Sequence[str]) -> History:
    parents = {item: [before] for before, item in pairwise(items)}
    return History(Graph.from_parents(parents, tip=items[-1]), (items[0],), (items[0],))


def _read(over: str) -> list[str]:
    text = (read_text(Path(over[1:])) if over.startswith("@") else over).strip()
    if (text.startswith("[") and text.endswith("]")) or re.search(r'(?m)^\[(?:$|")', text):
        found = _json_array(text)
    elif over.startswith("@") and "\n" in text:
        found = text.split("\n")
    else:
        found = re.split(r"[\s,]+", text)
    items = [item for item, _ in groupby(filter(None, map(str.strip, found)))]
    if len(items) < 2:
        is_file = not over.startswith("@") and Path(over[:200]).is_file()
        remedy = (
            f"To read that file, write @{over}" if is_file else "Give GOOD, BAD and all between."
        )
        raise RegbisectError(f"the list of --over has fewer than two items. {remedy}")
    seen: set[str] = set()
    for item in items:
        if item in seen:
            raise RegbisectError(f"the list of --over has '{item}' twice. Remove one of them.")
        if not item.expandtabs().isprintable():
            raise RegbisectError(f"the item {item!a} is not plain text. Save the list as UTF-8.")
        seen.add(item)
    return items


def _json_array(text: str) -> list[str]:
    try:
        items = json.loads(text, parse_int=str, parse_float=str)  # 1.10 is not 1.1
    except (ValueError, RecursionError):
        items = [None]
    if not all(isinstance(item, str) for item in items):
        raise RegbisectError(
            "the list of --over has brackets, but is not just a JSON array of strings or numbers. "
            "If it comes from `npm view`, add --json there."
        )
    return list(items)


def _place(item: str, items: Sequence[str]) -> int:
    if item not in items:
        raise RegbisectError(
            f"'{item}' is not in the list, which goes from '{items[0]}' to '{items[-1]}'. "
            "Check its spelling."
        )
    return items.index(item)


def _days(good: str | None, bad: str | None) -> tuple[str, ...]:
    if not good:
        raise RegbisectError("--over days needs a GOOD: a day when it worked, such as 2024-01-31.")
    first, last = _day(good), _day(bad) if bad else date.today()
    if first >= last:
        raise RegbisectError(
            f"GOOD ({first}) is not before BAD ({last}). The earlier day goes first. To find when "
            "a failure went away, also add --find-fix."
        )
    return tuple(str(first + timedelta(days)) for days in range((last - first).days + 1))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise RegbisectError(f"'{text}' is not a date. Write it as 2024-01-31.") from None
