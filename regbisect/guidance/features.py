"""What speaks for each commit, as numbers. weights.py says what they mean."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from regbisect.graph.intervals import Floats
from regbisect.guidance.boilerplate import without_boilerplate
from regbisect.guidance.clues import Clues
from regbisect.guidance.likeness import Query
from regbisect.guidance.lines import Overlap
from regbisect.guidance.summary import Summary
from regbisect.guidance.words import distinct_names, terms_of

_PATH = re.compile(r"[\w./+-]{1,200}\.\w{1,10}")
_ISSUE = re.compile(r"(?i)(?:#|\b(?:issues?|bug|gh|pull|pr)[ /_-]?#?)(\d{2,7})(?!\d)")
_REASONS = 4
_COMMON = math.log(8) ** 2  # the rarity of a word that one commit in eight has


class Features:
    def __init__(
        self,
        commits: Sequence[Summary],
        merges: Sequence[bool],
        clues: Clues,
        hint: str = "",
        overlaps: Sequence[Overlap] | None = None,
    ) -> None:
        """`overlaps` are known where the failing run's lines are."""
        self._changes = Counter(p for each in commits for p in (*each.code_paths, *each.test_paths))
        text = "\n".join([clues.test, clues.errors, clues.output, hint])
        text = without_boilerplate(text, self._changes)
        mentioned = sorted(set(_PATH.findall(text)))
        self._commits = commits
        self._overlaps = overlaps or [Overlap()] * len(commits)
        self._query = query = Query(text)
        endings = {"/".join(p.split("/")[n:]) for p in mentioned for n in range(p.count("/") + 1)}
        self._named = endings & self._changes.keys()
        self._related = self._changed_with_named_tests()
        self._issues = {number.encode() for number in _ISSUE.findall(text)}
        file_names = Query("\n".join(os.path.splitext(p)[0] for p in mentioned if "/" in p))

        code, messages = [each.code for each in commits], [each.message for each in commits]
        paths = [_names_in(each.code_paths) for each in commits]
        # A word that tests are full of is not rare, however seldom the code has it.
        self._rarity = query.rarity(code, messages, [each.tests for each in commits])
        self.has_diffs, self.has_paths = any(code), bool(self._changes)
        self.columns: dict[str, Floats] = {
            "code": _above_usual(query.likeness(code, self._rarity)),
            "message": _above_usual(query.likeness(messages, self._rarity)),
            "functions": _share_of_best(query.likeness([each.functions for each in commits])),
            "file names": _share_of_best(file_names.likeness(paths, short=2)),
            "file names in message": _share_of_best(
                file_names.likeness(messages if self.has_paths else [b""] * len(commits))
            ),
            "named file": self._best_path(dict.fromkeys(self._named, 1.0)),
            "related file": _above_usual(self._best_path(self._related)),
            "issue": np.array([bool(self._issues_in(each)) for each in commits], float),
            "lines": np.log1p([each.lines for each in commits]),
            "files": np.log1p([len(each.code_paths) for each in commits]),
            "no code": np.array([not each.code_paths for each in commits], float),
            "merge": np.array(merges, float),
            **_of_overlaps(self._overlaps),
        }

    def because(self, position: int) -> tuple[str, ...]:
        """The files and words that point at a commit, the strongest first."""
        commit, query = self._commits[position], self._query
        shared = sorted(query.shared(b" ".join([commit.code, commit.message])))
        shared = [term for term in shared if self._rarity[term] > _COMMON]
        # The commit's own spelling, since the text's may be a word that merely has the same parts.
        names = sorted((commit.code + b" " + commit.message).split(), key=lambda n: (len(n), n))
        words: list[str] = []
        for term in sorted(shared, key=self._rarity.__getitem__, reverse=True)[: 4 * _REASONS]:
            own = [name.decode(errors="replace") for name in names if term in terms_of(name)]
            word = query.spelling[term] if query.spelling[term] in own else own[0]
            if all(word not in other for other in words):
                words.append(word)
        files = [path for path in commit.code_paths if path in self._named]
        files = files or [path for path in commit.code_paths if path in self._related]
        found = (
            *_lines_that_ran(self._overlaps[position]),
            *(f"#{number}" for number in self._issues_in(commit)),
            *files[:2],
            *words[:_REASONS],
        )
        return found or ((f"{commit.lines:,} lines of code",) if commit.lines > 1 else ())

    def _issues_in(self, commit: Summary) -> list[str]:
        numbers = (
            re.findall(rb"(?i)(?:^| |gh-)(\d+)(?= |$)", commit.message) if self._issues else []
        )
        return sorted(number.decode() for number in self._issues.intersection(numbers))

    def _changed_with_named_tests(self) -> dict[str, float]:
        """The code that a named test file is about, going by what changes along with it."""
        related: defaultdict[str, float] = defaultdict(float)
        for each in self._commits:
            for path in each.code_paths if self._named.intersection(each.test_paths) else ():
                related[path] += 1 / len(each.code_paths) / len(each.test_paths)
        return related

    def _best_path(self, worth: Mapping[str, float]) -> Floats:
        """A file that many commits change says less about each."""
        scores = {path: value / math.sqrt(self._changes[path]) for path, value in worth.items()}
        paths = (each.code_paths for each in self._commits)
        return np.array(
            [max((scores.get(path, 0) for path in own), default=0) for own in paths], float
        )


def _of_overlaps(overlaps: Sequence[Overlap]) -> dict[str, Floats]:
    return {
        "share that ran": np.array([each.hunks_ran / max(each.hunks, 1) for each in overlaps]),
        "any ran": np.array([bool(each.hunks_ran) for each in overlaps], float),
        "file ran": np.array([each.touches_file for each in overlaps], float),
        "added lines ran": np.log1p([each.added_ran for each in overlaps]),
        "added lines imported": np.log1p([each.added_imported for each in overlaps]),
    }


def _lines_that_ran(overlap: Overlap) -> list[str]:
    if overlap.added_ran:
        lines = f"{overlap.added_ran:,} line{'s' * (overlap.added_ran > 1)}"
        return [f"changed {lines} that the test ran, in {overlap.file}"]
    return [f"changed code next to lines that the test ran, in {overlap.file}"] * bool(overlap.file)


def _names_in(paths: Sequence[str]) -> bytes:
    return distinct_names(os.fsencode(" ".join(os.path.splitext(path)[0] for path in paths)))


def _above_usual(scores: Floats) -> Floats:
    """Where few commits score at all, that itself is unusual."""
    usual = scores.sum() / max(np.count_nonzero(scores), len(scores) / 5)
    return np.log1p(scores / usual) if usual else scores


def _share_of_best(scores: Floats) -> Floats:
    return scores / scores.max() if scores.any() else scores
