"""A --hint that is a coverage report of the failing run, in lcov's format or Cobertura's."""

import re
from collections import defaultdict
from xml.etree.ElementTree import ParseError

from regbisect.errors import RegbisectError
from regbisect.executed import Executed, encoded
from regbisect.repo.git import Git

# The hint that is stored has this line, and then each file with the numbers of its lines.
_HEADING = "Lines that ran:\n"


def as_hint(text: str) -> str | None:
    """None if the text is no coverage report."""
    if re.search(r"(?m)^SF:", text) and re.search(r"(?m)^DA:\d", text):
        lines = _from_lcov(text)
    elif text.lstrip().startswith("<") and "<coverage" in text[:2000]:
        lines = _from_cobertura(text)
    else:
        return None
    if not lines:
        raise RegbisectError(
            "this coverage report has no line that ran. Make it from the failing run."
        )
    rows = (f"{path}\t{','.join(map(str, sorted(numbers)))}" for path, numbers in lines.items())
    return _HEADING + "\n".join(rows)


def _from_lcov(text: str) -> dict[str, set[int]]:
    lines, path = defaultdict(set), ""
    for row in text.splitlines():
        if row.startswith("SF:"):
            path = row[3:].strip()
        elif ran := re.match(r"DA:(\d{1,9}),0*[1-9]", row):
            lines[path].add(int(ran[1]))
    return lines


def _from_cobertura(text: str) -> dict[str, set[int]]:
    from defusedxml.ElementTree import fromstring

    lines = defaultdict(set)
    try:
        for each in fromstring(text.lstrip()).iter("class"):
            for line in each.iter("line"):
                if float(line.get("hits", "0")):
                    lines[each.get("filename", "")].add(int(line.get("number", "")))
    except (ParseError, ValueError) as error:
        raise RegbisectError(
            f"this Cobertura report cannot be read: {error}. Write it anew."
        ) from None
    return lines


def is_coverage(hint: str) -> bool:
    return hint.startswith(_HEADING)


def executed_in(hint: str, git: Git, commit: str) -> Executed:
    """The report's paths may begin above or below the top of the work tree."""
    by_name = defaultdict(list)
    for path in git.records("ls-tree", "-r", "-z", "--name-only", commit):
        by_name[path.rpartition("/")[2]].append(path)
    files = []
    for row in hint.removeprefix(_HEADING).split("\n"):
        given, _, numbers = row.replace("\\", "/").rpartition("\t")
        given = "/" + given.lstrip("./")
        for path in by_name[given.rpartition("/")[2]]:
            if given.endswith(f"/{path}") or f"/{path}".endswith(given):
                content = git.run("cat-file", "blob", f"{commit}:{path}").stdout
                files.append((path, content, set(map(int, re.findall(r"\d+", numbers)))))
    return Executed(encoded(files))
