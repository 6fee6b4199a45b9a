"""Running --hint-from, in a folder that has the range's commits and none of the user's files."""

import shlex
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.repo.git import Git
from regbisect.runner.process import Shell, Stopped

_MINUTES = 5
_MOST_BYTES = 1 << 20


class NoReply(RegbisectError):
    """Its text goes on from "the command"."""


def ask(
    command: str,
    page: str,
    git: Git,
    goods: Sequence[str],
    bad: str,
    should_stop: Callable[[], bool],
) -> str:
    """What the command prints. Raises Stopped if `should_stop` says so."""
    with tempfile.TemporaryDirectory(prefix="regbisect-", ignore_cleanup_errors=True) as name:
        given, printed, errors = (Path(name, file) for file in ("page", "stdout", "stderr"))
        given.write_text(page, encoding="utf-8", errors="replace")
        printed.touch()
        own = _with_the_range(git, Path(name, "range"), goods, bad)

        def floods() -> bool:
            return any(f.exists() and f.stat().st_size > _MOST_BYTES for f in (printed, errors))

        env = {key: value for key, value in own.env.items() if key != "OLDPWD"}
        shell = Shell(own.folder, env, errors, lambda: should_stop() or floods())
        # Through a pipe, since some clients read their input only from one.
        files = [shlex.quote(str(file)) for file in (given, printed)]
        script = f"cat {files[0]} 2>/dev/null | /bin/sh -c {shlex.quote(command)} >{files[1]}"
        try:
            status = shell.run(script, _MINUTES * 60)
        except Stopped:
            if should_stop():
                raise
            status = None
        if floods():
            raise NoReply("printed more than 1 MB")
        if status is None:
            raise NoReply(f"gave no answer in {_MINUTES} minutes")
        reply = printed.read_text(encoding="utf-8", errors="replace")
        if status or not reply.strip():
            said = errors.read_text(errors="replace").strip() or reply.strip()
            last = said.rpartition("\n")[2][:200]
            what = f"exited with {status}" if status else "printed nothing"
            raise NoReply(f"{what} ({last})" if last else what)
        return reply


def _with_the_range(git: Git, folder: Path, goods: Sequence[str], bad: str) -> Git:
    """A repository that borrows the objects, so nothing that is done in it reaches the user's."""
    folder.mkdir()
    own = git.at(folder)
    own("init", "-q", "--template=", f"--object-format={git('rev-parse', '--show-object-format')}")
    objects, shallow = (
        Path(git("rev-parse", "--path-format=absolute", "--git-path", each))
        for each in ("objects", "shallow")
    )
    (folder / ".git/objects/info/alternates").write_bytes(bytes(objects) + b"\n")
    if shallow.exists():
        (folder / ".git/shallow").write_bytes(shallow.read_bytes())
    own("symbolic-ref", "HEAD", "refs/heads/bad")
    own("update-ref", "refs/heads/bad", bad)
    for number, good in enumerate(goods):
        own("update-ref", f"refs/heads/good{number or ''}", good)
    return own
