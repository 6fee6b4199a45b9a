"""--cluster: workers that send their tests to a Dask scheduler."""

import logging
import os
import pickle
import secrets
import socket
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import distributed

from regbisect.background import in_background
from regbisect.errors import RegbisectError
from regbisect.repo.git import joined
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.runner.cluster import remote
from regbisect.runner.cluster.agreement import Agreement
from regbisect.runner.job import Job, Phase
from regbisect.runner.process import Stopped
from regbisect.runner.recipe import Place, Recipe
from regbisect.runner.scripts import untracked_paths_named
from regbisect.search.results import TestResult
from regbisect.workspace.saved import SAVED
from regbisect.workspace.scratch import remote_url

_CONNECT_SECONDS = 10
_CANCEL_SECONDS = 5
_POLL, _LOOK_AROUND = 0.02, 1.0
# With no worker. A cluster that has a manager may be scaling up, through a batch system's queue.
_PATIENCE, _PATIENCE_IF_MANAGED = 60, 1800
_STARTS = 3


class _Client(distributed.Client):
    def __del__(self) -> None:
        """We close it ourselves. After a failed handshake, Dask's would stall and then raise."""


@dataclass(frozen=True)
class _Call:
    """Unpickling this makes the call. The scheduler sees only bytes, and needs no regbisect."""

    function: Callable[..., remote.Reply]
    args: tuple[object, ...]

    def __reduce__(self) -> tuple[Callable[..., remote.Reply], tuple[object, ...]]:
        return self.function, self.args


@dataclass
class Cluster:
    client: Any
    order: remote.Order
    copies: Path
    say: Callable[[str], None]
    agreement: Agreement = field(default_factory=Agreement)
    _empty_since: float | None = None

    def call(
        self,
        function: Callable[..., remote.Reply],
        args: tuple[object, ...],
        should_stop: Callable[[], bool],
        address: str | None = None,
    ) -> remote.Reply:
        """Run it on some worker. One that lacks the carried files is sent them, and keeps them."""
        topic, copies = f"regbisect-{secrets.token_hex(8)}", None
        while True:
            call = pickle.dumps(_Call(function, (self.order, copies, topic, *args)))
            where = {"workers": [address], "allow_other_workers": True} if address else {}
            key = f"{topic}-{secrets.token_hex(4)}"
            future = self.client.submit(pickle.loads, call, key=key, **where)
            try:
                reply: remote.Reply = self._wait(future, topic, should_stop)
            except (Stopped, RegbisectError):
                self._cancel(future)
                raise
            except ImportError as error:
                raise RegbisectError(
                    f"a worker cannot import regbisect ({error}). Install the same version on "
                    "every worker."
                ) from None
            if not (reply.lacks_copies or reply.was_taken_away):
                return reply
            address = reply.lacks_copies
            copies = remote.pack(self.copies) if address else None

    def _wait(self, future: Any, topic: str, should_stop: Callable[[], bool]) -> Any:
        looked, starts = time.monotonic(), 1
        while True:
            if self.client.status != "running":
                raise ConnectionError("the connection is closed")
            if future.status not in ("pending", "lost"):
                with suppress(TimeoutError):  # its worker died before handing the result over
                    return future.result(timeout=_CONNECT_SECONDS)
            if should_stop():
                raise Stopped
            if time.monotonic() > looked + _LOOK_AROUND:
                self._watch_workers()
                looked, starts = time.monotonic(), self._count_starts(topic, starts)
            time.sleep(_POLL)

    def _watch_workers(self) -> None:
        if self.client.nthreads():
            self._empty_since = None
            return
        is_managed = self.client.get_metadata("cluster-manager-info", default=None)
        patience = _PATIENCE_IF_MANAGED if is_managed else _PATIENCE
        if self._empty_since is None:
            self._empty_since = time.monotonic()
            self.say(f"The cluster has no worker. Waiting up to {patience // 60} min for one.")
        elif time.monotonic() > self._empty_since + patience:
            raise RegbisectError("the scheduler has no workers. Start some with `dask worker`.")

    def _count_starts(self, topic: str, known: int) -> int:
        starts = len(self.client.get_events(topic))
        if starts > _STARTS:
            raise RegbisectError(
                f"one test lost its worker {_STARTS} times, which is no verdict. The workers may "
                "not live as long as a test: raise their --lifetime or their job's time limit."
            )
        if starts > known:
            self.say("A worker went away during its test, which runs again.")
        return max(starts, known)

    def _cancel(self, future: Any) -> None:
        deadline = time.monotonic() + _CANCEL_SECONDS
        with suppress(Exception):  # whatever fails here, releasing the future stops the test too
            is_running = any(self.client.run(remote.cancel, future.key, on_error="ignore").values())
            while is_running and future.status == "pending" and time.monotonic() < deadline:
                time.sleep(_POLL)
        future.release()


