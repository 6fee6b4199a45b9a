"""What each commit adds to its first parent's ancestors, as intervals of commit numbers."""

from collections.abc import Iterator, Sequence

# All numbers below `prefix`, and `offset + i` for each bit i. In post-order a commit's ancestors
# are mostly a prefix, so the bits cover a short window however long the history is.
Window = tuple[int, int, int]
_EMPTY: Window = (0, 0, 0)


def deltas(parents: Sequence[tuple[int, ...]]) -> tuple[list[int], list[int], list[int]]:
    """Parallel lists: the commit, and the start and stop of one of its intervals."""
    last_child = [0] * len(parents)
    for commit, own in enumerate(parents):
        for parent in own:
            last_child[parent] = commit

    owners, starts, stops = [], [], []
    windows: dict[int, Window] = {}
    for commit, own in enumerate(parents):
        first = windows[own[0]] if own else _EMPTY
        window = first
        for parent in own[1:]:
            window = _union(window, windows[parent])
        window = windows[commit] = _union(window, (0, commit, 1))
        for start, stop in _difference(window, first) if len(own) > 1 else [(commit, commit + 1)]:
            owners.append(commit)
            starts.append(start)
            stops.append(stop)
        for parent in own:
            if last_child[parent] == commit:
                del windows[parent]
    return owners, starts, stops


def _union(one: Window, other: Window) -> Window:
    prefix = max(one[0], other[0])
    if one[2] and other[2]:
        offset = min(one[1], other[1])
        bits = one[2] << (one[1] - offset) | other[2] << (other[1] - offset)
    else:
        _, offset, bits = one if one[2] else other
    if offset > prefix:
        return prefix, offset, bits
    bits >>= prefix - offset
    run = (bits ^ (bits + 1)).bit_length() - 1
    return prefix + run, prefix + run, bits >> run


def _difference(whole: Window, part: Window) -> Iterator[tuple[int, int]]:
    base = part[0]
    if not whole[2] and not part[2]:
        yield base, whole[0]
        return
    bits = (1 << (whole[0] - base)) - 1
    if whole[2]:
        bits |= whole[2] << (whole[1] - base)
    if part[2]:
        bits ^= part[2] << (part[1] - base)
    while bits:
        stop = bits.bit_length()
        start = (bits ^ ((1 << stop) - 1)).bit_length()
        yield base + start, base + stop
        bits &= (1 << start) - 1
