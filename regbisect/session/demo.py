"""A small project with a real bug, in a history of any shape."""

import random
from collections.abc import Mapping
from pathlib import Path

from regbisect.graph.graph import Graph
from regbisect.repo.synthetic import BASE, build_repository

TEST = "test_stats.py"

_STATS = """def median(numbers):
    ordered = {ordering}
    return ordered[len(ordered) // 2]
"""
_TEST = """from stats import median

result = median([9, 10, 200])
assert result == 10, f"the median of 9, 10 and 200 is {result}"
"""
_VERBS = "Tidy", "Document", "Speed up", "Rename", "Simplify", "Extend"
_NOUNS = "the parser", "the report", "the cache", "the importer", "the charts", "the settings"


def build_demo(folder: Path, graph: Graph) -> str:
    """Returns the id of the commit that holds the bug."""
    rng = random.Random(len(graph))
    plain = [commit for commit, parents in enumerate(graph.parents) if len(parents) < 2]
    culprit = plain[2 * len(plain) // 3]
    has_bug = [False] * len(graph)
    for commit, parents in enumerate(graph.parents):
        has_bug[commit] = commit == culprit or any(has_bug[parent] for parent in parents)

    def content(commit: int) -> tuple[str, Mapping[str, str]]:
        if commit == BASE:
            return "Add median", {
                "stats.py": _STATS.format(ordering="sorted(numbers)"),
                TEST: _TEST,
            }
        subject = f"{rng.choice(_VERBS)} {rng.choice(_NOUNS)}"
        if commit == culprit:
            subject = "Let median sort mixed values"
        elif len(graph.parents[commit]) > 1:
            subject = f"Merge work on {rng.choice(_NOUNS)}"
        files = {"NEWS": f"{graph.names[commit]}: {subject}\n"}
        if len(graph.parents[commit]) < 2 and commit != culprit:
            files[f"{subject.split()[-1]}.py"] = f"# {subject}\nREVISION = {commit}\n"
        if has_bug[commit]:
            files["stats.py"] = _STATS.format(ordering="sorted(numbers, key=str)")
        return subject, files

    return build_repository(folder, graph, content)[culprit]