@dataclass(frozen=True)
class RemoteWorker:
    """One slot on the cluster. Dask picks the machine, and another if that one dies."""

    cluster: Cluster
    repo: Repository
    number: int

    def test(
        self, job: Job, should_stop: Callable[[], bool], enter: Callable[[Phase], None]
    ) -> TestResult:
        enter(Phase.TESTING)  # nothing is heard of it until it ends
        # The remote lacks the commits that we make up. For any other, this is empty.
        ends = joined([job.checkout, *(f"^{commit}" for commit in self.cluster.order.commits)])
        objects = self.repo.git.raw("pack-objects", "--quiet", "--revs", "--stdout", stdin=ends)
        run_on = partial(self.cluster.call, remote.test, (job, self.number, objects), should_stop)
        with _scheduler_errors():
            reply = run_on(None)
        job.log.write_bytes(reply.log)
        remote.unpack(reply.saved, job.log.with_suffix(SAVED))
        if reply.result is None:
            raise RegbisectError(f"on a worker: {str(reply.error).replace('{log}', str(job.log))}")
        with _scheduler_errors():
            self._compare_with_another(reply.worker, reply.result, job, run_on)
        return replace(reply.result, log=str(job.log))

    def _compare_with_another(
        self, worker: str, test: TestResult, job: Job, run_on: Callable[[str], remote.Reply]
    ) -> None:
        agreement, tests = self.cluster.agreement, {worker: test}
        workers = self.cluster.client.nthreads()
        if other := agreement.worker_to_ask(worker, test, workers, job.rules.flaky):
            again = run_on(other)
            if again.result and again.worker != worker:
                tests[again.worker] = again.result
        agreement.refuse_if_they_differ(tests)
        for name, each in tests.items():
            agreement.add(name, each)

    def clean_up(self, log: Path) -> None:
        """The remote worker has done so."""


@contextmanager
def remote_workers(
    repo: Repository,
    order: remote.Order,
    place: Place,
    copies: Path,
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
        cluster = Cluster(client, order, copies, say)
        with _scheduler_errors():
            _prepare(cluster, should_stop)
            count = max(len(client.nthreads()), 1)
        say(f"Workers in the cluster: {count}")
        yield [RemoteWorker(cluster, repo, n + 1) for n in range(place.jobs or count)]
    finally:
        with suppress(Exception):  # the scheduler may be gone
            if client.status == "running":
                client.run(remote.forget, order.owner, on_error="ignore")
            client.close(timeout=2)


def make_order(
    repo: Repository, scope: Scope, recipe: Recipe, place: Place, copies: Path
) -> remote.Order:
    # A file that the build makes is untracked too, but then it is also ignored.
    for path in untracked_paths_named(repo, recipe):
        if (repo.git.folder / path).is_dir():
            continue  # it may only be where the test writes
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
        version=version("regbisect"),
        has_copies=copies.exists(),
        env={name: os.environ[name] for name in remote.nanny_variables() if name in os.environ},
    )


def _prepare(cluster: Cluster, should_stop: Callable[[], bool]) -> None:
    """On every worker. With none, the waiting task is what makes an adaptive cluster start one."""
    recipe, client = cluster.order.recipe, cluster.client
    client.run(remote.forget, cluster.order.owner, on_error="ignore")
    first = recipe.command[0].split(" ")[0]
    is_made_there = recipe.setup or recipe.install or recipe.build
    program = first if os.path.isabs(first) and not is_made_there else None
    calls = {
        address: in_background(
            partial(cluster.call, remote.prepare, (program,), should_stop, address)
        )
        for address in sorted(client.nthreads()) or [None]
    }
    for address, call in calls.items():
        if problem := call.result().error:
            raise RegbisectError(f"on the worker {address or 'that came first'}: {problem}")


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
