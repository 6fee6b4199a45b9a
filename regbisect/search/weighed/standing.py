"""Where a search stands that weighs its tests."""

from dataclasses import dataclass

MUCH, LITTLE = 0.2, 0.1  # of the whole change


@dataclass(frozen=True)
class Odds:
    leaders: tuple[tuple[str, float], ...]
    no_culprit: float
    rates: tuple[float, float] | None = None  # of a flaky test's failures, before and after

    @property
    def confidence(self) -> float:
        """In the leading explanation."""
        return max(self.leaders[0][1], self.no_culprit)


@dataclass(frozen=True)
class ValueStep:
    commit: str
    before: float
    after: float
    share: float | None  # of the whole change
    suspects: int = 1  # if more, it comes with that commit or with one of those below it
    is_culprit: bool = True  # if not, it is too small, or did not last


@dataclass(frozen=True)
class Measurement:
    """The change at the culprit; with none, from one end of the range to the other."""

    before: float
    after: float
    interval: tuple[float, float]  # of `after`, at 95%
    noise: float  # as a share of the value
    share: float | None = None  # of the whole change
    rest: tuple[str, str] | None = None  # the range in which most of the rest lies, if it is much
    ends: tuple[float, float] | None = None  # their values, if the number is exact
    steps: tuple[ValueStep, ...] = ()  # those that are named, oldest first
    unplaced: tuple[ValueStep, ...] = ()  # those that --all has not found the commit for
    rounding: float = 0  # of an exact number that is printed: its last digit, as a share of it
