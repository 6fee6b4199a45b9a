"""regbisect replay"""

from dataclasses import dataclass
from pathlib import Path

from regbisect.cli import options
from regbisect.cli.by_hand import move_on
from regbisect.cli.command import argument, command
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.session.logs.reader import parse_log
from regbisect.session.logs.replay import replay_log
from regbisect.session.manager import SessionManager
from regbisect.textfile import read_text


@dataclass(frozen=True)
class ReplayRequest:
    file: Path = argument(type=options.INPUT_FILE)
    deepen: bool = options.deepen()
    no_checkout: bool = options.no_checkout()


@command(ReplayRequest)
def replay(request: ReplayRequest) -> None:
    """Take up a search from a log, git's or regbisect's.

    Nothing in FILE is executed. Go on by hand, or with regbisect resume -- COMMAND.
    """
    log = parse_log(read_text(request.file), str(request.file))
    with SessionManager.open(Repository.find(), tell) as manager:
        move_on(manager, replay_log(manager, log, request.deepen, request.no_checkout))
