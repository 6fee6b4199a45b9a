"""From the user's words for a range to its commits, fetching them where that is allowed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from regbisect.errors import RegbisectError
from regbisect.repo.git import GitError
from regbisect.repo.loader import Scope, ShallowHistory, read_range
from regbisect.repo.repository import Repository, UnknownRevision

_FIRST_DEPTH = 16


@dataclass(frozen=True)
class RangeRequest:
    bad: str
    goods: Sequence[str] = ()
    first_parent: bool = False
    paths: Sequence[str] = ()
    deepen: bool = False
    whole_history: bool = True  # is meant where there is no GOOD


def resolve_scope(repo: Repository, request: RangeRequest, say: Callable[[str], None]) -> Scope:
    fetcher = Fetcher(repo, say) if request.deepen else None
    resolve = fetcher.resolve if fetcher else repo.resolve
    scope = Scope(
        resolve(request.bad),
        tuple(dict.fromkeys(map(resolve, request.goods))),
        request.first_parent,
        tuple(map(repo.from_top, request.paths)),
    )
    for revision in (request.bad, *request.goods):
        if warning := repo.reflog_warning(revision):
            say(f"{revision}: {warning}")
    if fetcher and (scope.goods or request.whole_history):
        fetcher.complete(scope)
    return scope


class Fetcher:
    """Fetches missing revisions, and deepens a shallow clone in doubling steps."""

    def __init__(self, repo: Repository, say: Callable[[str], None]) -> None:
        self._repo = repo
        self._git = replace(repo.git, interactive=True)
        self._say = say
        self._depth = _FIRST_DEPTH
        self._tips: list[str] = []

    def resolve(self, revision: str) -> str:
        if commit := self._known(revision):
            return commit
        name, suffix = re.findall(r"([^~^]*)(.*)", revision, re.DOTALL)[0]
        tip = self._known(name) or self._fetch_name(name)
        self._tips += [tip] if tip else []
        # What is left is an ancestor, such as HEAD~300 or a short id.
        while not (commit := self._known((tip or name) + suffix)):
            if not self._deepen():
                self._fetch("--tags", refs=[f"+refs/heads/*:refs/remotes/{self._remote()}/*"])
                return self._repo.resolve((tip or name) + suffix)
        return commit

    def complete(self, scope: Scope) -> None:
        self._tips = [scope.bad, *scope.goods]
        while self._repo.is_shallow():
            try:
                read_range(self._repo, scope)
                return
            except ShallowHistory:
                if not self._deepen():
                    raise RegbisectError(
                        f"{self._remote()} has no more of the history that the range needs. "
                        "Fetch it from a complete clone."
                    ) from None

    def lengthen(self, commit: str, length: int) -> bool:
        """Fetch until it has this many first parents, or all. Returns whether any came."""
        self._tips, fetched = [commit], False
        counting = "rev-list", "--count", "--first-parent", f"--max-count={length + 1}", commit
        while self._repo.is_shallow() and (lacking := length + 1 - int(self._git(*counting))):
            self._depth = max(self._depth, lacking)
            if not self._deepen():
                break
            fetched = True
        return fetched

    def _known(self, revision: str) -> str | None:
        try:
            return self._repo.resolve(revision)
        except UnknownRevision:
            return None

    def _fetch_name(self, name: str) -> str | None:
        remote = self._remote()
        self._say(f"Fetching {name} from {remote}")
        depth = ["--depth=1"] if self._repo.is_shallow() else []
        branch, tag = name.removeprefix(f"{remote}/"), f"refs/tags/{name}"
        tracking = f"refs/remotes/{remote}/{branch}"
        for ref in (f"{tag}:{tag}", f"+refs/heads/{branch}:{tracking}", name.partition(":")[0]):
            if self._git.maybe("fetch", "--no-tags", *depth, "--", remote, ref) is not None:
                return self._known("FETCH_HEAD")
        return None

    def _deepen(self) -> bool:
        """Whether more history came."""
        before = self._repo.shallow_commits()
        if not before:
            return False
        self._say(f"Fetching up to {self._depth:,} more levels of history from {self._remote()}")
        step = f"--deepen={self._depth}"
        self._depth = min(2 * self._depth, 1 << 20)
        if self._tips:  # a server may refuse commits by id, or lack those made here
            self._git.maybe("fetch", "--no-tags", step, "--", self._remote(), *self._tips)
        if self._repo.shallow_commits() == before:
            self._fetch("--no-tags", step)
        return self._repo.shallow_commits() != before

    def _fetch(self, *options: str, refs: Sequence[str] = ()) -> None:
        try:
            self._git("fetch", *options, "--", self._remote(), *refs)
        except GitError as error:
            raise RegbisectError(
                f"--deepen cannot fetch from {self._remote()}: {error.reason}\n"
                "Check the remote's URL and your access to it."
            ) from None

    def _remote(self) -> str:
        if remote := self._git.default_remote():
            return remote
        raise RegbisectError("--deepen has nowhere to fetch from. Run `git remote add` first.")
