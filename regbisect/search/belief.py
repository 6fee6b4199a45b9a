"""What a kind of search provides: how observations narrow the suspects."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from regbisect.search.verdicts import Decision, Measurement, Observation, Odds, Probe

if TYPE_CHECKING:
    from regbisect.graph.intervals import Floats

# Given the suspects as they have narrowed, the first to the present, a weight for every commit.
Guide = Callable[[Sequence[int]], "Floats"]


class Belief(ABC):
    # Whether it weighs repeated tests, and so is sure before it proposes a commit.
    weighs_verdicts = False

    @property
    @abstractmethod
    def suspects(self) -> int: ...

    @property
    def odds(self) -> Odds | None:
        return None

    @property
    def measurement(self) -> Measurement | None:
        return None

    @abstractmethod
    def update(self, test: Observation) -> None:
        """Take in a verdict other than skip."""

    @abstractmethod
    def decide(self, count: int, running: Sequence[Probe]) -> Decision:
        """Tests that narrow the suspects; or the commits that explain the verdicts, in or below
        the range, for `checks.py` to rule on."""

    def weights(self) -> "Floats | None":
        """Those that guidance gives the suspects, where it is used."""
        return None

    def is_narrowing(self) -> bool:
        """True where `decide` would surely pick, which saves asking for a plan."""
        return False

    def matters(self, probe: Probe) -> bool:
        """Whether a test that has started could still tell us anything."""
        return True

    def tests_left(self) -> int | None:
        """The most search tests still needed, where that is known."""
        return None
