"""regbisect undo"""

import click

from regbisect.cli.by_hand import move_on, reopened
from regbisect.cli.command import Command
from regbisect.report.console import show
from regbisect.report.text import counted
from regbisect.search.results import TestResult
from regbisect.session import manual


@click.command(cls=Command)
def undo() -> None:
    """Take back the last verdict."""
    with reopened() as (manager, session):
        entry, settings = manual.undo(session), session.settings
        if isinstance(entry, TestResult):
            show(f"Took back: {settings.terms.word(entry.verdict, settings.rules)} {entry.commit}")
        else:
            show(f"Took back: skip {counted(len(entry.commits), 'commit')}")
        move_on(manager, session)
