"""Applying one commit's change to another, or undoing it there, in a made-up commit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import cache

from regbisect.repo.blobs import Blobs
from regbisect.repo.kinds import is_doc
from regbisect.repo.lines import Edit, OtherVersion, edited, line_by_line, words_of
from regbisect.repo.repository import Repository
from regbisect.repo.trees import Entry, Trees
from regbisect.search.results import Mend, Mended

Change = Counter[tuple[int, bytes]]  # lines or words, each with 1 if it is added, or -1
_HUNK = re.compile(rb"^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@", re.MULTILINE)
_RENAMED = "--find-renames=30%"  # less alike than git asks, since many commits lie in between
_LINES_ONLY = (
    "--unified=0",
    "--inter-hunk-context=0",
    "--no-color",
    "--no-ext-diff",
    "--no-textconv",
)


class _Left(Enum):
    """Of a commit's own change, once it and its parent are mended."""

    ALL = auto()
    PART = auto()
    OTHER = auto()


class Mender:
    def __init__(self, repo: Repository, first_parent: bool = False) -> None:
        self._repo, self._first_parent = repo, first_parent
        self._git, self._trees, self._blobs = repo.git, Trees(repo.git), Blobs(repo.git)
        self._changes = cache(self._changed_files)
        self._applied = cache(self._apply)
        self._lines_changed = cache(self._changed_lines)

    def commit(self, commit: str, mends: Sequence[Mend]) -> str:
        """A child of `commit`, so that the test still finds its tags and ancestors."""
        return self._trees.commit(self._tree(commit, mends), "Mended by regbisect", commit)

    def patch(self, commit: str, mends: Sequence[Mend]) -> str:
        return self._trees.diff(commit, self._tree(commit, mends))

    def applies_whole(self, mend: Mend, commit: str) -> bool:
        """Whether --patch with the mend's id would do there."""
        trees = self._trees
        before, after = (trees.of(end) for end in mend.change)
        _, conflicts = trees.merged(*trees.sides_of_change(trees.of(commit), before, after))
        return mend.is_whole_fix and not conflicts

    def describe(self, commit: str, mends: Sequence[Mend]) -> Mended:
        _, had_conflicts = self._applied(self._tree(commit, mends[:-1]), mends[-1])
        parents = self._repo.describe(commit).parents[: 1 if self._first_parent else None]
        likeness = {parent: self._likeness(parent, commit, mends) for parent in parents}
        return Mended(
            had_conflicts or bool(mends[-1].fitted_to),
            tuple(parent for parent in parents if likeness[parent] is _Left.OTHER),
            tuple(parent for parent in parents if likeness[parent] is _Left.PART),
        )

    def _likeness(self, parent: str, commit: str, mends: Sequence[Mend]) -> _Left:
        needed = [m for m in mends if self._repo.is_ancestor(m.commit, parent) == m.undo]
        own = self._lines_changed(parent, commit)
        left = self._lines_changed(self._tree(parent, needed), self._tree(commit, mends))
        # A mend may also change other words of the commit's lines, in both trees alike.
        own_words, words_left = _words_changed(own), _words_changed(left)
        if left == own or (words_left == own_words and left.total() == own.total()):
            return _Left.ALL
        of_mends = [self._lines_changed(*mend.change) for mend in mends]
        undoes = all(mend.undo for mend in mends)
        if _lacks_only(of_mends, own, left, undoes) or (mends[-1].takes_conflicts and left <= own):
            return _Left.PART
        is_part = _lacks_only(list(map(_words_changed, of_mends)), own_words, words_left, undoes)
        return _Left.PART if is_part and left.total() <= own.total() else _Left.OTHER

    def _changed_lines(self, old: str, new: str) -> Change:
        """A file's mode or binary content counts as a line."""
        options = "-r", _RENAMED, "--patch", "--full-index", "--ignore-submodules=none"
        lines: Change = Counter()
        diff = self._git.raw("diff-tree", *options, *_LINES_ONLY, old, new)
        for file in re.split(rb"(?m)^diff --git ", diff)[1:]:
            header, _, hunks = file.partition(b"\n@@")
            whole = (
                rb"^index .*" if b"\nBinary files " in header else rb"^(?:new|deleted) .*mode .*"
            )
            lines.update((1, line) for line in re.findall(whole, header, re.MULTILINE))
            for line in hunks.split(b"\n")[1:]:
                if line.startswith((b"+", b"-")):
                    lines[1 if line.startswith(b"+") else -1, line[1:]] += 1
        return lines

    def _tree(self, commit: str, mends: Sequence[Mend]) -> str:
        tree = self._trees.of(commit)
        for mend in mends:
            tree, _ = self._applied(tree, mend)
        return tree

    def _apply(self, tree: str, mend: Mend) -> tuple[str, bool]:
        """The mended tree, and whether some of the mend's own lines were not as it had them."""
        trees, before = self._trees, self._trees.of(mend.change[0])
        sides = trees.sides_of_change(tree, before, self._wanted(mend))
        merged, conflicts = trees.merged(*sides)
        if mend.takes_conflicts:
            return trees.resolved(*sides, "--theirs"), bool(conflicts)
        entries, had_conflicts = [Entry("0", merged, path) for path in conflicts], False
        for stages in conflicts.values():
            base, ours, theirs = (stages.get(stage) for stage in (1, 2, 3))
            ours = ours or (base and theirs and self._renamed(base.path, before, tree))
            if base and ours and theirs and self._are_text(base, ours, theirs):
                version, edits = self._version(base, ours), self._edits_by_line(base, theirs)
                entries.append(self._with_content(ours, version.with_edits(edits)))
                had_conflicts |= version.fitting(edits) != edits
            else:  # a file that is not there has no lines to change
                entries += [theirs] if theirs and (ours or not base) else []
                entries += [ours] if ours and not (theirs or base) else []
                had_conflicts = True
        return trees.edited(merged, tuple(entries)) if conflicts else merged, had_conflicts

    def _wanted(self, mend: Mend) -> str:
        """The tree after the mend's change, less the parts of it that are left out."""
        trees, changes = self._trees, self._changes(*mend.change)
        # A changelog always conflicts, and mends nothing. A build may need a new one to exist.
        docs = {old.path for old in changes if is_doc(old.path) and int(old.mode)}
        unwanted = {*mend.left_out, *(docs if len(docs) < len(changes) else ())}
        before, after = map(trees.of, mend.change)
        if as_before := tuple(old for old in changes if old.path in unwanted):
            after = trees.edited(after, as_before)
        if mend.fitted_to:
            _, conflicts = trees.merged(
                *trees.sides_of_change(trees.of(mend.fitted_to), before, after)
            )
            fitting = (self._fitting(stages, changes) for stages in conflicts.values())
            after = trees.edited(after, tuple(entry for entry in fitting if entry))
        return after

    def _fitting(self, stages: Mapping[int, Entry], changes: Sequence[Entry]) -> Entry | None:
        """A file that conflicts, with only those of the mend's edits that do not."""
        base, ours, theirs = (stages.get(stage) for stage in (1, 2, 3))
        paths = {entry.path for entry in stages.values()}
        old = next((e for e in changes if e.path in paths or (base and e.id == base.id)), None)
        if not (old and base and ours and theirs and self._are_text(base, ours, theirs)):
            return old
        edits = self._version(base, ours).fitting(self._edits_by_line(base, theirs))
        return self._with_content(
            base._replace(path=old.path), edited(self._blobs.lines(base.id), edits)
        )

    def _renamed(self, path: str, before: str, tree: str) -> Entry | None:
        options = "-r", "-z", _RENAMED, "--diff-filter=R"
        rows = self._git.records("diff-tree", *options, before, tree)
        for fields, old, new in zip(rows[::3], rows[1::3], rows[2::3], strict=True):
            if old == path:
                return Entry(fields.split()[1], fields.split()[3], new)
        return None

    def _are_text(self, *files: Entry) -> bool:
        return all(
            file.mode.startswith("100") and not any(b"\0" in n for n in self._blobs.lines(file.id))
            for file in files
        )

    def _version(self, base: Entry, other: Entry) -> OtherVersion:
        return OtherVersion(self._blobs.lines(base.id), self._edits(base, other))

    def _edits_by_line(self, old: Entry, new: Entry) -> list[Edit]:
        return list(line_by_line(self._blobs.lines(old.id), self._edits(old, new)))

    def _edits(self, old: Entry, new: Entry) -> list[Edit]:
        diff = self._git.raw("diff", *_LINES_ONLY, "--text", "--histogram", old.id, new.id)
        lines, edits = self._blobs.lines(new.id), []
        for hunk in _HUNK.findall(diff):
            start, removed, there, added = (int(number or 1) for number in hunk)
            # An empty side has the number of the line before it.
            start, there = start - bool(removed), there - bool(added)
            edits.append(Edit(start, start + removed, lines[there : there + added]))
        return edits

    def _with_content(self, file: Entry, content: bytes) -> Entry:
        return file._replace(
            id=self._git("hash-object", "-w", "--no-filters", "--stdin", stdin=content)
        )

    def _changed_files(self, before: str, after: str) -> list[Entry]:
        """As they were before."""
        rows = self._git.records("diff-tree", "-r", "-z", "--no-renames", before, after)
        fields = (row.lstrip(":").split() for row in rows[::2])
        return [Entry(old[0], old[2], path) for old, path in zip(fields, rows[1::2], strict=True)]


def _lacks_only(of_mends: Sequence[Change], own: Change, left: Change, undoes: bool) -> bool:
    """What is left of a change lacks only what the mends change, and is no half of a move."""
    mended = {text for change in of_mends for _, text in change}
    for sign, text in own - left:
        # To undo a break may well add a line that the commit also removes elsewhere.
        is_moved = text.strip() and own[-sign, text] and (sign < 0 or not undoes)
        if text not in mended or is_moved:
            return False
    return left <= own


def _words_changed(lines: Change) -> Change:
    """Those of which there are more or fewer than before. A line's indentation counts as one."""
    more: Counter[bytes] = Counter()
    for (sign, line), times in lines.items():
        for word in filter(None, (line[: len(line) - len(line.lstrip())], *words_of(line))):
            more[word] += sign * times
    return Counter({(1 if n > 0 else -1, word): abs(n) for word, n in more.items() if n})
