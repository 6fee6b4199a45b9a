"""Guidance on real regressions: the fit of its weights, and the tests that it saves.

Only the failing end is really run. The other verdicts follow from the known culprit.
"""

import os
import re
import shlex
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regbisect.executed import Executed
from regbisect.graph.history import History
from regbisect.guidance.clues import Clues, of_test, with_output
from regbisect.guidance.features import Features
from regbisect.guidance.lines import overlaps
from regbisect.guidance.summary import summarize
from regbisect.guidance.weights import WEIGHTS, chances
from regbisect.repo.loader import Scope, load_history
from regbisect.repo.repository import Repository
from regbisect.runner.recipe import Recipe
from regbisect.runner.watching.watch import watching
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.results import TestResult, Verdict
from regbisect.session.settings import RUN_RULES
from regbisect.workspace.overlay import copy_carried
from tests.benchmarks import reports
from tests.benchmarks.common import header, row
from tests.benchmarks.regressions import cases, command, copy_at

STAND_IN_LINES = 80
NEEDS = {"code": 0, "functions": 0, "lines": 0, "message": 2, "merge": 2}  # else paths: 1
NEEDS |= {name: 0 for name in WEIGHTS if name.endswith((" ran", " imported"))}
RIDGE = 0.5
SHARES = {"all": 1, "no lines": 0.3, "silent": 0.3}
BLIND_SHARE = 3  # they are the user's real situation, and the fewest


@dataclass
class Case:
    table: str
    project: str
    history: History
    culprit: str
    git_tests: int
    features: dict


def watched(project, words, clues, folder):
    """The clues with the output and the lines of a run in the project's work tree."""
    with watching(Repository.find(project.root).git, folder, 0) as watch:
        script, env = watch.script(shlex.join(words)), watch.env(os.environ)
        with (folder / "log").open("w") as log:
            subprocess.run(["sh", "-c", script], cwd=project.root, env=env, stdout=log, stderr=log)
        clues = replace(clues, executed=watch.executed() or Executed())
    return with_output(clues, folder / "log")


def real_clues(case, clone, python, folder):
    project, carry = copy_at(clone, case["fix"], folder / "repo"), tuple(case["carry"].split(","))
    repo, words = Repository.find(project.root), command(case, python)
    copy_carried(repo, carry, folder / "copies")
    clues = of_test(repo, Recipe(tuple(words), carry=carry), folder / "copies", case["bad"])
    project.git("checkout", "-q", case["bad"])
    project.git("checkout", case["fix"], "--", *carry)
    return watched(project, words, clues, folder)


def blind_clues(case, clone, args, folder):
    project = copy_at(clone, case["bad"], folder / "repo")
    words = reports.command(case, args.folder, args.reports_python or args.python, folder)
    clues = of_test(Repository.find(project.root), Recipe(tuple(words)), folder, case["bad"])
    return watched(project, words, clues, folder)


def stand_in_clues(case, repo, folder):
    """The name of the test file, and the first lines that the fix added to it."""
    diff = repo.git("diff", f"{case['fix']}^", case["fix"], "--", case["test"]).split("\n")[4:]
    added = [line[1:] for line in diff if re.match(r"\+(?!\+\+|\s*#)", line)]
    text = "\n".join([case["test"], *added[:STAND_IN_LINES]])
    (folder / "log").write_text(text, errors="replace")
    return with_output(Clues(), folder / "log")


