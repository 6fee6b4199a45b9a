"""An analysis as sentences and table rows, shared by its terminal, Markdown and HTML views."""

from collections.abc import Iterator

from regbisect.report.text import counted, short
from regbisect.strategy.analysis import Analysis, Cost

COLUMNS = "strategy", "guarantee", "worst case", "mean", "first pick"
Rounds = tuple[int, Cost] | None  # a number of workers, and the rounds that they take
_MAX_BARS = 16


def shape(analysis: Analysis) -> str:
    touching = analysis.candidates != analysis.commits
    return (
        f"{counted(analysis.commits, 'commit')}"
        f"{f' ({analysis.candidates:,} touching the path)' if touching else ''}, "
        f"{counted(analysis.merges, 'merge')}, at most {counted(analysis.max_parents, 'parent')}. "
        f"Lower bound: {counted(analysis.lower_bound, 'test')}."
    )


def rows(analysis: Analysis) -> Iterator[tuple[str, ...]]:
    for name, cost in analysis.strategies.items():
        proof = {None: "", True: " (proven)", False: " (not proven)"}[cost.proven]
        first = cost.first or "-"
        yield (
            name + proof,
            "-" if cost.guarantee is None else str(cost.guarantee),
            str(cost.worst_case),
            f"{cost.mean:.2f}",
            short(first),
        )


def notes(analysis: Analysis, rounds: Rounds) -> Iterator[str]:
    if rounds:
        jobs, cost = rounds
        worst = counted(cost.worst_case, "round")
        yield f"With -j {jobs}: at worst {worst}, and {cost.mean:.2f} on average."
    if analysis.octopus_merges:
        yield (
            f"Warning: {counted(analysis.octopus_merges, 'octopus merge')}, with up to "
            f"{analysis.max_parents} parents. Each parent can cost a test of its own: git's "
            "guarantee is weaker here, and golden has none."
        )
    if any(cost.proven is False for cost in analysis.strategies.values()):
        yield "A lower worst case is not ruled out. A higher --effort searches longer for one."


def bars(analysis: Analysis) -> Iterator[tuple[str, list[int]]]:
    """Histogram rows: a number of tests, or a span of them, and the culprits of each strategy."""
    histograms = [cost.histogram for cost in analysis.strategies.values()]
    low, high = min(map(min, histograms)), max(map(max, histograms))
    width = (high - low) // _MAX_BARS + 1
    for start in range(low, high + 1, width):
        span = range(start, min(start + width, high + 1))
        label = f"{span[0]}-{span[-1]}" if len(span) > 1 else str(start)
        yield label, [sum(each.get(tests, 0) for tests in span) for each in histograms]
