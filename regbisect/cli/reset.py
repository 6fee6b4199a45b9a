"""regbisect reset"""

import click

from regbisect.cli.command import Command
from regbisect.repo.repository import Repository
from regbisect.report.console import show, tell
from regbisect.session.manager import SessionManager


@click.command(cls=Command)
def reset() -> None:
    """End the search, and go back to your branch.

    It also clears up after a crash. The journal and logs stay, for log, status and resume.
    """
    with SessionManager.open(Repository.find(), tell) as manager:
        was_away = manager.restorer.is_away
        was_open = manager.reset()
    if was_away:
        show("Your work tree is back where it was.")
    else:
        show("The search is ended." if was_open else "There is no search to end.")
