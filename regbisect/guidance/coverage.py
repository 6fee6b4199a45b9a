"""A --hint that is a coverage report of the failing run."""

import re
from collections import defaultdict
from collections.abc import Sequence

from regbisect.executed import Executed, encoded
from regbisect.guidance.coverage_formats import lines_that_ran
from regbisect.repo.git import Git

# The hint that is stored has this line, and then each file with the numbers of its lines.
_HEADING = "Lines that ran:\n"


def as_hint(text: str) -> str | None:
    """None if the text is no coverage report."""
    if (lines := lines_that_ran(text)) is None:
        return None
    rows = (f"{path}\t{','.join(map(str, sorted(numbers)))}" for path, numbers in lines.items())
    return _HEADING + "\n".join(rows)


def is_coverage(hint: str) -> bool:
    return hint.startswith(_HEADING)


def executed_in(hints: Sequence[str], git: Git, commit: str) -> Executed:
    """The report's paths may begin above or below the top of the work tree."""
    by_name = defaultdict(list)
    for path in git.records("ls-tree", "-r", "-z", "--name-only", commit):
        by_name[path.rpartition("/")[2]].append(path)
    files = []
    for row in "\n".join(hint.removeprefix(_HEADING) for hint in hints).split("\n"):
        given, _, numbers = row.replace("\\", "/").rpartition("\t")
        given = "/" + given.lstrip("./")
        for path in by_name[given.rpartition("/")[2]]:
            if given.endswith(f"/{path}") or f"/{path}".endswith(given):
                content = git.run("cat-file", "blob", f"{commit}:{path}").stdout
                files.append((path, content, set(map(int, re.findall(r"\d+", numbers)))))
    return Executed(encoded(files))
