"""Everything that the user chose for a search. The journal stores it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from regbisect.errors import RegbisectError
from regbisect.repo.loader import Scope
from regbisect.runner.recipe import Place, Recipe
from regbisect.search.verdicts import Rules, Verdict, Verify
from regbisect.strategy.registry import GUIDED

_COMMANDS = (
    *("analyze", "completion", "demo", "help", "log", "next", "replay", "reset", "resume", "run"),
    *("skip", "start", "status", "terms", "undo", "view", "visualize"),
)
RUN_RULES = Rules(GUIDED, verify=Verify.AUTO)  # where `run` differs from a search by hand


@dataclass(frozen=True)
class Terms:
    """The user's words for the two sides of the change."""

    old: str = "good"
    new: str = "bad"

    def word(self, verdict: Verdict, rules: Rules) -> str:
        if verdict is Verdict.SKIP:
            return "skip"
        return self.new if rules.is_new(verdict) else self.old


@dataclass(frozen=True)
class Settings:
    scope: Scope
    rules: Rules = field(default_factory=Rules)
    terms: Terms = field(default_factory=Terms)
    recipe: Recipe = field(default_factory=Recipe)
    place: Place = field(default_factory=Place)
    # A log of git's has no checks in it: its ends are taken on the word of whoever gave the
    # verdicts, until a command gives them instead.
    ends_vouched_for: bool = False
    copies: str | None = None  # a digest of the carried files and the patches

    def has_same_test(self, other: Settings) -> bool:
        """Whether all that can change a verdict is the same."""

        def test(each: Settings) -> object:
            where = each.place.no_checkout, each.place.is_users_tree, bool(each.place.cluster)
            return each.recipe, each.copies, each.rules.metric, where

        return test(self) == test(other)


def default_terms(find_fix: bool) -> Terms:
    return Terms("broken", "fixed") if find_fix else Terms()


def check_terms(terms: Terms) -> None:
    """git's rules, so that git can replay our logs."""
    for term, other_side in ((terms.old, ("bad", "new")), (terms.new, ("good", "old"))):
        is_word = re.fullmatch(r"\w[\w+.-]*(?<!\.)(?<!\.lock)", term) and ".." not in term
        if not is_word or term in (*_COMMANDS, *other_side):
            raise RegbisectError(f"'{term}' cannot be a term here. Choose another single word.")
    if terms.old == terms.new:
        raise RegbisectError(f"both terms are '{terms.old}'. Choose two different words.")
