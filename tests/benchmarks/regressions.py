"""Real regressions, run for real beside `git bisect run`."""

import csv
import json
import re
import shlex
import subprocess
from collections import Counter

from tests.benchmarks.common import REGBISECT, header, row
from tests.projects import Project


def cases(folder, name, clones):
    """Each row of a table, with its clone."""
    for table in folder.rglob(name):
        for case in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
            if (clone := clones / case["repo"].split("/")[1]).exists():
                yield case, clone


def copy_at(clone, commit, folder):
    subprocess.run(["git", "clone", "-q", "--shared", "--no-checkout", clone, folder], check=True)
    project = Project(folder)
    project.git("checkout", "-q", "--detach", commit)
    return project


def command(case, python):
    path = f"PYTHONPATH={case['pythonpath']}"
    return ["env", path, python, "-m", "pytest", "-q", "-W", "ignore", case["test"]]


def ours(project, case, python):
    carry = [f"--carry={path}" for path in case["carry"].split(",")]
    args = REGBISECT, "run", "--json", case["good"], case["bad"], *carry, "--"
    done = subprocess.run([*args, *command(case, python)], cwd=project.root, capture_output=True)
    return json.loads(done.stdout)


def by_git(project, case, python):
    """The commit that it names, and its tests."""
    carry = shlex.join(case["carry"].split(","))
    script = (
        f"echo >> .git/runs; git checkout -q {case['fix']} -- {carry}; "
        f"{shlex.join(command(case, python))}; status=$?; git reset -q --hard; exit $status"
    )
    project.git("bisect", "start", case["bad"], case["good"])
    said = project.git("bisect", "run", "sh", "-c", script, check=False)
    project.git("bisect", "reset")
    named = re.search(r"(\w{40}) is the first", said)
    return named and named[1], len(project.read(".git/runs"))


def run(args, scratch):
    header("project", "test", "commits", "git", "right", "ours", "right")
    totals = Counter()
    for number, (case, clone) in enumerate(cases(args.folder, "run.tsv", args.clones)):
        project = copy_at(clone, case["fix"], scratch / str(number))
        result = ours(project, case, args.python)
        named, tests = by_git(project, case, args.python)
        figures = {
            "git": tests,
            "git right": int(named == case["culprit"]),
            "ours": len(result["tests"]),
            "ours right": int(result["culprit"] == case["culprit"]),
        }
        totals.update(figures)
        row(clone.name, case["test"].split("::")[-1][:40], int(case["commits"]), *figures.values())
    row("all", "", "", *totals.values())
