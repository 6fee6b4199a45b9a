"""python -m tests.benchmarks FOLDER [SUITE...]: Markdown tables for a folder of graph files."""

import argparse
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

from regbisect.graph.graphfile import parse_graph
from regbisect.textfile import read_text
from tests.benchmarks import (
    everyday,
    flaky,
    guided,
    hidden,
    hunches,
    metric,
    parallel,
    regressions,
    reports,
    skips,
    speed,
    suites,
    tests_used,
    worlds,
)

SUITES = {
    "tests": tests_used.run,
    "speed": speed.run,
    "skips": skips.run,
    "flaky": flaky.run,
    "rounds": parallel.count_rounds,
    "wall": parallel.time_workers,
    "picks": speed.time_picks,
}

WITH_FOLDER = {"metric": metric.run, "worlds": worlds.run, "everyday": everyday.run}
WITH_CLONES = {
    "regressions": regressions.run,
    "reports": reports.run,
    "hidden": hidden.run,
    "hunches": hunches.run,
    "suites": suites.run,
    "guided": guided.run,
    "clone": regressions.time_real_clone,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="searched for graph files and tables")
parser.add_argument(
    "suites", nargs="*", help=f"any of {', '.join(SUITES | WITH_FOLDER | WITH_CLONES)}"
)
parser.add_argument("--clones", type=Path, help="a folder of the clones that the tables name")
parser.add_argument("--python", default=sys.executable, help="runs those projects' tests")
parser.add_argument("--reports-python", help="runs those of reports.tsv, if they need another")
args = parser.parse_args()
known = SUITES | WITH_FOLDER | (WITH_CLONES if args.clones else {})
if not set(args.suites) <= known.keys():
    parser.error(f"name suites from: {', '.join(suites)}. The others need --clones.")

os.environ.update(GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_NOSYSTEM="1", LC_ALL="C")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled


@cache
def graphs():
    folder = args.folder / "histories" if (args.folder / "histories").is_dir() else args.folder
    files = [f for f in sorted(folder.rglob("*.txt")) if not f.name.startswith("noise-")]
    if not files:
        parser.error(f"{args.folder} has no graph files")
    return {file.stem: parse_graph(read_text(file), str(file)) for file in files}


args.graphs = graphs
for name in args.suites or known:
    print(f"\n## {name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        known[name](graphs() if name in SUITES else args, Path(scratch))
