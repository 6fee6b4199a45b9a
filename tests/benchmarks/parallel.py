"""-j: rounds over every possible culprit, and wall time beside `git bisect run`."""

import math
import random
from statistics import mean

from regbisect.graph.history import History
from regbisect.strategy.analysis import Cost
from regbisect.strategy.batch import rounds
from tests.benchmarks.common import header, measure_git, measure_ours, row, samples, short_ranges
from tests.projects import TEST, Project

CULPRITS = 6
SLEEPS = {
    "2 s": "sleep 2",
    # Each commit takes its own time, spread evenly, and the same for both tools.
    "1 to 3 s": "t=$(($(cat number) * 7919 % 201 + 100)); sleep ${t%??}.${t#?}",
}


def count_rounds(graphs, _scratch):
    header("workers", "mean rounds above log n / log(N + 1)", "on the worst range", "which is")
    for jobs in (2, 3, 4, 7, 8):
        excess = {
            name: Cost(rounds(History(graph).suspects(), jobs)).mean
            - math.log(len(graph), jobs + 1)
            for name, graph in short_ranges(graphs).items()
        }
        worst = max(excess, key=excess.get)
        row(jobs, f"{mean(excess.values()):.2f}", f"{excess[worst]:.2f}", worst)


def time_workers(graphs, scratch):
    name, graph = next(iter(samples(graphs).items()))
    culprits = random.Random(0).sample(range(len(graph)), min(CULPRITS, len(graph)))
    projects = [Project.shaped(scratch / str(culprit), graph, culprit) for culprit in culprits]
    header("range", "a test takes", "git", "-j 3", "-j 7")
    for label, sleep in SLEEPS.items():
        test = f"{sleep}; {TEST}"
        git = mean(measure_git(project, test)[0] for project in projects)
        ours = [mean(measure_ours(p, test, f"-j{jobs}")[0] for p in projects) for jobs in (3, 7)]
        row(name, label, f"{git:.1f} s", *(f"{s:.1f} s ({s / git:.2f})" for s in ours))
