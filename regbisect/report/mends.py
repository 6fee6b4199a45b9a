"""The sentences about the commits that a broken stretch was mended with."""

import shlex
from collections.abc import Iterator, Sequence

from regbisect.report.text import short
from regbisect.search.answers import Found, OutOfTests, OutOfTime
from regbisect.search.results import Mend
from regbisect.session.results import RunResult


def mends_named(mends: Sequence[Mend]) -> str:
    return " and ".join(map(_named, mends))


def _named(mend: Mend) -> str:
    text = f"{short(mend.commit)} {'undone' if mend.undo else 'applied'}"
    return f"{text} (less what conflicts)" if mend.left_out or mend.fitted_to else text


def about_mends(result: RunResult) -> Iterator[str]:
    answer = result.answer
    tried = dict.fromkeys(
        Mend(mend.commit, "", mend.undo) for test in result.tests for mend in test.mends
    )
    if answer is None or not tried or isinstance(answer, OutOfTests | OutOfTime):
        return
    if answer.mends:
        yield (
            f"{short(str(answer.culprit))} was hidden in a stretch where the test cannot tell. "
            f"It and its parents were tested with {mends_named(answer.mends)}."
        )
        for mend in answer.mends:
            what = "began" if mend.undo else "ended"
            yield f"{short(mend.commit)} {what} the stretch: {result.subjects.get(mend.commit, '')}"
        if result.repeat_mended:
            yield f"To repeat that: `{shlex.join(result.repeat_mended)}`"
    elif isinstance(answer, Found) and answer.is_same_bug:
        yield (
            "It is the whole fix: with that undone, this commit passes and its parents fail as "
            "GOOD does."
            if result.overview.rules.find_fix
            else "It is one bug: with that applied, this commit fails like BAD and its parents "
            "pass."
        )
    elif answer.culprit and answer.changed_at:
        yield "No trial with a mend could tell whether these are one bug or two."
    elif not answer.culprit:
        yield f"No mend has shown the culprit. Tried: {', '.join(map(_named, tried))}."