def load(args, scratch):
    read, loaded = {}, []
    for table in ("reports.tsv", "run.tsv", "named.tsv"):
        for case, clone in cases(args.folder, table, args.clones):
            repo, scope = Repository.find(clone), Scope(case["bad"], (case["good"],))
            if scope not in read:
                history = load_history(repo, scope)
                read[scope] = history, summarize(repo, history.graph.names, True, True)
            history, commits = read[scope]
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                if table == "named.tsv":
                    clues = stand_in_clues(case, repo, Path(folder))
                elif table == "run.tsv":
                    clues = real_clues(case, clone, args.python, Path(folder))
                else:
                    clues = blind_clues(case, clone, args, Path(folder))
            errors = f"{case['test']}\n{clues.errors}" if table == "named.tsv" else clues.errors
            merges = [len(history.graph.parent_names(c)) > 1 for c in range(len(commits))]
            ran = (
                overlaps(repo, history.graph.names, clues.executed) if clues.executed.ran else None
            )
            features = {
                "all": Features(commits, merges, clues, overlaps=ran),
                "no lines": Features(commits, merges, clues),
                "error lines": Features(commits, merges, Clues(errors=errors), overlaps=ran),
                "silent": Features(commits, merges, Clues()),
            }
            loaded.append(
                Case(table, clone.name, history, case["culprit"], int(case["git_tests"]), features)
            )
    return loaded


def fit(some, column):
    """The weights under which the culprits are likeliest, by Newton's method."""
    known = np.array([NEEDS.get(name, 1) >= column for name in WEIGHTS])
    samples = [
        (
            np.column_stack([case.features[text].columns[name] for name in WEIGHTS]) * known,
            case,
            share * (BLIND_SHARE if case.table == "reports.tsv" else 1),
        )
        for case in some
        for text, share in SHARES.items()
    ]
    weights = np.zeros(len(WEIGHTS))
    for _ in range(12):
        slope, curve = -RIDGE * weights, RIDGE * np.eye(len(weights))
        for table, case, share in samples:
            odds = np.exp(table @ weights)
            odds /= odds.sum()
            usual = odds @ table
            slope += share * (table[case.history.graph.numbers[case.culprit]] - usual)
            curve += share * ((table.T * odds) @ table - np.outer(usual, usual))
        step = np.linalg.solve(curve, slope)
        weights += step / max(1, np.abs(step).max())
    return weights


def fitted(some):
    columns = np.column_stack([fit(some, column) for column in range(3)]).round(2) + 0
    return dict(zip(WEIGHTS, map(tuple, columns.tolist()), strict=True))


def tests_used(case, weights):
    """Every test, the first at BAD and the checks included."""
    search = Search(case.history, RUN_RULES, guide=lambda _: weights)
    culprit = case.history.mask_of([case.culprit])
    while not isinstance(decision := search.decide(), Answer):
        verdict = Verdict.BAD if case.history.reach(decision[0].commit) & culprit else Verdict.GOOD
        search.record(TestResult(decision[0].commit, verdict, decision[0].purpose, seconds=0))
    assert decision.culprit == case.culprit
    return len(search.evidence.tests)


def run(args, scratch):
    report(load(args, scratch))


def report(every):
    print("\nWeights, fitted on all cases:")
    for name, weights in fitted(every).items():
        print(f'    "{name}": {weights},')
    header("cases", "number", "git", *every[0].features)
    used, leaders = defaultdict(list), defaultdict(list)
    for project in dict.fromkeys(case.project for case in every):
        weights = fitted([case for case in every if case.project != project])
        for case in (case for case in every if case.project == project):
            tests = [tests_used(case, chances(each, weights)) for each in case.features.values()]
            chance = chances(case.features["all"], weights)
            is_right = case.history.graph.names[chance.argmax()] == case.culprit
            band = "30% or more" if chance.max() >= 0.3 else "less"
            leaders[case.table, band].append((chance.max(), is_right))
            for group in (project, case.table):
                used[group].append([case.git_tests, *tests])
    for group, counts in sorted(used.items(), key=lambda item: "." in item[0]):
        git, *ours = np.mean(counts, axis=0)
        row(group, len(counts), f"{git:.2f}", *(f"{n:.2f} ({n / git:.2f})" for n in ours))
    print()
    header("cases", "the leader's chance", "number", "its mean", "it was the culprit")
    for (table, band), some in sorted(leaders.items()):
        row(table, band, len(some), *(f"{share:.0%}" for share in np.mean(some, axis=0)))
