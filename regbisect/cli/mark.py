"""regbisect good, bad and skip, and the user's own words for them."""

import click

from regbisect.cli.by_hand import move_on, reopened
from regbisect.cli.command import Command
from regbisect.cli.values import complete_revision
from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.search.question import Question, Reading
from regbisect.search.results import Verdict
from regbisect.session import manual
from regbisect.session.journal.store import Store
from regbisect.session.settings import Settings

_HELP = {
    "good": "Say that the test passes at the current commit, or at REV.",
    "bad": "Say that the test fails at the current commit, or at REV.",
    "skip": "Say that the current commit, REV or A..B cannot be tested.",
}


def mark_command(word: str) -> click.Command:
    @click.command(word, cls=Command, help=_HELP.get(word, f"Say that a commit is {word}."))
    @click.argument("revisions", nargs=-1, metavar="[REV]...", shell_complete=complete_revision)
    def mark(revisions: tuple[str, ...]) -> None:
        with reopened() as (manager, session):
            manual.mark(session, _verdict(word, session.settings), revisions)
            move_on(manager, session)

    return mark


def is_term(word: str) -> bool:
    try:
        journal = Store(Repository.find()).latest()
    except (RegbisectError, OSError):
        return False
    return bool(journal and word in ("old", "new", *vars(journal.settings.terms).values()))


def _verdict(word: str, settings: Settings) -> Verdict:
    if word in _HELP:
        return Verdict(word)
    reading = Reading.HAS_IT if word in ("new", settings.terms.new) else Reading.LACKS_IT
    return Question(settings.rules.find_fix).verdict_for(reading)


good, bad, skip = map(mark_command, _HELP)
