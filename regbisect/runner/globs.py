"""The files that a pattern matches, as with glob. But `**` follows no link, and can be stopped."""

import glob
import os
from collections.abc import Callable
from pathlib import Path

from regbisect.runner.process import Stopped


def files_matching(pattern: str, top: Path, should_stop: Callable[[], bool]) -> list[Path]:
    """Links between a workspace's packages would lead round and round."""
    parts = pattern.split("/")
    if "**" not in parts:
        return [
            top / name
            for name in sorted(glob.glob(pattern, root_dir=top))
            if (top / name).is_file()
        ]
    above = "/".join([*parts[: parts.index("**")], "."])
    below = "/".join(parts[parts.index("**") + 1 :]) or "*"
    files = []
    for start in sorted(glob.glob(above, root_dir=top)):
        for folder, inside, _ in os.walk(top / start):
            if should_stop():
                raise Stopped
            inside[:] = sorted(name for name in inside if not name.startswith("."))
            files += files_matching(below, Path(folder), should_stop)
    return files
