"""--metric: the number that one run of the test gives."""

import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from regbisect.repo.git import Git
from regbisect.runner.output.numbers import NoValue, printed_value
from regbisect.runner.output.reading import read_ends
from regbisect.runner.process import Shell
from regbisect.search.results import Cause, TestResult, Verdict
from regbisect.workspace.saved import walk_files

_ACCOUNTING = sys.executable, "-IS", str(Path(__file__).with_name("accounting.py"))


def check_metric(metric: str) -> str:
    kind, _, argument = metric.partition(":")
    if kind == "output":
        try:
            re.compile(argument)
        except (re.error, OverflowError) as error:
            raise ValueError(f"'{argument}' is not a regular expression: {error}.") from None
    elif metric not in ("time", "cpu", "memory") and not (kind == "size" and argument):
        raise ValueError("use time, cpu, memory, size:PATH, output or output:REGEX.")
    return metric


def with_accounting(metric: str | None, script: str, log: Path) -> str:
    if metric not in ("cpu", "memory"):
        return script
    # A child's peak memory starts at its parent's. So a small shell runs the test, and then turns
    # into the program that asks what its children used.
    test = shlex.join(["/bin/sh", "-c", script])
    after = shlex.join([*_ACCOUNTING, "after", str(_usage(log))])
    return "exec " + shlex.join(
        [*_ACCOUNTING, "before", "/bin/sh", "-c", f"{test}; exec {after} $?"]
    )


def measured(test: TestResult, metric: str, shell: Shell, seconds: float) -> TestResult:
    """For a run that passed. It is a skip if it gave no value."""
    if test.value is not None:  # it timed out, and took at least that
        return test
    kind, _, argument = metric.partition(":")
    try:
        if kind != "output":
            return replace(test, value=_value_of(kind, argument, shell, seconds))
        printed = printed_value(read_ends(shell.log, test.output_starts), argument or None)
    except NoValue as error:
        return replace(test, verdict=Verdict.SKIP, note=f"{Cause.NO_VALUE}: {error}")
    return replace(test, value=printed.value, printed=printed.text, unit=printed.unit)


def left_over(metric: str, git: Git, since: float, much: float) -> str | None:
    """A note on the untracked files in a measured folder that this commit did not write."""
    kind, _, path = metric.partition(":")
    folder = (git.folder / path).resolve()
    if kind != "size" or not folder.is_dir():
        return None
    tracked = git.at(folder).maybe("ls-files", "-z", "--recurse-submodules") or ""
    untracked = set(walk_files(folder, ".")).difference(tracked.split("\0"))
    statuses = {file: (folder / file).lstat() for file in sorted(untracked)}
    old = {file: each.st_size for file, each in statuses.items() if each.st_ctime < since}
    if not old or sum(old.values()) < much:
        return None
    others = f" and {len(old) - 1:,} more" if len(old) > 1 else ""
    return f"{Cause.LEFT_OVER}: {Path(path, max(old, key=old.__getitem__))}{others}"


def _value_of(kind: str, argument: str, shell: Shell, seconds: float) -> float:
    if kind == "time":
        return seconds
    if kind == "size":
        if not (path := shell.folder / argument).exists():
            raise NoValue(f"there is no {argument} at the top of the work tree.")
        root = path.resolve()
        return sum((root / file).lstat().st_size for file in walk_files(root, "."))
    cpu, peak = map(float, _usage(shell.log).read_text().split())
    _usage(shell.log).unlink()
    return cpu if kind == "cpu" else peak


def _usage(log: Path) -> Path:
    return log.with_suffix(".usage")
