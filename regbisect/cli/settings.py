"""From the options given to the settings of a search. Each changes only what was given."""

from dataclasses import replace
from typing import TypeVar

import click

from regbisect.cli.options import (
    MetricOptions,
    NewSearchOptions,
    PlaceOptions,
    RecipeOptions,
    RulesOptions,
    VerdictOptions,
)
from regbisect.errors import RegbisectError
from regbisect.repo.repository import Repository
from regbisect.repo.scope import RangeRequest, resolve_scope
from regbisect.report.console import tell
from regbisect.runner import terminal
from regbisect.runner.recipe import Place, Recipe
from regbisect.runner.suites import WORKER
from regbisect.search.rules import Rules, Verify
from regbisect.session.journal.records import Exclusion
from regbisect.session.settings import Settings, Terms, check_terms, default_terms
from regbisect.strategy.registry import GUIDED, UnknownStrategy, load_strategy
from regbisect.workspace.overlay import carried_path

T = TypeVar("T")


def new_settings(
    repo: Repository, ends: RangeRequest, given: NewSearchOptions, rules: Rules
) -> Settings:
    terms, place = terms_of(given), Place(deepen=ends.deepen and not ends.goods)
    return Settings(
        resolve_scope(repo, ends, tell), replace(rules, find_fix=given.find_fix), terms, place=place
    )


def terms_of(given: NewSearchOptions) -> Terms:
    usual = default_terms(given.find_fix)
    terms = Terms(_or(given.old, usual.old), _or(given.new, usual.new))
    try:
        check_terms(terms)
    except RegbisectError as error:
        raise click.UsageError(str(error)) from None
    return terms


def with_metric(settings: Settings, given: MetricOptions) -> Settings:
    old = settings.rules
    rules = replace(
        old, metric=given.metric or old.metric, min_change=given.min_change or old.min_change
    )
    refuse(given.min_change and not rules.metric, "--min-change needs --metric.")
    return replace(settings, rules=rules)


def with_rules(settings: Settings, given: RulesOptions, hint_from: str | None = None) -> Settings:
    check_strategy(given.strategy)
    old, hints = settings.rules, tuple(filter(None, given.hints))
    rules = replace(
        old,
        strategy=_or(given.strategy, GUIDED if hints or hint_from else old.strategy),
        hints=hints if given.hints else old.hints,
        effort=given.effort or old.effort,
        verify=Verify(given.verify or old.verify),
        confirm=given.confirm or old.confirm,
        exhaustive=given.exhaustive or old.exhaustive,
        all_tests=given.all_tests or old.all_tests,
        flaky=given.flaky or old.flaky,
        confidence=given.confidence or old.confidence,
        max_tests=given.max_tests or old.max_tests,
    )
    refuse(hints and rules.strategy != GUIDED, "--hint needs --strategy guided.")
    refuse(hint_from and rules.strategy != GUIDED, "--hint-from needs --strategy guided.")
    refuse(given.confidence and not rules.repeats_tests, "--confidence needs --flaky or --metric.")
    refuse(
        rules.metric and (rules.flaky or rules.confirm or rules.find_fix),
        "--metric repeats tests, and finds a change either way. Leave out --flaky, --confirm and "
        "--find-fix.",
    )
    refuse(given.confirm and rules.flaky, "--flaky already repeats tests. Leave out --confirm.")
    return replace(settings, rules=rules, hint_from=_or(hint_from, settings.hint_from))


def with_place(
    repo: Repository | None, settings: Settings, given: PlaceOptions, checkout: bool = False
) -> Settings:
    old = settings.place
    place = Place(
        (given.no_checkout or old.no_checkout) and not checkout,
        given.worktree or old.worktree,
        given.jobs or old.jobs,
        _or(given.cluster, old.cluster),
        _or(given.remote, old.remote),
        old.deepen,
    )
    refuse(given.remote is not None and not place.cluster, "--remote needs --cluster.")
    if repo and repo.top is None and place.is_users_tree and not settings.over:
        refuse(checkout, "a bare repository has no work tree for --checkout. Add --worktree.")
        place = replace(place, no_checkout=True)
    recipe = replace(settings.recipe, setup=_or(given.setup, settings.recipe.setup))
    return replace(settings, place=place, recipe=recipe)


