"""regbisect resume"""

import time
from dataclasses import dataclass, replace

from regbisect.cli import ending, options
from regbisect.cli.command import command
from regbisect.cli.options import (
    MetricOptions,
    OutputOptions,
    PlaceOptions,
    RecipeOptions,
    RulesOptions,
)
from regbisect.cli.over import refuse_options_for_commits
from regbisect.cli.settings import refuse, with_metric, with_place, with_recipe, with_rules
from regbisect.cli.subfolder import check_folder
from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.session.journal.store import Store, repository_if_any
from regbisect.session.manager import SessionManager
from regbisect.session.over.manager import ListManager
from regbisect.session.settings import Settings


@dataclass(frozen=True, kw_only=True)
class ResumeRequest:
    verbose: bool = options.verbose()
    output: OutputOptions
    deepen: bool = options.deepen()
    recipe: RecipeOptions
    metric: MetricOptions
    place: PlaceOptions
    checkout: bool = options.checkout()
    rules: RulesOptions
    hint_from: str | None = options.hint_from()
    max_time: float | None = options.max_time()
    command: tuple[str, ...]


@command(ResumeRequest)
def resume(request: ResumeRequest) -> int:
    """Go on with the last search, from the verdicts that it has.

    It keeps its command and options, except those given here. With a COMMAND, a search begun by
    hand or from a log goes on by itself.
    """
    deadline = request.max_time and time.monotonic() + request.max_time
    repo = repository_if_any()
    before = Store(repo).current()
    with ending.viewing(request.verbose) as view:
        if repo is None or before.settings.over:
            refuse_options_for_commits(request.rules)
            with ListManager.open(repo, view.say) as lists:
                session = lists.resume(_with_options(repo, lists.store.current().settings, request))
                lists.run(session, view, deadline)
        else:
            check_folder(repo, request.command)
            with SessionManager.open(repo, view.say) as manager:
                settings = _with_options(repo, manager.store.current().settings, request)
                given = request.recipe
                session = manager.resume(settings, bool(given.carry), bool(given.patches))
                manager.run(session, view, deadline)
    status = ending.conclude(session, request.output)
    if status and session.has_ended() and session.journal.tests == before.tests:
        tell(
            "\nNo test was run again. If you have changed a script, begin anew with `regbisect "
            "run`."
        )
    return status


def _with_options(repo: Repository | None, settings: Settings, request: ResumeRequest) -> Settings:
    refuse(
        request.metric.metric and not settings.rules.metric,
        "this search measured nothing. Begin another with `regbisect run --metric`.",
    )
    settings = with_rules(with_metric(settings, request.metric), request.rules, request.hint_from)
    settings = with_place(repo, settings, request.place, request.checkout)
    if request.deepen:
        settings = replace(settings, place=replace(settings.place, deepen=True))
    settings = with_recipe(repo, settings, request.recipe, request.command)
    if not any(word.strip() for word in settings.recipe.command[:1]):
        raise RegbisectError(
            "this search has no test command. Give one with `regbisect resume -- COMMAND`, "
            "or go on by hand with `regbisect next`."
        )
    return settings
