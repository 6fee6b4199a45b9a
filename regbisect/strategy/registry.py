"""Strategies by name: the three built in, and those that other packages install."""

from collections.abc import Callable

from regbisect.errors import RegbisectError
from regbisect.strategy.greedy import Golden, MostEven
from regbisect.strategy.optimal import Optimal
from regbisect.strategy.plan import Strategy

ENTRY_POINT_GROUP = "regbisect.strategies"
DEFAULT = "optimal"
GUIDED = "guided"  # optimal, but for the picks that weights on the suspects can improve
SPARE_TESTS = 2  # that it may take beyond optimal's worst case
BUILT_IN: dict[str, Callable[[int], Strategy]] = {
    "git": lambda _effort: MostEven(),
    "golden": lambda _effort: Golden(),
    "optimal": Optimal,
}


class UnknownStrategy(RegbisectError):
    pass


def load_strategy(name: str, effort: int = 1) -> Strategy:
    if name == GUIDED:
        return Optimal(effort)
    if name in BUILT_IN:
        return BUILT_IN[name](effort)

    from importlib.metadata import entry_points

    plugins = entry_points(group=ENTRY_POINT_GROUP)
    if name not in plugins.names:
        known = ", ".join([*BUILT_IN, GUIDED, *sorted(plugins.names - BUILT_IN.keys())])
        raise UnknownStrategy(f"there is no strategy '{name}'. Choose one of: {known}.")
    try:
        strategy: Strategy = plugins[name].load()()
    except Exception as error:
        raise RegbisectError(
            f"the strategy '{name}' failed to load: {error!r}. "
            "Reinstall its package, or choose another with --strategy."
        ) from error
    return strategy
