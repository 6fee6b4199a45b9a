"""Which parts of a commit to try first."""

import os
from collections.abc import Sequence

from regbisect.explain.names import code_lines
from regbisect.explain.parts import Part
from regbisect.guidance.clues import Clues
from regbisect.guidance.likeness import Query
from regbisect.guidance.lines import marks_in
from regbisect.guidance.words import distinct_names
from regbisect.repo.kinds import kind_of

_NOT_CODE = 0.02  # the weight of a test, a comment or a page of the docs, beside that of code
_BEST_MATCH = 4  # times that of a part that shares no word with the failure
_RAN = 8  # for a part with a line that the failing run executed


def ranked(parts: Sequence[Part], clues: Clues) -> dict[Part, float]:
    """The likeliest first, with their weights."""
    query = Query("\n".join([clues.test, clues.errors, clues.output]))
    texts = [distinct_names(part.text + b" " + os.fsencode(part.new.path)) for part in parts]
    is_code = list(map(_is_code, parts))
    scores = query.likeness([text * code for text, code in zip(texts, is_code, strict=True)])
    weights = [
        _BEST_MATCH ** (score / (scores.max() or 1)) if code else _NOT_CODE
        for score, code in zip(scores.tolist(), is_code, strict=True)
    ]
    for number, part in enumerate(parts):
        ran = clues.executed.ran_in.get(part.new.path.rpartition("/")[2], set())
        if is_code[number] and ran & marks_in(part.text, b"+"):
            weights[number] *= _RAN
    order = sorted(range(len(parts)), key=lambda number: -weights[number])
    return {parts[number]: weights[number] for number in order}


def _is_code(part: Part) -> bool:
    if part.package:
        return True
    is_only_comments = part.kind == "hunk" and not code_lines(part.added + part.removed)
    return kind_of(part.new.path) == "code" and not is_only_comments
