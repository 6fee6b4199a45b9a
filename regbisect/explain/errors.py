"""What a trial lacks, going by the names, files and lines in its errors."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from regbisect.explain.names import Role, added_by, removed_by
from regbisect.explain.parts import Part
from regbisect.repo.kinds import kind_of
from regbisect.runner.output.reading import error_lines

_NAME = re.compile(
    r"[`'\"\N{LEFT SINGLE QUOTATION MARK}](?:[\w.:]{0,80}[.:])?(\w+)"
    r"['\"`\N{RIGHT SINGLE QUOTATION MARK}](?! object)"
    r"|\b(\w+)(?: is not (?:defined|a function|a constructor)| undefined)"
    r"|\b(\w+)\(\) (?:takes|missing|got)"
    r"|\b(?:undefined:|named|uninitialized constant|symbol: +\w+) (?:\w+(?:\.|::))*(\w+)"
)
_PLACE = re.compile(r'File "([^"]+)", line (\d+)|(?<![\w./-])([\w./-]+\.\w+)[:(](\d+)')
_NO_ERROR = re.compile(r"[Ww]arning|In file included")


@dataclass(frozen=True)
class Lack:
    missing: list[Part]
    needed_by: list[Part]  # empty if that is unknown


def lacks(output: str, parts: Sequence[Part], applied: Collection[Part]) -> list[Lack]:
    """`output` is that of a trial that did not build, or failed in another way."""
    places = _places(output)
    at_errors = list(_parts_at(places, parts, applied))
    paths = {path for path, _ in places}
    # A test in the commit uses the same names, but the command may not even read it.
    involved = [
        part
        for part in parts
        if kind_of(part.new.path) == "code" or any(_is_one_file(part.new.path, p) for p in paths)
    ]
    found = [_lack_of(name, involved, applied, at_errors) for name in _names(output)]
    if by_name := [lack for lack in found if lack.missing]:
        return by_name
    missing = [part for part in at_errors if part not in applied]
    needed_by = [part for lack in found for part in lack.needed_by]
    needed_by = needed_by or [part for part in at_errors if part in applied]
    needed_by = needed_by or [part for part in applied if _redefines(part, missing)]
    return [Lack(missing, needed_by)] if missing else []


def _lack_of(
    name: str, parts: Sequence[Part], applied: Collection[Part], at_errors: list[Part]
) -> Lack:
    with_it = [part for part in parts if name in added_by(part) or name in removed_by(part)]
    if not _is_changed(name, with_it):
        return Lack([], [])
    present = [part for part in with_it if part in applied]
    absent = [part for part in with_it if part not in applied]
    users = [part for part in present if name in added_by(part)]
    providers = [
        part
        for part in absent
        if added_by(part).get(name, Role.USES) > removed_by(part).get(name, Role.USES)
    ]
    if users and providers:
        return Lack(providers, [part for part in users if part in at_errors] or users)
    # Otherwise its definition was removed or changed, and the old uses are still there.
    changers = [part for part in present if removed_by(part).get(name, Role.USES) > Role.USES]
    if changers:
        return Lack([part for part in absent if name in removed_by(part)] or absent, changers)
    return Lack(absent if present else [], present)


def _is_changed(name: str, with_it: list[Part]) -> bool:
    """An error also quotes words such as `int`, which merely stand in changed lines."""
    roles = [(removed_by(part).get(name), added_by(part).get(name)) for part in with_it]
    is_provided = any(role not in (None, Role.USES) for both in roles for role in both)
    return is_provided or all(None in both for both in roles)


def _redefines(part: Part, users: list[Part]) -> bool:
    defined = {name for name, role in removed_by(part).items() if role is Role.DEFINES}
    return any(defined.intersection(removed_by(user)) for user in users)


@cache
def _names(output: str) -> list[str]:
    found = _NAME.findall("\n".join(line[:500] for line in error_lines(output)))
    return list(dict.fromkeys("".join(groups) for groups in found))


@cache
def _places(output: str) -> set[tuple[str, int]]:
    """Each path, with a line counted from 0."""
    lines = (line[:500] for line in output.split("\n") if not _NO_ERROR.search(line))
    return {
        ((quoted or plain).lstrip("./"), int(number or other_number) - 1)
        for line in lines
        for quoted, number, plain, other_number in _PLACE.findall(line)
    }


def _parts_at(
    places: Collection[tuple[str, int]], parts: Sequence[Part], applied: Collection[Part]
) -> Iterator[Part]:
    grown: dict[str, int] = {}  # by how many lines, through the hunks that were applied above
    for part in sorted((part for part in parts if part.kind == "hunk"), key=lambda p: p.lines):
        path, lines = part.new.path, part.lines
        size = old_size = lines.old_stop - lines.old_start
        if part in applied:
            size = lines.new_stop - lines.new_start
        start = lines.old_start + grown.get(path, 0)
        grown[path] = grown.get(path, 0) + size - old_size
        if any(start <= line < start + size and _is_one_file(path, at) for at, line in places):
            yield part


def _is_one_file(path: str, other: str) -> bool:
    """Either may begin at another folder."""
    return f"/{path}".endswith(f"/{other}") or f"/{other}".endswith(f"/{path}")
