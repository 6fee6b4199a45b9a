"""Real culprits that lie inside a broken stretch."""

import subprocess

from tests.benchmarks.common import header, row
from tests.benchmarks.regressions import cases, copy_at
from tests.benchmarks.reports import search


def run(args, scratch):
    header("test", "tests", "of them mended", "right")
    for number, (case, clone) in enumerate(cases(args.folder, "hidden.tsv", args.clones)):
        project = copy_at(clone, case["bad"], scratch / str(number))
        suite = scratch / f"suite-{number}"  # GOOD's own tests, outside the clone
        suite.mkdir()
        project.git("archive", "-o", suite / "tests.tar", case["good"], "tests")
        subprocess.run(["tar", "xf", "tests.tar"], cwd=suite, check=True)
        path = f"PYTHONPATH={project.root / case['pythonpath']}"
        pytest = args.python, "-m", "pytest", "-q", "-W", "ignore", case["test"]
        result = search(project, [case["good"]], ["env", "-C", suite, path, *pytest])
        mended = sum(bool(test["mended_with"]) for test in result["tests"])
        name = case["test"].rpartition("::")[2]
        row(name, len(result["tests"]), mended, int(result["culprit"] == case["culprit"]))
