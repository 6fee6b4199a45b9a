"""regbisect run"""

import time
from contextlib import suppress
from dataclasses import dataclass

from regbisect.cli import ending, options
from regbisect.cli.command import command
from regbisect.cli.options import (
    MetricOptions,
    NewSearchOptions,
    OutputOptions,
    PlaceOptions,
    RecipeOptions,
    RulesOptions,
)
from regbisect.cli.over import list_settings, refuse_options_for_commits
from regbisect.cli.settings import (
    exclusions,
    new_settings,
    refuse,
    refuse_if_no_command,
    with_metric,
    with_place,
    with_recipe,
    with_rules,
)
from regbisect.cli.subfolder import check_folder
from regbisect.repo.repository import NoRepository, Repository
from regbisect.runner import terminal
from regbisect.search.rules import Rules, Verify
from regbisect.session.manager import SessionManager
from regbisect.session.over.manager import ListManager
from regbisect.session.running.loop import View
from regbisect.session.session import Session
from regbisect.session.settings import RUN_RULES, Settings


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    good: str | None = options.revision(required=False)
    bad: str | None = options.revision(required=False)
    verbose: bool = options.verbose()
    output: OutputOptions
    search: NewSearchOptions
    over: str | None = options.over()
    recipe: RecipeOptions
    metric: MetricOptions
    place: PlaceOptions
    rules: RulesOptions
    hint_from: str | None = options.hint_from()
    max_time: float | None = options.max_time()
    command: tuple[str, ...]


def _ends(good: str | None, bad: str | None) -> tuple[str | None, str]:
    if good and ".." in good and bad is None and not good.startswith(":/"):
        good, _, bad = good.partition("..")
        refuse(not good or bad.startswith("."), "write a range as GOOD..BAD, with two dots.")
        return good, bad or "HEAD"
    return good, "HEAD" if bad is None else bad


@command(RunRequest)
def run(request: RunRequest) -> int:
    """Find the first commit at which COMMAND fails.

    \b
      regbisect run -- make test           from HEAD, back until the test passes
      regbisect run v1.0 -- make test      the test passes at v1.0
      regbisect run v1.0..v2.0 -- "make && ./check"

    COMMAND runs at the top of the work tree, and exits with 0 for good, 125 to skip the commit, or
    1 to 127 for bad. Your branch comes back at the end. No option is needed.

    Exit status: 0 found, 1 aborted, 2 wrong usage, 3 several suspects remain, 4 no culprit,
    130 interrupted.
    """
    deadline = request.max_time and time.monotonic() + request.max_time
    refuse_if_no_command(request.command)
    if request.recipe.terminal or request.recipe.ask:
        terminal.refuse_if_there_is_none()  # before --deepen fetches anything
    # These leave the failing end for later, and so have no failure to be guided by.
    sees_bad_last = request.rules.verify in (Verify.LAST, Verify.NEVER) or request.recipe.ask
    rules = Rules() if sees_bad_last else RUN_RULES
    with ending.viewing(request.verbose) as view:
        search = _search_commits if request.over is None else _search_a_list
        session = search(request, rules, view, deadline)
    return ending.conclude(session, request.output)


def _search_commits(
    request: RunRequest, rules: Rules, view: View, deadline: float | None
) -> Session:
    repo = Repository.find()
    check_folder(repo, request.command)
    with SessionManager.open(repo, view.say) as manager:
        manager.refuse_if_occupied()
        ends = request.search.range.between(*_ends(request.good, request.bad))
        settings = _with_options(repo, new_settings(repo, ends, request.search, rules), request)
        session = manager.begin(settings, exclusions(repo, request.search))
        manager.run(session, view, deadline)
    return session


def _search_a_list(
    request: RunRequest, rules: Rules, view: View, deadline: float | None
) -> Session:
    refuse_options_for_commits(request.rules)
    repo = None
    with suppress(NoRepository):
        repo = Repository.find()
    ends = request.good, request.bad
    settings, skipped = list_settings(repo, str(request.over), ends, request.search, rules)
    settings = _with_options(repo, settings, request)
    with ListManager.open(repo, view.say) as manager:
        session = manager.begin(settings, skipped)
        manager.run(session, view, deadline)
    return session


def _with_options(repo: Repository | None, settings: Settings, request: RunRequest) -> Settings:
    settings = with_rules(with_metric(settings, request.metric), request.rules, request.hint_from)
    settings = with_place(repo, settings, request.place)
    return with_recipe(repo, settings, request.recipe, request.command)
