"""regbisect start"""

from dataclasses import dataclass, replace

import click

from regbisect.cli import options
from regbisect.cli.by_hand import move_on
from regbisect.cli.command import command
from regbisect.cli.options import NewSearchOptions, RulesOptions
from regbisect.cli.settings import exclusions, new_settings, with_rules
from regbisect.repo.repository import Repository
from regbisect.report import wording
from regbisect.report.console import show, tell
from regbisect.runner.recipe import Place
from regbisect.search.rules import Rules
from regbisect.session.manager import SessionManager


@dataclass(frozen=True, kw_only=True)
class StartRequest:
    good: str = options.revision()
    bad: str = options.revision()
    search: NewSearchOptions
    no_checkout: bool = options.no_checkout()
    rules: RulesOptions


def _hint(error: click.UsageError, args: list[str]) -> str | None:
    if "--" in args:
        return "Give paths with --path."
    return "Give both ends: GOOD BAD." if isinstance(error, click.MissingParameter) else None


@command(StartRequest, _hint)
def start(request: StartRequest) -> None:
    """Begin a search by hand.

    Test each commit that it checks out, and answer with good, bad or skip. The older commit comes
    first, which is the other way round from git bisect start.
    """
    repo = Repository.find()
    with SessionManager.open(repo, tell) as manager:
        manager.refuse_if_occupied()
        ends = request.search.range.between(request.good, request.bad)
        settings = with_rules(new_settings(repo, ends, request.search, Rules()), request.rules)
        place = Place(no_checkout=request.no_checkout or repo.top is None)
        session = manager.begin(replace(settings, place=place), exclusions(repo, request.search))
        show(wording.opening(session.overview()))
        for line in wording.likely_lines(session.likeliest()):
            show(line)
        move_on(manager, session)
