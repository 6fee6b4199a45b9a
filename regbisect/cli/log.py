"""regbisect log"""

import click

from regbisect.cli.command import Command
from regbisect.report.console import show
from regbisect.session.journal.store import Store, repository_if_any
from regbisect.session.logs.writer import log_lines
from regbisect.session.session import Session


@click.command(cls=Command)
def log() -> None:
    """Print the current or last search, for replay.

    Both regbisect replay and git bisect replay read it.
    """
    repo = repository_if_any()
    show("\n".join(log_lines(Session.of_commits(repo, Store(repo).current()))))
