"""A --metric search's values, in words and as a picture for the terminal."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from regbisect.report.text import counted, short
from regbisect.search.answers import Creep, NoChange, SizeVaries, TooNoisy, Unsettled, UpAndDown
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


def _from_to(before: float, after: float, metric: str | None) -> str:
    return f"from {quantity(before, metric)} to {quantity(after, metric)}"


def change(found: Measurement, metric: str | None) -> str:
    text = _from_to(found.before, found.after, metric)
    if found.before <= 0:
        return text
    low, high = (f"{end / found.before:.3f}" for end in found.interval)
    interval = f" (95% interval {low} to {high})" if low != high else ""
    return f"{text}, a ratio of {found.after / found.before:.3f}{interval}"


def step_lines(result: RunResult) -> list[str]:
    """Where there is more to name than the culprit."""
    found, metric = result.measurement, result.overview.rules.metric
    if found is None or (result.culprit and len(found.steps) == 1 and not found.unplaced):
        return []
    lines = [
        f"{step.share or 0:>5.0%}  {short(step.commit)} {_from_to(step.before, step.after, metric)}"
        f": {result.subjects.get(step.commit, '')}"
        for step in found.steps
    ]
    for step in found.unplaced:
        where = f"one of {counted(step.suspects, result.overview.noun)} up to {short(step.commit)}"
        values = _from_to(step.before, step.after, metric)
        lines.append(f"{step.share or 0:>5.0%}  {where}, {values}")
    return ["Steps, with their shares of the change from GOOD to BAD:", *lines] if lines else []


def step_paragraph(result: RunResult, found: Measurement) -> str:
    rules = result.overview.rules
    ends = f", {_from_to(*found.ends, rules.metric)}" if found.ends else ""
    text = f"At this {result.overview.noun} the value goes {change(found, rules.metric)}."
    if found.share is not None and found.share > 0:
        share = "about all" if found.share > 0.95 else f"about {found.share:.0%}"
        if found.share > 1.05 and (found.rest or found.ends):
            share = "more than all"
        text += f" That is {share} of the change from GOOD to BAD{ends}."
    elif found.share is not None:
        text += f" From GOOD to BAD it goes the other way{ends}."
    if len(found.steps) > 1:
        total = sum(step.share or 0 for step in found.steps)
        text += f" The {len(found.steps)} steps that are listed make {total:.0%} of it."
    if found.unplaced:
        text += " Skips hide the place of the others."
    if found.ends and rules.all_tests:
        text += " A step can be missed where others nearby go the other way."
    if found.rest:
        text += " There is another step, before or after this one: the command above finds it."
    if found.rest and found.ends:
        text += " `regbisect resume --all` finds each."
    if rules.all_tests and not found.ends:
        text += " The number differs from run to run, so --all looks for one step only."
    return text


def why_no_step(
    answer: NoChange | Creep | TooNoisy | Unsettled | UpAndDown, result: RunResult
) -> str:
    found, rules = result.measurement, result.overview.rules
    ends = f"From GOOD to BAD the value goes {change(found, rules.metric)}. " if found else ""
    least = f"--min-change ({rules.min_change * 100:g}%)"
    steadier = (
        "Use a quieter machine, a longer benchmark, or a steadier metric such as cpu or a count "
        "of instructions."
    )
    if isinstance(answer, Creep) and found and found.steps:
        shares = " and ".join(f"{short(s.commit)} makes {s.share or 0:.0%}" for s in found.steps)
        return f"{ends}Of that, {shares}. No step that way is as large as {least}."
    if isinstance(answer, Creep):
        return (
            f"{ends}The change is gradual: no one step was seen to make much of it, or more than "
            f"{least}."
        )
    if isinstance(answer, UpAndDown):
        return (
            f"{ends}On the way it goes both up and down by more than that, so no one step is shown "
            "to be the cause. Check that the benchmark measures the same work at each suspect."
        )
    if isinstance(answer, TooNoisy):
        noise = f", about {found.noise:.1%} from run to run" if found else ""
        return f"{ends}There is too much noise to place a change{noise}. {steadier}"
    if isinstance(answer, Unsettled) and answer.left_over:
        return (
            f"{ends}But that counts files that were {answer.left_over}. Have the build delete the "
            "folder first, and search again."
        )
    if isinstance(answer, Unsettled):
        return f"{ends}The noise leaves it open whether the change is above {least}. {steadier}"
    if found and found.rounding > rules.min_change:
        return (
            f"{ends}But a change of up to {found.rounding:.0%} could hide in the rounding. Have "
            "the test print more digits."
        )
    margin = (
        max(abs(end / found.before - 1) for end in found.interval) if found and found.before else 0
    )
    if margin > rules.min_change * 1.05:
        return (
            f"{ends}The ends look alike, but a change of up to {margin:.0%} could hide in the "
            "noise. A quieter machine or a longer benchmark would show more."
        )
    return f"{ends}There is no change above {least}."


def untestable_ends(result: RunResult) -> Iterator[str]:
    overview, numbers = result.overview, result.evidence.history.graph.numbers
    measured = {test.commit for test in result.tests if test.value is not None}
    skipped = {test.commit for test in result.tests} - measured
    in_order = sorted(measured & numbers.keys(), key=numbers.__getitem__)
    if not (result.measurement and in_order):
        return
    if skipped.intersection(overview.goods[:1]):
        yield (
            f"GOOD could not be measured, so {short(in_order[0])} stands in for it. A change in "
            f"the {counted(numbers[in_order[0]] + 1, overview.noun)} up to there is not seen."
        )
    if overview.bad in skipped:
        yield f"BAD could not be measured, so {short(in_order[-1])} stands in for it."


def size_varies(answer: SizeVaries) -> str:
    one, other = (quantity(size, "size") for size in answer.sizes)
    return (
        f"The size varies: {short(answer.commit)} measured both {one} and {other}. Stale "
        "files of other builds may pile up there. Have the build delete them first, and search "
        "again."
    )


def points(result: RunResult, found: Measurement) -> list[tuple[int, float, bool]]:
    """Each run's position, value, and whether it has the change. Workers are brought level."""
    history, culprit = result.evidence.history, result.culprit
    runs = [(t, t.value) for t in result.evidence.results.current if t.value is not None]
    has_it = {t.commit: bool(culprit and history.descends(t.commit, culprit.id)) for t, _ in runs}
    speeds: defaultdict[str | None, list[float]] = defaultdict(list)
    for test, value in runs:
        usual = found.after if has_it[test.commit] else found.before
        speeds[test.worker].append(value / usual if min(value, usual) > 0 else 1)
    is_levelled = len(speeds) > 1 and found.noise > 0
    speed = {worker: median(own) if is_levelled else 1 for worker, own in speeds.items()}
    numbers = history.graph.numbers
    return [(numbers.get(t.commit, -1), v / speed[t.worker], has_it[t.commit]) for t, v in runs]


def bounds(result: RunResult, found: Measurement) -> tuple[float, float]:
    """Of a picture. A few outliers must not flatten it."""
    values = sorted(value for _, value, _ in points(result, found))
    cut = len(values) // 12
    low = min(values[cut], found.before, found.after)
    high = max(values[-1 - cut], found.before, found.after)
    return low, high if high > low else low + (abs(low) or 1) / 10


def picture_lines(result: RunResult) -> list[str]:
    found, overview = result.measurement, result.overview
    if found is None:
        return []
    (low, high), step = bounds(result, found), result.culprit_position
    grid = [[" "] * _COLUMNS for _ in range(_ROWS)]

    def column(position: int) -> int:
        return (position + 1) * (_COLUMNS - 1) // overview.commits

    for position, value, has_change in points(result, found):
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
