"""The commonest mistake: the test runs an installed copy of the project, not the work tree's."""

import posixpath
from collections.abc import Sequence

from regbisect.errors import RegbisectError
from regbisect.executed import InstalledCopy
from regbisect.repo.git import Git


def refuse_if_old_commits_use(copy: InstalledCopy, git: Git, goods: Sequence[str]) -> None:
    """If the package has moved, Python finds the installed one there, and the move gets blamed."""
    for good in goods:
        files = git.records("ls-tree", "-r", "-z", "--name-only", good)
        ending = f"{copy.package}/__init__.py"
        places = [file for file in files if f"/{file}".endswith(f"/{ending}")]
        found = {posixpath.normpath(f"{folder}/{ending}") for folder in copy.folders}
        if places and copy.folders and found.isdisjoint(places):
            folder = min(places, key=len).removesuffix(ending).rstrip("/") or "."
            raise RegbisectError(
                f"at GOOD, {copy.package} lies in '{folder}', where the test does not look. There "
                f"it would run the installed copy {copy.path}, and the commit that moved it would "
                f"be blamed. Add '{folder}' to PYTHONPATH, and give that command to "
                "`regbisect resume --`. To go on as it is: `regbisect resume`."
            )
