"""Reading a number as tools print it. Times come out in seconds, and sizes in bytes."""

import math
import re

_UNITS = {
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
    **dict.fromkeys(
        ("us", "\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s", "usec", "microseconds"), 1e-6
    ),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
    **{prefix: 1000.0**n for n, prefix in enumerate("KMGT", 1)},
    "k": 1e3,
    "ps": 1e-12,
}
_BYTES = re.compile(r"(?i)([kmgt])(i?)b(?:ytes)?")
# All that a reader would take for one number, and the word after it.
_NUMBER = re.compile(
    r"(?<![\w.])(?<!\d[,:])(?:(?P<hours>\d+) ?h(?:ours?)? ?(?=\d))?"
    r"(?:(?P<minutes>\d+) ?m(?:in\w*)? ?(?=[\d.]+ ?s))?"
    r"(?P<digits>[-+]?\.?\d(?:[.,:_']?\d){0,40}(?:[eE][-+]?\d+)?|(?i:nan|inf)\b)"
    r"(?:[^\S\n]*(?P<unit>[^\W\d_]+))?"
)
_PLAIN = re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:[,_']\d{3})+)(?:\.\d+)?(?:[eE][-+]?\d+)?")
_UNIT_AFTER = re.compile(r"[^\S\n]*[^\W\d_]*")


class NoValue(Exception):
    pass


def printed_value(output: str, pattern: str | None) -> float:
    """The last number; or that in the last match of `pattern`, or of its first group."""
    text = output = output.replace("\N{MINUS SIGN}", "-")
    start = 0
    if pattern:
        matches = list(re.finditer(pattern, output, re.MULTILINE))
        if not matches:
            raise NoValue(f"nothing matches the pattern. {_last_line(output)}")
        start, stop = matches[-1].span(1 if matches[-1].lastindex else 0)
        unit = _UNIT_AFTER.match(output, stop)
        text = output[start : unit.end() if unit else stop]
    numbers = list(_NUMBER.finditer(text))
    if not numbers:
        raise NoValue(f"it printed no number. {_last_line(output[: start + len(text)])}")
    number = numbers[-1]
    before = text[: number.start()].rpartition("\n")[2]
    line_starts = output.rfind("\n", 0, start + number.start()) + 1
    line = output[line_starts:].partition("\n")[0].strip()[-200:]
    if before.rstrip().endswith(("\N{PLUS-MINUS SIGN}", "+/-", "+-")):
        raise NoValue(f"the last number is a margin of error, in: {line}")
    digits, name = number["digits"], number["unit"] or ""
    is_spaced = re.search(r"(?<![\w.=])\d{1,3}\s$", before) and re.match(r"\d{3}\b", digits)
    if is_spaced or not _PLAIN.fullmatch(digits) or (name == "m" and not number["hours"]):
        raise NoValue(f"{number[0].strip()} is no number that can be read in one way, in: {line}")
    scale = 60 if name == "m" else _UNITS.get(name, 1)
    if size := _BYTES.fullmatch(name):
        scale = (1024 if size[2] else 1000) ** ("kmgt".index(size[1].lower()) + 1)
    value = float(re.sub("[,_']", "", digits)) * scale
    if not math.isfinite(value):
        raise NoValue(f"the number is too large, in: {line}")
    return value + 3600 * int(number["hours"] or 0) + 60 * int(number["minutes"] or 0)


def _last_line(output: str) -> str:
    lines = output.strip().splitlines()
    return f"Its last line is: {lines[-1].strip()[:200]}" if lines else "It printed nothing."
