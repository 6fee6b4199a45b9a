"""Splitting code and prose into words that can be compared."""

import re
import string
from functools import lru_cache
from itertools import pairwise

_IN_NAMES = (string.ascii_letters + string.digits + "_-").encode()
_SPACES = bytes(byte if byte in _IN_NAMES or byte > 127 else 32 for byte in range(256))
_PARTS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_ENDINGS = re.compile(r"(?<=...)(?:ing|ed|es|e|(?<!s)s)$")
_LONGEST = 60


def names(text: bytes) -> list[bytes]:
    """Identifiers, options and plain words, in order."""
    return text.translate(_SPACES).split()


def distinct_names(text: bytes) -> bytes:
    """Joined again, which takes a tenth of a set's memory."""
    return b" ".join(set(names(text)))


@lru_cache(maxsize=1 << 16)
def _stem(part: str) -> str:
    return _ENDINGS.sub("", part.lower())


def parts(name: bytes) -> list[str]:
    """`parseOptions` and `--parse-option` both give `pars` and `option`."""
    found = _PARTS.findall(name.decode(errors="replace")) if len(name) <= _LONGEST else []
    return [_stem(part) for part in found if len(part) > 1]


def terms(words: list[str]) -> list[str]:
    """The words, and each pair of neighbours."""
    return [*words, *map(" ".join, pairwise(words))]


@lru_cache(maxsize=1 << 18)
def terms_of(name: bytes) -> tuple[str, ...]:
    return tuple(terms(parts(name)))
