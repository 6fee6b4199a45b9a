"""Commits that cannot be tested, beside git on the same repository."""

import random
import re
from math import isqrt
from statistics import mean

from regbisect.session.settings import RUN_RULES
from tests.benchmarks.common import header, row, samples
from tests.graphs import above_good, oracle, play
from tests.projects import Project, descendants

CROSS_CHECKS = 3
_SCRIPT = 'echo >> runs; read c < .git/BISECT_HEAD; exit $(grep "^$c" statuses | cut -d" " -f2)'


def stretch(graph, rng, low, high):
    """The descendants of a break that do not descend from its fix."""
    for _ in range(1000):
        broke = rng.randrange(len(graph))
        after = descendants(graph, broke)
        broken = after - descendants(graph, rng.choice(sorted(after)))
        if low <= len(broken) / len(graph) <= high:
            break
    return broken - {len(graph) - 1}


def scattered(graph, rng, share):
    return {commit for commit in range(len(graph) - 1) if rng.random() < share}


WORKLOADS = {
    "one stretch, 10-40%": (200, lambda graph, rng: stretch(graph, rng, 0.1, 0.4)),
    "three, 3-15% each": (
        60,
        lambda g, rng: set().union(*(stretch(g, rng, 0.03, 0.15) for _ in range(3))),
    ),
    "scattered, 10%": (60, lambda graph, rng: scattered(graph, rng, 0.1)),
    "scattered, 50%": (60, lambda graph, rng: scattered(graph, rng, 0.5)),
}


def by_git_bisect(project, graph, culprit, broken):
    """The number of tests, and of suspects left."""
    bad = descendants(graph, culprit)
    statuses = (f"{c} {125 if n in broken else int(n in bad)}\n" for n, c in enumerate(project.ids))
    project.write("statuses", "".join(statuses))
    project.write("runs", "")
    project.git("bisect", "start", "--no-checkout", "main", "good")
    output = project.git("bisect", "run", "sh", "-c", _SCRIPT, check=False)
    project.git("bisect", "reset")
    left = re.findall(r"(?m)^[0-9a-f]{40}$", output.rpartition("could be any of")[2])
    return len(project.read("runs")), len(set(left)) or 1


def by_gits_rule(project, graph, culprit, broken):
    """The same figures in a fraction of the time: git ranks the commits once for each verdict."""
    is_bad = {project.ids[n] for n in descendants(graph, culprit)}
    is_broken = {project.ids[n] for n in broken}
    bad, goods, skipped, tests = project.ids[-1], ["good"], set(), 0
    while True:
        ends = bad, "--not", *goods
        ranked = [
            row.split()[0] for row in project.git("rev-list", "--bisect-all", *ends).split("\n")
        ]
        while True:
            pick = after_skips(ranked, skipped, bad) if skipped else None
            pick = pick or project.git("rev-list", "--bisect", *ends)
            if pick == bad:
                return tests, len(ranked)
            tests += 1
            if pick not in is_broken:
                break
            skipped.add(pick)
        bad, goods = (pick, goods) if pick in is_bad else (bad, [*goods, pick])


def after_skips(ranked, skipped, bad):
    """The best commit; or, if that was skipped, a pseudo-random one that leans to the better."""
    left = [commit for commit in ranked if commit not in skipped]
    if left[0] == ranked[0]:
        return left[0]
    draw = (len(left) * 1103515245 + 12345) >> 16 & 0x7FFF
    index = (len(left) * draw >> 15) * isqrt(draw) // isqrt(1 << 15)
    return left[max(index - (left[index] == bad), 0)]


def run(graphs, scratch):
    header("range", "untestable", "trials", "git", "ours", "ratio", "more suspects left", "fewer")
    for name, graph in samples(graphs).items():
        project, history = Project.shaped(scratch / name, graph, 0), above_good(graph)
        for workload, (trials, make) in WORKLOADS.items():
            rng, theirs, ours, gaps = random.Random(0), [], [], []
            for trial in range(trials):
                broken, culprit = make(graph, rng), rng.randrange(len(graph))
                answer, rounds = play(
                    history, RUN_RULES, oracle(history, culprit, broken), can_mend=True
                )
                assert graph.names[culprit] in answer.suspects
                tests, left = by_gits_rule(project, graph, culprit, broken)
                if trial < CROSS_CHECKS:
                    assert (tests, left) == by_git_bisect(project, graph, culprit, broken)
                theirs.append(tests)
                ours.append(len(rounds))
                gaps.append(len(answer.suspects) - left)
            means = f"{mean(theirs):.1f}", f"{mean(ours):.1f}", f"{sum(ours) / sum(theirs):.2f}"
            row(name, workload, trials, *means, sum(g > 0 for g in gaps), sum(g < 0 for g in gaps))
