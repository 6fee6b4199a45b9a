"""--cluster: workers that send their tests to a Dask scheduler."""

import logging
import os
import secrets
import socket
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import distributed

from regbisect.errors import RegbisectError
from regbisect.repo.git import joined
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.runner import remote
from regbisect.runner.job import Job
from regbisect.runner.process import Stopped
from regbisect.runner.recipe import Place, Recipe
from regbisect.runner.scripts import untracked_files_named
from regbisect.search.verdicts import Observation
from regbisect.workspace.saved import SAVED
from regbisect.workspace.scratch import remote_url

_CONNECT_SECONDS = 10
_WORKERS_SECONDS = 60
_CANCEL_SECONDS = 5
_POLL = 0.02


class _Client(distributed.Client):
    def __del__(self) -> None:
        """We close it ourselves. After a failed handshake, Dask's would stall and then raise."""


@dataclass(frozen=True)
class RemoteWorker:
    """One slot on the cluster. Dask picks the machine, and another if that one dies."""

    client: Any
    repo: Repository
    order: remote.Order
    number: int

    def test(self, job: Job, should_stop: Callable[[], bool]) -> Observation:
        key, log = f"regbisect-{secrets.token_hex(8)}", job.log
        # The remote lacks the commits that `explain` makes up. For any other, this is empty.
        ends = joined([job.probe.commit, *(f"^{commit}" for commit in self.order.commits)])
        objects = self.repo.git.raw("pack-objects", "--quiet", "--revs", "--stdout", stdin=ends)
        with _scheduler_errors():
            future = self.client.submit(remote.test, self.order, job, self.number, objects, key=key)
            try:
                reply: remote.Reply = _wait(self.client, future, should_stop)
            except Stopped:
                self._cancel(future)
                raise
        log.write_bytes(reply.log)
        remote.unpack(reply.saved, log.with_suffix(SAVED))
        if reply.error:
            raise RegbisectError(f"on a worker: {reply.error.replace('{log}', str(log))}")
        # With no result, though nobody here asked for it to stop, its worker was taken away.
        return replace(reply.result, log=str(log)) if reply.result else self.test(job, should_stop)

    def clean_up(self, log: Path) -> None:
        """The remote worker has done so."""

    def _cancel(self, future: Any) -> None:
        deadline = time.monotonic() + _CANCEL_SECONDS
        with suppress(Exception):  # whatever fails here, releasing the future stops the test too
            self.client.run(remote.cancel, future.key, on_error="ignore")
            _wait(self.client, future, lambda: time.monotonic() > deadline)
        future.release()


@contextmanager
def remote_workers(
    repo: Repository,
    order: remote.Order,
    place: Place,
    say: Callable[[str], None],
    should_stop: Callable[[], bool],
) -> Iterator[Sequence[RemoteWorker]]:
    logging.disable()  # Dask logs a traceback for each trouble that gets one message from us
    warnings.filterwarnings("ignore", module="distributed")
    connect: Any = _Client
    try:
        client = connect(place.cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise RegbisectError(
            f"cannot reach a Dask scheduler at {place.cluster} ({error}). "
            "Check the address, and that `dask scheduler` runs there. With TLS, the address starts "
            "with tls://, and Dask's configuration must name your CA, certificate and key files."
        ) from None
    try:
        with _scheduler_errors():
            addresses = _workers(client, say, should_stop)
            _prepare(client, addresses, order, should_stop)
        say(f"Workers in the cluster: {len(addresses)}")
        yield [
            RemoteWorker(client, repo, order, n + 1) for n in range(place.jobs or len(addresses))
        ]
    finally:
        with suppress(Exception):  # the scheduler may be gone
            if client.status == "running":
                client.run(remote.forget, order.owner, on_error="ignore")
            client.close(timeout=2)


def make_order(
    repo: Repository, scope: Scope, recipe: Recipe, place: Place, copies: Path
) -> remote.Order:
    # A file that the build makes is untracked too, but then it is also ignored.
    for path in untracked_files_named(repo, recipe):
        is_carried = os.path.lexists(copies / "carry" / path)
        if not is_carried and repo.git.maybe("check-ignore", "--", path) is None:
            raise RegbisectError(
                f"the workers cannot get {path}, which git does not track. "
                f"Send it along with --carry {path}."
            )
    return remote.Order(
        owner=f"{socket.gethostname()}:{repo.git_dir}",
        url=remote_url(repo, place.remote),
        commits=(scope.bad, *scope.goods),
        recipe=recipe,
        no_checkout=place.no_checkout,
        copies=remote.pack(copies),
    )


def _workers(client: Any, say: Callable[[str], None], should_stop: Callable[[], bool]) -> list[str]:
    deadline = time.monotonic() + _WORKERS_SECONDS
    if not client.nthreads():
        say("Waiting for the cluster's first worker")
    while not (addresses := sorted(client.nthreads())):
        if should_stop():
            raise Stopped
        if time.monotonic() > deadline:
            raise RegbisectError("the scheduler has no workers. Start some with `dask worker`.")
        time.sleep(0.2)
    return addresses


def _prepare(
    client: Any, addresses: list[str], order: remote.Order, should_stop: Callable[[], bool]
) -> None:
    ours = version("regbisect")
    for address, theirs in client.run(version, "regbisect", on_error="return").items():
        if theirs != ours:
            raise RegbisectError(
                f"the worker {address} does not have regbisect {ours}. Install it on every worker."
            )
    client.run(remote.forget, order.owner, on_error="ignore")
    first = order.recipe.command[0].split(" ")[0]
    program = (
        first if os.path.isabs(first) and not (order.recipe.setup or order.recipe.build) else None
    )
    futures = [
        client.submit(
            remote.prepare, order, program, workers=[address], allow_other_workers=True, pure=False
        )
        for address in addresses
    ]
    for address, future in zip(addresses, futures, strict=True):
        if problem := _wait(client, future, should_stop):
            raise RegbisectError(f"on the worker {address}: {problem}")


def _wait(client: Any, future: Any, should_stop: Callable[[], bool]) -> Any:
    while True:
        if client.status != "running":
            raise ConnectionError("the connection is closed")
        if future.status not in ("pending", "lost"):
            with suppress(TimeoutError):  # its worker died before handing the result over
                return future.result(timeout=_CONNECT_SECONDS)
        if should_stop():
            raise Stopped
        time.sleep(_POLL)


@contextmanager
def _scheduler_errors() -> Iterator[None]:
    try:
        yield
    except (RegbisectError, Stopped):
        raise
    except distributed.KilledWorker:
        raise RegbisectError(
            "one worker after another died while running the same test, which is no verdict. "
            "Look at the workers' logs; they may lack memory."
        ) from None
    except Exception as error:  # Dask reports a lost scheduler in many types
        raise RegbisectError(
            f"lost the Dask scheduler ({str(error) or type(error).__name__}). "
            "Start it again, or name another with --cluster."
        ) from None
