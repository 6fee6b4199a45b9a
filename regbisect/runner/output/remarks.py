"""The lines that speak of a failure in no form that we know, whatever the tool."""

import re

from regbisect.runner.output import error_patterns as patterns
from regbisect.runner.output.builds import without_chatter
from regbisect.runner.output.errors import Error, lines_of, recognize

_LAST_LINES, _MOST, _LONGEST = 200, 30, 150
_FAILING = r"(?i)(?<![\w./-])(?:fail(?:s|ed|ure|ing)?|error|fatal|wrong|mismatch)(?![\w/-])"
_FAILING += "|[✘✗✖\N{MULTIPLICATION SIGN}]"
_FAILING += r"|^\S+: \S+\.\w+:\d+: (?!warning)"  # a program, a place and what is wrong there
_PASSING = r"(?i)[\W\d]*(?:ok|pass(?:ed)?|skip(?:ped)?)\b|[✔✓√]|.*\b(?:ok|passed)\W*(?:\d.*)?$"
_VALUES_BEGIN = r"(?i)\b(?:expected|expecting|got|want(?:ed)?|actual|but was)\b|[!=]="
_NO_NEWS = frozenset(
    [
        "test",
        "tests",
        "ms",
        "sec",
        "mon",
        "tue",
        "wed",
        "thu",
        "fri",
        "sat",
        "sun",
        "am",
        "pm",
        "utc",
        "jan",
        "feb",
        "mar",
        "apr",
        "may",
        "jun",
        "jul",
        "aug",
        "sep",
        "oct",
        "nov",
        "dec",
    ]
)


def remarks(text: str, errors: list[Error]) -> dict[str, str]:
    """The line for the words of each. `errors` have signatures, so their lines are left out."""
    told = {line for error in errors if error.kind for line in (error.message, *error.more)}
    lines = lines_of(without_chatter(text))[-_LAST_LINES:]
    lines = [line for line in lines if not re.match(patterns.SUMMARY, line)]
    failing = [
        at
        for at, line in enumerate(lines)
        if re.search(_FAILING, line) and not re.match(_PASSING, line)
        if line not in told and not recognize(line)
    ]
    if not any(_words(lines[at]) for at in failing):  # a mere "FAILED" is about the line before
        failing = [at - 1 for at in failing if at]
    found = {words: lines[at] for at in failing if (words := _words(lines[at]))}
    return found if len(found) <= _MOST else {}


def _words(line: str) -> str:
    if re.match(_PASSING, line):
        return ""
    line = re.split(_VALUES_BEGIN, re.sub(_FAILING, " ", line))[0]
    line = re.sub(r"[\w./-]+(?::\d+|\(\d+[,\d]*\))|(?<![\w.])/\S*", " ", line)  # a place may move
    words = [word.strip("./-").lower() for word in re.findall(r"[\w./-]+", line)]
    return " ".join(filter(_stays_the_same, words))[:_LONGEST]


def _stays_the_same(word: str) -> bool:
    if re.search(r"\d", word):  # a number, a time or an id, unless it names a test
        return bool(re.search(r"test|spec|^t\d+-", word)) and "tmp" not in word
    return len(word) > 1 and word not in _NO_NEWS
