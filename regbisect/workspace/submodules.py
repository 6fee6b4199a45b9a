"""Finding submodules, and getting the commits that they need."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from regbisect.repo.git import Git, GitError
from regbisect.workspace.saved import has_files
from regbisect.workspace.worktree import CheckoutError

_MARK = ".git/regbisect-clone"
_FETCHED = "refs/remotes/regbisect-old-url"


def links(git: Git, commit: str) -> dict[str, str]:
    """The submodules of a commit: each path, and the commit that belongs there."""
    # If the commit is missing, its checkout says so.
    listing = git.maybe("ls-tree", "-r", "-z", "-d", commit) or ""
    entries = (entry.split("\t", 1) for entry in listing.split("\0")[:-1])
    return {path: info.split()[2] for info, path in entries if info.startswith("160000")}


def is_populated(folder: Path) -> bool:
    return not folder.is_symlink() and (folder / ".git").exists()


def is_our_clone(folder: Path) -> bool:
    return (folder / _MARK).exists()


def is_pristine(git: Git) -> bool:
    """Whether a folder is a clone of ours that holds nothing new, nor do its own submodules."""
    if not is_our_clone(git.folder):
        return False
    inner = (git.folder / path for path in links(git, "HEAD"))
    if not all(is_pristine(git.at(folder)) for folder in inner if has_files(folder)):
        return False
    questions = (
        ("status", "--porcelain", "--ignored", "-unormal", "--ignore-submodules=none"),
        ("rev-list", "-1", "--all", "--not", "--remotes", "--tags"),
        ("log", "--walk-reflogs", "-1", "--grep-reflog=^commit"),
    )
    return all(git.maybe(*question) == "" for question in questions)


def is_wanted(git: Git, path: str) -> bool:
    """Whether .gitmodules asks for a clone at this path."""
    name = _name(git, path)
    update = name and git.maybe("config", "-f", ".gitmodules", f"submodule.{name}.update")
    return name is not None and update != "none"


@dataclass
class Demand:
    """Which submodules are cloned for old commits, of those that the user's commit lacks."""

    users_git: Git
    say: Callable[[str], None]
    uses_them_all: Callable[[], bool]  # the user has some submodules, and does without none
    named: Sequence[str] = ()  # the words of the commands
    _told: set[str] = field(default_factory=set)

    def covers(self, git: Git, path: str, from_top: str) -> bool:
        """`path` is that of a submodule in the work tree of `git`."""
        is_named = any(f"{os.path.normpath(w)}/".startswith(f"{from_top}/") for w in self.named)
        if is_named or is_our_clone(git.folder) or self._was_initialised(git, path, from_top):
            return True
        if self.uses_them_all():
            return True
        if from_top not in self._told:
            self._told.add(from_top)
            self.say(
                f"You never initialised the submodule {from_top} of some commits, so it stays "
                "empty.\nIf the test needs it, search again after `git config submodule.active .`"
            )
        return False

    def _was_initialised(self, git: Git, path: str, from_top: str) -> bool:
        name = _name(git, path) or path
        if (active := git.maybe("config", "--bool", f"submodule.{name}.active")) is not None:
            return active == "true"
        if pathspecs := (git.maybe("config", "--get-all", "submodule.active") or "").splitlines():
            return path in git.records("ls-files", "-z", "--", *pathspecs)
        if git.maybe("config", f"submodule.{name}.url") is not None:
            return True
        kept = self.users_git.path("modules") / name
        return kept.is_dir() or is_populated(self.users_git.folder / from_top)


def clone(git: Git, path: str, reference: Path) -> None:
    """Clone a submodule without checking it out.

    It is a clone of its own, where `git submodule update` would repoint the user's copy.
    """
    name = _name(git, path) or path
    folder = git.folder / path
    url = _absolute(git, git.maybe("config", f"submodule.{name}.url") or "") or url_here(git, path)
    local = [] if ".." in name else [git.path("modules") / name, reference / ".git"]
    source = next((str(place) for place in local if _is_complete(git, place)), None)
    outer = git.at(git.folder)
    if source is None:
        # The URL comes from a commit, so it gets no more trust than git gives a submodule's.
        outer = outer.with_env(GIT_PROTOCOL_FROM_USER="0")
    try:
        outer(
            "clone", "--quiet", "--no-checkout", "--origin=origin", "--", source or url, str(folder)
        )
    except GitError as error:
        raise CheckoutError(f"the submodule {path} cannot be cloned: {error.reason}") from None
    (folder / _MARK).touch()
    git.at(folder)("remote", "set-url", "--", "origin", url)


def ensure_commit(
    git: Git,
    commit: str,
    path: str,
    url_then: Callable[[], str] = str,
    users_copy: Path | None = None,
) -> None:
    """`url_then` gives the URL that the commit under test has for it, which may be another's."""

    def has_it() -> bool:
        return git.maybe("cat-file", "-e", f"{commit}^{{commit}}") is not None

    if has_it():
        return
    if users_copy and is_populated(users_copy):  # the commit may be nowhere else
        git.maybe("fetch", "--quiet", "--no-recurse-submodules", "--", str(users_copy), commit)
        if has_it():
            return
    remote = git.default_remote() or "origin"
    for fetch in ((remote,), (remote, commit)):
        git.maybe("fetch", "--quiet", *fetch)
        if has_it():
            return
    if url := url_then():
        outside = git.with_env(GIT_PROTOCOL_FROM_USER="0")
        for wanted in (f"+refs/heads/*:{_FETCHED}/*", f"+{commit}:{_FETCHED}/{commit}"):
            outside.maybe(
                "fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--", url, wanted
            )
        if not is_our_clone(git.folder):  # the user's gains objects, but no refs
            listing = git.raw("for-each-ref", "--format=delete %(refname)", _FETCHED)
            git("update-ref", "--stdin", stdin=listing)
        if has_it():
            return
    raise CheckoutError(f"the submodule {path} has no commit {commit[:12]}, nor has its remote")


def _is_complete(git: Git, git_dir: Path) -> bool:
    """Whether it is a repository, and not a partial clone, whose copy would lack files."""
    there = git.at(git.folder).with_env(GIT_DIR=str(git_dir))
    if there.maybe("rev-parse", "--git-dir") is None:
        return False
    return not there.is_partial_clone()


def _name(git: Git, path: str) -> str | None:
    listing = git.maybe(
        "config", "-z", "-f", ".gitmodules", "--get-regexp", r"^submodule\..*\.path$"
    )
    for entry in (listing or "").split("\0"):
        key, _, value = entry.partition("\n")
        if value == path:
            return key.removeprefix("submodule.").removesuffix(".path")
    return None


def url_here(git: Git, path: str) -> str:
    """The URL in the .gitmodules that is checked out."""
    key = f"submodule.{_name(git, path) or path}.url"
    return _absolute(git, git.maybe("config", "-f", ".gitmodules", key) or "")


def _absolute(git: Git, url: str) -> str:
    if not url.startswith(("./", "../")):
        return url
    main_worktree = git("worktree", "list", "--porcelain").split("\n")[0].removeprefix("worktree ")
    is_linked = git("rev-parse", "--git-dir") != git("rev-parse", "--git-common-dir")
    here = main_worktree if is_linked else str(git.folder)
    base = (git.maybe("config", f"remote.{git.default_remote()}.url") or here).rstrip("/")
    separator = "/"
    for part in url.split("/"):
        if part == "..":
            cut = max(base.rfind("/"), base.rfind(":"), 0)
            base, separator = base[:cut], base[cut : cut + 1]
        elif part not in ("", "."):
            base, separator = base + separator + part, "/"
    return base
