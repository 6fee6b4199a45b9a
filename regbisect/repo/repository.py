"""Finding a repository, and reading revisions and commits from it."""

from __future__ import annotations

import json
import os
import posixpath
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import LOCATION_VARIABLES, Git, GitError, joined

_OPERATIONS = {
    "MERGE_HEAD": ("a merge", "git merge --abort"),
    "rebase-merge": ("a rebase", "git rebase --abort"),
    "rebase-apply": ("a rebase or git am", "git rebase --abort` or `git am --abort"),
    "CHERRY_PICK_HEAD": ("a cherry-pick", "git cherry-pick --abort"),
    "REVERT_HEAD": ("a revert", "git revert --abort"),
    "sequencer": ("a cherry-pick or revert", "git cherry-pick --quit"),
    "BISECT_LOG": ("a git bisect", "git bisect reset"),
}
_OLDEST_GIT = 2, 32  # for `apply --cached --3way`
_PATHSPEC = re.compile(r"(:\([^)]*\)|:[/!^]*:?)?(.*)", re.DOTALL)


class NoRepository(RegbisectError):
    pass


class UnknownRevision(RegbisectError):
    pass


@dataclass(frozen=True)
class Commit:
    id: str
    parents: tuple[str, ...]
    author: str
    date: str
    message: str
    diffstat: str


