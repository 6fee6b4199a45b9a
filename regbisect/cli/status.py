"""regbisect status"""

from contextlib import nullcontext

from regbisect.cli import ending
from regbisect.cli.command import command
from regbisect.cli.options import OutputOptions
from regbisect.session.journal.store import Store, repository_if_any
from regbisect.session.outcome import result_of
from regbisect.session.session import Session


@command(OutputOptions)
def status(output: OutputOptions) -> None:
    """Show where the current or last search stands."""
    repo = repository_if_any()
    journal = Store(repo).current()
    has_mends = any(test.mends for test in journal.tests)  # which are made again, to describe them
    with repo.unchanged() if repo and has_mends else nullcontext(repo) as repo:
        session = Session.stored(repo, journal)
        ending.present(session, result_of(session), output)
