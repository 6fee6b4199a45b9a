"""An analysis in the terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from regbisect.report import comparison
from regbisect.report.console import is_terminal, show
from regbisect.report.text import plain
from regbisect.strategy.analysis import Analysis
from regbisect.strategy.plan import Progress, no_progress

_UPDATES = 500


@contextmanager
def progress_bar(total: int) -> Iterator[Progress]:
    if not is_terminal(sys.stderr):
        yield no_progress
        return
    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task, unreported = bar.add_task("Analyzing", total=total), 0

        def advance(culprits: int) -> None:
            nonlocal unreported
            unreported += culprits
            if unreported * _UPDATES >= total:
                bar.advance(task, unreported)
                unreported = 0

        yield advance


def show_analysis(analysis: Analysis, rounds: comparison.Rounds) -> None:
    console = Console(highlight=False)
    show(comparison.shape(analysis) + "\n", "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="")
    for name in comparison.COLUMNS:
        table.add_column(name, justify="left" if name in ("strategy", "first pick") else "right")
    for row in comparison.rows(analysis):
        table.add_row(*(Text(plain(cell)) for cell in row))
    console.print(table)
    show("\nCulprits by the number of tests that they take\n", "bold")
    console.print(_histogram(analysis, console))
    for note in comparison.notes(analysis, rounds):
        show("\n" + note, "yellow" if note.startswith("Warning") else None)


def _histogram(analysis: Analysis, console: Console) -> Table:
    bars = list(comparison.bars(analysis))
    tallest = max(max(counts) for _, counts in bars)
    room = (min(console.width, 100) - 8) // len(analysis.strategies) - len(f"{tallest:,}") - 4
    block = "#" if console.options.ascii_only else "█"
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="")
    table.add_column("tests", justify="right")
    for name in analysis.strategies:
        table.add_column(Text(plain(name)), no_wrap=True)
    for label, counts in bars:
        cells = (f"{block * -(-n * max(room, 1) // tallest)} {n:,}" if n else "" for n in counts)
        table.add_row(label, *cells)
    return table
