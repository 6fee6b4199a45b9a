"""regbisect next"""

from dataclasses import dataclass

from regbisect.cli import options
from regbisect.cli.by_hand import move_on
from regbisect.cli.command import command, option
from regbisect.repo.repository import Repository
from regbisect.report.console import show, tell
from regbisect.report.json_view import show_json
from regbisect.search.answers import Answer
from regbisect.session import manual
from regbisect.session.manager import SessionManager
from regbisect.session.session import Session


@dataclass(frozen=True)
class NextRequest:
    count: int | None = option(
        "--count N", "List up to N commits to test together.", type=options.JOBS
    )
    as_json: bool = options.as_json()


@command(NextRequest)
def next(request: NextRequest) -> None:
    """Check out the commit to test next, or list several.

    With --count or --json it only lists them. The list is empty once the search is over.
    """
    with SessionManager.open(Repository.find(), tell) as manager:
        if not (request.count or request.as_json):
            move_on(manager, manual.reopen(manager))
            return
        decision = manual.request(
            Session.of_commits(manager.repo, manager.store.current()), request.count or 1
        )
    commits = [] if isinstance(decision, Answer) else [probe.commit for probe in decision]
    if request.as_json:
        show_json({"commits": commits})
    elif commits:
        show("\n".join(commits))
    else:
        tell("The search is over. `regbisect status` has the result.")
