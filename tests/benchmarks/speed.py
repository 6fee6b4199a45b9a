"""Whole processes with an instant test, beside `git bisect run`; and the time for one pick."""

import random
import shutil
import time
from statistics import median

from regbisect.graph.families import parse_shape, to_graph
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import TestResult
from regbisect.search.rules import Rules
from tests.benchmarks import common
from tests.benchmarks.common import REGBISECT, header, long_ranges, measure, row, samples
from tests.graphs import above_good, oracle
from tests.projects import TEST, Project

COPIES = 16


def stacked(graph):
    size = len(graph)
    return to_graph(
        [
            [p + copy * size for p in own] or ([copy * size - 1] if copy else [])
            for copy in range(COPIES)
            for own in graph.parents
        ]
    )


def run(graphs, scratch):
    header("range", "commits", "git", "regbisect", "ratio", "git memory", "ours", "analyze")
    for name, graph in (dict(list(samples(graphs).items())[:1]) | long_ranges(graphs)).items():
        _compare(name, graph, scratch / name, culprits=3 if len(graph) > common.LONG else 11)
    if long := long_ranges(graphs):
        name = max(long, key=lambda name: len(long[name]))
        _compare(f"{COPIES} x {name}", stacked(long[name]), scratch / "stack", 1, with_git=False)
    seconds = median(measure(scratch, REGBISECT, "--help")[0] for _ in range(11))
    print(f"\n`regbisect --help`: {seconds:.3f} s")


def _compare(name, graph, folder, culprits, with_git=True):
    rng, theirs, ours = random.Random(0), [], []
    for _ in range(culprits):
        shutil.rmtree(folder, ignore_errors=True)
        project = Project.shaped(folder, graph, rng.randrange(len(graph)))
        ours.append(common.measure_ours(project, TEST))
        if with_git:
            theirs.append(common.measure_git(project, TEST))
    analyze = measure(folder, REGBISECT, "analyze", "good", expect="optimal")[0]
    seconds, peak = median(s for s, _ in ours), max(m for _, m in ours)
    git = ratio = git_peak = "-"
    if theirs:
        git_seconds = median(s for s, _ in theirs)
        git, ratio = f"{git_seconds:.2f} s", f"{seconds / git_seconds:.2f}"
        git_peak = f"{max(m for _, m in theirs):.0f} MB"
    row(
        name,
        len(graph),
        git,
        f"{seconds:.2f} s",
        ratio,
        git_peak,
        f"{peak:,.0f} MB",
        f"{analyze:.1f} s",
    )


def time_picks(graphs, _scratch):
    header("range", "commits", "--flaky", "in a broken stretch", "-j 8", "--flaky -j 8")
    for name, graph in ({"random": parse_shape("random:5000")} | long_ranges(graphs)).items():
        history, size = above_good(graph), len(graph)
        history.ancestry.tree  # noqa: B018 (built once, as part of loading)
        culprit = size // 2
        flaky = oracle(history, culprit, rates=(0.1, 0.7), rng=random.Random(0))
        broken = oracle(history, culprit, broken=range(size // 3, 2 * size // 3))
        cases = [
            (Rules(flaky=True), flaky, 1),
            (Rules(), broken, 1),
            (Rules(), oracle(history, culprit), 8),
            (Rules(flaky=True), flaky, 8),
        ]
        row(name, size, *(f"{_slowest_pick(history, *case):.3f} s" for case in cases))


def _slowest_pick(history, rules, test, jobs):
    search, slowest = Search(history, rules), 0.0
    search.range.plans.whole_plan  # noqa: B018 (made once, before the first test)
    for _ in range(100):
        began = time.perf_counter()
        decision = search.decide(jobs)
        slowest = max(slowest, time.perf_counter() - began)
        if isinstance(decision, Answer):
            break
        for probe in decision:
            search.record(TestResult(probe.commit, test(probe.commit), probe.purpose))
    return slowest
