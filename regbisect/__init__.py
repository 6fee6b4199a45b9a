"""Find the commit that broke something, in few test runs."""

TYPE_CHECKING = False  # nothing is imported before cli/entry.py has cleared the path
if TYPE_CHECKING:
    from regbisect.api import *  # noqa: F403

__all__ = [
    "Analysis",
    "History",
    "Outcome",
    "RegbisectError",
    "SearchResult",
    "Strategy",
    "Suspects",
    "Verdict",
    "analyze",
    "bisect",
    "from_networkx",
    "load_range",
    "to_networkx",
]


def __getattr__(name: str) -> object:
    # On demand, so that `regbisect --help` does not wait for it.
    if name in __all__:
        from regbisect import api

        return getattr(api, name)
    raise AttributeError(f"module 'regbisect' has no attribute {name!r}")
