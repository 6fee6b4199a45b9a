"""Which commits may still be the culprit. Sets of commits are masks over the range."""

from collections.abc import Collection
from enum import Enum, auto
from functools import cached_property

from regbisect.search.certain.old_branches import maybe_earlier_bug, on_old_branches, unproven_forks
from regbisect.search.evidence import Evidence
from regbisect.search.question import has_text, is_broken
from regbisect.search.rules import Verify
from regbisect.search.skips.tags import tags_do_better


class Guess(Enum):
    """What the unclear results are taken to do, while choosing where to look."""

    HIDE_NOTHING = auto()  # each has a cause of its own: where does this very failure begin?
    HIDE_IT = auto()  # each may be the bug: where does the test begin to fail at all?


class Suspicion:
    """Only a clear result removes suspects. An unclear one can at most suggest where to look."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._history = evidence.history
        self.on_old_branches = on_old_branches(evidence)
        # These failed, or with --find-fix passed, in a way that may have nothing to do with it.
        self.unclear = [*evidence.other_failures, *self.on_old_branches]
        self.suspects = self._suspects(ignoring=self.on_old_branches)

    def _suspects(self, ignoring: Collection[str]) -> int:
        history = self._history
        suspects = history.ancestry.everything
        for commit in self.evidence.new:
            if commit not in ignoring and history.reach(commit):
                suspects &= history.reach(commit)
        for commit in self.evidence.old:
            suspects &= ~history.reach(commit)
        return suspects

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
        return {*self.unclear, *self.evidence.untestable}

    @cached_property
    def if_nothing_is_trusted(self) -> int:
        """The suspects of a search that must stop before its checks."""
        evidence = self.evidence
        if evidence.rules.verify is Verify.NEVER:
            return self.suspects
        doubted = [*self.on_old_branches, *maybe_earlier_bug(evidence)]
        for test in evidence.uncompared:
            if evidence.rules.verify is Verify.AUTO or is_broken(test):
                doubted.append(test.commit)
        return self._suspects(ignoring=doubted)

    def if_unclear(self, guess: Guess) -> int:
        """The candidates that are left if the guess is right."""
        hides_it, find_fix = guess is Guess.HIDE_IT, self.evidence.rules.find_fix
        left = self.candidates
        for commit in self.unclear:
            # With --find-fix the change is that the failure goes, so another failure turns around.
            turns_around = find_fix and commit in self.evidence.other_failures
            reach = self._history.reach(commit)
            fewer = left & reach if hides_it != turns_around else left & ~reach
            if fewer:  # otherwise the guess is wrong for this commit, and we go without it
                left = fewer
        return left

    def unclear_among(self, commits: int) -> list[str]:
        return [commit for commit in self.unclear if self._history.mask_of([commit]) & commits]

    def forks_to_see(self) -> list[str]:
        """The commits whose test would show whether a branch that has the change is an old one."""
        evidence, history = self.evidence, self._history
        forks = []
        for commit in reversed(evidence.new):
            forks += unproven_forks(evidence, commit)
        for commit in self.on_old_branches:
            if history.mask_of([commit]) & self.suspects:
                parents = history.parents_of(commit)
                forks += [p for p in parents if not history.mask_of([p]) & self.suspects]
        return evidence.untried(forks)

    def only(self, commits: int) -> str | None:
        """The commit, if there is just one."""
        return (
            self._history.graph.names[commits.bit_length() - 1]
            if commits.bit_count() == 1
            else None
        )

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
