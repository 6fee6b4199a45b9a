"""The sentences about mends, in words that need no manual."""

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
    return f"{text} (except where it conflicts)" if mend.left_out or mend.fitted_to else text


def about_mends(result: RunResult) -> Iterator[str]:
    answer = result.answer
    tried = dict.fromkeys(
        Mend(mend.commit, "", mend.undo) for test in result.tests for mend in test.mends
    )
    if answer is None or not tried or isinstance(answer, OutOfTests | OutOfTime):
        return
    if answer.mends:
        yield (
            f"{short(str(answer.culprit))} lies among commits that cannot be tested as they are. "
            f"So it and its parents were tested with {mends_named(answer.mends)}."
        )
        for mend in answer.mends:
            what = "broke" if mend.undo else "repaired"
            yield (
                f"{short(mend.commit)} {what} those commits: {result.subjects.get(mend.commit, '')}"
            )
        if result.repeat_mended:
            yield f"To repeat that: `{shlex.join(result.repeat_mended)}`"
    elif isinstance(answer, Found) and answer.is_same_bug:
        yield (
            "It is the whole fix: with that other commit undone, this one passes and its parents "
            "fail as GOOD does."
            if result.overview.rules.find_fix
            else "It is one bug: with that other commit applied, this one fails like BAD and its "
            "parents pass."
        )
    elif answer.culprit and answer.changed_at:
        yield "Applying and undoing those commits did not show whether this is one bug or two."
    elif not answer.culprit:
        yield (
            "Patching the broken commits did not show the culprit. Tried: "
            f"{', '.join(map(_named, tried))}."
        )
