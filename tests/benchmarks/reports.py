"""Regressions that were reproduced from their bug reports alone, with a GOOD and without one."""

import json
import shlex
import shutil
import subprocess
from collections import Counter
from statistics import median

from tests.benchmarks.common import REGBISECT, header, row
from tests.benchmarks.regressions import cases, copy_at, explain


def command(case, folder, python, scratch):
    """The reproducer gets a neutral name outside the clone, so that its path is no clue."""
    [script] = folder.rglob(f"reports/{case['name']}.*")
    copy = shutil.copy(script, scratch / f"repro{script.suffix}")
    return shlex.split(case["command"].format(python=python, script=copy))


def search(project, ends, words):
    args = REGBISECT, "run", "--json", *ends, "--", *words
    return json.loads(subprocess.run(args, cwd=project.root, capture_output=True).stdout)


def run(args, scratch):
    header("case", "commits", "git", "with GOOD", "right", "with no GOOD", "right", "explain")
    totals, trials, tests, reverts = Counter(), [], [], Counter()
    for number, (case, clone) in enumerate(cases(args.folder, "reports.tsv", args.clones)):
        project = copy_at(clone, case["bad"], scratch / str(number))
        words = command(case, args.folder, args.reports_python or args.python, scratch)
        given = search(project, [case["good"]], words)
        explained, own_trials = explain(project)
        trials.append(own_trials)
        tests.append(len(explained["tests"]))
        reverts[explained["revert_fixes"]] += 1
        looked = search(project, [], words)
        figures = {
            "git": int(case["git_tests"]),
            "given": len(given["tests"]),
            "given right": int(given["culprit"] == case["culprit"]),
            "looked": len(looked["tests"]),
            "looked right": int(looked["culprit"] == case["culprit"]),
            "explain": own_trials,
        }
        totals.update(figures)
        row(case["name"], int(case["commits"]), *figures.values())
    row("all", "", *totals.values())
    print(f"\nexplain: a median of {median(trials)} trials, and {max(trials)} at most")
    print(f"With the reverts: {median(tests)} and {max(tests)}. Enough: {dict(reverts)}")
