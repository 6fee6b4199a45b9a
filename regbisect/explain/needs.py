"""Which parts only work with which others, as far as their names show it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import PurePosixPath

from regbisect.explain.names import Role, added_by, names_in, removed_by, signatures_in
from regbisect.explain.packages import by_change
from regbisect.explain.parts import Part
from regbisect.repo.blobs import Blobs
from regbisect.repo.kinds import kind_of

Need = tuple[Part, Part]  # the first does not work without the second
Roles = Mapping[Part, Mapping[str, Role]]

_BUILD_FILE = re.compile(r"(?i)(?:^|/)(?:\w*makefile[\w.]*|CMakeLists\.txt|meson\.build|BUILD)$")


class Needs:
    def __init__(self, needs: Iterable[Need] = ()) -> None:
        self._of: defaultdict[Part, set[Part]] = defaultdict(set)
        for need in needs:
            self.add(*need)

    def add(self, part: Part, needed: Part) -> None:
        self._of[part].add(needed)

    def completed(self, some: Iterable[Part]) -> frozenset[Part]:
        """Those parts, and all that they need."""
        found = set(some)
        waiting = list(found)
        while waiting:
            further = self._of[waiting.pop()] - found
            found |= further
            waiting += further
        return frozenset(found)

    def groups(self, parts: Sequence[Part]) -> list[list[Part]]:
        """Parts that need each other are one group. It comes after the groups that it needs."""
        place = {part: number for number, part in enumerate(parts)}
        groups: defaultdict[frozenset[Part], list[Part]] = defaultdict(list)
        for part in parts:
            groups[self.completed([part])].append(part)
        first_needed_at: dict[Part, int] = {}
        for complete, group in groups.items():
            for part in complete:
                first_needed_at.setdefault(part, place[group[0]])
        order = sorted(groups, key=lambda each: (first_needed_at[groups[each][0]], len(each)))
        return [groups[complete] for complete in order]


def needs_by_package(parts: Sequence[Part]) -> list[Need]:
    in_changes = [need for group in by_change(parts) for need in _circle(group)]
    return [*in_changes, *_pulled_in(parts)]


def _pulled_in(parts: Sequence[Part]) -> list[Need]:
    of_package = {part.package_id: part for part in parts}
    return [
        (part, of_package[other])
        for part in parts
        for other in sorted(part.pulls_in)
        if other in of_package
    ]


def needs_by_name(parts: Sequence[Part], blobs: Blobs) -> list[Need]:
    code = [part for part in parts if part.package or kind_of(part.new.path) == "code"]
    added = {part: added_by(part) for part in code}
    removed = {part: removed_by(part) for part in code}
    in_file = cache(lambda blob: names_in(blobs.short_text(blob).decode(errors="replace")))
    come = {part: _without(added[part], in_file(part.old.id)) for part in code}
    gone = {part: _without(removed[part], in_file(part.new.id)) for part in code}
    return [
        *_uses_and_definitions(come, added),
        *_shared_dependencies(parts),
        # A definition can go only once its uses have gone.
        *((definition, use) for use, definition in _uses_and_definitions(gone, removed)),
        *(need for group in _together(parts, added, removed) for need in _circle(group)),
    ]


def _shared_dependencies(parts: Sequence[Part]) -> Iterator[Need]:
    """Once one package has moved a dependency, the old version of another may not install."""
    users = defaultdict(list)
    for user, dependency in _pulled_in(parts):
        users[dependency].append(user)
    for dependency, own in users.items():
        if len({user.change for user in own}) > 1:
            yield from ((dependency, user) for user in own)


def _without(roles: Mapping[str, Role], names: Collection[str]) -> dict[str, Role]:
    return {name: role for name, role in roles.items() if name not in names}


def _uses_and_definitions(new_to_file: Roles, every: Roles) -> Iterator[Need]:
    """A name that its file did not have must come from another part."""
    providers: defaultdict[str, list[Part]] = defaultdict(list)
    for part, roles in new_to_file.items():
        for name, role in roles.items():
            if role is not Role.USES:
                providers[name].append(part)
    for part, roles in new_to_file.items():
        for name in sorted(roles.keys() & providers.keys()):
            if roles[name] >= Role.SETS:
                continue
            others = {each: every[each][name] for each in providers[name]}
            files = {each.new.path for each, role in others.items() if role is Role.DEFINES}
            here = [role for each, role in others.items() if each.new.path == part.new.path]
            if max(here, default=Role.USES) >= Role.SETS:
                files = set()
            for other, role in others.items():
                is_here = other.new.path == part.new.path
                if (is_here and role > roles[name]) or (not is_here and other.new.path in files):
                    yield part, other


def _together(parts: Sequence[Part], added: Roles, removed: Roles) -> Iterator[list[Part]]:
    """Groups of which each part needs all the others."""
    yield from _same_replacement(parts)
    yield from _file_and_its_build(parts)
    code = [part for part in added if not part.package]
    old = {(part.old.path, *each) for part in code for each in signatures_in(part.removed).items()}
    had_one = {(path, name) for path, name, _ in old}
    for part in code:
        for name, signature in signatures_in(part.added).items():
            is_changed = (part.old.path, name, signature) not in old
            if is_changed and (part.old.path, name) in had_one:
                yield [each for each in code if name in added[each] and name in removed[each]]


def _same_replacement(parts: Sequence[Part]) -> Iterable[list[Part]]:
    groups: defaultdict[tuple[frozenset[str], ...], list[Part]] = defaultdict(list)
    for part in parts:
        old, new = (names_in("\n".join(lines)) for lines in (part.removed, part.added))
        if old - new and new - old and not part.package:
            groups[frozenset(old - new), frozenset(new - old)].append(part)
    return groups.values()


def _file_and_its_build(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """A file that comes, goes or moves, with the lines of the build that list it."""
    of_builds = [part for part in parts if _BUILD_FILE.search(part.new.path)]
    listed = {
        build: names_in("\n".join(build.added)) ^ names_in("\n".join(build.removed))
        for build in of_builds
    }
    for part in parts:
        if part.kind in ("whole", "name"):
            stems = {PurePosixPath(entry.path).stem for entry in (part.old, part.new)}
            yield [part, *(build for build in of_builds if stems & listed[build])]


def _circle(group: list[Part]) -> Iterator[Need]:
    return zip(group, [*group[1:], *group[:1]], strict=True) if len(group) > 1 else iter(())
