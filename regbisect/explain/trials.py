"""Made-up commits, and what their tests said."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from regbisect.repo.trees import Trees
from regbisect.search.question import Reading
from regbisect.search.results import Probe
from regbisect.search.steps import Chosen, StepName, Wanted


@dataclass(frozen=True)
class Tested:
    """The results of the tests that were run for a culprit in one place."""

    readings: Mapping[str, Reading]
    output_of: Callable[[str], str]


class Trials:
    def __init__(self, trees: Trees, tested: Tested, parent: str) -> None:
        self._trees, self._tested, self._parent = trees, tested, parent
        self._known: dict[str, Reading] = {}
        self._commits: dict[str, str] = {}

    def know(self, tree: str, reading: Reading) -> None:
        """A trial with these files needs no test."""
        self._known[tree] = reading

    def commit_of(self, tree: str) -> str | None:
        return self._commits.get(tree)

    def output_of(self, tree: str) -> str:
        return self._tested.output_of(self._commits[tree])

    def readings(
        self,
        step: StepName,
        trials: Sequence[tuple[str | None, str]],
        worst_case: int | None,
        parents: Sequence[str] = (),
    ) -> list[Reading]:
        """For each tree, with the subject of its commit. There is no tree after a conflict."""
        readings = self._tested.readings
        to_test = {tree: subject for tree, subject in trials if tree and tree not in self._known}
        for tree, subject in to_test.items():
            if tree not in self._commits:
                self._commits[tree] = self._trees.commit(tree, subject, *parents or [self._parent])
        commits = [self._commits[tree] for tree in to_test]
        if unknown := [commit for commit in commits if commit not in readings]:
            raise Wanted(Chosen(step, lambda *_: list(map(Probe, unknown)), worst_case))
        return [self._reading(tree) if tree else Reading.CANNOT_TELL for tree, _ in trials]

    def reading(
        self, step: StepName, tree: str, subject: str, parents: Sequence[str] = ()
    ) -> Reading:
        return self.readings(step, [(tree, subject)], 1, parents)[0]

    def _reading(self, tree: str) -> Reading:
        if tree in self._known:
            return self._known[tree]
        return self._tested.readings[self._commits[tree]]
