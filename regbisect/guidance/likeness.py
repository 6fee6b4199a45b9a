"""How much of a text's rarer words other texts share (TF-IDF)."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from regbisect.graph.intervals import Floats
from regbisect.guidance.words import names, parts, terms, terms_of


class Query:
    def __init__(self, text: str) -> None:
        self.counts: Counter[str] = Counter()
        self.spelling: dict[str, str] = {}  # for each term, where the text first has it
        for line in text.encode(errors="replace").split(b"\n"):
            words = [
                (part, name.decode(errors="replace"))
                for name in names(line)
                for part in parts(name)
            ]
            self.counts.update(terms([part for part, _ in words]))
            for part, name in words:
                self.spelling.setdefault(part, name)
            for (one, first), (other, second) in pairwise(words):
                both = first if first == second else f"{first} {second}"
                self.spelling.setdefault(f"{one} {other}", both)
        self._shared: dict[bytes, tuple[str, ...]] = {}
        self._known: set[bytes] = set()

    def shared(self, text: bytes) -> set[str]:
        """Its terms that a text of distinct names has."""
        found = set(text.split()) if self.counts else set()
        for name in found - self._known:
            if shared := tuple(term for term in terms_of(name) if term in self.counts):
                self._shared[name] = shared
        self._known |= found
        return set(chain.from_iterable(map(self._shared.__getitem__, self._shared.keys() & found)))

    def rarity(self, *columns: Sequence[bytes]) -> dict[str, float]:
        """What each term counts for, given how many commits have it in any of these texts."""
        commits: Counter[str] = Counter()
        total = 1
        for texts in zip(*columns, strict=True):
            commits.update(self.shared(b" ".join(texts)))
            total += any(texts)
        return {
            term: math.log(total / count) ** 2 * (1 + math.log(self.counts[term]))
            for term, count in commits.items()
        }

    def likeness(
        self, texts: Sequence[bytes], rarity: dict[str, float] | None = None, short: int = 15
    ) -> Floats:
        """A long text shares more by chance. `short` keeps a tiny one from counting too much."""
        worth = self.rarity(texts) if rarity is None else rarity
        shared = np.array([math.fsum(map(worth.__getitem__, self.shared(text))) for text in texts])
        lengths = np.array([text.count(b" ") + 1 for text in texts])
        scores: Floats = shared / (lengths + short) ** 0.6
        return scores
