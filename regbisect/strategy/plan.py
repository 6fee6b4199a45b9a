"""A strategy's whole decision tree: every test that it could ask for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

from regbisect.errors import RegbisectError
from regbisect.graph.suspects import Suspects, SuspectSet

Progress = Callable[[int], None]  # called with the number of culprits newly accounted for


def no_progress(_culprits: int) -> None:
    pass


class Strategy(Protocol):
    def pick(self, suspects: Suspects) -> int:
        """Choose the commit to test among two or more suspects."""


class Node(NamedTuple):
    """A node of the tree. `height` is the number of tests in the worst case from here."""

    height: int
    size: int
    commit: int = -1
    if_bad: Node | None = None
    if_good: Node | None = None
    uses_outsiders: bool = False


# Up to three suspects cost the same whatever is tested, so trees stop there: a third of the work.
ENDINGS = {size: Node(size - 1, size) for size in (1, 2, 3)}
_ENDING_DEPTHS = {1: (0,), 2: (1, 1), 3: (1, 2, 2)}


def join(commit: int, if_bad: Node, if_good: Node, outsider: bool = False) -> Node:
    return Node(
        1 + max(if_bad.height, if_good.height),
        if_bad.size + if_good.size,
        commit,
        if_bad,
        if_good,
        outsider or if_bad.uses_outsiders or if_good.uses_outsiders,
    )


@dataclass(frozen=True)
class Plan:
    root: Node
    proven: bool | None = None  # that no strategy does better; None where that is not the aim


@runtime_checkable
class Planner(Protocol):
    """A strategy that works out its whole tree at once."""

    def plan(self, suspects: SuspectSet, progress: Progress) -> Plan: ...


def make_plan(strategy: Strategy, suspects: SuspectSet, progress: Progress = no_progress) -> Plan:
    if isinstance(strategy, Planner):
        return strategy.plan(suspects, progress)
    return Plan(unfold(strategy, suspects, progress))


def ask(strategy: Strategy, suspects: SuspectSet) -> tuple[int, int]:
    """A strategy's pick and its ancestors. A pick that tells nothing is rejected."""
    try:
        commit = strategy.pick(suspects)
    except Exception as error:
        raise _broken(strategy, f"failed with {error!r}") from error
    try:
        below = suspects.below(commit)
    except (KeyError, TypeError):
        below = 0
    if below in (0, suspects.mask):
        raise _broken(strategy, f"picked {commit!r}, whose test would tell nothing")
    return int(commit), below


def _broken(strategy: Strategy, what: str) -> RegbisectError:
    return RegbisectError(
        f"the strategy {type(strategy).__name__} {what}. "
        "Tell its author, and choose another with --strategy."
    )


def unfold(
    strategy: Strategy,
    suspects: SuspectSet,
    progress: Progress = no_progress,
    finish: Callable[[SuspectSet], Node | None] = lambda _: None,
) -> Node:
    """Follow a strategy down every branch, except where `finish` supplies the subtree."""
    pending: list[SuspectSet | Node | int] = [suspects]
    done: list[Node] = []
    while pending:
        item = pending.pop()
        if isinstance(item, int):
            done.append(join(item, done.pop(), done.pop()))
        elif isinstance(item, Node):
            done.append(item)
            progress(item.size)
        elif node := ENDINGS.get(item.size) or finish(item):
            pending.append(node)
        else:
            commit, below = ask(strategy, item)
            pending.append(commit)
            for side in (below, item.mask ^ below):
                pending.append(ENDINGS.get(side.bit_count()) or item.narrow(side))
    return done[0]


def depths(root: Node) -> Counter[int]:
    """How many culprits take each number of tests."""
    histogram: Counter[int] = Counter()
    pending = [(root, 0)]
    while pending:
        node, depth = pending.pop()
        if node.if_bad and node.if_good:
            pending += [(node.if_bad, depth + 1), (node.if_good, depth + 1)]
        else:
            for more in _ENDING_DEPTHS[node.size]:
                histogram[depth + more] += 1
    return histogram


def next_commit(strategy: Strategy, node: Node, suspects: SuspectSet) -> int:
    return node.commit if node.if_bad else ask(strategy, suspects)[0]


class Branch(NamedTuple):
    """A node of the full tree: a commit to test, or the culprit where one suspect is left."""

    number: int
    commit: int
    suspects: int
    parent: int | None
    after_bad: bool


def branches(strategy: Strategy, root: Node, suspects: SuspectSet) -> Iterator[Branch]:
    """Every node in pre-order, the bad side first."""
    pending: list[tuple[Node, SuspectSet, int | None, bool]] = [(root, suspects, None, False)]
    number = 0
    while pending:
        node, left, parent, after_bad = pending.pop()
        commit = left.commits[0] if left.size == 1 else next_commit(strategy, node, left)
        yield Branch(number, commit, left.size, parent, after_bad)
        if left.size > 1:
            bad, good = left.split(commit)
            pending.append((node.if_good or ENDINGS[good.size], good, number, False))
            pending.append((node.if_bad or ENDINGS[bad.size], bad, number, True))
        number += 1
