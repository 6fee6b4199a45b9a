"""A --metric search's values, in words and as a picture for the terminal."""

from collections.abc import Iterator

from regbisect.report.text import short
from regbisect.search.answers import Creep, NoChange, TooNoisy
from regbisect.search.weighed.standing import Measurement
from regbisect.session.results import RunResult

_SCALES = {
    "seconds": ((1, "s"), (1e-3, "ms"), (1e-6, "\N{MICRO SIGN}s")),
    "bytes": ((2**30, "GiB"), (2**20, "MiB"), (2**10, "KiB"), (1, "B")),
}
_ROWS, _COLUMNS = 8, 60


def quantity(value: float, metric: str | None) -> str:
    kind = (metric or "").partition(":")[0]
    if kind not in ("time", "cpu", "memory", "size"):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    scales = _SCALES["seconds" if kind in ("time", "cpu") else "bytes"]
    size, unit = next((scale for scale in scales if abs(value) >= scale[0]), scales[-1])
    return f"{value / size:.4g} {unit}"


def change(found: Measurement, metric: str | None) -> str:
    text = f"from {quantity(found.before, metric)} to {quantity(found.after, metric)}"
    if found.before <= 0:
        return text
    low, high = (f"{end / found.before:.3f}" for end in found.interval)
    interval = f" (95% interval {low} to {high})" if low != high else ""
    return f"{text}, a ratio of {found.after / found.before:.3f}{interval}"


def step_paragraph(result: RunResult, found: Measurement) -> str:
    text = f"At this commit the value goes {change(found, result.overview.rules.metric)}."
    if found.share is not None:
        share = "about all" if found.share > 0.95 else f"about {found.share:.0%}"
        share = "more than all" if found.share > 1 and found.rest else share
        text += (
            f" That is {share} of the change from GOOD to BAD."
            if found.share > 0
            else " From GOOD to BAD it goes the other way."
        )
    return text + (" Much is left: the command above finds the next step." if found.rest else "")


def why_no_step(answer: NoChange | Creep | TooNoisy, result: RunResult) -> str:
    found, rules = result.measurement, result.overview.rules
    ends = f"From GOOD to BAD the value goes {change(found, rules.metric)}. " if found else ""
    least = f"--min-change ({rules.min_change * 100:g}%)"
    if isinstance(answer, Creep):
        return (
            f"{ends}The change is gradual: no one commit was seen to make much of it, or more than "
            f"{least}."
        )
    if isinstance(answer, TooNoisy):
        noise = f", about {found.noise:.0%} from run to run" if found else ""
        return (
            f"{ends}There is too much noise to place a change{noise}. Use a quieter machine, a "
            "longer benchmark, or a steadier metric such as cpu or a count of instructions."
        )
    margin = (
        max(abs(end / found.before - 1) for end in found.interval) if found and found.before else 0
    )
    if margin > rules.min_change * 1.05:
        return (
            f"{ends}No change stands out from the noise, though one of up to {margin:.0%} could "
            "hide in it. A quieter machine or a longer benchmark would show more."
        )
    return f"{ends}There is no change above {least}."


def stale_files(result: RunResult) -> Iterator[str]:
    """A size that depends on what was built before makes any answer doubtful."""
    rules = result.overview.rules
    sizes: dict[str, float] = {}
    for test in result.tests if (rules.metric or "").startswith("size:") else ():
        if test.value is None:
            continue
        first = sizes.setdefault(test.commit, test.value)
        if abs(test.value - first) > rules.min_change * first:
            yield (
                f"Do not trust this: {short(test.commit)} measured both {quantity(first, 'size')} "
                f"and {quantity(test.value, 'size')}. Stale files of other builds may pile up "
                "there. Have the build delete them first."
            )
            return


def bounds(found: Measurement) -> tuple[float, float]:
    """Of a picture. A few outliers must not flatten it."""
    values = sorted(value for _, value, _ in found.points)
    cut = len(values) // 12
    low = min(values[cut], found.before, found.after)
    high = max(values[-1 - cut], found.before, found.after)
    return low, high if high > low else low + (abs(low) or 1) / 10


def picture_lines(result: RunResult) -> list[str]:
    found, overview = result.measurement, result.overview
    if found is None:
        return []
    (low, high), step = bounds(found), result.culprit_position
    grid = [[" "] * _COLUMNS for _ in range(_ROWS)]

    def column(position: int) -> int:
        return (position + 1) * (_COLUMNS - 1) // overview.commits

    for position, value, has_change in found.points:
        row = round((high - min(max(value, low), high)) / (high - low) * (_ROWS - 1))
        grid[row][column(position)] = "x" if has_change else "o"
    labels = [
        quantity(high, overview.rules.metric),
        *[""] * (_ROWS - 2),
        quantity(low, overview.rules.metric),
    ]
    axis = ["^" if step is not None and n == column(step) else "-" for n in range(_COLUMNS)]
    key = "" if step is None else "x has the change, o does not"
    return [
        *(f"{label:>11} |{''.join(row)}".rstrip() for label, row in zip(labels, grid, strict=True)),
        f"{'':11} +{''.join(axis)}",
        f"{'':13}GOOD{key:^{_COLUMNS - 7}}BAD",
    ]
