"""A change to a requirements or lock file, as one part for each package."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import groupby

from regbisect.explain.dependencies import is_in_a_lock_file
from regbisect.explain.parts import Lines, Package, Part, as_diff
from regbisect.repo.blobs import Blobs
from regbisect.repo.trees import Entry

_REST = r".*\n"
_INDENTED = r"(?:[ \t]+\S.*\n)*"
_PIN = r"(?P<name>[A-Za-z0-9][\w.-]*)(?:\[[^\]\n]*\])? *\(?[=<>~!@]"
_JSON_PIN = r'[ \t]*"(?!version")(?P<name>[^"\n]+)": *"[\^~<>=v ]*\d' + _REST
_DEEPER = r"(?:(?P=indent)[ \t].*\n)*"
_JSON_OBJECT = (  # that has a version of its own
    r'(?P<indent>[ \t]+)"(?:[^"\n]*node_modules/)?(?P<name>[^"\n]+)": \{.*\n(?=(?P<inner>[ \t]+))'
    rf'{_DEEPER}?(?P=inner)"version": ".*\n{_DEEPER}(?P=indent)\}}.*\n'
)
_NOT_THE_PROJECT = (  # as uv and Cargo write it
    r"(?!(?:version.*\n)?source = \{ (?:editable|virtual) |version.*\ndependencies = \[\r?\n \")"
)
_BYTE_ORDER_MARK = re.compile(rb"\A(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)")

# For each kind of file, the whole lines that belong to one package.
_FORMATS = {
    r"[\w.-]*(?:requirements|constraints)[\w./-]*\.(?:txt|in|lock)": [_PIN + _REST + _INDENTED],
    r"(?:Cargo|poetry|uv|pdm)\.lock|pylock[\w.]*\.toml": [
        rf'\[\[packages?\]\]\r?\nname = "(?P<name>[^"\n]+)".*\n{_NOT_THE_PROJECT}'
        r"(?:(?!\[\[?(?!packages?\.)).*\n)*",
        # In the project's own entry, each requirement belongs to the package that it names.
        r'.*?\{ name = "(?P<name>[^"\n]+)"' + _REST,
        r' "(?P<name>[\w-]+)[ "]' + _REST,
    ],
    r"Cargo\.toml|pyproject\.toml|Pipfile": [
        r"[ \t]*[\"']" + _PIN + _REST,
        r'(?!(?:[\w-]*version|edition|resolver|requires-python) )"?(?P<name>[\w.-]+)"? *= *'
        r'(?:\{.*version *= *)?"[\^~<>= ]*\d' + _REST,
    ],
    r"(?:package|composer)\.json": [_JSON_PIN],
    r"package-lock\.json|npm-shrinkwrap\.json|Pipfile\.lock": [_JSON_OBJECT, _JSON_PIN],
    r"composer\.lock": [
        rf'(?P<indent>[ \t]+)\{{.*\n\s+"name": "(?P<name>[^"\n]+)".*\n{_DEEPER}(?P=indent)\}}.*\n'
    ],
    r"yarn\.lock": [r'"?(?P<name>@?[^@\s"#]+)@' + _REST + _INDENTED + r"(?:\r?\n)?"],
    r"pnpm-lock\.yaml": [
        r"  '?/?(?P<name>@?[^@\s']+)@.*\n(?: {4}.*\n)*(?:\r?\n)?",
        r" +'?(?P<name>[^\s':]+)'?:\r?\n +specifier: .*\n +version: .*\n",
    ],
    r"Gemfile": [r"[ \t]*gem [\"'](?P<name>[\w.-]+)" + _REST],
    r"Gemfile\.lock": [r" {2,4}(?P<name>[\w.-]+) \(.*\n(?: {6}.*\n)*"],
    r"go\.(?:mod|sum)": [r"(?:require)?[ \t]*(?P<name>[\w.~/-]+) v\d" + _REST],
}
_VERSION_FIELD = re.compile(r"""\bversion"? *[:=]? *"?[=^~]*(v?\d[^\s",(]*)""")
_VERSION = re.compile(r"(?<![\w.-])v?\d[\w.+!*-]*")


@dataclass(frozen=True)
class _Item:
    """The lines of a package, or one line that belongs to none."""

    name: str | None
    start: int
    stop: int
    text: str

    @property
    def version(self) -> str | None:
        if field := _VERSION_FIELD.search(self.text):
            return field[1]
        found = _VERSION.search(self.text.partition(self.name or " ")[2])
        return found[0] if found else None


def lists_packages(path: str) -> bool:
    return bool(_patterns_for(path))


def _patterns_for(path: str) -> list[re.Pattern[str]]:
    for files, patterns in _FORMATS.items():
        if re.search(f"(?:^|/)(?:{files})$", path):
            return list(map(re.compile, patterns))
    return []


def parts_by_package(old: Entry, new: Entry, blobs: Blobs) -> list[Part]:
    old_lines, new_lines = blobs.lines(old.id), blobs.lines(new.id)
    patterns = _patterns_for(new.path)
    parts = []
    for lines, package in _differences(_items(old_lines, patterns), _items(new_lines, patterns)):
        removed = old_lines[lines.old_start : lines.old_stop]
        added = new_lines[lines.new_start : lines.new_stop]
        if removed != added:
            parts.append(Part(old, new, "hunk", lines, as_diff(removed, added), package=package))
    return parts


def with_commas_in_place(lines: list[bytes]) -> bytes:
    """In JSON, an entry that comes or goes at the end of a list leaves one too many or too few."""
    content = b"".join(lines)
    if not content.lstrip().startswith(b"{") or _is_json(content):
        return content
    repaired = re.sub(rb",(?=[ \t]*\r?\n\s*[}\]])", b"", content)
    repaired = re.sub(rb'(?<=[}\]"\w])(?=[ \t]*\r?\n\s*["{\[])', b",", repaired)
    return repaired if _is_json(repaired) else content


def _is_json(content: bytes) -> bool:
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        return False
    return True


def packages_in(parts: Sequence[Part]) -> list[Package]:
    packages = defaultdict(list)
    for part in parts:
        if part.package:
            packages[part.package_id].append(part)
    return list(map(_summed_up, packages.values()))


def pulled_in_among(parts: Sequence[Part]) -> set[str]:
    """The names of the packages that are there only for the sake of others."""
    pulled = {each for part in parts for each in part.pulls_in}
    pulled -= {part.package_id for part in parts if not is_in_a_lock_file(part)}
    names = {part.package.name for part in parts if part.package and part.package_id in pulled}
    return names if len(names) < len(packages_in(parts)) else set()


def _summed_up(parts: list[Part]) -> Package:
    """A lock file has the very versions, and may have several. A manifest may have only bounds."""
    locked = [part for part in parts if is_in_a_lock_file(part)]
    packages = [part.package for part in locked or parts if part.package]
    old = list(dict.fromkeys(package.old for package in packages if package.old))
    new = list(dict.fromkeys(package.new for package in packages if package.new))
    gone = [version for version in old if version not in new] or old
    come = [version for version in new if version not in old] or new
    return Package(packages[0].name, ", ".join(gone) or None, ", ".join(come) or None)


def by_change(parts: Iterable[Part]) -> list[list[Part]]:
    """A package and what only it pulls in are one change. Any other part is alone."""
    changes: defaultdict[object, list[Part]] = defaultdict(list)
    for part in parts:
        changes[part.change or part].append(part)
    return list(changes.values())


def main_changes(parts: Iterable[Part]) -> list[list[Part]]:
    """Less the packages that are there only because several others pull them in."""
    changes = by_change(parts)
    pulled_in = pulled_in_among([part for change in changes for part in change])
    return [
        change
        for change in changes
        if not all(part.package and part.package.name in pulled_in for part in change)
    ]


def _items(lines: list[bytes], patterns: list[re.Pattern[str]]) -> list[_Item]:
    # Names and versions are ASCII, also in the UTF-16 that PowerShell makes of `pip freeze`.
    text = _BYTE_ORDER_MARK.sub(b"", b"".join(lines)).replace(b"\0", b"").decode("latin-1")
    if text and not text.endswith("\n"):
        text += "\n"
    items: list[_Item] = []
    place = line = 0
    while place < len(text):
        found = next(filter(None, (pattern.match(text, place) for pattern in patterns)), None)
        own = found[0] if found else text[place : text.index("\n", place) + 1]
        items.append(_Item(found["name"] if found else None, line, line + own.count("\n"), own))
        place, line = place + len(own), items[-1].stop
    return [*items, _Item(None, line, line, "")]  # so that there is a place after the last


def _differences(old: list[_Item], new: list[_Item]) -> Iterator[tuple[Lines, Package | None]]:
    old_keys, new_keys = ([item.name or item.text for item in items] for items in (old, new))
    matcher = SequenceMatcher(None, old_keys, new_keys, autojunk=False)
    for how, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        gone, come = old[old_start:old_stop], new[new_start:new_stop]
        if how == "equal":
            for before, after in zip(gone, come, strict=True):
                package = (
                    Package(before.name, before.version, after.version) if before.name else None
                )
                yield Lines(before.start, before.stop, after.start, after.stop), package
        elif any(item.name for item in gone + come):
            old_end, new_start_line = old[old_stop].start, new[new_start].start
            for item in _joined(gone):
                package = Package(item.name, item.version, None) if item.name else None
                yield Lines(item.start, item.stop, new_start_line, new_start_line), package
            for item in _joined(come):
                package = Package(item.name, None, item.version) if item.name else None
                yield Lines(old_end, old_end, item.start, item.stop), package
        else:
            ends = old[old_start], old[old_stop], new[new_start], new[new_stop]
            yield Lines(*(item.start for item in ends)), None


def _joined(items: list[_Item]) -> Iterator[_Item]:
    """Neighbours that belong to the same package, or to none, become one."""
    for name, group in groupby(items, key=lambda item: item.name):
        run = list(group)
        yield _Item(name, run[0].start, run[-1].stop, "".join(item.text for item in run))
