"""What the user, or a command of theirs, says about the cause. Suspects named by id are hunches."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from regbisect.graph.history import History

LONGEST = 20_000  # characters that are kept of one hint
MOST_HUNCHES = 12  # a text that names more is a log
_SHORTEST_ID, _SHORTEST_IN_PROSE = 4, 7


@dataclass(frozen=True)
class Reply:
    """What --hint-from answered. The journal stores it, so that nothing is asked twice."""

    command: str
    text: str = ""  # empty if the command failed
    tests: tuple[str, ...] = ()  # the group of a suite that it is about, if not all
    saw_all_suspects: bool = True


def about(tests: Sequence[str], replies: Sequence[Reply]) -> list[Reply]:
    """Those that bear on these tests, the latest first."""
    return [r for r in reversed(replies) if not (r.tests and tests) or set(r.tests) & set(tests)]


def named_in(hint: str, history: History) -> list[int]:
    """The suspects whose ids it has, in its order."""
    hint = re.sub(r"\x1b\[[\d;]*[A-Za-z]|\\[nt]", " ", hint)  # colours, and JSON's white space
    is_only_ids = re.fullmatch(r"[0-9a-f,\s]+", hint.lower())
    shortest = _SHORTEST_ID if is_only_ids else _SHORTEST_IN_PROSE
    ids = re.findall(rf"(?<![^\W_])[0-9a-f]{{{shortest},64}}(?![^\W_])", hint.lower())
    alike: dict[str, list[str]] = {each[:shortest]: [] for each in ids}
    for name in history.graph.names if ids else ():
        if name[:shortest] in alike:
            alike[name[:shortest]].append(name)
    named = []
    for each in dict.fromkeys(ids):
        names = [name for name in alike[each[:shortest]] if name.startswith(each)]
        if len(names) == 1 and history.mask_of(names) & history.candidates:
            named.append(history.graph.numbers[names[0]])
    return list(dict.fromkeys(named))


def stray_ids(hints: Iterable[str], history: History) -> list[str]:
    """The hints that are one id, but no suspect's."""
    ids = (hint for hint in hints if re.fullmatch(r"(?i)(?=.*\d)[0-9a-f]{7,64}", hint))
    return [each for each in ids if not named_in(each, history)]


def hunches_in(hints: Iterable[str], history: History) -> list[int]:
    hunches = []
    for hint in hints:
        named = named_in(hint, history)
        if len(named) <= MOST_HUNCHES:
            hunches += named
    return list(dict.fromkeys(hunches))
