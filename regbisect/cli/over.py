"""What `run` and `resume` do with --over."""

from dataclasses import replace

import click
from click.core import ParameterSource

from regbisect.cli.command import Option
from regbisect.cli.options import NewSearchOptions, RulesOptions
from regbisect.cli.settings import refuse, terms_of
from regbisect.repo.loader import Scope
from regbisect.repo.repository import Repository
from regbisect.report.console import tell
from regbisect.search.rules import Rules
from regbisect.session.journal.records import Exclusion
from regbisect.session.over.items import DAYS, expand, is_sorted_as_text, items_between
from regbisect.session.settings import Over, Settings
from regbisect.strategy.registry import DEFAULT, GUIDED


def refuse_options_for_commits(rules: RulesOptions) -> None:
    ctx = click.get_current_context()
    for param in ctx.command.params:
        is_given = ctx.get_parameter_source(str(param.name)) is ParameterSource.COMMANDLINE
        refuse(
            is_given and isinstance(param, Option) and param.needs_commits,
            f"{param.opts[-1]} needs commits, and --over searches a list. Leave it out.",
        )
    refuse(rules.strategy == GUIDED, "guided reads commits, and --over searches a list.")


def list_settings(
    repo: Repository | None,
    over: str,
    ends: tuple[str | None, str | None],
    given: NewSearchOptions,
    rules: Rules,
) -> tuple[Settings, list[Exclusion]]:
    items = items_between(over, *ends)
    if is_sorted_as_text(items):
        tell("These items are sorted as text. If they are versions, use `sort -V`.", "yellow")
    settings = Settings(
        Scope(items[-1], items[:1]),
        replace(rules, strategy=DEFAULT, find_fix=given.find_fix),
        terms_of(given),
        over=Over(items, over == DAYS, repo.prefix if repo else "."),
    )
    return settings, [Exclusion(expand(words, items)) for words in given.skips]
