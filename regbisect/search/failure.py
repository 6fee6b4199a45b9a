"""How a test failed, and whether two such texts tell the same error."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

# The kinds of error that every language has. Any other kind is an exception's or a sanitizer's.
ASSERTION = "assertion"
BUILD = "build"
MISSING = "missing"  # a program, script, module or test
SIGNAL = "signal"
SANITIZER = "sanitizer "  # followed by what it found


@dataclass(frozen=True)
class Failure:
    """The journal stores this, so that a later release draws the same conclusions."""

    line: str  # the one that best tells the error, as it was printed
    signatures: tuple[str, ...] = ()  # one for each error, less all that varies; none in doubt
    cannot_run: bool = False  # a missing program, script or module, or no test was found
    cannot_build: bool = False  # a compiler or linker failed
    cannot_import: bool = False  # a syntax error, or any error while a module was imported


class Signature(NamedTuple):
    """What stays of one error from commit to commit. A part that is unknown is empty."""

    kind: str = ""
    words: str = ""  # of the message, if it says more than that two values differ
    name: str = ""  # of what is missing or undefined
    test: str = ""  # the words of its name
    code: str = ""  # the words of the statement that failed, by which a renamed test is known

    def encode(self) -> str:
        return "|".join(part.replace("|", " ") for part in self).rstrip("|")

    @classmethod
    def decode(cls, text: str) -> Self:
        return cls(*text.split("|")[: len(cls._fields)])


@lru_cache(maxsize=4096)
def differ(one: Failure | None, other: Failure | None) -> bool:
    """Whether they are clearly not the same bug. In doubt, they count as the same."""
    if not (one and other and one.signatures and other.signatures):
        return False
    ours = [Signature.decode(text) for text in one.signatures]
    theirs = [Signature.decode(text) for text in other.signatures]
    return not any(_alike(a, b) for a in ours for b in theirs)


def _alike(a: Signature, b: Signature) -> bool:
    if a.name and b.name:
        return a.name == b.name
    if a.words and a.words == b.words:
        return True
    if a.kind and b.kind and a.kind != b.kind:
        # One memory error may crash outright at one commit, and be caught at the next.
        return all(kind == SIGNAL or kind.startswith(SANITIZER) for kind in (a.kind, b.kind)) and (
            SIGNAL in (a.kind, b.kind)
        )
    if a.words and b.words:
        return _shared(a.words, b.words) >= 0.5
    if a.test and b.test:
        if a.kind == b.kind and a.kind not in ("", ASSERTION):
            return True
        return _shared(a.test, b.test) == 1 or bool(a.code and a.code == b.code)
    # A test that ran and failed is not one that never started.
    return a.kind == b.kind or not ((a.test or b.test) and {a.kind, b.kind} & {BUILD, MISSING})


def _shared(one: str, other: str) -> float:
    """The part of the shorter one's words that the longer has too."""
    ours, theirs = set(one.split()), set(other.split())
    return len(ours & theirs) / max(1, min(len(ours), len(theirs)))
