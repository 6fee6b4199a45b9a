"""Real regressions, with a language model's recorded guesses as the reply of --hint-from."""

import csv
from collections import Counter
from pathlib import Path

from tests.benchmarks.common import header, row
from tests.benchmarks.regressions import cases, copy_at
from tests.benchmarks.reports import command, search

# Model-labelled, from the pages that regbisect makes for the cases of reports.tsv.
GUESSES = Path(__file__).with_name("guesses.tsv")


def run(args, scratch):
    rows = csv.DictReader(GUESSES.read_text().splitlines(), delimiter="\t")
    guesses = {each["name"]: each["guesses"] for each in rows}
    header("table", "cases", "first guess right", "git", "no hunch", "ours", "ratio", "right")
    for table in ("hunches.tsv", "reports.tsv"):
        total = Counter()
        for case, clone in cases(args.folder, table, args.clones):
            said = case.get("guesses") or guesses.get(case["name"], "")
            result = _search(case, clone, said, args, scratch)
            total.update(cases=1, git=int(case["git_tests"]), ours=len(result["tests"]))
            total.update(plain=len(_search(case, clone, None, args, scratch)["tests"]))
            total.update(first=bool(said) and case["culprit"].startswith(said.split()[0]))
            total.update(right=result["culprit"] == case["culprit"])
        if total:
            counts = (total[name] for name in ("cases", "first", "git", "plain", "ours"))
            row(table, *counts, f"{total['ours'] / total['git']:.2f}", total["right"])


def _search(case, clone, said, args, scratch):
    project = copy_at(clone, case["bad"], scratch / f"{case['name']}-{bool(said)}")
    if "command" in case:
        words = command(case, args.folder, args.reports_python or args.python, scratch)
    else:  # nothing is built. The culprit's id stays out of the command, where it could guide.
        project.git("tag", "it", case["culprit"])
        words = ["! git merge-base --is-ancestor it HEAD"]
    return search(project, [case["good"], *([f"--hint-from=echo {said}"] if said else [])], words)
