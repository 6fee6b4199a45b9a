"""A status of 126 or 127 counts only once the command has run where it ought to pass."""

from pathlib import Path

from regbisect.errors import RegbisectError
from regbisect.runner.recipe import Recipe
from regbisect.search.evidence import Evidence
from regbisect.search.results import Cause, Probe, Purpose, TestResult


class CommandCheck:
    """Until then such results are held back, so a mistyped command leaves no verdict behind."""

    def __init__(self, recipe: Recipe, top: Path) -> None:
        self._recipe, self._top = recipe, top
        self._held: list[TestResult] = []
        self._runs = False

    def wanted(self, evidence: Evidence) -> Probe | None:
        end = evidence.passing_end
        return Probe(end, Purpose.CHECK) if self._held and end else None

    def admit(self, test: TestResult, evidence: Evidence) -> list[TestResult]:
        """The results that count now that this one has come."""
        has_verdicts = bool(evidence.new or evidence.old)
        if test.cause is Cause.NO_VALUE and not has_verdicts:
            raise RegbisectError(
                f"the test {test.note}\nCheck the command and --metric; output:REGEX picks a "
                f"number out. Its log: {test.log}"
            )
        end = evidence.passing_end
        should_run = test.commit == end if end else not has_verdicts
        if test.exit_code in (126, 127) and not self._runs:
            if should_run:
                raise RegbisectError(self._cannot_run(test))
            if end:
                self._held.append(test)
                return []
        if not (should_run and self._held):
            return [test]
        self._runs, held, self._held = True, self._held, []
        return [test, *held]

    def _cannot_run(self, test: TestResult) -> str:
        what = "was not found" if test.exit_code == 127 else "is not executable"
        is_build = test.cause is Cause.BUILD
        text = (
            f"the {'build' if is_build else 'test'} command {what} "
            f"(status {test.exit_code}), at {test.commit[:12]}, where it should run. "
            "Check its name and `chmod +x`; it runs at the top of the work tree. If older commits "
            f"lack it, add --carry PATH. Its log: {test.log}"
        )
        command = (self._recipe.build or "") if is_build else self._recipe.command[0]
        name = "".join(command.split()[:1])
        if test.exit_code == 127 and "/" not in name and (self._top / name).is_file():
            text += f"\nThere is a file {name} here. To run it, write ./{name}"
        return text
