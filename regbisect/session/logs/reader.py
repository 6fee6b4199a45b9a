"""Reading a bisect log, git's or ours, as people save and edit them. Nothing in it is run."""

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from regbisect.errors import RegbisectError
from regbisect.runner.metrics import check_metric
from regbisect.search.question import Reading
from regbisect.search.results import Release, TestResult
from regbisect.search.rules import Rules
from regbisect.session.journal.decoding import build
from regbisect.session.journal.migration import release_of, result_of, rules_of
from regbisect.session.logs.writer import OURS
from regbisect.session.settings import Terms, check_terms

_QUOTING = re.compile(r"^(?:[\s>|]|\$ )*")  # from a mail, a bug report or a terminal
_COMMAND = re.compile(r"git[\s-]+bisect\s+(.*)")
_END = re.compile(r"#\s*(?:[^\s:]+): \[([0-9a-f]{40,64})\]")
_ID = r"(?=[a-f]*\d)[0-9a-f]{7,64}"
_TERM_OPTIONS = {
    "--term-old": "old",
    "--term-good": "old",
    "--term-new": "new",
    "--term-bad": "new",
}


@dataclass(frozen=True)
class Mark:
    line: int
    reading: Reading
    revision: str
    test: TestResult | None = None  # what our own log says of it, but for the verdict
    excluded_at: int | None = None  # the line that began the run of untested skips


@dataclass
class Log:
    source: str
    start_line: int = 0
    ends: list[str] = field(default_factory=list)  # BAD first
    ends_then: list[str] = field(default_factory=list)  # what they meant when the log was written
    paths: list[str] = field(default_factory=list)
    first_parent: bool = False
    no_checkout: bool = False
    terms: Terms = field(default_factory=Terms)
    rules: Rules = field(default_factory=Rules)
    ends_vouched_for: bool = True
    marks: list[Mark] = field(default_factory=list)
    requested: list[str] = field(default_factory=list)
    is_ours: bool = False
    version: int = 2  # of the format of its tests
    release: Release | None = None  # the earlier one of ours that wrote it
    passed_over: list[int] = field(default_factory=list)  # lines

    @contextmanager
    def blaming(self, line: int) -> Iterator[None]:
        try:
            yield
        except RegbisectError as error:
            raise RegbisectError(f"{self.source}, line {line}: {error}") from None


def parse_log(text: str, source: str) -> Log:
    reader = _Reader(Log(source))
    for number, raw in enumerate(text.split("\n"), start=1):
        with reader.log.blaming(number):
            try:
                reader.read(number, _QUOTING.sub("", raw).rstrip())
            except (ValueError, TypeError, AttributeError):
                raise RegbisectError(
                    f"cannot make sense of `{raw.strip()[:80]}`. {_CORRECT_IT}"
                ) from None
    return reader.log


_CORRECT_IT = "Correct that line, or delete it."