def with_recipe(
    repo: Repository | None, settings: Settings, given: RecipeOptions, command: tuple[str, ...]
) -> Settings:
    old = settings.recipe
    recipe = replace(
        old,
        command=command or old.command,
        install=_or(given.install, old.install),
        carry=tuple(carried_path(repo, path) for path in given.carry if repo) or old.carry,
        patches=given.patches or old.patches,
        junit=tuple(filter(None, given.junit)) if given.junit else old.junit,
        terminal=given.terminal or old.terminal,
        ask=given.ask or old.ask,
    )
    recipe = with_verdict_options(recipe, given)
    refuse(
        settings.place.no_checkout and (recipe.carry or recipe.patches or recipe.install),
        "--carry, --patch and --install need a checkout. Leave out --no-checkout, or in a bare "
        "repository add --worktree.",
    )
    rules = replace(settings.rules, any_failure=given.any_failure or settings.rules.any_failure)
    settings = replace(settings, recipe=recipe, rules=rules)
    check_terminal_options(settings)
    _check_suite_options(settings)
    return settings


def with_verdict_options(old: Recipe, given: VerdictOptions) -> Recipe:
    recipe = replace(
        old,
        build=_or(given.build, old.build),
        expect=_or(given.expect, old.expect),
        timeout=given.timeout or old.timeout,
        build_timeout=given.build_timeout or old.build_timeout,
        on_timeout=given.on_timeout or old.on_timeout,
        on_crash=given.on_crash or old.on_crash,
    )
    has_a_build = recipe.build or recipe.install
    refuse(given.build_timeout and not has_a_build, "--build-timeout needs --build or --install.")
    refuse(given.on_timeout and not recipe.timeout, "--on-timeout needs --timeout.")
    return recipe


def check_terminal_options(settings: Settings) -> None:
    rules, recipe, place = settings.rules, settings.recipe, settings.place
    refuse(
        recipe.has_terminal and ((place.jobs or 1) > 1 or place.cluster),
        "--terminal and --ask have one terminal, and so one worker. Leave out -j and --cluster.",
    )
    refuse(
        recipe.ask and (rules.metric or rules.all_tests or recipe.junit or recipe.expect),
        "with --ask, you give the verdicts. Leave out --metric, --all, --junit and --expect.",
    )
    if recipe.has_terminal:
        terminal.refuse_if_there_is_none()


def _check_suite_options(settings: Settings) -> None:
    rules, recipe, place = settings.rules, settings.recipe, settings.place
    follows_tests = recipe.junit or (rules.all_tests and not rules.metric)
    refuse(
        follows_tests and (recipe.expect or not rules.tells_tests_apart),
        "--all and --junit follow each test that fails at BAD. Leave out --find-fix, --flaky, "
        "--any-failure and --expect, and use --verify auto or first. --junit also rules out "
        "--metric.",
    )
    shared = [p for p in recipe.junit if p.startswith(("/", "..")) or settings.over]
    shared = [pattern for pattern in shared if WORKER not in pattern]
    refuse(
        shared and (place.jobs or 1) > 1 and not place.cluster,
        "with -j, the workers would read each other's reports. "
        f"Put '{WORKER}' into the --junit pattern, or write them inside a worker's own work tree.",
    )


def exclusions(repo: Repository, given: NewSearchOptions) -> list[Exclusion]:
    return [Exclusion(tuple(repo.expand(revision))) for revision in given.skips]


def check_strategy(name: str | None) -> None:
    try:
        if name is not None:
            load_strategy(name)
    except UnknownStrategy as error:
        raise click.UsageError(str(error)) from None


def refuse_if_no_command(command: tuple[str, ...]) -> None:
    refuse(not "".join(command[:1]).strip(), "the test command is missing. Put it last, after --.")


def refuse(is_wrong: object, message: str) -> None:
    if is_wrong:
        raise click.UsageError(message)


def _or(given: T | None, otherwise: T) -> T:
    """Unlike `or`, it lets an empty string turn a setting off."""
    return otherwise if given is None else given
