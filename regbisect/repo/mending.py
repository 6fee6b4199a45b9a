"""Applying one commit's change to another, or undoing it there, in a made-up commit."""

from collections.abc import Sequence
from functools import cache

from regbisect.repo.changes import is_doc
from regbisect.repo.git import Git
from regbisect.repo.trees import Entry, Trees
from regbisect.search.results import Mend


class Mender:
    def __init__(self, git: Git) -> None:
        self._trees = Trees(git)
        self._changes = cache(self._changed_files)
        self.files_to_leave_out = cache(self._files_to_leave_out)

    def commit(self, commit: str, mends: Sequence[Mend]) -> str:
        """A child of `commit`, so that the test still finds its tags and ancestors."""
        trees, tree = self._trees, self._trees.of(commit)
        for mend in mends:
            tree = trees.resolved(*self._sides(tree, *mend.change, mend.left_out), "--theirs")
        return trees.commit(tree, "Mended by regbisect", commit)

    def patch(self, commit: str, mends: Sequence[Mend]) -> str:
        return self._trees.diff(commit, self.commit(commit, mends))

    def applies_whole(self, mend: Mend, commit: str) -> bool:
        """Whether --patch with the mend's id would do there."""
        trees = self._trees
        before, after = (trees.of(end) for end in mend.change)
        _, conflicts = trees.merged(*trees.sides_of_change(trees.of(commit), before, after))
        return not (conflicts or mend.left_out or mend.undo)

    def _files_to_leave_out(self, commit: str, before: str, after: str) -> tuple[str, ...]:
        _, conflicts = self._trees.merged(*self._sides(self._trees.of(commit), before, after, ()))
        changed = {old.path for old in self._changes(before, after)} - self._docs(before, after)
        return tuple(sorted(changed.intersection(conflicts))) if changed - set(conflicts) else ()

    def _sides(
        self, tree: str, before: str, after: str, left_out: Sequence[str]
    ) -> tuple[str, str]:
        """The two commits whose merge makes the change on `tree`."""
        trees, unwanted = self._trees, {*left_out, *self._docs(before, after)}
        as_before = tuple(old for old in self._changes(before, after) if old.path in unwanted)
        changed = trees.edited(trees.of(after), as_before) if as_before else trees.of(after)
        return trees.sides_of_change(tree, trees.of(before), changed)

    def _docs(self, before: str, after: str) -> set[str]:
        """A changelog always conflicts, and mends nothing. A build may need a new one to exist."""
        changes = self._changes(before, after)
        docs = {old.path for old in changes if is_doc(old.path) and int(old.mode)}
        return docs if len(docs) < len(changes) else set()

    def _changed_files(self, before: str, after: str) -> list[Entry]:
        """As they were before."""
        rows = self._trees.git.records("diff-tree", "-r", "-z", "--no-renames", before, after)
        fields = (row.lstrip(":").split() for row in rows[::2])
        return [Entry(old[0], old[2], path) for old, path in zip(fields, rows[1::2], strict=True)]
