"""Files of our own: writes that survive a power cut, and formats that a newer release wrote."""

import fcntl
import os
import shutil
from contextlib import suppress
from pathlib import Path

from regbisect.errors import RegbisectError

_NEARLY_NOTHING = 16 * 1024


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_name(path.name + ".new")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        sync(file.fileno())
    draft.replace(path)
    sync_folder(path.parent)


def sync(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's own cache."""
    if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
        with suppress(OSError):  # some file systems lack it
            fcntl.fcntl(descriptor, full_sync)
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        sync(descriptor)
    finally:
        os.close(descriptor)


def is_full(folder: Path) -> bool:
    usage = shutil.disk_usage(folder)
    return bool(usage.total) and usage.free < _NEARLY_NOTHING


def refuse_if_full(*folders: Path) -> None:
    """A test that fails on a full disk says nothing about its commit."""
    for folder in folders:
        if is_full(folder):
            raise RegbisectError(
                f"the disk that holds {folder} is full, so the last test does not count. "
                "Free some space."
            )


class NewerVersion(RegbisectError):
    pass


def check_version(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise NewerVersion(
            f"{path} was written by a newer regbisect (format {version}; this one reads up to "
            f"{newest}), and is left as it is. Upgrade regbisect."
        )
