"""The two output streams. Everything printed passes through `plain` here."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from regbisect.report.text import plain

_STYLES = {"bold": "1", "dim": "2", "red": "31", "green": "32", "yellow": "33", "cyan": "36"}


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def show(text: str = "", style: str | None = None) -> None:
    """Print part of the result."""
    print(_styled(text, style, sys.stdout), flush=True)


def tell(text: str, style: str | None = None) -> None:
    """Print progress. Losing its reader, such as a closed terminal, must not stop a search."""
    tell_verbatim(_styled(text, style, sys.stderr))


def tell_verbatim(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def _styled(text: str, style: str | None, stream: TextIO) -> str:
    if style and is_terminal(stream) and not os.environ.get("NO_COLOR"):
        return f"\x1b[{_STYLES[style]}m{plain(text)}\x1b[0m"
    return plain(text)
