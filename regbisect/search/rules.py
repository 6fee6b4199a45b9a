"""How the user wants a search to go."""

from dataclasses import dataclass
from enum import StrEnum

FLAKY_MAX_TESTS = 2000


class Verify(StrEnum):
    AUTO = "auto"
    LAST = "last"
    FIRST = "first"
    NEVER = "never"


@dataclass(frozen=True)
class Rules:
    strategy: str = "optimal"
    effort: int = 1
    verify: Verify = Verify.LAST
    find_fix: bool = False
    confirm: bool = False
    exhaustive: bool = False
    flaky: bool = False
    confidence: float = 0.95
    max_tests: int | None = None
    any_failure: bool = False
    hints: tuple[str, ...] = ()
    metric: str | None = None
    min_change: float = 0.03
    all_tests: bool = False

    @property
    def repeats_tests(self) -> bool:
        return self.flaky or self.metric is not None

    @property
    def tells_tests_apart(self) -> bool:
        """Whether the failing tests of a suite can be searched for one by one."""
        sees_bad_first = self.verify in (Verify.AUTO, Verify.FIRST)
        return sees_bad_first and not (self.find_fix or self.repeats_tests or self.any_failure)

    @property
    def limit(self) -> int | None:
        return self.max_tests or (FLAKY_MAX_TESTS if self.flaky else None)
