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
    **{f"{prefix}{end}": 1000.0**n for n, prefix in enumerate("KMGT", 1) for end in ("", "B")},
    **{f"{prefix}iB": 1024.0**n for n, prefix in enumerate("KMGT", 1)},
    **dict.fromkeys(("k", "kB", "kb"), 1e3),
    "kiB": 1024.0,
    "ps": 1e-12,
}
# All that a reader would take for one number, and the word after it.
_NUMBER = re.compile(
    r"(?<![\w.,:])(?P<minutes>\d+m(?=\d))?(?P<digits>[-+]?\.?\d(?:[.,:_']?\d){0,40}(?:[eE][-+]?\d+)?)"
    r"\s?(?P<unit>[^\W\d_]*)"
)
_PLAIN = re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:[,_']\d{3})+)(?:\.\d+)?(?:[eE][-+]?\d+)?")


class NoValue(Exception):
    pass


def printed_value(output: str, pattern: str | None) -> float:
    """The last number; or that in the last match of `pattern`, or of its first group."""
    start, stop = 0, len(output)
    if pattern:
        matches = list(re.finditer(pattern, output, re.MULTILINE))
        if not matches:
            raise NoValue(f"nothing matches the pattern. {_last_line(output)}")
        start, stop = matches[-1].span(1 if matches[-1].lastindex else 0)
    numbers = [n for n in _NUMBER.finditer(output) if start < n.end("digits") and n.start() < stop]
    if not numbers:
        raise NoValue(f"it printed no number. {_last_line(output[:stop])}")
    number = numbers[-1]
    before = output[: number.start()].rpartition("\n")[2]
    line = (before + output[number.start() :].partition("\n")[0]).strip()[-200:]
    if not pattern and before.rstrip().endswith(("\N{PLUS-MINUS SIGN}", "+/-", "+-")):
        raise NoValue(f"the last number is a margin of error, in: {line}")
    if not _PLAIN.fullmatch(number["digits"]) or number["unit"] == "m":
        raise NoValue(f"{number[0].strip()} can be read in several ways, in: {line}")
    value = float(re.sub("[,_']", "", number["digits"])) * _UNITS.get(number["unit"], 1)
    if not math.isfinite(value):
        raise NoValue(f"the number is too large, in: {line}")
    return value + 60 * int((number["minutes"] or "0m")[:-1])


def _last_line(output: str) -> str:
    lines = output.strip().splitlines()
    return f"Its last line is: {lines[-1].strip()[:200]}" if lines else "It printed nothing."
