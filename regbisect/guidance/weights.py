"""How much each feature counts. `make bench ONLY=guided` works these out anew."""

from collections.abc import Mapping, Sequence

import numpy as np

from regbisect.graph.intervals import Floats
from regbisect.guidance.features import Features

# In log odds: with diffs, with paths and messages only, and with messages only.
WEIGHTS = {
    "code": (1.45, 0, 0),  # its changed lines share rare words with the text
    "message": (1.25, 1.87, 2.49),  # so does its message
    "functions": (0.8, 0, 0),  # and the functions that it changes, which a traceback names
    "file names": (1.1, 2.37, 0),  # its paths are like those in the text, such as the test's
    "file names in message": (0.15, -0.41, 0),  # its message has words of those paths
    "related file": (0.86, 0.91, 0),  # it changes code that changes along with a named test file
    "lines": (0.59, 0, 0),  # the log of the lines of code that it changes
    "files": (-0.92, 0.3, 0),  # the log of the files: a sweep through many is seldom the cause
    "no code": (-1.55, -2.69, 0),  # it changes only tests, docs or nothing
    "merge": (0.59, 0.5, -2.53),
    "share that ran": (1.57, 0, 0),  # of its hunks, in the failing run
    "any ran": (-0.11, 0, 0),
    "file ran": (1.77, 0, 0),  # it changes a file in which something ran
    "added lines ran": (1.18, 0, 0),  # the log of their number
    "added lines imported": (-0.67, 0, 0),  # likewise, for those that ran only on import
}
# Too few of the cases have these to fit them.
_NAMED_FILE = 1.0  # it changes a file that the text names
_ISSUE = 3.0  # its message has an issue number of the text's
EVEN_SHARE = 0.05  # of all weight, so that a misleading text leaves no commit out of reach


def chances(features: Features, weights: Mapping[str, Sequence[float]] = WEIGHTS) -> Floats:
    column = 0 if features.has_diffs else 1 if features.has_paths else 2
    odds = _ISSUE * features.columns["issue"] + _NAMED_FILE * features.columns["named file"]
    for name, each in weights.items():
        odds += each[column] * features.columns[name]
    odds = np.exp(odds - odds.max())
    mixed: Floats = (1 - EVEN_SHARE) * odds / odds.sum() + EVEN_SHARE / len(odds)
    return mixed
