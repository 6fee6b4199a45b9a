"""Which packages of an update move only because another one does. They are one change with it."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from regbisect.explain.parts import PackageId, Part


def with_dependencies(parts: Sequence[Part]) -> list[Part]:
    """The same parts. Each that has a package knows what it pulls in, and its change."""
    locks = {posixpath.dirname(part.new.path) for part in parts if is_in_a_lock_file(part)}
    ids = {
        part: PackageId(_folder_of(part, locks), _plain(part.package.name))
        for part in parts
        if part.package
    }
    pulls_in: dict[PackageId, set[PackageId]] = {each: set() for each in ids.values()}
    for part, own in ids.items():
        for name, is_comment in _names_in_changed_lines(part):
            other = PackageId(own.folder, name)
            if other in pulls_in and other != own:
                # pip-compile writes "# via" and the packages that need this one.
                pulls_in[other if is_comment else own].add(own if is_comment else other)

    # With a lock file, what the manifest names is there for its own sake.
    asked_for = {
        own for part, own in ids.items() if own.folder in locks and not is_in_a_lock_file(part)
    }
    pulled_in = set().union(*pulls_in.values()) - asked_for
    causes = defaultdict(list)
    for cause in pulls_in.keys() - pulled_in:
        for each in _reached(cause, pulls_in, pulled_in):
            causes[each].append(cause)

    def described(part: Part, own: PackageId) -> Part:
        change = causes[own][0] if len(causes[own]) == 1 else own
        return replace(part, package_id=own, pulls_in=frozenset(pulls_in[own]), change=change)

    return [described(part, ids[part]) if part in ids else part for part in parts]


def is_in_a_lock_file(part: Part) -> bool:
    return bool(re.search(r"lock|shrinkwrap|\.sum$", posixpath.basename(part.new.path)))


def _folder_of(part: Part, locks: set[str]) -> str:
    """The lock file of a workspace lies above its members' manifests."""
    folder = own = posixpath.dirname(part.new.path)
    while folder and folder not in locks:
        folder = posixpath.dirname(folder)
    return folder if folder in locks else own


def _plain(name: str) -> str:
    """Python's tools spell one package in several ways."""
    return re.sub(r"[_.]", "-", name.lower())


def _names_in_changed_lines(part: Part) -> Iterator[tuple[str, bool]]:
    """A requirement that stays as it was does not make the other package move."""
    old, new = ({line.strip(", \t\r") for line in lines} for lines in (part.removed, part.added))
    for line in old ^ new:
        for name in re.findall(r"@?[\w./-]+", line):
            yield _plain(name), line.startswith("#")


def _reached(
    start: PackageId, pulls_in: Mapping[PackageId, set[PackageId]], among: set[PackageId]
) -> set[PackageId]:
    found: set[PackageId] = set()
    waiting = [start]
    while waiting:
        further = (pulls_in[waiting.pop()] & among) - found
        found |= further
        waiting += further
    return found
