"""Checking option values, before any work is done."""

import os
import re
import shlex
from pathlib import Path

import click

from regbisect.errors import RegbisectError
from regbisect.graph.families import UnknownShape, parse_shape
from regbisect.graph.graph import Graph
from regbisect.guidance.coverage import as_hint, is_coverage
from regbisect.guidance.hints import LONGEST
from regbisect.repo.git import Git
from regbisect.strategy.registry import BUILT_IN, GUIDED
from regbisect.textfile import read_text

_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}
_PART = r"(\d+(?:\.\d*)?|\.\d+)\s*(ms|s|m|h|d)?\s*"
REPORT_KINDS = (".md", ".html")


def duration(text: str) -> float:
    """Seconds from `90`, `10m` or `1h30m`."""
    text = str(text).strip().lower()
    is_duration = len(text) < 24 and re.fullmatch(f"(?:{_PART})+", text)
    parts = re.findall(_PART, text) if is_duration else []
    seconds: float = sum(float(number) * _SECONDS[unit or "s"] for number, unit in parts)
    if seconds <= 0 or (len(parts) > 1 and not all(unit for _, unit in parts)):
        raise ValueError(f"'{text}' is not a duration. Write it as 90s, 10m or 1h30m.")
    return seconds


def confidence(text: str) -> float:
    if not 0.5 < float(text) < 1:
        raise ValueError(f"{text} is not between 0.5 and 1. For 99%, write 0.99.")
    return float(text)


def percentage(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+ ?%", text) or not float(text[:-1]):
        raise ValueError(f"'{text}' is not a percentage above 0. Write it as 3% or 0.5%.")
    return float(text[:-1]) / 100


def regex(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError) as error:
        raise ValueError(f"'{text}' is not a regular expression: {error}.") from None
    return text


def hint(text: str) -> str:
    try:
        if text.startswith("@"):
            file, text = text[1:], read_text(Path(text[1:]))
            if not text.strip():
                raise ValueError(f"{file} is empty. Put the hint into it, or leave --hint out.")
        return text if is_coverage(text) else as_hint(text) or text[:LONGEST]
    except RegbisectError as error:
        raise ValueError(str(error)) from None


def hint_command(text: str) -> str:
    """It runs in another folder, so a program or its script that lies here gets its whole path."""
    words = re.split(r"(\s+)", text.strip(), maxsplit=2)
    for number in range(0, min(len(words), 3), 2):
        is_path = "/" in words[number] or (number and "." in words[number])
        if is_path and os.path.isfile(words[number]):
            words[number] = shlex.quote(os.path.abspath(words[number]))
    return "".join(words)


def output_file(text: str) -> Path:
    path = Path(text).absolute()
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"cannot write {text}. Name a file in a folder that exists.")
    return path


def report_file(text: str) -> Path:
    if Path(text).suffix.lower() not in REPORT_KINDS:
        raise ValueError(f"the name must end in {' or '.join(REPORT_KINDS)}.")
    return output_file(text)


def complete_revision(_ctx: click.Context, _param: click.Parameter, begun: str) -> list[str]:
    names = Git(Path()).maybe("for-each-ref", "--format=%(refname:short)") or ""
    return [name for name in ("HEAD", *names.split()) if name.startswith(begun)]


def complete_strategy(_ctx: click.Context, _param: click.Parameter, begun: str) -> list[str]:
    return [name for name in (*BUILT_IN, GUIDED) if name.startswith(begun)]


def shape(spec: str) -> Graph:
    try:
        return parse_shape(spec)
    except UnknownShape as error:
        raise click.UsageError(str(error)) from None
