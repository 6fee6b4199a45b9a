"""regbisect run"""

import time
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
from regbisect.cli.settings import (
    exclusions,
    new_settings,
    refuse,
    with_metric,
    with_place,
    with_recipe,
    with_rules,
)
from regbisect.cli.subfolder import check_folder
from regbisect.repo.repository import Repository
from regbisect.search.rules import Rules, Verify
from regbisect.session.settings import RUN_RULES


@dataclass(frozen=True, kw_only=True)
class RunRequest:
    good: str | None = options.revision(required=False)
    bad: str | None = options.revision(required=False)
    verbose: bool = options.verbose()
    output: OutputOptions
    search: NewSearchOptions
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
    refuse(
        not "".join(request.command[:1]).strip(),
        "the test command is missing. Put it last, after --.",
    )
    repo = Repository.find()
    check_folder(repo, request.command)
    with ending.watching(repo, request.verbose) as (manager, view):
        manager.refuse_if_occupied()
        ends = request.search.range.between(*_ends(request.good, request.bad))
        # These leave the failing end for later, and so have no failure to be guided by.
        rules = Rules() if request.rules.verify in (Verify.LAST, Verify.NEVER) else RUN_RULES
        settings = with_metric(new_settings(repo, ends, request.search, rules), request.metric)
        settings = with_rules(settings, request.rules, request.hint_from)
        settings = with_place(repo, settings, request.place)
        settings = with_recipe(repo, settings, request.recipe, request.command)
        session = manager.begin(settings, exclusions(repo, request.search))
        manager.run(session, view, deadline)
    return ending.conclude(session, request.output)
