"""Which commits may still be the culprit. Sets of commits are masks over the range."""

from collections.abc import Collection
from functools import cached_property

from regbisect.search.certain.old_branches import (
    came_and_went,
    maybe_earlier_bug,
    on_old_branches,
    unproven_forks,
)
from regbisect.search.evidence import Evidence
from regbisect.search.question import Reading, has_text, is_broken
from regbisect.search.rules import Verify
from regbisect.search.skips.tags import tags_do_better


class Suspicion:
    """Only a clear result removes suspects. An unclear one can at most suggest where to look."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._history = evidence.history

    @cached_property
    def on_old_branches(self) -> list[str]:
        return on_old_branches(self.evidence)

    @property
    def unclear(self) -> list[str]:
        """They fail in another way, or have the change for what may be another cause."""
        return [*self.evidence.other_failures, *self.on_old_branches]

    @cached_property
    def suspects(self) -> int:
        return self._suspects(ignoring=self.on_old_branches)

    def _suspects(self, ignoring: Collection[str]) -> int:
        """Where no one commit explains all that have the change, the earlier results lead."""
        history = self._history
        suspects = history.ancestry.everything
        for commit in self.evidence.lacking:
            suspects &= ~0 if commit in ignoring else ~history.reach(commit)
        for commit in self.evidence.having:
            if commit not in ignoring and suspects & history.reach(commit):
                suspects &= history.reach(commit)
        return suspects

    @cached_property
    def conflicts(self) -> list[str]:
        """Those that have the change though no suspect can be why: a flake, or a second cause."""
        evidence, reach = self.evidence, self._history.reach
        believed = (c for c in evidence.having if reach(c) and c not in self.on_old_branches)
        return came_and_went(evidence) + [c for c in believed if not reach(c) & self.suspects]

    @property
    def candidates(self) -> int:
        """The suspects that touch the --path."""
        return self.suspects & self._history.candidates

    @property
    def listed(self) -> tuple[str, ...]:
        """The suspects of an answer. Only --verify never trusts that the --path holds the cause."""
        trusts_path = self.evidence.rules.verify is Verify.NEVER
        return self._history.names_of(self.candidates if trusts_path else self.suspects)

    @property
    def cannot_tell(self) -> set[str]:
        return self.evidence.cannot_tell.union(self.on_old_branches)

    @cached_property
    def if_nothing_is_trusted(self) -> int:
        """The suspects of a search that must stop before its checks."""
        if self.evidence.rules.verify is Verify.NEVER:
            return self.suspects
        doubted = [*self.on_old_branches, *maybe_earlier_bug(self.evidence)]
        if not self.evidence.reference and self.evidence.question.reference:  # only a stand-in
            doubted += [test.commit for test in self.evidence.tests if has_text(test)]
        return self._suspects(ignoring=[*doubted, *self.evidence.only_guessed_to_pass])

    @property
    def without_guessed_passes(self) -> int:
        return self._suspects(ignoring=[*self.on_old_branches, *self.evidence.only_guessed_to_pass])

    def if_unclear(self, hide_it: bool) -> int:
        """The candidates that are left if each unclear result hides the change, or if none does."""
        question, left = self.evidence.question, self.candidates
        for commit in self.unclear:
            has_it = hide_it
            if commit in self.evidence.other_failures:  # it would be this failure in another form
                has_it = (question.failing if hide_it else question.passing) is Reading.HAS_IT
            reach = self._history.reach(commit)
            fewer = left & reach if has_it else left & ~reach
            if fewer:  # otherwise the guess is wrong for this commit, and we go without it
                left = fewer
        return left

    @property
    def bases_below(self) -> list[str]:
        """The merge bases that are parents of suspects, and were not seen to lack the change."""
        history = self._history
        return [
            base
            for base in history.bases
            if history.mask_of(history.children_of([base])) & self.suspects
            if not self.evidence.is_cleared(base)
        ]

    def unclear_among(self, commits: int) -> list[str]:
        return [commit for commit in self.unclear if self._history.mask_of([commit]) & commits]

    def forks_to_see(self) -> list[str]:
        """The commits whose test would show whether a branch that has the change is an old one."""
        evidence, history = self.evidence, self._history
        forks = []
        for commit in reversed(evidence.having):
            forks += unproven_forks(evidence, commit)
        for commit in self.on_old_branches:
            if history.mask_of([commit]) & self.suspects:
                parents = history.parents_of(commit)
                forks += [p for p in parents if not history.mask_of([p]) & self.suspects]
        return evidence.untried(forks)

    def only(self, commits: int) -> str | None:
        """The commit, if there is just one."""
        return self._history.names_of(commits)[0] if commits.bit_count() == 1 else None

    def is_blocked(self, commits: int) -> bool:
        """Whether a plan for them would run into commits that cannot be tested."""
        latest = commits.bit_length() - 1
        if commits & ~(1 << latest) & self._tags_to_try:
            return True
        blocked = commits & self._history.mask_of(self.evidence.untestable)
        if blocked == 1 << latest:
            return bool(commits & ~self._history.ancestry.of(latest))
        return bool(blocked)

    @cached_property
    def _tags_to_try(self) -> int:
        if not tags_do_better(self.evidence, self.cannot_tell):
            return 0
        return self._history.mask_of(self._history.tagged)

    @property
    def stretch_shows_its_cause(self) -> bool:
        """Each suspect that could not tell printed an error. A silent skip may be a stray one."""
        tests, history = self.evidence.tests, self._history
        with_error = {test.commit for test in tests if has_text(test)}
        return not history.mask_of(self.cannot_tell - with_error) & self.suspects

    @property
    def stretch_may_have_gaps(self) -> bool:
        """Commits that do not run tend to be scattered too. Those that run and fail seldom are."""
        evidence = self.evidence
        broken = [commit for commit, test in evidence.other_failures.items() if is_broken(test)]
        return bool(self._history.mask_of([*evidence.untestable, *broken]) & self.suspects)
