"""Everything that the user chose for a search. The journal stores it."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, field, replace

from regbisect.errors import RegbisectError
from regbisect.repo.loader import Scope
from regbisect.runner.recipe import Place, Recipe
from regbisect.search.question import Question, Reading
from regbisect.search.results import Verdict
from regbisect.search.rules import Rules, Verify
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
        verdict_for = Question(rules.find_fix).verdict_for
        return next(w for w, reading in self.readings.items() if verdict_for(reading) is verdict)

    @property
    def readings(self) -> dict[str, Reading]:
        return {self.old: Reading.LACKS_IT, self.new: Reading.HAS_IT, "skip": Reading.CANNOT_TELL}


@dataclass(frozen=True)
class Over:
    """A list that is searched in place of commits."""

    items: tuple[str, ...]  # from GOOD to BAD
    are_days: bool = False
    folder: str = "."  # where the command runs, from the top of the work tree if there is one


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
    hint_from: str | None = None  # no log has it, so a replay sends nothing anywhere
    over: Over | None = None

    @property
    def shares_a_folder(self) -> bool:
        """Whether one worker can overwrite what another has built."""
        return self.over is not None and (self.place.jobs or 1) > 1

    @property
    def rules_in_effect(self) -> Rules:
        rules = self.rules
        if self.ends_vouched_for and not self.recipe.command:
            rules = replace(rules, verify=Verify.NEVER)
        if self.recipe.expect:  # it takes the place of comparing failures
            rules = replace(rules, any_failure=True)
        # A list's build may keep what a later item left. A pass after BAD's test rules that out.
        has_a_build = self.over and self.recipe.build and not self.recipe.ask
        may_keep = has_a_build and rules.verify in (Verify.FIRST, Verify.LAST)
        if (may_keep or self.shares_a_folder) and not rules.repeats_tests:
            rules = replace(rules, confirm=True)
        return rules

    @property
    def conditions(self) -> str:
        """A digest of all that can change a result, other than the commit."""
        where = self.place.no_checkout, self.place.is_users_tree, bool(self.place.cluster)
        given = {name: value for name, value in vars(self.recipe).items() if value}
        text = repr((given, self.copies, self.rules.metric, where))
        return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]

    def has_same_test(self, other: Settings) -> bool:
        return self.conditions == other.conditions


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
