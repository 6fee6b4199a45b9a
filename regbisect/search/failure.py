"""How a test failed, and whether two such texts tell the same error."""

import operator
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self, TypeVar

# The kinds of error that every language has. Any other kind is an exception's or a sanitizer's.
ASSERTION = "assertion"
BUILD = "build"
MISSING = "missing"  # a program, script, module or test
SYNTAX = "SyntaxError"
SIGNAL = "signal"
SANITIZER = "sanitizer "  # followed by what it found

_ENOUGH_WORDS = 3  # fewer may well be a value
T = TypeVar("T")


@dataclass(frozen=True)
class Failure:
    """The journal stores this, so that a later release draws the same conclusions."""

    line: str  # the one that best tells the error, as it was printed
    signatures: tuple[str, ...] = ()  # one for each error, less all that varies; none in doubt
    cannot_run: bool = False  # a missing program, script or module, or no test was found
    cannot_build: bool = False  # a compiler or linker failed
    cannot_import: bool = False  # a syntax error, or any error while a module was imported
    remarks: tuple[str, ...] = ()  # the words of each line of unknown form that tells of a failure
    # The commit also has the files, or the names, of the failing end's tests. So a test elsewhere,
    # or of another name, is another one, and not the same before it was moved or renamed.
    has_their_files: bool = False
    has_their_names: bool = False

    @property
    def places(self) -> set[str]:
        return {Signature.decode(each).place for each in self.signatures} - {""}

    def without(self, harmless: Collection[str]) -> Self:
        """Less the signatures and remarks that a passing run has too, if any others are left."""
        failure = self
        if self.signatures and self.signatures[0] in harmless:  # that error is what said so
            failure = replace(self, cannot_run=False, cannot_build=False, cannot_import=False)
        signatures = tuple(each for each in self.signatures if each not in harmless)
        remarks = tuple(each for each in self.remarks if each not in harmless)
        if signatures or remarks:
            return replace(failure, signatures=signatures, remarks=remarks)
        return failure


class Signature(NamedTuple):
    """What stays of one error from commit to commit. A part that is unknown is empty."""

    kind: str = ""
    words: str = ""  # of the message's first line, if it says more than that two values differ
    name: str = ""  # of what is missing or undefined
    test: str = ""  # the words of its name
    code: str = ""  # the words of the statement that failed, by which a renamed test is known
    case: str = ""  # the test's class and parameters, or the subtest
    check: str = ""  # the very assertion that failed, or a compiler's error code
    whole: str = ""  # the words of all the message's lines, its quoted values included
    place: str = ""  # the test's file, class or package

    def encode(self) -> str:
        return "|".join(part.replace("|", " ") for part in self).rstrip("|")

    @classmethod
    def decode(cls, text: str) -> Self:
        return cls(*text.split("|")[: len(cls._fields)])


@lru_cache(maxsize=4096)
def differ(one: Failure | None, other: Failure | None) -> bool:
    """Whether they are clearly not the same bug. In doubt, they count as the same."""
    if not (one and other):
        return False
    if _each_has_its_own(one.remarks, other.remarks, operator.eq):
        return True
    ours = [Signature.decode(text) for text in one.signatures]
    theirs = [Signature.decode(text) for text in other.signatures]
    if not (one.has_their_files or other.has_their_files):
        ours, theirs = ([each._replace(place="") for each in side] for side in (ours, theirs))
    if one.has_their_names or other.has_their_names:
        ours = [each._replace(code="") for each in ours]
    if any(each.test or each.kind == BUILD for each in (*ours, *theirs)):
        # Each test and each compiler error is a failure by itself, so one in common is enough.
        return bool(ours and theirs) and not any(_alike(a, b) for a in ours for b in theirs)
    return _each_has_its_own(ours, theirs, _alike)


def _each_has_its_own(ours: Sequence[T], theirs: Sequence[T], same: Callable[[T, T], bool]) -> bool:
    """What two failures share, such as a tool's closing line, does not outweigh the rest."""
    only_ours = [a for a in ours if not any(same(a, b) for b in theirs)]
    only_theirs = [b for b in theirs if not any(same(a, b) for a in ours)]
    return bool(only_ours and only_theirs)


def _one_says_part_of_the_other(one: str, other: str) -> bool:
    ours, theirs = set(one.split()), set(other.split())
    return ours <= theirs or theirs <= ours


def _alike(a: Signature, b: Signature) -> bool:
    if a.test and b.test and (a.test != b.test or _are_two(a.case, b.case)):
        return _is_one_error_in_two_tests(a, b)
    if a.test == b.test and _are_two(a.place, b.place):
        return False
    if a.name and b.name:
        return a.name == b.name
    if _are_two(a.check, b.check) and not (a.words and a.words == b.words and a.kind == ASSERTION):
        return False
    if _are_two(a.kind, b.kind):
        return _is_one_error_of_two_kinds(a, b)
    if a.words and b.words:
        return bool(a.name) == bool(b.name) and _say_the_same(a, b)
    if a.whole and b.whole and max(_count(a.whole), _count(b.whole)) >= _ENOUGH_WORDS:
        return _shared(a.whole, b.whole) > 0.5
    # A test that ran and failed is not one that never started.
    never_started = {a.kind, b.kind} & {BUILD, MISSING, SYNTAX}
    return a.kind == b.kind or not ((a.test or b.test) and never_started)


def _is_one_error_in_two_tests(a: Signature, b: Signature) -> bool:
    if a.test == b.test or a.kind != b.kind:
        return False
    if a.kind in ("", ASSERTION):
        return bool(a.code) and a.code == b.code and not _are_two(a.case, b.case)  # renamed
    return (a.words, a.name) == (b.words, b.name) and not _are_two(a.whole, b.whole)


def _is_one_error_of_two_kinds(a: Signature, b: Signature) -> bool:
    if a.words and a.words == b.words:  # the exception got a class of its own
        return True
    # One memory error may crash outright at one commit, and be caught at the next.
    kinds = a.kind, b.kind
    return SIGNAL in kinds and any(kind.startswith(SANITIZER) for kind in kinds)


def _say_the_same(a: Signature, b: Signature) -> bool:
    if a.words == b.words and a.whole and b.whole:
        # A first line such as "Validation failed:" leaves the cause to the next ones.
        ours, theirs = (set(each.whole.split()) - set(each.words.split()) for each in (a, b))
        return min(len(ours), len(theirs)) < _ENOUGH_WORDS or not ours.isdisjoint(theirs)
    return _one_says_part_of_the_other(a.words, b.words) or _shared(a.words, b.words) > 0.5


def _are_two(one: str, other: str) -> bool:
    return bool(one and other) and one != other


def _count(words: str) -> int:
    return len(set(words.split()))


def _shared(one: str, other: str) -> float:
    """The part of the longer one's words that the shorter has too."""
    return len(set(one.split()) & set(other.split())) / max(_count(one), _count(other))
