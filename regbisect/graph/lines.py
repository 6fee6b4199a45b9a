"""Lines of first parents."""

from regbisect.graph.bits import mask_of
from regbisect.graph.history import History


def main_line(history: History, top: int) -> int:
    """The first parents from `top` down, as a mask.

    Where GOOD came in through another parent, the line takes that one, and so ends at GOOD.
    """
    graph, bases = history.graph, set(history.bases)
    above_good: list[bool] = []
    for commit, parents in enumerate(graph.parents[: top + 1]):
        is_child = not bases.isdisjoint(graph.outside.get(commit, ()))
        above_good.append(is_child or any(above_good[parent] for parent in parents))
    line = [top]
    while next_down := [p for p in graph.parents[line[-1]] if above_good[p] == above_good[top]]:
        line.append(next_down[0])
    return mask_of(line, len(graph))
