"""Suites that change all the time, under each real runner that is installed."""

import os
import shutil
from collections import Counter

from tests import forked
from tests.benchmarks.common import header, row
from tests.everyday import search_everyday
from tests.runners import RUNNERS

HISTORIES = {"unittest": 44, "pytest": 32, "pytest-subtests": 16, "jest": 21, "vitest": 20}
USUAL = 28


def run(_args, scratch):
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    forked.start_server()
    header("runner", "histories", "mean runs", "culprits in plain view", "found", "innocent named")
    total = Counter()
    for number, (name, runner) in enumerate(RUNNERS.items()):
        if shutil.which(runner.needs):
            own = _search_each(name, 1000 * (number + 1), scratch)
            _show(name, own)
            total.update(own)
    _show("all", total)


def _search_each(name, first, scratch):
    counts = Counter()
    for seed in range(first, first + HISTORIES.get(name, USUAL)):
        _, result, innocent, (found, wanted) = search_everyday(seed, name, scratch / str(seed))
        counts.update(histories=1, runs=len(result["tests"]), found=found, wanted=wanted)
        counts.update(innocent=len(innocent))
    return counts


def _show(name, counts):
    mean = f"{counts['runs'] / counts['histories']:.1f}"
    row(name, counts["histories"], mean, counts["wanted"], counts["found"], counts["innocent"])
