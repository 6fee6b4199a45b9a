"""The records of older journals and logs, in today's format."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from regbisect.search.answers import UntestableEnd
from regbisect.search.certain.conclusion import conclude
from regbisect.search.certain.proof import least_for_proof, needed_for_proof
from regbisect.search.ends import wrong_end
from regbisect.search.engine import Search
from regbisect.search.failure import BUILD
from regbisect.search.mending.mends import may_hide_the_culprit
from regbisect.session.journal.records import Assumption, Record

Row = dict[str, Any]
# Format 1 did not record a change of the test. It took one of these fields to mean it.
_WHAT_RAN = "command", "build", "setup", "carry", "patches"


class Release(Enum):
    """By what it took for the end of a search."""

    TRUSTS_DESCENDANTS = auto()  # a parent was cleared by a descendant that passed
    PROVES_PARENTS = auto()


def release_of(rules: Row) -> Release:
    """Format 2 kept the first release's answers with this field."""
    return Release.PROVES_PARENTS if rules.get("proves_parents") else Release.TRUSTS_DESCENDANTS


@dataclass
class Migration:
    version: int
    release: Release | None = None
    _what_ran: list[object] | None = None
    _goods: list[str] | None = None

    def rows(self, row: Row) -> list[Row]:
        if self.version >= 3:
            return [row]
        if row["type"] == "settings":
            return self._settings(row)
        if row["type"] == "explain":
            return [row | {"test": result_of_any_release(row["test"])}]
        return [result_of_any_release(row) if row["type"] == "verdict" else row]

    def _settings(self, row: Row) -> list[Row]:
        self.release = release_of(row["rules"])
        rules = {name: value for name, value in row["rules"].items() if name != "proves_parents"}
        # Format 2 wrote a GOOD that was found into the settings. It follows from the results.
        if self._goods is None:
            self._goods = row["scope"]["goods"]
        settings = row | {"rules": rules, "scope": row["scope"] | {"goods": self._goods}}
        before, self._what_ran = self._what_ran, [row["recipe"].get(name) for name in _WHAT_RAN]
        if self.version == 1 and before not in (None, self._what_ran):
            return [settings, {"type": "test-change"}]
        return [settings]


def result_of_any_release(row: Row) -> Row:
    failure = row.get("failure")
    if not failure or "cannot_build" in failure:
        return row
    kind = "".join(failure.get("signatures", [])[:1]).partition("|")[0]
    added = {"cannot_build": kind == BUILD, "cannot_import": kind == "SyntaxError"}
    return row | {"failure": failure | added}


def endings_to_keep(search: Search, release: Release) -> list[Record]:
    """Records by which a search that had ended still has, where today's would test more.

    An answer that today's rules would not give on the same results is not kept.
    """
    if search.range is None or search.rules.repeats_tests:
        return []
    evidence, suspicion = search.evidence, search.range.suspicion
    if not suspicion.candidates or wrong_end(evidence):
        return []
    answer = conclude(suspicion)
    trusts_descendants = release is Release.TRUSTS_DESCENDANTS
    if isinstance(answer, UntestableEnd) and trusts_descendants:
        is_cleared = all(map(evidence.is_cleared, answer.ends))
        return [Assumption((*answer.suspects, *answer.ends))] if is_cleared else []
    if not search.steps:  # it ended as today's would, if it could not mend a stretch
        is_open = may_hide_the_culprit(answer, evidence)
        return [Assumption(suspicion.listed[-1:])] if is_open else []
    if not answer.culprit:
        return []
    unproven = least_for_proof if trusts_descendants else needed_for_proof
    if unproven(evidence, answer.culprit):
        return []  # it had not ended
    commits = [answer.culprit, *evidence.history.parents_of(answer.culprit), *suspicion.listed]
    commits += evidence.next_to_failing_end
    commits += [evidence.failing_end] if evidence.failing_end else []
    return [Assumption((answer.culprit, *evidence.untried(commits)))]
