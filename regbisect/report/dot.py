"""A decision tree in Graphviz's DOT language."""

from collections.abc import Iterable, Iterator, Sequence

from regbisect.report.text import counted, plain
from regbisect.strategy.plan import Branch


def dot_lines(branches: Iterable[Branch], names: Sequence[str]) -> Iterator[str]:
    yield "digraph decisions {"
    yield '  ordering="out";'
    for branch in branches:
        name = plain(names[branch.commit])
        name = name.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        look = f'tooltip="{counted(branch.suspects, "suspect")}"'
        look = look if branch.suspects > 1 else "shape=box"
        yield f'  n{branch.number} [label="{name}", {look}];'
        if branch.parent is not None:
            verdict = "bad" if branch.after_bad else "good"
            yield f'  n{branch.parent} -> n{branch.number} [label="{verdict}"];'
    yield "}"
