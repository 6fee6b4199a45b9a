"""regbisect undo"""

import click

from regbisect.cli.by_hand import move_on, reopened
from regbisect.cli.command import Command
from regbisect.report.console import show
from regbisect.report.text import counted
from regbisect.search.verdicts import Observation
from regbisect.session import manual


@click.command(cls=Command)
def undo() -> None:
    """Take back the last verdict."""
    with reopened() as (manager, session):
        step, settings = manual.undo(session), session.settings
        if isinstance(step, Observation):
            show(f"Took back: {settings.terms.word(step.verdict, settings.rules)} {step.commit}")
        else:
            show(f"Took back: skip {counted(len(step.commits), 'commit')}")
        move_on(manager, session)
