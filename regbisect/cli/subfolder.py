"""A test runs at the top of the work tree, wherever the user stands."""

import os
import shlex
import sys
from collections.abc import Sequence
from itertools import pairwise, takewhile
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.runner.process import as_script, words_of


def check_folder(repo: Repository, command: Sequence[str]) -> None:
    words = words_of(command)
    if repo.top is None or repo.prefix == "." or not command:
        return
    written = {word for before, word in pairwise(words) if before.endswith(">")}
    named = [] if {"cd", "-C"}.intersection(words) else [w for w in words if w not in written]
    for path in (word.partition("::")[0] for word in named):  # pytest's FILE::TEST
        is_here = os.path.isfile(path) or ("/" in path and os.path.isdir(path))
        if is_here and not os.path.lexists(repo.top / path):
            script = f"cd {shlex.quote(repo.prefix)} && {as_script(command, Path())}"
            ours = takewhile(lambda arg: arg != "--", sys.argv[1:])
            raise RegbisectError(
                f"the test runs at the top of the work tree, and {path} is only in {repo.prefix}. "
                f"This runs it there:\n  {shlex.join(['regbisect', *ours, '--', script])}"
            )
    tell(f"The test runs at the top of the work tree, not in {repo.prefix}.", "yellow")
