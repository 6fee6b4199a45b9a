"""The advice for a test that does not pass where it should, from what can be seen around it."""

import shlex
from collections.abc import Iterator, Sequence

from regbisect.report.text import short
from regbisect.session.results import OutsideCauses, Overview

_LISTED = 4


def seen_causes(causes: OutsideCauses, overview: Overview) -> Iterator[str]:
    if causes.manifests:
        older = "GOOD" if causes.older in overview.goods else short(causes.older)
        verb = "differs" if len(causes.manifests) == 1 else "differ"
        yield (
            f"{_some_of(causes.manifests)} {verb} between {older} and BAD, so the installed "
            "packages may not fit the commit under test. To install each commit's own: "
            f"`regbisect resume --install {shlex.quote(causes.install)}`"
        )
    if causes.changed_files:
        yield (
            f"The test changed files that git ignores: {_some_of(causes.changed_files)}. No "
            "checkout puts those back, so one commit's test can break the next. Have the command "
            "make them anew."
        )


def likely_causes(causes: OutsideCauses, overview: Overview) -> Iterator[str]:
    seen = list(seen_causes(causes, overview))
    yield from seen
    if seen:
        return
    text = (
        "If the test used to pass there, something outside the repository has changed, such as a "
        "dependency or a tool."
    )
    if causes.search_by_day:
        yield f"{text} To find the day and the package: `{shlex.join(causes.search_by_day)}`"
    else:
        yield (
            f"{text} To search its releases: `regbisect run --over '1.0 1.1 2.0' --build "
            "'INSTALL \"$REGBISECT_ITEM\"' -- COMMAND`"
        )


def _some_of(paths: Sequence[str]) -> str:
    more = len(paths) - _LISTED
    return ", ".join(paths[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")