class _Reader:
    def __init__(self, log: Log) -> None:
        self.log = log
        self._commented_ends: list[str] = []
        self._test: TestResult | None = None
        self._exclusion = 0, 0  # its line, and the last line that it covers

    def read(self, number: int, line: str) -> None:
        if line.startswith(OURS):
            self._read_ours(number, *line.removeprefix(OURS).partition(" ")[::2])
        elif self._is_damaged_verdict(line):
            raise RegbisectError(
                f"`{line[:80]}` looks like a damaged git bisect command. {_CORRECT_IT}"
            )
        elif end := _END.match(line):
            self._commented_ends.append(end[1])
        elif command := _COMMAND.match(line):
            self._read_command(number, command[1])
        elif line and not line.startswith(("#", "```", "~~~")):
            self.log.passed_over.append(number)

    def _is_damaged_verdict(self, line: str) -> bool:
        """Prose and wrapped subjects are passed over, as git does. A lost verdict must not be."""
        terms = {"good", "bad", "old", "new", "skip", *vars(self.log.terms).values()}
        term = "|".join(map(re.escape, terms))
        if line.startswith("#"):  # a line end may have been lost
            return bool(re.search(rf"\]\s.*git bisect (?:{term}) [0-9a-f]{{40,}}$", line))
        forms = [rf"bisect\W*start\s+(?:'|{_ID})"]
        if self.log.start_line or self.log.marks:  # what comes before the log is no part of it
            forms += [
                rf"^(?:(?:\S+\s+){{0,3}}\S*(?:{term})\W*|(?!\d{{,12}}$))'?{_ID}'?$",
                rf"bisect\W*(?:{term})(?:(?:\s+\S+)?$|\s+'?{_ID})",
            ]
        return not _COMMAND.match(line) and any(re.search(form, line, re.I) for form in forms)

    def _read_ours(self, number: int, kind: str, rest: str) -> None:
        if kind == "rules":
            data = json.loads(rest)
            self.log.rules = rules = build(Rules, rules_of(data))
            self.log.is_ours = True
            self.log.version = version = int(data.get("version", 2))
            self.log.release = Release(release_of(version, data)) if version < 4 else None
            if rules.effort < 1 or not 0.5 < rules.confidence < 1 or rules.min_change <= 0:
                raise ValueError
            if rules.metric:
                check_metric(rules.metric)
            self.log.ends_vouched_for = bool(data.get("ends_vouched_for"))
        elif kind == "test":
            row = result_of(self.log.version, json.loads(rest))
            self._test = build(TestResult, row | {"verdict": "skip", "log": None})
        elif kind == "verdict":
            self._read_command(number, rest)
        elif kind == "exclude":
            self._exclusion = number, number + int(rest)
        elif kind == "assume":  # format 3 kept the ending of an earlier release with this
            self.log.release = Release.TRUSTS_DESCENDANTS
        elif kind == "inherit":
            self.log.release = Release(rest)
        elif kind == "request":
            self.log.requested = [str(commit) for commit in json.loads(rest)]

    def _read_command(self, number: int, text: str) -> None:
        word, *arguments = shlex.split(re.sub(r"\s+#[^']*$", "", text))
        if word == "start":
            self.log = Log(
                self.log.source,
                number,
                ends_then=self._commented_ends,
                passed_over=self.log.passed_over,
            )
            self._read_start(arguments)
        elif word not in ("terms", "log", "reset", "replay", "view", "visualize"):
            self._read_marks(number, word, arguments)
        self._commented_ends, self._test = [], None

    def _read_start(self, arguments: list[str]) -> None:
        log, words = self.log, iter(arguments)
        for word in words:
            option, has_value, value = word.partition("=")
            if word == "--":
                log.paths = list(words)
            elif option in _TERM_OPTIONS:
                term = value if has_value else next(words, "")
                log.terms = replace(log.terms, **{_TERM_OPTIONS[option]: term})
            elif word in ("--first-parent", "--no-checkout"):
                setattr(log, word[2:].replace("-", "_"), True)
            elif option == "--reset-when-found":
                continue
            elif word.startswith("-"):
                raise RegbisectError(f"{word} is not an option of git bisect start. {_CORRECT_IT}")
            else:
                log.ends.append(word)
        check_terms(log.terms)

    def _read_marks(self, number: int, word: str, revisions: list[str]) -> None:
        log = self.log
        if word in ("old", "new") and log.terms == Terms() and not log.marks:
            log.terms = Terms("old", "new")
        sides = log.terms.readings
        if word not in sides:
            raise RegbisectError(f"`{word}` is none of {', '.join(sides)}. {_CORRECT_IT}")
        if not revisions:
            raise RegbisectError(f"`{word}` needs a commit. {_CORRECT_IT}")
        start, last = self._exclusion
        excluded_at = start if word == "skip" and number <= last else None
        for revision in revisions:
            test = self._test if self._test and self._test.commit == revision else None
            log.marks.append(Mark(number, sides[word], revision, test, excluded_at))
