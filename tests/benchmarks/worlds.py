"""The procedure in seeded worlds, judged by the reference of tests/worlds.py."""

from collections import Counter

from tests.benchmarks.common import header, row
from tests.searches import judged
from tests.worlds import random_world

WORLDS = 5000


def run(_args, _scratch):
    counts, tests, wrong = Counter(), Counter(), Counter()
    for seed in range(WORLDS):
        violation, search, answer = judged(random_world(seed), resumes=True)
        ending = answer.reason or answer.outcome
        counts[ending] += 1
        tests[ending] += len(search.results.tests)
        wrong[ending] += violation is not None
    header("ending", "worlds", "mean tests", "violations")
    for ending, count in counts.most_common():
        row(ending, count, f"{tests[ending] / count:.1f}", wrong[ending])
    row("all", WORLDS, f"{tests.total() / WORLDS:.1f}", wrong.total())
