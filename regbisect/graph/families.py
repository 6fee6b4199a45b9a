"""Made-up histories: the paper's families, and a random one of feature branches."""

import random
import re
from collections.abc import Callable

from regbisect.errors import RegbisectError
from regbisect.graph.graph import Graph, check_size

Shape = list[list[int]]  # each commit's parents; they come before it, and the tip is last


class UnknownShape(RegbisectError):
    pass


def path(size: int) -> Shape:
    return [[commit - 1] if commit else [] for commit in range(size)]


def octopus(size: int) -> Shape:
    return [*([] for _ in range(size - 1)), list(range(size - 1))]


def comb(shape: Shape) -> Shape:
    """Add a path whose i-th commit also merges the shape's i-th commit."""
    size = len(shape)
    return [*shape, [0], *([size + commit - 1, commit] for commit in range(1, size))]


def fibonacci(order: int) -> Shape:
    """F(i) merges F(i - 1) and F(i - 2)."""
    smaller, tree = path(0), path(1)
    for _ in range(order - 1):
        shift = len(tree)
        tips = [shift - 1, shift + len(smaller) - 1] if smaller else [shift - 1]
        smaller, tree = tree, [*tree, *([p + shift for p in own] for own in smaller), tips]
    return tree


def tight(k: int) -> Shape:
    """J_k, on which git's guarantee is tight: three arms, each with a decoy at every distance."""
    shape: Shape = []

    def chain(length: int, parents: list[int]) -> int:
        for _ in range(length):
            shape.append(parents)
            parents = [len(shape) - 1]
        return len(shape) - 1

    decoys = []
    for length in _decoy_lengths(k):
        x, y = chain(length, []), chain(length, [])
        decoys.append((x, y, chain(length, [x, y])))
    arms = []
    for arm in (0, 1):
        below: list[int] = []
        for decoy in reversed(decoys):
            below = [chain(1, [*below, decoy[arm]])]
        arms += below
    top = chain(1, arms)
    for decoy in decoys:
        top = chain(1, [top, decoy[2]])
    return shape


def _decoy_lengths(k: int) -> list[int]:
    lengths, size = [], 3 * k + 1
    for _ in range(k):
        lengths.append(size // 6 + 1)
        size += 3 * lengths[-1]
        check_size(size)
    lengths[-1] += 1 - size % 2  # the comb theorem needs an odd size
    return lengths


def feature_branches(size: int, seed: int = 0) -> Shape:
    """A main line into which short branches, forked a little earlier, are merged."""
    rng = random.Random(seed)
    shape, main = path(1), [0]
    while len(shape) < size:
        length = min(int(rng.expovariate(1 / 3)), size - len(shape) - 1)
        tip = rng.choice(main[-8:])
        for _ in range(length):
            shape.append([tip])
            tip = len(shape) - 1
        shape.append([main[-1], tip] if length else [main[-1]])
        main.append(len(shape) - 1)
    return shape


def _fibonacci_size(order: int) -> int:
    smaller, size = 0, 1
    for _ in range(min(order - 1, 99)):
        smaller, size = size, size + smaller + 1
    return size


# Each builder comes with its size, so that a huge shape is refused before it is built.
_FAMILIES: dict[str, tuple[Callable[[int], Shape], Callable[[int], int]]] = {
    "path": (path, int),
    "octopus": (octopus, int),
    "fibonacci": (fibonacci, _fibonacci_size),
    "tight": (tight, lambda k: 3 * k + 1 + 3 * sum(_decoy_lengths(k))),
    "random": (feature_branches, int),
}
_SPEC = re.compile(r"((?:comb[-:])*)([a-z]+):0*([1-9][0-9]{0,17})(?::([0-9]{1,18}))?")


def to_graph(shape: Shape) -> Graph:
    parents = {str(commit + 1): [str(p + 1) for p in own] for commit, own in enumerate(shape)}
    return Graph.from_parents(parents, tip=str(len(shape)))


def parse_shape(spec: str) -> Graph:
    """Build `NAME:SIZE`, `comb-NAME:SIZE` or `random:SIZE:SEED`."""
    match = _SPEC.fullmatch(re.sub(r"comb:(?=\d)", "comb-path:", spec))
    if not match or match[2] not in _FAMILIES or (match[4] and match[2] != "random"):
        raise UnknownShape(
            f"'{spec}' is not a shape. Use NAME:SIZE or comb-NAME:SIZE, with a size of at least 1 "
            f"and one of these names: {', '.join(_FAMILIES)}. random:SIZE:SEED sets the seed."
        )
    combs, size = match[1].count("comb"), int(match[3])
    build, commits = _FAMILIES[match[2]]
    check_size(commits(size) << combs)
    shape = feature_branches(size, int(match[4])) if match[4] else build(size)
    for _ in range(combs):
        shape = comb(shape)
    return to_graph(shape)
