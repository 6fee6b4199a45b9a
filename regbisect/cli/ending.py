"""What `run`, `resume` and `demo` share: the view of its progress, and its result."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from regbisect.cli.options import OutputOptions
from regbisect.errors import describe
from regbisect.report import github
from regbisect.report.console import is_terminal, tell
from regbisect.report.json_view import result_fields, show_json
from regbisect.report.markdown import result_markdown
from regbisect.report.progress import LineView
from regbisect.report.terminal import show_result
from regbisect.search.answers import Outcome
from regbisect.session.outcome import narrowings, result_of
from regbisect.session.results import RunResult
from regbisect.session.session import Session

EXIT_STATUS = {
    Outcome.FOUND: 0,
    Outcome.ABORTED: 1,
    Outcome.AMBIGUOUS: 3,
    Outcome.NO_CULPRIT: 4,
    Outcome.INTERRUPTED: 130,
}


@contextmanager
def viewing(verbose: bool) -> Iterator[LineView]:
    kind = LineView
    if is_terminal(sys.stderr):
        from regbisect.report.live import LiveView

        kind = LiveView
    with closing(kind(verbose)) as view:
        yield view


def conclude(session: Session, output: OutputOptions) -> int:
    """Tell the result of a run, and return its exit status."""
    result = result_of(session)
    if result.error:
        tell(f"Error: {result.error}", "red")
    tell("")
    present(session, result, output)
    if any(test.log for test in result.tests) and not result.culprit:
        tell(f"\nLogs: {_as_short_path(session.folder)}", "dim")
    culprit, overview = result.culprit, result.overview
    can_explain = not (overview.rules.repeats_tests or overview.is_list)
    if culprit and can_explain and session.repo.has_several_parts(culprit):
        tell("\nTo find the lines that cause it: regbisect explain", "dim")
    if result.answer and overview.recipe.ask:
        tell("\nTo take your last answer back: regbisect undo, and then regbisect resume", "dim")
    return EXIT_STATUS[result.outcome or Outcome.ABORTED]


def _as_short_path(folder: Path) -> Path:
    with suppress(OSError, ValueError):  # the current folder may be gone, or elsewhere
        return folder.relative_to(Path.cwd())
    return folder


def present(session: Session, result: RunResult, output: OutputOptions) -> None:
    with writing_reports():
        if output.report:
            _write_report(session, result, output.report)
        github.publish(result)
    if output.as_json:
        show_json(result_fields(result))
    else:
        show_result(result)


@contextmanager
def writing_reports() -> Iterator[None]:
    try:
        yield
    except OSError as error:  # the result matters more than its copies
        tell(f"The report was not written: {describe(error)} Asking again repeats no test.")


def _write_report(session: Session, result: RunResult, path: Path) -> None:
    from regbisect.report.page import PICTURED_TESTS, result_html

    if path.suffix.lower() == ".md":
        text = result_markdown(result)
    else:
        text = result_html(
            result, [] if result.measurement else list(narrowings(session, PICTURED_TESTS))
        )
    path.write_text(text, encoding="utf-8")
