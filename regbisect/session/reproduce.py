"""The command line that repeats a search."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from regbisect.search.results import Mend, needed_at
from regbisect.search.rules import Verify
from regbisect.session.over.items import DAYS
from regbisect.session.session import Session
from regbisect.session.settings import Settings, Terms, default_terms
from regbisect.strategy.registry import GUIDED

_FLAGS = {
    "patches": "--patch",
    "paths": "--path",
    "all_tests": "--all",
    "old": "--term-old",
    "new": "--term-new",
}
_NOT_OPTIONS = {"bad", "goods", "command"}
_MAY_HOLD_SECRETS = {"cluster", "remote"}


def command_line(settings: Settings) -> list[str]:
    scope, command = settings.scope, settings.recipe.command
    words = ["regbisect", "run" if command else "start"]
    if scope.goods:  # with none, BAD was HEAD
        words += [scope.goods[0], scope.bad]
    if over := settings.over:
        words += ["--over", DAYS if over.are_days else json.dumps(over.items, ensure_ascii=False)]
    for good in scope.goods[1:]:
        words += ["--good", good]
    terms = Terms() if settings.terms == default_terms(settings.rules.find_fix) else settings.terms
    is_automatic = command and not settings.recipe.ask
    usual: dict[str, str] = {"verify": Verify.AUTO} if is_automatic else {}
    if is_automatic and settings.rules.verify in (Verify.AUTO, Verify.FIRST) and not over:
        usual["strategy"] = GUIDED
    for group in (scope, settings.rules, terms, settings.recipe, settings.place):
        for field in fields(group):
            value = getattr(group, field.name)
            if field.name in _NOT_OPTIONS | _MAY_HOLD_SECRETS or value == usual.get(
                field.name, field.default
            ):
                continue
            flag = _FLAGS.get(field.name, "--" + field.name.replace("_", "-"))
            value = f"{value * 100:g}%" if field.name == "min_change" else value
            for item in value if isinstance(value, tuple) else [value]:
                words += [flag] if item is True else [flag, str(item)]
    return [*words, "--", *command] if command else words


def repeat_mended(session: Session, culprit: str, mends: Sequence[Mend]) -> list[str]:
    """A search of the culprit alone, with its mends as --patch."""
    history, settings = session.history, session.settings
    parents = history.parents_of(culprit)
    if not (mends and parents):
        return []
    mend = mends[0]
    is_one_commit = len(mends) == 1 and len(session.repo.describe(mend.commit).parents) == 1
    if is_one_commit and all(
        session.commits.mender.applies_whole(mend, c) for c in (culprit, *parents)
    ):
        patch = mend.commit[:12]
    else:
        patch = str(session.folder / "mend.patch")
        text = session.commits.mender.patch(culprit, needed_at(culprit, mends, history))
        with suppress(OSError):  # the answer can do without it
            Path(patch).write_bytes(text.encode(errors="surrogateescape"))
    scope = replace(settings.scope, bad=culprit[:12], goods=tuple(p[:12] for p in parents))
    recipe = replace(settings.recipe, patches=(patch, *settings.recipe.patches))
    return command_line(replace(settings, scope=scope, recipe=recipe))
