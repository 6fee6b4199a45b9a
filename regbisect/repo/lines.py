"""Making a change in another version of its file, line by line and word by word.

git's merge gives up on a whole run of lines once both sides touch it, even on different lines. To
take one side there would change lines that are no part of the change.
"""

import io
import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import count
from typing import NamedTuple

_ALIKE = 0.5  # of two lines' words, for one to be another version of the other
_MOST_COMPARED = 100  # lines, for each that is looked for
_MOST_WORDS = 400
_WORD = re.compile(rb"\w+|\s+|.")


class Edit(NamedTuple):
    """The lines, or the words, from `start` up to `stop` are replaced."""

    start: int
    stop: int
    new: Sequence[bytes]


def words_of(line: bytes) -> list[bytes]:
    return [word for word in _WORD.findall(line) if not word.isspace()]


def edited(lines: Sequence[bytes], edits: Sequence[Edit]) -> bytes:
    lines = _with_edits(lines, edits)
    ended = (line if line.endswith(b"\n") else line + b"\n" for line in lines[:-1])
    return b"".join([*ended, *lines[-1:]])


def _with_edits(items: Sequence[bytes], edits: Sequence[Edit]) -> list[bytes]:
    """Of edits that overlap, the first is made."""
    result: list[bytes] = []
    done = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.stop)):
        if edit.start >= done:
            result += [*items[done : edit.start], *edit.new]
            done = edit.stop
    return [*result, *items[done:]]


def line_by_line(lines: Sequence[bytes], hunks: Sequence[Edit]) -> Iterator[Edit]:
    """The same change, with an edit of its own for each line that gets another version."""
    for start, stop, new in hunks:
        done = used = 0
        old = lines[start:stop]
        for number, line in enumerate(old[:_MOST_COMPARED]):
            match = _most_alike(line, new, range(used, len(new)), old)
            if match is not None:
                if number > done or match > used:
                    yield Edit(start + done, start + number, new[used:match])
                yield Edit(start + number, start + number + 1, [new[match]])
                done, used = number + 1, match + 1
        if done < len(old) or used < len(new):
            yield Edit(start + done, stop, new[used:])


class OtherVersion:
    """Where the lines of a file are in another version of it."""

    def __init__(self, base: Sequence[bytes], hunks: Sequence[Edit]) -> None:
        self._base, self._lines = base, io.BytesIO(edited(base, hunks)).readlines()
        self._kept: dict[int, int] = {}  # each line's number there
        self._near: dict[int, int] = {}  # for the others: about where they would be
        self._added: list[int] = []
        done = there = 0
        for start, stop, new in (*hunks, Edit(len(base), len(base), ())):
            self._kept.update(zip(range(done, start), count(there)))
            there += start - done
            self._near.update(dict.fromkeys(range(start, stop), there))
            self._added += range(there, there + len(new))
            done, there = stop, there + len(new)

    def fitting(self, edits: Sequence[Edit]) -> list[Edit]:
        """Those that would overwrite nothing here, and have a place."""
        return [edit for edit in self._without_moves(edits) if self._moved(edit)[1]]

    def with_edits(self, edits: Sequence[Edit]) -> bytes:
        moved = (each for edit in self._without_moves(edits) for each in self._moved(edit)[0])
        return edited(self._lines, list(moved))

    def _without_moves(self, edits: Sequence[Edit]) -> list[Edit]:
        """To move a line that reads otherwise here would bring its later text with it."""
        added = {line for edit in edits for line in edit.new}
        changed = (n for edit in edits for n in range(edit.start, edit.stop) if n in self._near)
        moved = {self._base[n] for n in changed if words_of(self._base[n])} & added
        return [
            edit
            for edit in edits
            if not moved.issuperset([*self._base[edit.start : edit.stop], *edit.new])
        ]

    def _moved(self, edit: Edit) -> tuple[list[Edit], bool]:
        """The same edit for this version, and whether it fits."""
        start, stop, new = edit
        if start == stop:
            above = self._place_of(start - 1) if start else -1
            place = self._place_of(start) if above is None else above + 1
            if place is None:
                return [], False
            around = self._lines[place:][: len(new)], self._lines[:place][-len(new) :]
            return [] if list(new) in around else [Edit(place, place, new)], True
        places = sorted({p for p in map(self._place_of, range(start, stop)) if p is not None})
        if places and stop - start == len(new) == 1:
            line = _by_words(self._base[start], self._lines[places[0]], new[0])
            return [Edit(places[0], places[0] + 1, [line or new[0]])], line is not None
        fits = [self._lines[place] for place in places] == list(self._base[start:stop])
        return [Edit(n, n + 1, new if n == places[0] else ()) for n in places], fits

    def _place_of(self, number: int) -> int | None:
        if number not in self._near:
            return self._kept.get(number)
        nearest = sorted(self._added, key=lambda place: abs(place - self._near[number]))
        rivals = sorted(self._near, key=lambda other: abs(other - number))[:_MOST_COMPARED]
        return _most_alike(
            self._base[number], self._lines, nearest, [self._base[n] for n in rivals]
        )


def _most_alike(
    line: bytes, lines: Sequence[bytes], among: Sequence[int], rivals: Sequence[bytes]
) -> int | None:
    """The number of another version of `line`, unless that is more like one of its rivals."""
    likeness = {number: _likeness(line, lines[number]) for number in among[:_MOST_COMPARED]}
    best = max(likeness, key=likeness.__getitem__, default=None)
    if best is None or likeness[best] < _ALIKE:
        return None
    return None if any(_likeness(rival, lines[best]) > likeness[best] for rival in rivals) else best


def _likeness(one: bytes, other: bytes) -> float:
    """By their words. The first counts thrice, as it tends to say what the line is."""
    ours, theirs = (words[:1] * 2 + words[:_MOST_WORDS] for words in map(words_of, (one, other)))
    return SequenceMatcher(None, ours, theirs, autojunk=False).ratio()


def _by_words(base: bytes, ours: bytes, theirs: bytes) -> bytes | None:
    """The line with both sides' changes. None if they touch the same words."""
    if ours in (base, theirs):
        return theirs
    words = _WORD.findall(base)
    if len(words) > _MOST_WORDS:
        return None
    our_edits, their_edits = (_word_edits(words, _WORD.findall(side)) for side in (ours, theirs))
    their_edits = [edit for edit in their_edits if edit not in our_edits]
    for one in our_edits:
        for other in their_edits:
            if one.start == other.start or (one.start < other.stop and other.start < one.stop):
                return None
    return b"".join(_with_edits(words, our_edits + their_edits))


def _word_edits(old: list[bytes], new: list[bytes]) -> list[Edit]:
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return [Edit(start, stop, new[a:b]) for kind, start, stop, a, b in steps if kind != "equal"]
