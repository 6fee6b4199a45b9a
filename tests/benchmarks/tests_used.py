"""Tests over every possible culprit, beside the picks of the installed git."""

from statistics import mean

import regbisect
from regbisect.graph.history import History
from tests.benchmarks.common import header, row, short_ranges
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
    header("range", "commits", "lower bound", "git worst", "ours", "proven", "git mean", "ours")
    for name, graph in short_ranges(graphs).items():
        theirs = list(gits_depths(Project.shaped(scratch / name, graph, 0), graph))
        analysis = regbisect.analyze(History(graph))
        ours = analysis.strategies["optimal"]
        worst = analysis.lower_bound, max(theirs), ours.worst_case, "yes" if ours.proven else "no"
        row(name, len(graph), *worst, f"{mean(theirs):.2f}", f"{ours.mean:.2f}")
