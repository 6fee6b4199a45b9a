"""regbisect analyze"""

from dataclasses import dataclass
from pathlib import Path

import click

from regbisect.cli import options, values
from regbisect.cli.command import command, option
from regbisect.cli.options import OutputOptions, RangeOptions
from regbisect.cli.settings import check_strategy, refuse
from regbisect.graph.graphfile import parse_graph
from regbisect.graph.history import History
from regbisect.guidance.guide import Guidance, Likely
from regbisect.guidance.question_page import Facts, page
from regbisect.repo.loader import load_history
from regbisect.repo.repository import Repository
from regbisect.repo.scope import resolve_scope
from regbisect.report.comparison import Rounds
from regbisect.report.console import show, tell
from regbisect.report.dot import dot_lines
from regbisect.report.json_view import analysis_fields, show_json
from regbisect.report.markdown import analysis_markdown
from regbisect.report.page import analysis_html
from regbisect.report.tables import progress_bar, show_analysis
from regbisect.report.wording import likely_lines
from regbisect.strategy import analysis
from regbisect.strategy.plan import Progress, Strategy, branches, make_plan
from regbisect.strategy.registry import BUILT_IN, DEFAULT, GUIDED, load_strategy
from regbisect.textfile import read_text

_LIKELIEST = 10


@dataclass(frozen=True, kw_only=True)
class AnalyzeRequest:
    good: str | None = options.revision(required=False)
    bad: str | None = options.revision(required=False)
    graph: Path | None = option(
        "--graph FILE",
        "Read a graph file: a line for each commit, with its name and its parents'.",
        type=options.INPUT_FILE,
    )
    shape: str | None = option(
        "--shape NAME:SIZE",
        "Make a history up: path, octopus, fibonacci, tight, random, or comb-NAME.",
    )
    jobs: int | None = option(
        "-j --jobs N", "Also count the rounds that N workers take.", type=options.JOBS
    )
    strategy: str | None = option("--strategy NAME", "A plugin to add, or the strategy for --tree.")
    tree: Path | None = option(
        "--tree FILE", "Write a decision tree as DOT.", type=values.output_file
    )
    output: OutputOptions
    range: RangeOptions
    hints: tuple[str, ...] = options.hint()
    page: bool = option("--page", "Only print the page that --hint-from would get, less the test.")
    effort: int | None = options.effort()


@command(AnalyzeRequest)
def analyze(request: AnalyzeRequest) -> None:
    """Show how many tests a search would take, without running any.

    BAD is HEAD if not given. With no GOOD, all of its history counts.
    """
    check_strategy(request.strategy)
    hints, is_made_up = tuple(filter(None, request.hints)), request.graph or request.shape
    refuse(request.strategy == GUIDED and not hints, "guided needs words to go by. Add --hint.")
    refuse(hints and is_made_up, "--hint needs a range of commits.")
    refuse(request.page and is_made_up, "--page needs a range of commits.")
    has_other_output = request.output.as_json or request.output.report or request.tree
    refuse(request.page and has_other_output, "--page goes with no other output.")
    history = _history(request)
    if request.page:
        guidance = _guidance(history, hints)
        suspects = guidance.ranked(history.candidates)
        show(page(Repository.find(), Facts(hints=guidance.words), suspects)[0])
        return
    likeliest = _likeliest(_guidance(history, hints)) if hints else []
    chosen = DEFAULT if request.strategy in (None, GUIDED) else str(request.strategy)
    strategies = {name: load_strategy(name, request.effort or 1) for name in (*BUILT_IN, chosen)}
    passes = len(strategies) + ((request.jobs or 1) > 1)
    with progress_bar(passes * history.candidates.bit_count()) as progress:
        found = analysis.analyze(history, strategies, progress)
        rounds = _rounds(history, request.jobs, found.strategies[chosen], progress)
    if request.tree:
        _write_tree(history, strategies[chosen], request.tree)
    if report := request.output.report:
        view = analysis_markdown if report.suffix.lower() == ".md" else analysis_html
        report.write_text(view(found, rounds, likeliest), encoding="utf-8")
    if request.output.as_json:
        show_json(analysis_fields(found, rounds, likeliest))
    else:
        show_analysis(found, rounds)
        if likeliest:
            show("\n" + "\n".join(likely_lines(likeliest)))


def _guidance(history: History, hints: tuple[str, ...]) -> Guidance:
    guidance = Guidance(Repository.find(), history)
    guidance.hints = hints
    return guidance


def _likeliest(guidance: Guidance) -> list[Likely]:
    from regbisect.graph.intervals import to_flags
    from regbisect.strategy.guided import favouring

    history = guidance.history
    weights = guidance([history.candidates]) * to_flags(history.candidates, len(history.graph))
    return guidance.likeliest(favouring(guidance.hunches, weights), _LIKELIEST)


def _history(request: AnalyzeRequest) -> History:
    is_range = any([request.good, *vars(request.range).values()])
    if is_range + (request.graph is not None) + (request.shape is not None) > 1:
        raise click.UsageError("give only one of: a range with its options, --graph, --shape.")
    if request.graph is not None:
        return History(parse_graph(read_text(request.graph), str(request.graph)))
    if request.shape is not None:
        return History(values.shape(request.shape))
    repo = Repository.find()
    ends = request.range.between(request.good or None, request.bad or "HEAD", whole_history=True)
    return load_history(repo, resolve_scope(repo, ends, tell))


def _rounds(
    history: History, jobs: int | None, serial: analysis.Cost, progress: Progress
) -> Rounds:
    if jobs is None or jobs == 1:
        return (1, serial) if jobs else None
    from regbisect.strategy.batch import rounds

    return jobs, analysis.Cost(dict(sorted(rounds(history.suspects(), jobs, progress).items())))


def _write_tree(history: History, strategy: Strategy, path: Path) -> None:
    suspects = history.suspects()
    tree = branches(strategy, make_plan(strategy, suspects).root, suspects)
    with path.open("w", encoding="utf-8") as file:
        file.writelines(line + "\n" for line in dot_lines(tree, history.graph.names))
