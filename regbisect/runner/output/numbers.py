"""Reading a number as tools print it. Times come out in seconds, and sizes in bytes."""

import re
from typing import NamedTuple

_UNITS = {
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
    **dict.fromkeys(
        ("us", "\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s", "usec", "microseconds"), 1e-6
    ),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
    "ps": 1e-12,
}
_SECONDS = re.compile(r"s|secs?|seconds?|Sekunden?")
_PREFIXED = re.compile(
    r"(?=.)(?:([kKMGT]|[mgt](?=i?[bB]))(i)?)?(?i:b|bytes?|elems?|items?|ops?|reqs?|msgs?|flops?|hz)?"
)
_FILE_NAME = re.compile(r"(?<![\w./-])[\w./-]{1,200}\.[A-Za-z][A-Za-z\d]{0,4}\b")
_GO_BENCHMARK = r"^Benchmark\S*\s+\d+\s+([\d.]+) ns/op"
_LARGEST = 1e100  # beyond which ratios overflow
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


class Printed(NamedTuple):
    value: float
    text: str  # as it was printed
    unit: str  # the word after it, if that is no unit that we can scale


def printed_value(output: str, pattern: str | None) -> Printed:
    """The last number; or that in the last match of `pattern`, or of its first group."""
    output = output.replace("\N{MINUS SIGN}", "-")
    text, start = _FILE_NAME.sub(lambda name: "?" * len(name[0]), output), 0
    if not pattern and re.search(_GO_BENCHMARK, output, re.MULTILINE):
        pattern = _GO_BENCHMARK  # the last number is the time of the whole run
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
    if re.fullmatch(r"\d{1,3},\d{3}", digits) and _SECONDS.fullmatch(name):
        raise NoValue(f"the comma in {number[0].strip()} may be a decimal one, in: {line}")
    scale = _scale_of(name)
    value = float(re.sub("[,_']", "", digits)) * (scale or 1)
    if not (value == 0 or 1 / _LARGEST < abs(value) < _LARGEST):
        raise NoValue(f"the number is too large or too small, in: {line}")
    value += 3600 * int(number["hours"] or 0) + 60 * int(number["minutes"] or 0)
    return Printed(value, number[0].strip(), "" if scale else name.removesuffix("s"))


def _scale_of(unit: str) -> float | None:
    if prefixed := _PREFIXED.fullmatch(unit):
        power = "kmgt".index(prefixed[1].lower()) + 1 if prefixed[1] else 0
        return float((1024 if prefixed[2] else 1000) ** power)
    if _SECONDS.fullmatch(unit):
        return 1
    return 60 if unit == "m" else _UNITS.get(unit)


def _last_line(output: str) -> str:
    lines = output.strip().splitlines()
    return f"Its last line is: {lines[-1].strip()[:200]}" if lines else "It printed nothing."
