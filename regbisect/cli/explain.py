"""regbisect explain"""

import time
from dataclasses import dataclass

from regbisect.cli import ending, options
from regbisect.cli.command import command
from regbisect.cli.options import OutputOptions, PlaceOptions
from regbisect.cli.settings import check_terminal_options, with_place
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.report.explanation import show_explanation
from regbisect.report.json_view import explanation_fields, show_json
from regbisect.report.markdown import explanation_markdown
from regbisect.report.page import explanation_html
from regbisect.session.explaining import Explaining
from regbisect.session.manager import SessionManager
from regbisect.session.session import Session


@dataclass(frozen=True, kw_only=True)
class ExplainRequest:
    culprit: str | None = options.revision(required=False)
    verbose: bool = options.verbose()
    output: OutputOptions
    place: PlaceOptions
    max_tests: int | None = options.max_tests()
    max_time: float | None = options.max_time()


def _first_culprit(session: Session) -> str | None:
    """A search with --all that was stopped may have some."""
    findings = session.search.position.findings
    return findings.culprits[0].found.culprit if findings and findings.culprits else None


@command(ExplainRequest)
def explain(request: ExplainRequest) -> int:
    """Find what in the last search's culprit causes the failure.

    It finds the hunks that are needed, the two commits that clash in a merge, or the commit inside
    a branch or a submodule. Then it tests whether undoing that is enough. It uses the search's
    command, and changes no branch. If it is stopped, run it again to go on. CULPRIT chooses among
    those of a search with --all.
    """
    deadline = request.max_time and time.monotonic() + request.max_time
    repo = Repository.find()
    with ending.viewing(request.verbose) as view, SessionManager.open(repo, view.say) as manager:
        session = Session.of_commits(repo, manager.store.current())
        settings = with_place(repo, session.settings, request.place)
        check_terminal_options(settings)
        manager.get_ready(settings.place)
        culprit = repo.resolve(request.culprit) if request.culprit else _first_culprit(session)
        source = Explaining(session, settings, request.max_tests, culprit)
        stop = manager.test(source, settings, session.copies, view, deadline)
    result = source.result(stop)
    if result.error:
        tell(f"Error: {result.error}", "red")
    if path := request.output.report:
        with ending.writing_reports():
            write = explanation_markdown if path.suffix.lower() == ".md" else explanation_html
            path.write_text(write(result), encoding="utf-8")
    if request.output.as_json:
        show_json(explanation_fields(result))
    else:
        show_explanation(result)
    return ending.EXIT_STATUS[result.outcome]
