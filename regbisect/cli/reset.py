"""regbisect reset"""

import click

from regbisect.cli.command import Command
from regbisect.report.console import show, tell
from regbisect.session.journal.store import repository_if_any
from regbisect.session.manager import SessionManager


@click.command(cls=Command)
def reset() -> None:
    """End the search, and go back to your branch.

    It also clears up after a crash. The journal and logs stay, for log, status and resume.
    """
    if (repo := repository_if_any()) is None:
        return show("The search was over a list, so there is nothing to put back.")
    with SessionManager.open(repo, tell) as manager:
        was_away = manager.restorer.is_away
        was_open = manager.reset()
    if was_away:
        show("Your work tree is back where it was.")
    else:
        show("The search is ended." if was_open else "There is no search to end.")
