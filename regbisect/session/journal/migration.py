"""The records of older journals, in today's format."""

from dataclasses import dataclass
from typing import Any

# Format 1 did not record a change of the test. It took one of these fields to mean it.
_WHAT_RAN = "command", "build", "setup", "carry", "patches"


@dataclass
class Migration:
    version: int
    _what_ran: list[object] | None = None

    def rows(self, row: dict[str, Any]) -> list[dict[str, Any]]:
        if self.version > 1 or row["type"] != "settings":
            return [row]
        before, self._what_ran = self._what_ran, [row["recipe"].get(name) for name in _WHAT_RAN]
        settings = row | {"rules": rules_of_any_release(row["rules"])}
        return (
            [settings] if before in (None, self._what_ran) else [settings, {"type": "test-change"}]
        )


def rules_of_any_release(rules: dict[str, Any]) -> dict[str, Any]:
    """A search that ended with a parent cleared only by its descendant stays ended."""
    return {"proves_parents": False} | rules
