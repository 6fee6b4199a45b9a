"""Real regressions, run for real beside `git bisect run`."""

import csv
import json
import random
import re
import shlex
import subprocess
from collections import Counter
from statistics import median

from regbisect.runner.output.reading import read_failure
from tests.benchmarks.common import REGBISECT, header, measure, row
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


def explain(project):
    """Its result, and its trials without those of a revert."""
    done = subprocess.run([REGBISECT, "explain", "--json"], cwd=project.root, capture_output=True)
    result = json.loads(done.stdout)
    subjects = [project.git("log", "-1", "--format=%s", t["commit"]) for t in result["tests"]]
    return result, sum("undone" not in subject for subject in subjects)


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


def is_minimal(project, case, python, patch, failure):
    """By `git apply`: the patch gives the failure's exception, and no longer without any hunk."""
    files = [
        re.split(r"(?m)^(?=@@ )", file) for file in re.split(r"(?m)^(?=diff --git)", patch)[1:]
    ]

    def fails(without):
        project.git("checkout", "-qf", "--detach", f"{case['culprit']}^")
        project.git("clean", "-qfdx")
        for number, (names, *hunks) in enumerate(files):
            kept = [hunk for place, hunk in enumerate(hunks) if (number, place) != without]
            if kept or not (hunks or (number, 0) == without):
                project.git("apply", stdin=names + "".join(kept))
        project.git("checkout", case["fix"], "--", *case["carry"].split(","))
        with (project.root / ".git" / "log").open("w") as log:
            status = subprocess.run(
                command(case, python), cwd=project.root, stdout=log, stderr=log
            ).returncode
        found = read_failure(project.root / ".git" / "log", 0, status) if status else None
        return bool(found) and re.match(r"\w*", found.line)[0] == re.match(r"\w*", failure)[0]

    every = [(n, place) for n, file in enumerate(files) for place in range(max(len(file) - 1, 1))]
    return fails(None) and not any(map(fails, every))


def run(args, scratch):
    header(
        "project", "test", "commits", "git", "right", "ours", "right", "explain", "lines", "minimal"
    )
    totals, runs = Counter(), []
    for number, (case, clone) in enumerate(cases(args.folder, "run.tsv", args.clones)):
        project = copy_at(clone, case["fix"], scratch / str(number))
        result = ours(project, case, args.python)
        explained, trials = explain(project)
        runs.append(trials)
        named, tests = by_git(project, case, args.python)
        figures = {
            "git": tests,
            "git right": int(named == case["culprit"]),
            "ours": len(result["tests"]),
            "ours right": int(result["culprit"] == case["culprit"]),
            "explain": runs[-1],
            "lines": len(re.findall(r"(?m)^[-+](?![-+]{2} )", explained["patch"] or "")),
            "minimal": int(
                is_minimal(project, case, args.python, explained["patch"], result["failure"])
            ),
        }
        totals.update(figures)
        row(clone.name, case["test"].split("::")[-1][:40], int(case["commits"]), *figures.values())
    row("all", "", "", *totals.values())
    print(f"\nexplain, without the revert: a median of {median(runs)} runs")


def time_real_clone(args, scratch):
    """Own time in a clone of git, with an instant test that prints a real failure's words."""
    header("range", "git", "guided", "memory", "--strategy optimal")
    project = copy_at(args.clones / "git", "v2.50.0", scratch / "git")
    project.write("../text", project.read("t/t0001-init.sh"))
    for good, culprits in (("v2.49.0", 5), ("v1.0.0", 3)):
        commits = project.git("rev-list", "--no-merges", f"{good}..HEAD").split()
        figures = []
        for culprit in random.Random(0).sample(commits, culprits):
            has_it = project.git("rev-list", "--ancestry-path", f"{culprit}..HEAD")
            project.write("../bad", f"{culprit}\n{has_it}\n")
            test = "! grep -q $(git rev-parse HEAD) ../bad || ! head -80 ../text"
            script = f'git bisect start HEAD {good} && git bisect run sh -c "$0"; git bisect reset'
            git = measure(project.root, "sh", "-c", script, test, expect=f"{culprit} is the")
            ours = [
                measure(
                    project.root,
                    REGBISECT,
                    "run",
                    good,
                    "HEAD",
                    "--any-failure",
                    f"--strategy={name}",
                    "--",
                    test,
                )
                for name in ("guided", "optimal")
            ]
            figures.append((git[0], *ours[0], ours[1][0]))
        git, guided, memory, optimal = map(median, zip(*figures, strict=True))
        row(
            f"{good}..v2.50.0",
            f"{git:.1f} s",
            f"{guided:.1f} s",
            f"{memory:.0f} MB",
            f"{optimal:.1f} s",
        )
