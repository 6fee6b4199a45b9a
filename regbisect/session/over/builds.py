"""What the build printed at one item and not at the next. Over days, that names the package."""

import re
from collections.abc import Sequence
from pathlib import Path

from regbisect.runner.output.reading import read_part
from regbisect.search.results import TestResult

# What is another at every run: times, speeds, amounts, and the names of temporary files.
_VARYING = re.compile(
    r"\d[\d.]* ?(?:[mµn]?s|m|min|[kKMG]i?B(?:/s)?|packages?|files?)\b"
    r"|\d+:\d\d:\d\d\S*|\S*/te?mp/\S*"
)
# Whether a tool prints these depends on what it has cached.
_PROGRESS = re.compile(
    r"(?i)download|using cached|requirement already|prepared|building|built|fetch|\W+\d"
)
_BRANCHES_OF_A_TREE = "│├└─┬ "
_LONG = 100


def build_output(item: str, tests: Sequence[TestResult]) -> list[str]:
    for test in reversed(tests):
        if test.commit == item and test.log and test.build_output:
            lines = read_part(Path(test.log), *test.build_output).split("\n")
            return [line.strip() for line in lines if line.strip()]
    return []


def only_in(lines: Sequence[str], others: Sequence[str]) -> list[str]:
    """Of a long line, such as pip's list of all that it installed, only the new words stay."""
    known_lines = set(map(_steady, others))
    known_words = {word for line in others for word in line.split()}
    own = [line for line in lines if _steady(line) not in known_lines]
    found = []
    for line in [line for line in own if not _PROGRESS.match(line)] or own:
        new_words = [word for word in line.split() if word not in known_words]
        found.append(" ".join(new_words) if len(line) > _LONG and new_words else line)
    return list(dict.fromkeys(found))


def _steady(line: str) -> str:
    return _VARYING.sub("", line).lstrip(_BRANCHES_OF_A_TREE)