@dataclass(frozen=True)
class Repository:
    git: Git  # runs at the top of the work tree, if there is one
    git_dir: Path
    common_dir: Path
    top: Path | None
    prefix: str  # from the top to where the user stands

    @classmethod
    def find(cls, folder: Path | None = None) -> Repository:
        try:
            folder = (folder or Path()).absolute()
        except FileNotFoundError:
            raise RegbisectError(
                "the current folder is gone; this commit may lack it. Go to the top of the work "
                "tree."
            ) from None
        if not folder.is_dir():
            raise RegbisectError(f"{folder} is not a folder. Check the path.")
        env = dict(os.environ)
        env |= {name: str(folder / env[name]) for name in LOCATION_VARIABLES if env.get(name)}
        git = Git(folder, env)
        version = git.version
        if version and version < _OLDEST_GIT:
            raise RegbisectError(
                "this is git {}.{}, and regbisect needs {}.{} or later. Upgrade git.".format(
                    *version, *_OLDEST_GIT
                )
            )
        try:
            git_dir = Path(git("rev-parse", "--absolute-git-dir"))
        except GitError as error:
            raise NoRepository(
                f"{error.reason.removeprefix('fatal: ')}\n"
                "Run regbisect inside a git repository, or name one with -C DIR."
            ) from None
        common_dir = (folder / git("rev-parse", "--git-common-dir")).resolve()
        found = git.maybe("rev-parse", "--show-toplevel")
        top = Path(found) if found else None
        inside = top is not None and folder.resolve().is_relative_to(top)
        prefix = folder.resolve().relative_to(top).as_posix() if top and inside else "."
        git = Git(top or git_dir, env, users_folder=None if prefix == "." else folder)
        return cls(git, git_dir, common_dir, top, prefix)

    @contextmanager
    def unchanged(self) -> Iterator[Repository]:
        """The same repository. What is made up in it goes to a temporary folder."""
        objects = json.dumps(str(self.git.path("objects")), ensure_ascii=False)  # quoted, as in C
        others = self.git.env.get("GIT_ALTERNATE_OBJECT_DIRECTORIES")
        with tempfile.TemporaryDirectory(prefix="regbisect-") as folder:
            git = self.git.with_env(
                GIT_OBJECT_DIRECTORY=folder,
                GIT_ALTERNATE_OBJECT_DIRECTORIES=f"{objects}:{others}" if others else objects,
            )
            yield replace(self, git=git)

    def resolve(self, revision: str) -> str:
        def verify(name: str) -> str | None:
            return self.git.maybe("rev-parse", "--verify", "--quiet", "--end-of-options", name)

        # The suffix settles a short id that a blob shares, but would join the text of `:/text`.
        named = verify(revision) if revision.startswith(":/") else revision
        commit = verify(f"{named}^{{commit}}") if named else None
        if not commit and (named := verify(revision)):
            commit = verify(f"{named}^{{commit}}")
        if commit and not commit.startswith("^"):
            return commit
        remedy = "Check the spelling, or fetch it."
        if ".." in revision:
            remedy = "Give the two ends as separate arguments: GOOD BAD."
        elif warning := self.reflog_warning(revision):
            remedy = f"git says: {warning}"
        elif self.is_shallow():
            remedy = "This clone is shallow: add --deepen, or run `git fetch --unshallow --tags`."
        raise UnknownRevision(f"'{revision}' is not a commit in this repository. {remedy}")

    def reflog_warning(self, revision: str) -> str:
        """git takes a date from before the reflog to mean its oldest entry, and only warns."""
        if "@{" not in revision:
            return ""
        said = self.git.run("rev-parse", "--verify", "--end-of-options", revision).stderr
        return os.fsdecode(said).strip()

    def expand(self, revision: str) -> list[str]:
        """The commits of `A..B`, or the one that a revision names."""
        if ".." not in revision or revision.startswith(":/"):
            return [self.resolve(revision)]
        commits = self.git.maybe("rev-list", "--end-of-options", revision, "--")
        if commits is None:
            raise UnknownRevision(
                f"'{revision}' is not a range of commits. Check both of its ends."
            )
        return commits.split()

    def is_tag(self, name: str) -> bool:
        return self.git.maybe("show-ref", "--verify", f"refs/tags/{name}") is not None

    def is_ancestor(self, older: str, newer: str) -> bool:
        return self.git.maybe("merge-base", "--is-ancestor", older, newer) is not None

    def is_shallow(self) -> bool:
        return (self.common_dir / "shallow").exists()

    def shallow_commits(self) -> list[str]:
        return (self.common_dir / "shallow").read_text().split() if self.is_shallow() else []

    def from_top(self, pathspec: str) -> str:
        """The same pathspec from the top: the user's folder may not be in every commit."""
        magic, pattern = _PATHSPEC.findall(pathspec)[0]
        anchored = "top" in magic[2:-1].split(",") if magic.startswith(":(") else "/" in magic
        if anchored or not pathspec:
            return pathspec
        if self.top and posixpath.isabs(pattern):
            return f"{magic}{os.path.relpath(pattern, self.top)}"
        if self.prefix == ".":
            return pathspec
        return f"{magic}{posixpath.normpath(posixpath.join(self.prefix, pattern))}"

    def refuse_if_busy(self, only: Sequence[str] = tuple(_OPERATIONS)) -> None:
        # These are refs, which need not be files.
        refs = [marker for marker in only if marker in ("CHERRY_PICK_HEAD", "REVERT_HEAD")]
        kinds = self.git("cat-file", "--batch-check=%(objecttype)", stdin=joined(refs)).split("\n")
        present = {ref for ref, kind in zip(refs, kinds, strict=False) if kind == "commit"}
        for marker in only:
            if marker in present or (self.git_dir / marker).exists():
                what, remedy = _OPERATIONS[marker]
                raise RegbisectError(
                    f"{what} is in progress. Finish it or run `{remedy}`, "
                    "or add --worktree to `run` or `explain`, which leaves this work tree alone."
                )

    def subjects(self, commits: Iterable[str]) -> dict[str, str]:
        wanted = joined(dict.fromkeys(commits))
        lines = self._format("%x00%H %s", wanted).split("\0")[1:] if wanted else []
        return dict(line.split("\n")[0].partition(" ")[::2] for line in lines)

    def describe(self, commit: str) -> Commit:
        text = self._format("%x00%P%x00%an <%ae>%x00%ai%x00%B", joined([commit]))
        parents, author, date, message = text.split("\0", 4)[1:]
        against = parents.split()[:1] or ["--root"]
        stat = self.git.maybe(
            *("-c", "core.quotePath=false", "diff-tree", "-r", "-M", "--no-commit-id"),
            *("--stat=80", "--stat-count=40", *against, commit),
        )
        return Commit(commit, tuple(parents.split()), author, date, message.strip(), stat or "")

    def has_several_parts(self, commit: Commit) -> bool:
        """Whether it is a merge or a submodule's bump, or has more than one hunk."""
        if len(commit.parents) != 1:
            return bool(commit.parents)
        diff = next(
            self.git.pieces("diff-tree", "-r", "--patch", commit.parents[0], commit.id), b""
        )
        return b" 160000\n" in diff or max(diff.count(b"\n@@ "), diff.count(b"diff --git ")) > 1

    def first_tag(self, commit: str) -> str | None:
        """As `git describe --contains` finds it. Asking each tag takes far longer."""
        name = self.git.maybe("name-rev", "--tags", "--name-only", "--no-undefined", commit)
        return re.split("[~^]", name)[0] if name else None

    def _format(self, template: str, commits: bytes) -> str:
        """git may have pruned a commit that `explain` made up. It is then left out."""
        options = "--no-walk=unsorted", "--encoding=UTF-8", f"--format={template}", "--stdin"
        return self.git.raw("rev-list", "--ignore-missing", *options, stdin=commits).decode(
            errors="replace"
        )
