"""The part of --cluster that runs on Dask's workers. They share no files with the client."""

import io
import shutil
import tarfile
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import dask.config
from distributed import get_worker

from regbisect.errors import RegbisectError, describe
from regbisect.runner.job import Job
from regbisect.runner.local import LocalWorker
from regbisect.runner.process import Stopped
from regbisect.runner.recipe import Recipe
from regbisect.search.results import TestResult
from regbisect.workspace.checkout import Checkout
from regbisect.workspace.saved import SAVED
from regbisect.workspace.scratch import clone, remove_folder
from regbisect.workspace.workspaces import RefWorkspace, TreeWorkspace

_LOG_LIMIT = 32 << 20  # a longer log comes back without its start
# A batch system ends the test's processes just before the worker, and the test may then exit with
# any status. So a verdict counts only if the worker outlives it: by some seconds, or a share.
_OUTLIVE_SECONDS, _OUTLIVE_SHARE, _OUTLIVE_MOST = 1.5, 0.02, 30

_idle: defaultdict[str, list[LocalWorker]] = defaultdict(list)
_folders: defaultdict[str, list[Path]] = defaultdict(list)
_copies: dict[str, Path] = {}
_stops: dict[Hashable, threading.Event] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Order:
    """All that a worker needs, so that one which joins late can take any test."""

    owner: str  # the client's worktree: one search runs there at a time
    url: str
    commits: tuple[str, ...]
    recipe: Recipe
    no_checkout: bool
    version: str
    has_copies: bool
    env: Mapping[str, str]  # the client's values of the variables that a nanny sets


@dataclass(frozen=True)
class Reply:
    result: TestResult | None = None
    log: bytes = b""
    saved: bytes = b""
    error: str | None = None
    worker: str = ""  # the address of the one that ran the test
    lacks_copies: str | None = None  # the worker's address, if it did nothing for that reason
    was_taken_away: bool = False


def nanny_variables() -> list[str]:
    """Dask sets these for its own sake. One thread and one hash seed would hide some bugs."""
    return [*dask.config.get("distributed.nanny.pre-spawn-environ", {}), "PYTHONHASHSEED"]


def prepare(order: Order, copies: bytes | None, _topic: str, program: str | None) -> Reply:
    """Clone, and say what is wrong, if anything is."""
    if unready := _get_ready(order, copies):
        return unready
    try:
        with _local_worker(order):
            pass
    except (RegbisectError, OSError) as error:
        return Reply(error=describe(error))
    if program and not shutil.which(program):
        return Reply(
            error=(
                f"there is no program {program}. Install it there, or use a script in the "
                "repository."
            )
        )
    return Reply()


def test(
    order: Order, copies: bytes | None, topic: str, job: Job, number: int, objects: bytes
) -> Reply:
    if unready := _get_ready(order, copies):
        return unready
    worker = get_worker()
    key = worker.get_current_task()
    stop = _stops[key] = threading.Event()
    worker.log_event(topic, "started")

    def should_stop() -> bool:
        # Dask cannot interrupt a task. It only marks it, which is all we get if the client dies.
        task = worker.state.tasks.get(key)
        is_unwanted = task is None or task.state == "cancelled"
        return stop.is_set() or is_unwanted or worker.status.name in ("closing", "closed")

    result = error = None
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as folder:
        log = Path(folder, "test.log")
        log.touch()
        try:
            with _local_worker(order) as local:
                local.number = number
                local.workspace.git("unpack-objects", "-q", stdin=objects)
                try:
                    result = local.test(replace(job, log=log), should_stop, lambda _: None)
                finally:
                    local.clean_up(log)
        except Stopped:
            pass
        except (RegbisectError, OSError) as failure:
            result, error = None, describe(failure).replace(str(log), "{log}")
        seconds = min(_OUTLIVE_SHARE * ((result and result.seconds) or 0), _OUTLIVE_MOST)
        deadline = time.monotonic() + max(seconds, _OUTLIVE_SECONDS)
        while not should_stop() and time.monotonic() < deadline:
            time.sleep(0.02)
        _stops.pop(key, None)
        if should_stop() or not (result or error):
            return Reply(was_taken_away=True)
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - _LOG_LIMIT, 0))
            return Reply(result, file.read(), pack(log.with_suffix(SAVED)), error, worker.address)


def cancel(key: str) -> bool:
    """Returns whether it was running here."""
    if stop := _stops.get(key):
        stop.set()
    return bool(stop)


def forget(owner: str) -> None:
    with _lock:
        _idle.pop(owner, None)
        _copies.pop(owner, None)
        folders = _folders.pop(owner, [])
    for folder in folders:
        remove_folder(folder)


def _get_ready(order: Order, copies: bytes | None) -> Reply | None:
    if version("regbisect") != order.version:
        return Reply(
            error=f"it does not have regbisect {order.version}. Install it on every worker."
        )
    with _lock:
        if order.owner not in _copies:
            if order.has_copies and copies is None:
                return Reply(lacks_copies=get_worker().address)
            _copies[order.owner] = _new_folder(order)
            unpack(copies or b"", _copies[order.owner])
    return None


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
    folder = _new_folder(order)
    git = clone(order.url, folder / "clone", order.commits)
    dropped = nanny_variables() if get_worker().nanny else ()
    env = {name: value for name, value in git.env.items() if name not in dropped}
    git = replace(git, env={**env, **order.env})
    checkout = Checkout(git, folder / "parked", say=print)
    tree = TreeWorkspace.scratch(checkout, _copies.get(order.owner, folder / "none"))
    return LocalWorker(RefWorkspace(git) if order.no_checkout else tree, order.recipe, 1)


def _new_folder(order: Order) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="regbisect-", dir=get_worker().local_directory))
    _folders[order.owner].append(folder)
    return folder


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
