"""What is worth storing of a suite's run. It may have a hundred thousand tests."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from regbisect.search.suite import SHARED, Case, Suite

_MOST_LINES, _MOST_TEXTS = 200, 50


def as_the_first_at_bad(suite: Suite) -> Suite:
    """The run that says which tests are in question."""
    failed = (_shortened(case, number, _MOST_TEXTS) for number, case in enumerate(suite.failed))
    return replace(suite, failed=tuple(failed), passed=(), not_run=(), perhaps_passed=())


def about(
    cases: Mapping[str, Case], older: Collection[str], suite: Suite, asked: Collection[str]
) -> Suite:
    """Any other run: each failure, and what became of BAD's `cases`, also by their `older` names.

    The command may have run only those `asked`.
    """
    names, perhaps = [*cases, *older], set(suite.perhaps_passed)
    names = [name for name in names if name not in suite.failures]
    passed = [name for name in names if suite.from_reports and suite.has_passed(name)]
    unseen = sorted(set(names).difference(passed))
    not_run = [n for n in unseen if suite.was_not_run(n) or (suite.is_filtered and n not in asked)]
    not_run += [name for name in suite.not_run if name.endswith("::")]
    listed = [name for name in unseen if name in cases and cases[name].is_listed]
    last_names = {last_name(name) for name in suite.passed}
    failed = (_shortened(case, number, 0) for number, case in enumerate(suite.failed))
    return replace(
        suite,
        failed=tuple(failed),
        passed=tuple(passed),
        not_run=tuple(not_run),
        absent=tuple(name for name in listed if last_name(name) not in last_names),
        perhaps_passed=tuple(name for name in unseen if name.partition(SHARED)[0] in perhaps),
        older_names=tuple(older),
    )


def last_name(test: str) -> str:
    return re.split("::| > ", test)[-1]


def _shortened(case: Case, number: int, most_texts: int) -> Case:
    line = case.line if number < _MOST_LINES else ""
    return replace(case, line=line, text=case.text if number < most_texts else "")
