"""Which tests a commit did not break, since it only brought them in or had them run."""

import re
from collections.abc import Collection, Sequence

from regbisect.search.suite import SETUP, Suite
from regbisect.search.suites.renames import Diffs, Neighbours
from regbisect.search.suites.states import State


def new_at(
    pair: Neighbours, names: Sequence[str], at_parent: Collection[State], diffs: Diffs
) -> list[str]:
    """`at_parent` is what these tests did there."""
    parent, commit = pair.parent, pair.commit
    before, after = _tests_run(pair.at_parent), _tests_run(pair.at_commit)
    if before is None or after is None or any(" (" in name for name in names):  # subtests
        may_run_more = all(suite.has_all_failures for suite in pair.at_parent)
    else:
        may_run_more = after > before
    brings_tests = may_run_more and diffs.changes_only_tests(parent, commit)
    if State.PASSED in at_parent:  # under that number, another case may have
        return [name for name in names if brings_tests and _function(name) != name]
    if brings_tests:
        return list(names)

    new = diffs.added(parent, commit, names)
    if State.ABSENT in at_parent:
        new += [name for name in names if not diffs.moves(parent, commit, name)]
    if any(map(_has_tests_that_did_not_run, pair.at_parent)):  # it may have been one of those
        new += [name for name in names if diffs.moves(parent, commit, name)]
    # A further case of a test that fails already.
    failing = {_function(name) for suite in pair.at_parent for name in suite.failures}
    cases = [name for name in names if _function(name) in failing]
    return new + [name for name in cases if may_run_more and diffs.touches(parent, commit, name)]


def _has_tests_that_did_not_run(suite: Suite) -> bool:
    is_broken = any(case.is_file or case.kind == SETUP for case in suite.failed)
    return is_broken or bool(suite.not_run and not suite.is_filtered)


def _tests_run(suites: Sequence[Suite]) -> int | None:
    return max((s.ran for s in suites if s.ran is not None and not s.is_filtered), default=None)


def _function(name: str) -> str:
    """Less its parameters or its subtest."""
    return re.sub(r"(?s)(?:\[.*\]| \(\w+=.*\))$|(?<=::)(Test\w+)/.*", r"\1", name)
