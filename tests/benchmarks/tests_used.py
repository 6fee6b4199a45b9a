"""Tests over every possible culprit, beside the picks of the installed git."""

from collections import defaultdict
from statistics import mean

import regbisect
from regbisect.graph.history import History
from tests.benchmarks.common import header, long_ranges, row, short_ranges
from tests.graphs import ancestor_sets
from tests.projects import Project


def gits_depths(project, graph):
    """Walk git's own decision tree: `rev-list --bisect` is what `git bisect` picks with."""
    ancestors, numbers = ancestor_sets(graph), {c: n for n, c in enumerate(project.ids)}
    pending = [(frozenset(range(len(graph))), "main", ["good"], 0)]
    while pending:
        left, bad, goods, depth = pending.pop()
        if len(left) == 1:
            yield depth
            continue
        pick = project.git("rev-list", "--bisect", bad, "--not", *goods)
        below = left & ancestors[numbers[pick]]
        pending += [(below, pick, goods, depth + 1), (left - below, bad, [*goods, pick], depth + 1)]


def run(graphs, scratch):
    """A row for each project, as the start of a file's name gives it."""
    by_project = defaultdict(list)
    for name, graph in short_ranges(graphs).items():
        theirs = list(gits_depths(Project.shaped(scratch / name, graph, 0), graph))
        ours = regbisect.analyze(History(graph)).strategies["optimal"]
        by_project[name.split("-")[0]].append((len(graph), theirs, ours))
    by_project["all"] = [each for ranges in by_project.values() for each in ranges]
    header("project", "ranges", "commits", "proven", "git is worse on", "git mean", "ours")
    for project, ranges in by_project.items():
        sizes = [size for size, _, _ in ranges]
        row(
            project,
            len(ranges),
            f"{min(sizes):,} to {max(sizes):,}",
            sum(bool(ours.proven) for _, _, ours in ranges),
            sum(max(theirs) > ours.worst_case for _, theirs, ours in ranges),
            f"{mean(mean(theirs) for _, theirs, _ in ranges):.2f}",
            f"{mean(ours.mean for _, _, ours in ranges):.2f}",
        )
    header("range", "commits", "lower bound", "git's rule", "ours", "proven")
    for name, graph in long_ranges(graphs).items():
        analysis = regbisect.analyze(History(graph))
        theirs, ours = analysis.strategies["git"], analysis.strategies["optimal"]
        worst = analysis.lower_bound, theirs.worst_case, ours.worst_case
        row(name, len(graph), *worst, "yes" if ours.proven else "no")
