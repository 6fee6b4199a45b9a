"""The journal: one JSON object a line, only ever appended to. docs/journal.md has the format."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from regbisect.errors import RegbisectError
from regbisect.guidance.clues import Clues
from regbisect.guidance.hints import Reply
from regbisect.search.results import Release, TestResult
from regbisect.session.journal.decoding import build
from regbisect.session.journal.migration import Migration
from regbisect.session.journal.records import (
    TYPES,
    Entry,
    Explained,
    Inherited,
    Record,
    Request,
    Reset,
    Retraction,
    Stop,
    TestChange,
    Undo,
)
from regbisect.session.settings import Settings
from regbisect.workspace.disk import check_version, replace_file, sync

VERSION = 5
NAME = "journal.jsonl"
_HEADER = {"type": "regbisect-journal", "version": VERSION}


@dataclass
class Journal:
    """The file, and what its records add up to."""

    path: Path
    settings: Settings
    entries: list[Entry] = field(default_factory=list)
    request: Request | None = None
    clues: Clues = field(default_factory=Clues)
    replies: list[Reply] = field(default_factory=list)
    explained: list[Explained] = field(default_factory=list)  # with the present test
    stop: Stop | None = None
    is_reset: bool = False
    changes: list[int] = field(default_factory=list)  # the entries before each change of the test
    release: Release | None = None  # the earlier one whose ending still stands
    _whole: int = 0  # the length of the file without a torn last line
    _migrated: bytes | None = None  # an older file in today's format, until something is added

    @classmethod
    def create(cls, path: Path, settings: Settings, records: list[Record]) -> Journal:
        replace_file(path, _line(_HEADER) + b"".join(map(_encode, [settings, *records])))
        return cls.read(path)

    @classmethod
    def read(cls, path: Path) -> Journal:
        # A line counts once its newline is there. What follows the last one was torn by a crash.
        *lines, torn = path.read_bytes().split(b"\n")
        if lines and not _is_json(lines[-1]) and not torn:
            lines.pop()  # a power cut can also leave the end of a line without its start
        elif _is_json(torn):
            lines.append(torn)
        number = 1
        try:
            version = json.loads(lines[0])["version"]
            check_version(path, version, VERSION)
            number, rows, migration = 2, [_HEADER], Migration(version)
            rows += migration.rows(json.loads(lines[1]))
            journal = cls(path, build(Settings, rows[1]))
            for line in lines[2:]:
                number += 1
                for row in migration.rows(json.loads(line)) if line.strip() else ():
                    journal._apply(_decode(row, path.parent))
                    rows.append(row)
            for row in migration.last_rows():
                journal._apply(_decode(row, path.parent))
                rows.append(row)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise RegbisectError(
                f"{path}, line {number}: the journal is damaged. "
                "Correct or delete that line, or start again after `regbisect reset`."
            ) from None
        journal._whole = len(b"\n".join(lines))
        if version < VERSION:
            journal._migrated = b"".join(map(_line, rows))
        return journal

    def append(self, *records: Record) -> None:
        lines = b"".join(map(_encode, records))
        try:
            if self._migrated:
                replace_file(self.path, self._migrated)
                self._whole, self._migrated = len(self._migrated) - 1, None
            with self.path.open("r+b", buffering=0) as file:
                file.seek(self._whole)
                rest = b"\n" + lines
                while rest:
                    rest = rest[file.write(rest) :]
                file.truncate()
                sync(file.fileno())
        except OSError as error:
            raise RegbisectError(
                f"cannot write the journal {self.path}: {error.strerror}. "
                "Free some space, or check its permissions."
            ) from None
        self._whole += len(lines)
        for record in records:
            self._apply(record)

    @property
    def tests(self) -> list[TestResult]:
        return [entry for entry in self.entries if isinstance(entry, TestResult)]

    @property
    def given_by_hand(self) -> dict[int, TestResult]:
        """By their position among the entries."""
        entries = enumerate(self.entries)
        return {n: each for n, each in entries if isinstance(each, TestResult) and each.by_hand}

    def _apply(self, record: Record) -> None:
        if isinstance(record, Reset):
            self.is_reset = True
            return
        if isinstance(record, Inherited):
            self.release = record.release
            return
        if isinstance(record, Explained):
            self.explained.append(record)
            return
        self.stop = record if isinstance(record, Stop) else None
        self.is_reset = False
        has_same_rules = isinstance(record, Settings) and record.rules == self.settings.rules
        if not (has_same_rules or isinstance(record, Clues | Reply | Request | Stop)):
            self.release = None
        if isinstance(record, Settings):
            self.settings = record
        elif isinstance(record, TestChange):
            self.changes.append(len(self.entries))
            self.explained = []
        elif isinstance(record, Clues):
            self.clues = record
        elif isinstance(record, Reply):
            self.replies.append(record)
        elif isinstance(record, Request):
            self.request = record
        elif isinstance(record, Undo):
            self._drop([len(self.entries) - 1])
        elif isinstance(record, Retraction):
            self._drop(record.steps)
        elif not isinstance(record, Stop):
            self.entries.append(record)

    def _drop(self, positions: Sequence[int]) -> None:
        for position in sorted(positions, reverse=True):
            del self.entries[position]
            self.changes = [before - (position < before) for before in self.changes]


def _is_json(line: bytes) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except ValueError:
        return False


def _line(data: dict[str, Any]) -> bytes:
    return json.dumps(data).encode() + b"\n"


def _encode(record: Record) -> bytes:
    name = next(name for name, kind in TYPES.items() if isinstance(record, kind))
    row = {"type": name, **asdict(record)}
    test = row.get("test") if isinstance(record, Explained) else row
    if test and test.get("log"):  # the repository may be moved
        test["log"] = Path(test["log"]).name
    return _line(row)


def _decode(data: dict[str, Any], folder: Path) -> Record:
    def placed(test: TestResult) -> TestResult:
        return replace(test, log=str(folder / test.log)) if test.log else test

    record = build(TYPES[data["type"]], data)
    if isinstance(record, Explained):
        return replace(record, test=placed(record.test))
    return placed(record) if isinstance(record, TestResult) else record
