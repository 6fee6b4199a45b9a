"""The procedure in seeded worlds, judged by the reference of tests/worlds.py."""

from collections import Counter

from tests.benchmarks.common import header, row
from tests.edited_files import search_with_conflicts
from tests.measured import exact, normal
from tests.searches import judged
from tests.weighed_worlds import flaky_world, undone_world
from tests.worlds import hidden_world, random_world

WORLDS, HIDDEN, CONFLICTS, WEIGHED = 5000, 2000, 500, 500


def run(_args, scratch):
    _endings()
    _hidden_culprits()
    header("world", "worlds", "mean tests", "found", "innocent named")
    _tally(
        "real conflicts", CONFLICTS, lambda seed: search_with_conflicts(seed, scratch / str(seed))
    )
    _tally("--flaky, other failures", WEIGHED, flaky_world)
    _tally("--metric, exact, undone steps", WEIGHED, lambda seed: undone_world(seed, exact))
    _tally("--metric, noisy, undone steps", WEIGHED, lambda seed: undone_world(seed, normal))


def _tally(name, count, search):
    results = [search(seed) for seed in range(count)]
    found = sum(answer.culprit == culprit for answer, culprit, _ in results)
    innocent = sum(answer.culprit not in (None, culprit) for answer, culprit, _ in results)
    mean = sum(tests for *_, tests in results) / count
    row(name, count, f"{mean:.1f}", f"{found / count:.1%}", innocent)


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
        violation, search, answer = judged(random_world(seed), resumes=seed % 7 == 0)
        ending = answer.reason or answer.outcome
        counts[ending] += 1
        tests[ending] += len(search.results.tests)
        wrong[ending] += violation is not None
    header("ending", "worlds", "mean tests", "violations")
    for ending, count in counts.most_common():
        row(ending, count, f"{tests[ending] / count:.1f}", wrong[ending])
    row("all", WORLDS, f"{tests.total() / WORLDS:.1f}", wrong.total())
