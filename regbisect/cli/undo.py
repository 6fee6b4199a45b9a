"""regbisect undo"""

import click

from regbisect.cli.by_hand import move_on, reopened
from regbisect.cli.command import Command
from regbisect.report.console import show, tell
from regbisect.report.text import counted
from regbisect.search.results import TestResult
from regbisect.session import manual
from regbisect.session.journal.store import Store, repository_if_any
from regbisect.session.over.manager import ListManager
from regbisect.session.session import Session


@click.command(cls=Command)
def undo() -> None:
    """Take back the last verdict."""
    repo = repository_if_any()
    if repo is None or Store(repo).current().settings.over:
        with ListManager.open(repo, tell) as lists:
            _take_back(Session(lists.store.current()))
        return tell("To go on: regbisect resume", "dim")
    with reopened() as (manager, session):
        _take_back(session)
        move_on(manager, session)


def _take_back(session: Session) -> None:
    entry, settings = manual.undo(session), session.settings
    if isinstance(entry, TestResult):
        show(f"Took back: {settings.terms.word(entry.verdict, settings.rules)} {entry.commit}")
    else:
        show(f"Took back: skip {counted(len(entry.commits), session.overview().noun)}")
