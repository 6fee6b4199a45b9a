"""regbisect status"""

from regbisect.cli import ending
from regbisect.cli.command import command
from regbisect.cli.options import OutputOptions
from regbisect.repo.repository import Repository
from regbisect.session.journal.store import Store
from regbisect.session.outcome import result_of
from regbisect.session.session import Session


@command(OutputOptions)
def status(output: OutputOptions) -> None:
    """Show where the current or last search stands."""
    repo = Repository.find()
    session = Session(repo, Store(repo).current())
    ending.present(session, result_of(session), output)
