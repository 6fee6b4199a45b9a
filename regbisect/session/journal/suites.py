"""What is worth storing of a suite's run. It may have a hundred thousand tests."""

from collections.abc import Collection
from dataclasses import replace

from regbisect.search.suite import Case, Suite

_MOST_LINES, _MOST_TEXTS = 200, 50


def as_the_first_at_bad(suite: Suite) -> Suite:
    """The run that says which tests are in question."""
    failed = (_shortened(case, number, _MOST_TEXTS) for number, case in enumerate(suite.failed))
    return replace(suite, failed=tuple(failed), passed=(), not_run=())


def about(names: Collection[str], suite: Suite, asked: Collection[str]) -> Suite:
    """Any other. The command may have run only those `asked`."""
    failed = [case for case in suite.failed if case.name in names or case.is_file]
    passed = [name for name in names if suite.has_passed(name)]
    seen = {*suite.failures, *passed}
    not_run = [
        name
        for name in names
        if name not in seen and (suite.was_not_run(name) or (asked and name not in asked))
    ]
    shortened = (_shortened(case, number, 0) for number, case in enumerate(failed))
    return replace(suite, failed=tuple(shortened), passed=tuple(passed), not_run=tuple(not_run))


def _shortened(case: Case, number: int, most_texts: int) -> Case:
    line = case.line if number < _MOST_LINES else ""
    return replace(case, line=line, text=case.text if number < most_texts else "")
