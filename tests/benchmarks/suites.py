"""Old test suites against later code, in which many tests fail for several reasons."""

from itertools import groupby

from tests.benchmarks.common import header, row
from tests.benchmarks.hidden import old_suite
from tests.benchmarks.regressions import cases, copy_at
from tests.benchmarks.reports import search


def as_in_reports(test):
    path, bracket, parameters = test.partition("[")
    *outer, name = path.replace(".py::", "::").split("::")
    return f"{'.'.join(outer).replace('/', '.')}::{name}{bracket}{parameters}"


def run(args, scratch):
    header("project", "names from", "runs", "tests", "right", "culprits named")
    table = cases(args.folder, "suites.tsv", args.clones)
    for clone, group in groupby(table, key=lambda each: each[1]):
        rows = [case for case, _ in group]
        project = copy_at(clone, rows[0]["bad"], scratch / clone.name)
        command = old_suite(project, rows[0], args.python, scratch / f"{clone.name}-suite")
        command += ["--continue-on-collection-errors", "tests"]
        report = scratch / "report.xml"
        ways = {"text": ([], []), "--junit": ([f"--junit={report}"], [f"--junitxml={report}"])}
        for way, (ours, theirs) in ways.items():
            result = search(project, [rows[0]["good"], "--all", *ours], command + theirs)
            named = {
                as_in_reports(test): culprit["commit"]
                for culprit in result["culprits"]
                for test in culprit["tests"]
            }
            right = sum(named.get(case["test"]) == case["culprit"] for case in rows)
            row(clone.name, way, len(result["tests"]), len(rows), right, len(result["culprits"]))
