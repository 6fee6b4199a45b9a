"""python -m tests.benchmarks FOLDER [SUITE...]: Markdown tables for a folder of graph files."""

import argparse
import os
import tempfile
from pathlib import Path

from regbisect.graph.graphfile import parse_graph
from regbisect.textfile import read_text
from tests.benchmarks import flaky, parallel, skips, speed, tests_used

SUITES = {
    "tests": tests_used.run,
    "speed": speed.run,
    "skips": skips.run,
    "flaky": flaky.run,
    "rounds": parallel.count_rounds,
    "wall": parallel.time_workers,
    "picks": speed.time_picks,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="searched for *.txt, subfolders too")
parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
args = parser.parse_args()
files = sorted(args.folder.rglob("*.txt"))
if not files or not set(args.suites) <= SUITES.keys():
    parser.error(f"name a folder with graph files in it, and suites from: {', '.join(SUITES)}")

os.environ.update(GIT_CONFIG_GLOBAL=os.devnull, GIT_CONFIG_NOSYSTEM="1", LC_ALL="C")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
graphs = {file.stem: parse_graph(read_text(file), str(file)) for file in files}
for name in args.suites or SUITES:
    print(f"\n## {name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        SUITES[name](graphs, Path(scratch))
