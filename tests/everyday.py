"""Histories in which a project's own suite changes all the time, for the real test runners.

Tests are renamed, added and moved, their parameters change, a bug comes and goes, and for a while a
file does not load, its set-up raises or it exits midway. The truth is where each part went wrong.
"""

import random
import re
from copy import deepcopy
from dataclasses import dataclass

from tests.projects import ROOT, Project
from tests.runners import RUNNERS, Test

_WORDS = "tax sum rounding discount refund coupon shipping weight invoice receipt budget margin"
_FILES = ["cart", "stock", "orders", "prices", "billing", "ledger", "basket"]
_IGNORED = "__pycache__\nout\nTesting\nnode_modules\n"


@dataclass
class File:
    id: str  # which outlasts its name
    name: str
    tests: list
    exit_status: int


@dataclass
class Everyday:
    project: Project
    bugs: dict  # each part that is wrong at BAD, with its commit
    in_plain_view: set  # the culprits that no broken stretch touches
    parts_of: dict  # for each word of a test's name at BAD, the parts that such tests want
    exits_with_0: bool


def _first_suite(rng, words, parts):
    files = [File(f"file{n}", _FILES[n], [], rng.choice([0, 1, 1])) for n in range(2)]
    is_terse = rng.random() < 0.4
    for file, part in zip(files, parts, strict=False):
        file.tests.append(Test("total", part, is_terse=is_terse))
    for part in [*parts[2:5], *rng.sample(parts[:5], 2)]:
        rng.choice(files).tests.append(Test(words.pop(), part, is_terse=is_terse))
    labels = [None, None] if rng.random() < 0.5 else ["small", "large"]
    cases = list(zip(labels, parts[5:7], strict=True))
    rng.choice(files).tests.append(Test(words.pop(), "", cases, is_terse))
    return files


def _change_the_suite(rng, files, words, file_names):
    file, other = rng.sample(files, 2)
    test, chance = rng.choice(file.tests), rng.random()
    with_cases = next(test for each in files for test in each.tests if test.cases)
    if chance < 0.3:
        test.name = words.pop()
    elif chance < 0.5:
        file.name = file_names.pop()
    elif chance < 0.65 and len(file.tests) > 1 and test.name != "total":
        file.tests.remove(test)
        other.tests.append(test)
    elif chance < 0.8:
        file.tests.insert(0, Test(words.pop(), "spare", is_terse=test.is_terse))
    elif with_cases.cases[0][0] is None:
        with_cases.cases.insert(0, (None, "spare"))
    else:
        with_cases.cases = [(f"{label}er", part) for label, part in with_cases.cases]


def everyday_history(seed, runner, folder):
    rng, size = random.Random(seed), 16
    words, file_names, parts = _WORDS.split(), _FILES[2:], [f"part{n}" for n in range(7)]
    rng.shuffle(words)
    files = _first_suite(rng, words, parts)
    rng.shuffle(parts)
    wrong = {
        part: range(rng.randrange(1, size), size) for part in parts[: rng.choice([1, 2, 2, 3])]
    }
    bugs = {part: commits.start for part, commits in wrong.items()}
    if rng.random() < 0.4:  # it fails on this machine at every commit
        wrong[parts[3]] = range(size)
    if rng.random() < 0.4:
        wrong[parts[4]] = range(*sorted(rng.sample(range(1, size), 2)))
    start = rng.randrange(1, size - 2)
    stretch = range(start, min(start + rng.randint(1, 5), size - 1) if rng.random() < 0.6 else 0)
    broken = rng.choice(["setup", "setup", "load", "exit"]), rng.choice(files).id
    changes = rng.sample(range(1, size), 4)

    project, stream = Project.empty(folder), ""
    for number in range(size):
        if number in changes:
            _change_the_suite(rng, files, words, file_names)
        texts = {".gitignore": _IGNORED, f"notes/{number}": "", **runner.always}
        for file in deepcopy(files):
            texts |= runner.files(file, file.tests)
        for part in [*parts, "spare"]:
            texts[f"parts/{part}"] = "not so\n" if number in wrong.get(part, ()) else "right\n"
        for kind in ("setup", "load", "exit"):
            is_broken = kind == broken[0] and number in stretch
            texts[f"parts/{kind}"] = f"{broken[1]}\n" if is_broken else "no\n"
        stream += "commit refs/heads/main\ncommitter T <t@example.com> 1500000000 +0000\n"
        stream += f"data 9\nCommit {number:02}\ndeleteall\n"
        stream += "".join(f"M 644 inline {p}\ndata {len(t)}\n{t}\n" for p, t in texts.items())
    project.git("fast-import", "--quiet", stdin=stream)
    project.git("checkout", "-qf", "main")
    project.ids = ids = project.git("rev-list", "--reverse", "main").split()
    parts_of = {}
    for test in (test for file in files for test in file.tests):
        parts_of.setdefault(test.name, set()).update([test.part], (p for _, p in test.cases or ()))
    exits_with_0 = broken[0] == "exit" and any(not file.exit_status for file in files)
    plain = {ids[n] for n in bugs.values() if n not in stretch and n - 1 not in stretch}
    return Everyday(
        project, {part: ids[n] for part, n in bugs.items()}, plain, parts_of, exits_with_0
    )


def recipe(heading):
    manual = (ROOT / "docs" / "suites.md").read_text()
    return re.search(rf"(?ms)^{heading}\b[^\n]*:\n\n```sh\n(.*?)```", manual)[1]


def way_to_run(seed, runner):
    """Its name, the command, and the options."""
    rng = random.Random(-seed)
    ways = {"text": runner.command, "JUnit": runner.junit}
    ways["other text"] = rng.choice([*runner.other_commands, runner.fail_fast])
    ways["recipe"] = runner.recipe and recipe(runner.recipe)
    usable = [name for name, command in ways.items() if command]
    name = usable[seed % len(usable)]
    options = ["--junit=out/*.xml"] if name == "JUnit" else []
    return name, ways[name], [*options, *(["--all"] if rng.random() < 0.65 else [])]


def search_everyday(seed, name, folder):
    """The history, the JSON, the innocent commits named, and the culprits found and wanted."""
    runner = RUNNERS[name]
    history, (_, command, options) = (
        everyday_history(seed, runner, folder),
        way_to_run(seed, runner),
    )
    project = history.project
    if history.exits_with_0 and "--all" not in options:  # by itself, that status is a pass
        options.append("--all")
    result = project.run(*options, test=command, ends=project.ids[:1], status=None)
    named = {each["commit"]: each["tests"] for each in result["culprits"]}
    named |= {} if result["culprit"] in (None, *named) else {result["culprit"]: []}
    innocent = set(named).difference(history.bugs.values())
    for commit, tests in named.items():
        for test in tests:
            words = history.parts_of.keys() & re.findall(
                "[a-z]+", test.lower().replace("test", " ")
            )
            causes = {history.bugs.get(part) for word in words for part in history.parts_of[word]}
            innocent |= {commit} if words and commit not in causes else set()
    found, wanted = len(history.in_plain_view.intersection(named)), len(history.in_plain_view)
    if command == runner.fail_fast:  # BAD shows only its first failure
        found = wanted = 0
    elif "--all" not in options:
        found, wanted = int(bool(wanted and named)), int(bool(wanted))
    return history, result, innocent, (found, wanted)
