import subprocess
import sys
from pathlib import Path

LONG = 5000
REGBISECT = str(Path(sys.executable).with_name("regbisect"))

# A small parent, since a child's peak memory starts at that of the process it was forked from.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
print(done.stdout + done.stderr)
"""


def short_ranges(graphs):
    return {name: graph for name, graph in graphs.items() if len(graph) <= LONG}


def long_ranges(graphs):
    return {name: graph for name, graph in graphs.items() if len(graph) > LONG}


def samples(graphs, size=840):
    """For each project, as the start of a file's name gives it, the range nearest to `size`."""
    nearest = {}
    for name, graph in sorted(
        short_ranges(graphs).items(), key=lambda item: abs(len(item[1]) - size)
    ):
        nearest.setdefault(name.split("-")[0], (name, graph))
    return dict(list(nearest.values())[:4])


def header(*columns):
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print(
        "| " + " | ".join(f"{c:,}" if isinstance(c, int) else c for c in cells) + " |", flush=True
    )


def measure(folder, *command, expect=""):
    """The whole process's seconds and peak megabytes."""
    args = sys.executable, "-S", "-c", _MEASURE, *command
    output = subprocess.run(args, cwd=folder, capture_output=True, text=True, check=True).stdout
    assert expect in output, output[-1000:]
    seconds, peak = output.split()[:2]
    return float(seconds), int(peak) / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def measure_git(project, test):
    script = 'git bisect start main good && git bisect run sh -c "$0"; git bisect reset'
    return measure(project.root, "sh", "-c", script, test, expect=f"{project.culprit} is the first")


def measure_ours(project, test, *options):
    # In a made-up repository, guidance would be handed the culprit: only it changes `state`.
    command = REGBISECT, "run", "good", "main", "--strategy=optimal", *options, "--", test
    return measure(project.root, *command, expect=f"{project.culprit} is the first")
