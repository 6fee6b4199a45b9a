"""The procedure in seeded worlds, judged by the reference of tests/worlds.py."""

from collections import Counter

from tests.benchmarks.common import header, row
from tests.searches import judged
from tests.worlds import hidden_world, random_world

WORLDS, HIDDEN = 5000, 2000


def run(_args, _scratch):
    _endings()
    print()
    _hidden_culprits()


def _hidden_culprits():
    header("stretches", "worlds", "mean tests", "found", "innocent named")
    totals = {}
    for seed in range(HIDDEN):
        world = hidden_world(seed)
        _, search, answer = judged(world)
        kind = len(world.causes) - 1 if world.can_be_proven else "none can pass"
        totals.setdefault(str(kind), Counter()).update(
            worlds=1,
            tests=len(search.results.tests),
            found=answer.culprit == world.culprit,
            innocent=answer.culprit not in (None, world.culprit),
        )
    for kind, total in [*sorted(totals.items()), ("all", sum(totals.values(), Counter()))]:
        mean, share = total["tests"] / total["worlds"], total["found"] / total["worlds"]
        row(kind, total["worlds"], f"{mean:.1f}", f"{share:.1%}", total["innocent"])


def _endings():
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
