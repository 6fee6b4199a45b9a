"""Real culprits that lie inside a broken stretch."""

import subprocess

from tests.benchmarks.common import header, row
from tests.benchmarks.regressions import cases, copy_at
from tests.benchmarks.reports import search


def old_suite(project, case, python, folder):
    """The command that runs GOOD's own tests, from outside the clone."""
    folder.mkdir()
    project.git("archive", "-o", folder / "tests.tar", case["good"], "tests")
    subprocess.run(["tar", "xf", "tests.tar"], cwd=folder, check=True)
    path = f"PYTHONPATH={project.root / case['pythonpath']}"
    return ["env", "-C", folder, path, python, "-m", "pytest", "-q", "-W", "ignore"]


def run(args, scratch):
    header("test", "tests", "of them mended", "right")
    for number, (case, clone) in enumerate(cases(args.folder, "hidden.tsv", args.clones)):
        project = copy_at(clone, case["bad"], scratch / str(number))
        command = old_suite(project, case, args.python, scratch / f"suite-{number}")
        result = search(project, [case["good"]], [*command, case["test"]])
        mended = sum(bool(test["mended_with"]) for test in result["tests"])
        name = case["test"].rpartition("::")[2]
        row(name, len(result["tests"]), mended, int(result["culprit"] == case["culprit"]))
