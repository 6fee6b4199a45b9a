"""Graph files: a line for each commit, with its name and then its parents' names."""

from regbisect.errors import RegbisectError
from regbisect.graph.graph import CycleError, Graph, TipsError, check_size


def parse_graph(text: str, source: str) -> Graph:
    parents: dict[str, list[str]] = {}
    lines: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.partition("#")[0].split()
        if not words:
            continue
        name = words[0]
        if name in lines:
            raise RegbisectError(
                f"{source}, line {number}: {name} is a duplicate of line {lines[name]}. "
                "Give each commit one line, with all of its parents."
            )
        parents[name], lines[name] = words[1:], number
        check_size(len(parents))
    try:
        return Graph.from_parents(parents)
    except CycleError as error:
        raise RegbisectError(f"{source}, line {lines[error.commit]}: {error}") from None
    except TipsError as error:
        where = " and ".join(f"line {lines[tip]}" for tip in error.tips[:2])
        raise RegbisectError(f"{source}, {where}: {error}") from None
    except RegbisectError as error:
        raise RegbisectError(f"{source}: {error}") from None
