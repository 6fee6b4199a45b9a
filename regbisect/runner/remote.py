"""The part of --cluster that runs on Dask's workers. They share no files with the client."""

import io
import shutil
import tarfile
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from distributed import get_worker

from regbisect.errors import RegbisectError, describe
from regbisect.runner.job import Job
from regbisect.runner.local import LocalWorker
from regbisect.runner.process import Stopped
from regbisect.runner.recipe import Recipe
from regbisect.search.verdicts import Observation
from regbisect.workspace.checkout import Checkout
from regbisect.workspace.saved import SAVED
from regbisect.workspace.scratch import clone, remove_folder
from regbisect.workspace.workspaces import RefWorkspace, TreeWorkspace

_LOG_LIMIT = 32 << 20  # a longer log comes back without its start
_DEATH_NOTICE = 2.0

_idle: defaultdict[str, list[LocalWorker]] = defaultdict(list)
_folders: defaultdict[str, list[Path]] = defaultdict(list)
_stops: defaultdict[Hashable, threading.Event] = defaultdict(threading.Event)
_lock = threading.Lock()


@dataclass(frozen=True)
class Order:
    """All that a worker needs, so that one which joins late can take any test."""

    owner: str  # the client's worktree: one search runs there at a time
    url: str
    commits: tuple[str, ...]
    recipe: Recipe
    no_checkout: bool
    copies: bytes


@dataclass(frozen=True)
class Reply:
    result: Observation | None = None
    log: bytes = b""
    saved: bytes = b""
    error: str | None = None


def prepare(order: Order, program: str | None) -> str | None:
    """Clone, and say what is wrong, if anything is."""
    try:
        with _local_worker(order):
            pass
    except (RegbisectError, OSError) as error:
        return describe(error)
    if program and not shutil.which(program):
        return (
            f"there is no program {program}. Install it there, or use a script in the repository."
        )
    return None


def test(order: Order, job: Job, number: int, objects: bytes) -> Reply:
    worker = get_worker()
    key = worker.get_current_task()

    def should_stop() -> bool:
        # Dask cannot interrupt a task. It only marks it, which is all we get if the client dies.
        task = worker.state.tasks.get(key)
        is_unwanted = task is None or task.state == "cancelled"
        return _stops[key].is_set() or is_unwanted or worker.status.name in ("closing", "closed")

    result = error = None
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as folder:
        log = Path(folder, "test.log")
        log.touch()
        try:
            with _local_worker(order) as local:
                local.number = number
                local.workspace.git("unpack-objects", "-q", stdin=objects)
                try:
                    result = local.test(replace(job, log=log), should_stop)
                finally:
                    local.clean_up(log)
        except Stopped:
            pass
        except (RegbisectError, OSError) as failure:
            error = describe(failure).replace(str(log), "{log}")
        if result and (result.exit_code or 0) >= 128:
            # A machine that shuts down may kill the test first. Die with it, without a verdict.
            time.sleep(_DEATH_NOTICE)
        _stops.pop(key, None)
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - _LOG_LIMIT, 0))
            return Reply(result, file.read(), pack(log.with_suffix(SAVED)), error)


def cancel(key: str) -> None:
    _stops[key].set()


def forget(owner: str) -> None:
    with _lock:
        _idle.pop(owner, None)
        folders = _folders.pop(owner, [])
    for folder in folders:
        remove_folder(folder)


@contextmanager
def _local_worker(order: Order) -> Iterator[LocalWorker]:
    """A clone that no other thread is using."""
    with _lock:
        local = _idle[order.owner].pop() if _idle[order.owner] else None
    local = local or _new_local_worker(order)
    try:
        yield local
    finally:
        with _lock:
            if local.workspace.git.folder.parent in _folders[order.owner]:
                _idle[order.owner].append(local)


def _new_local_worker(order: Order) -> LocalWorker:
    folder = Path(tempfile.mkdtemp(prefix="regbisect-", dir=get_worker().local_directory))
    _folders[order.owner].append(folder)
    git = clone(order.url, folder / "clone", order.commits)
    unpack(order.copies, folder / "copies")
    tree = TreeWorkspace.scratch(Checkout(git, folder / "parked", say=print), folder / "copies")
    return LocalWorker(RefWorkspace(git) if order.no_checkout else tree, order.recipe, 1)


def pack(folder: Path) -> bytes:
    if not folder.exists():
        return b""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.add(folder, ".")
    return packed.getvalue()


def unpack(packed: bytes, folder: Path) -> None:
    if packed:
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extraction_filter = getattr(tarfile, "tar_filter", None)  # Python 3.11.4 on
            archive.extractall(folder)
