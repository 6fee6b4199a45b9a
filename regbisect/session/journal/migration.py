"""The records of older journals and logs, in today's format.

This turns rows into rows, and imports nothing of regbisect, so that no later change can alter it.
"""

from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]
# Format 1 did not record a change of the test. It took one of these fields to mean it.
_WHAT_RAN = "command", "build", "setup", "carry", "patches"
TRUSTS_DESCENDANTS, PROVES_PARENTS = "trusts-descendants", "proves-parents"


def release_of(version: int, rules: Row) -> str:
    """By what it took for the end of a search. Format 2 told the first two apart by a field."""
    return PROVES_PARENTS if version >= 3 or rules.get("proves_parents") else TRUSTS_DESCENDANTS


@dataclass
class Migration:
    version: int
    _release: str = PROVES_PARENTS
    _is_stopped: bool = False
    _has_assumed: bool = False
    _what_ran: list[object] | None = None
    _goods: list[str] | None = None

    def rows(self, row: Row) -> list[Row]:
        kind = row["type"]
        if self.version >= 4:
            return [row]
        if kind in ("stop", "verdict", "exclude", "undo", "retract"):
            self._is_stopped, self._has_assumed = kind == "stop", False
        if kind == "assume":  # format 3 kept the ending of an earlier release with this
            self._has_assumed = True
            return []
        if kind == "settings":
            return self._settings(row)
        if kind == "explain":
            return [row | {"test": result_of(self.version, row["test"])}]
        return [result_of(self.version, row) if kind == "verdict" else row]

    def last_rows(self) -> list[Row]:
        """A search that had ended keeps its answer, although today's would test more."""
        if self.version >= 4 or self._is_stopped:
            return []
        release = TRUSTS_DESCENDANTS if self._has_assumed else self._release
        return [{"type": "inherit", "release": release}]

    def _settings(self, row: Row) -> list[Row]:
        row = row | {"rules": rules_of(row["rules"])}
        if self.version == 3:
            return [row]
        self._release = release_of(self.version, row["rules"])
        rules = {name: value for name, value in row["rules"].items() if name != "proves_parents"}
        # Format 2 wrote a GOOD that was found into the settings. It follows from the results.
        if self._goods is None:
            self._goods = row["scope"]["goods"]
        settings = row | {"rules": rules, "scope": row["scope"] | {"goods": self._goods}}
        before, self._what_ran = self._what_ran, [row["recipe"].get(name) for name in _WHAT_RAN]
        if self.version == 1 and before not in (None, self._what_ran):
            return [settings, {"type": "test-change"}]
        return [settings]


def rules_of(rules: Row) -> Row:
    """Before format 4 there was one hint."""
    others = {name: value for name, value in rules.items() if name != "hint"}
    return others | {"hints": [rules["hint"]]} if rules.get("hint") else others


def result_of(version: int, row: Row) -> Row:
    if version < 4 and row.get("mends"):
        row = row | {"mends": [mend | {"takes_conflicts": True} for mend in row["mends"]]}
    failure = row.get("failure")
    if not failure or "cannot_build" in failure:
        return row
    kind = "".join(failure.get("signatures", [])[:1]).partition("|")[0]
    added = {"cannot_build": kind == "build", "cannot_import": kind == "SyntaxError"}
    return row | {"failure": failure | added}
