"""regbisect demo"""

import os
import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import click

from regbisect.cli import ending, options, values
from regbisect.cli.command import command, option
from regbisect.cli.options import OutputOptions
from regbisect.repo.git import LOCATION_VARIABLES
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.runner.recipe import Recipe
from regbisect.session.demo import TEST, build_demo
from regbisect.session.manager import SessionManager
from regbisect.session.settings import RUN_RULES, Settings


@dataclass(frozen=True, kw_only=True)
class DemoRequest:
    shape: str = option(
        "--shape NAME:SIZE",
        "The history, as for analyze.  [default: random:120]",
        default="random:120",
    )
    keep: bool = option("--keep", "Keep the repository, to try other commands in.")
    as_json: bool = options.as_json()


@command(DemoRequest)
def demo(request: DemoRequest) -> int:
    """Build a small repository with a bug, and find it."""
    graph = values.shape(request.shape)
    for name in LOCATION_VARIABLES:
        os.environ.pop(name, None)
    if request.keep:
        folder = Path(tempfile.mkdtemp(prefix="regbisect-demo-"))
    else:
        temporary = tempfile.TemporaryDirectory(prefix="regbisect-demo-")
        folder = Path(click.get_current_context().with_resource(temporary))
    build_demo(folder, graph)
    repo = Repository.find(folder)
    command = (sys.executable, "-B", TEST)
    tell(f"In {folder}, one commit broke median(). To find it:")
    tell(f"$ regbisect run good main -- {shlex.join(command)}\n", "bold")
    scope = Scope(repo.resolve("main"), (repo.resolve("good"),))
    with ending.viewing(verbose=False) as view, SessionManager.open(repo, view.say) as manager:
        session = manager.begin(Settings(scope, RUN_RULES, recipe=Recipe(command)))
        manager.run(session, view, deadline=None)
    return ending.conclude(session, OutputOptions(as_json=request.as_json, report=None))
