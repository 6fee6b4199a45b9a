"""Running the git executable."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from regbisect.errors import RegbisectError

# These tie git to one repository, so they must not leak into another worktree or a submodule.
LOCATION_VARIABLES = (
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
)
MADE_UP_BY = {"NAME": "regbisect", "EMAIL": "regbisect@invalid", "DATE": "1000000000 +0000"}


class GitError(RegbisectError):
    def __init__(self, command: str, stderr: bytes) -> None:
        lines = (line.strip() for line in os.fsdecode(stderr).splitlines())
        self.reason = " ".join(line for line in lines if line and not line.startswith("hint:"))
        super().__init__(f"git {command} failed: {self.reason}")


@dataclass(frozen=True)
class Git:
    folder: Path
    env: Mapping[str, str] = field(default_factory=lambda: dict(os.environ))
    lock: int | None = None  # a locked file that git holds open, so that others can wait for it
    users_folder: Path | None = None  # where the user stands, if that is below the top
    interactive: bool = False  # may ask for a password, and so may be hit by Ctrl-C

    @cached_property
    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self("version"))[:2]))

    def at(self, folder: Path) -> Git:
        """git for another repository or worktree."""
        env = {name: value for name, value in self.env.items() if name not in LOCATION_VARIABLES}
        return replace(self, folder=folder, env=env, users_folder=None)

    def with_env(self, **variables: str) -> Git:
        return replace(self, env={**self.env, **variables})

    def raw(self, *args: str, stdin: bytes = b"") -> bytes:
        done = self.run(*args, stdin=stdin)
        if done.returncode:
            raise GitError(args[0], done.stderr)
        return done.stdout

    def run(self, *args: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        try:
            return subprocess.run(
                ["git", "--no-optional-locks", *args],
                cwd=self.folder,
                env=self.env,
                input=stdin,
                capture_output=True,
                # Out of the terminal's reach, a checkout is never cut short by Ctrl-C.
                start_new_session=not self.interactive,
                pass_fds=() if self.lock is None else (self.lock,),
            )
        except UnicodeEncodeError:
            raise GitError(args[0], b"this locale cannot encode one of its arguments") from None
        except FileNotFoundError as error:
            if error.filename == "git":
                raise RegbisectError("git was not found. Install it, or add it to PATH.") from None
            raise

    def pieces(self, *args: str, stdin: bytes = b"") -> Iterator[bytes]:
        """Output that may be larger than memory. If git fails, it simply ends."""
        with tempfile.TemporaryFile() as given:
            given.write(stdin)
            given.seek(0)
            with subprocess.Popen(
                ["git", "--no-optional-locks", *args],
                cwd=self.folder,
                env=self.env,
                stdin=given,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            ) as process:
                while process.stdout and (piece := process.stdout.read(1 << 18)):
                    yield piece

    def __call__(self, *args: str, stdin: bytes = b"") -> str:
        return os.fsdecode(self.raw(*args, stdin=stdin)).removesuffix("\n")

    def maybe(self, *args: str, stdin: bytes = b"") -> str | None:
        """The output, or None if git fails."""
        try:
            return self(*args, stdin=stdin)
        except GitError:
            return None

    def records(self, *args: str) -> list[str]:
        """The output of a command that was given -z."""
        return os.fsdecode(self.raw(*args)).split("\0")[:-1]

    def dangling_commit(self, tree: str, message: str, *parents: str) -> str:
        """The same arguments give the same id."""
        roles = "AUTHOR", "COMMITTER"
        who = {f"GIT_{role}_{name}": value for role in roles for name, value in MADE_UP_BY.items()}
        above = (word for parent in parents for word in ("-p", parent))
        return self.with_env(**who)("commit-tree", "--no-gpg-sign", "-m", message, *above, tree)

    def tracks(self, path: str) -> bool:
        """Whether the index has this file, or any under it."""
        return bool(self.maybe("--literal-pathspecs", "ls-files", "--", path))

    def default_remote(self) -> str | None:
        """origin, or what stands in for it: clone.defaultRemoteName can give it another name."""
        remotes = (self.maybe("remote") or "").split()
        usual = "origin", self.maybe("config", "clone.defaultRemoteName")
        return next((name for name in (*usual, *remotes) if name in remotes), None)

    def is_partial_clone(self) -> bool:
        return bool(self.maybe("config", "--get-regexp", r"\.(promisor|partialclone)$"))

    def path(self, name: str) -> Path:
        """Where a file of the git directory is."""
        return self.folder / self("rev-parse", "--git-path", name)


def joined(items: Iterable[str], end: str = "\n") -> bytes:
    return os.fsencode("".join(item + end for item in items))
