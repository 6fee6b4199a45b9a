"""regbisect status"""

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
    session = Session.stored(repo, Store(repo).current())
    ending.present(session, result_of(session), output)
