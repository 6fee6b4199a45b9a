"""Making other people's text harmless, and our own readable."""

import os
import re
import textwrap
from pathlib import Path

from regbisect.graph.names import short as short

_COLOURS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
# Control characters, marks that reorder or break a line, and bytes that were not UTF-8.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_TAIL_BYTES = 16_384
UNBROKEN_SPACE = "\N{NO-BREAK SPACE}"


def under_github_actions() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def plain(text: str) -> str:
    """Text that neither a terminal nor a CI runner will take for a command."""
    text = _UNSAFE.sub(_spelled_out, _COLOURS.sub("", text).replace("\r\n", "\n"))
    if under_github_actions():
        # The runner obeys :: at the start of a line, and ##[ anywhere in it.
        text = re.sub(r"(?m)^([^\S\n]*):(?=:)", r"\1\\:", text).replace("##[", "##\\[")
    return text


def _spelled_out(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code & 0xFF:02x}" if code < 0x100 or code >> 8 == 0xDC else f"\\u{code:04x}"


def output_lines(data: bytes) -> list[str]:
    """A test's output as a terminal would have left it: a progress bar shows its last state."""
    lines = data.decode(errors="replace").removesuffix("\n").split("\n") if data else []
    return [plain(line.rstrip("\r").rpartition("\r")[2]) for line in lines]


def tail(log: str | Path | None, lines: int, limit: int = _TAIL_BYTES, start: int = 0) -> list[str]:
    if log is None:
        return []
    try:
        with open(log, "rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - limit, start))
            return output_lines(file.read(limit).rstrip())[-lines:]
    except OSError:
        return []


def cut(line: str, width: int) -> str:
    return line if len(line) <= width else line[: width - 3] + "..."


def wrapped(text: str, width: int) -> list[str]:
    """A line is broken between sentences if that is enough, and never inside a word or command."""
    lines: list[str] = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", with_commands_whole(text)):
        if lines and len(lines[-1]) + 1 + len(sentence) <= width:
            lines[-1] += f" {sentence}"
        else:
            lines += textwrap.wrap(
                sentence,
                width,
                subsequent_indent="  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
    return [line.replace(UNBROKEN_SPACE, " ") for line in lines]


def with_commands_whole(text: str) -> str:
    """So that one can be copied."""
    return re.sub("`[^`]+`", lambda command: command[0].replace(" ", UNBROKEN_SPACE), text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f}s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}m{rest:02}s" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02}m"


def percent(chance: float) -> str:
    return f"{min(chance, 0.999):.1%}"
