"""Setting up the workers that the user asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.imports import ADVICE, drop_from_path
from regbisect.repo.repository import Repository
from regbisect.runner.local import LocalWorker
from regbisect.runner.packages import Packages
from regbisect.runner.pool import Worker
from regbisect.runner.process import words_of
from regbisect.runner.recipe import Place
from regbisect.runner.scripts import UntrackedScripts, untracked_paths_named
from regbisect.session.settings import Settings
from regbisect.workspace.checkout import Checkout, CheckoutState
from regbisect.workspace.restore import Restorer
from regbisect.workspace.scratch import add_worktree
from regbisect.workspace.workspaces import RefWorkspace, TreeWorkspace, Workspace


def refuse_if_unready(repo: Repository, place: Place, restorer: Restorer) -> None:
    if place.cluster:
        from importlib.util import find_spec

        if find_spec("distributed") is None:
            raise RegbisectError(
                "--cluster needs Dask. Install the extra regbisect[cluster], here and on the "
                "workers: in a clone of regbisect, run `pip install '.[cluster]'`."
            )
    elif place.is_users_tree and place.no_checkout:
        repo.refuse_if_busy(only=["BISECT_LOG"])
    elif place.is_users_tree:
        if repo.top and (inside := drop_from_path(str(repo.top))):
            raise RegbisectError(
                f"regbisect runs on {inside[0]}, which is an editable install of this work tree, "
                f"and would change with every checkout. {ADVICE}"
            )
        restorer.refuse_if_unready()


def users_workspace(
    repo: Repository, place: Place, copies: Path, restorer: Restorer, by_hand: bool
) -> Workspace:
    if place.no_checkout:
        restorer.note_bisect_head()
        return RefWorkspace(repo.git)
    restorer.note_tree(by_hand)
    return TreeWorkspace(restorer.checkout, restorer.overlay, copies, restorer.is_users)


@contextmanager
def open_workers(
    repo: Repository,
    settings: Settings,
    copies: Path,
    restorer: Restorer,
    say: Callable[[str], None],
    should_stop: Callable[[], bool],
) -> Iterator[Sequence[Worker]]:
    """`restorer` undoes what this changes or creates on this machine."""
    place = settings.place
    restorer.demand.named = words_of(settings.recipe.commands)
    if place.cluster:
        from regbisect.runner.cluster.client import make_order, remote_workers

        order = make_order(repo, settings.scope, settings.recipe, place, copies)
        with remote_workers(repo, order, place, copies, say, should_stop) as workers:
            yield workers
    elif place.is_users_tree:
        workspace = users_workspace(repo, place, copies, restorer, by_hand=False)
        yield [
            LocalWorker(workspace, settings.recipe, 1, packages=Packages(restorer.installed.write))
        ]
    else:
        yield _in_worktrees(repo, settings, copies, restorer, say)


def _in_worktrees(
    repo: Repository,
    settings: Settings,
    copies: Path,
    restorer: Restorer,
    say: Callable[[str], None],
) -> list[Worker]:
    recipe, folder = settings.recipe, restorer.worktrees_folder()
    named = untracked_paths_named(repo, recipe)
    scripts = UntrackedScripts(repo.top, named) if repo.top else None
    dormant = restorer.checkout.unpopulated() if repo.top else []
    demand = restorer.demand if repo.top else None
    workers: list[Worker] = []
    for number in range(1, (settings.place.jobs or 1) + 1):
        git = add_worktree(repo, folder / f"{folder.name}-{number}", settings.scope.bad)
        checkout = Checkout(git, folder / f"{number}.parked", say, reference=repo.top)
        checkout.where = CheckoutState(dormant=dormant)
        checkout.demand = demand
        workspace = (
            RefWorkspace(git)
            if settings.place.no_checkout
            else TreeWorkspace.scratch(checkout, copies)
        )
        workers.append(LocalWorker(workspace, recipe, number, scripts))
    return workers
