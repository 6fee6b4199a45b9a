"""Made-up histories whose truth is known, and a judge of answers. None of it uses the search.

A world has one culprit, and what makes real histories hard: stretches that fail in another way or
cannot be tested, a failure whose text changes, and branches that forked during an earlier bug.
"""

import random
from dataclasses import dataclass, field

PASS, SKIP = "pass", "skip"
BUG, REWORDED = "AssertionError: wrong total", "ValueError: negative quantity"
OTHER, IMPORT, TOO_OLD = "KeyError: disk full", "No module named left_pad", "No module named shop"
BROKEN = IMPORT, TOO_OLD
VARIES = "another text at each commit"


@dataclass
class World:
    parents: dict  # oldest first
    ancestors: dict  # each commit's, itself included
    good: str
    culprit: str
    results: dict  # what the test does at each commit
    has_good: bool = True  # whether the search is told of `good`
    jobs: int = 1
    max_tests: int | None = None
    # Each result with the commits that begin and end it. A later one hides an earlier.
    causes: list = field(default_factory=list)
    reworded_at: str | None = None  # from here on, the culprit's REWORDED reads BUG
    stray_skips: set = field(default_factory=set)  # no change of the files mends these

    def result_with(self, commit, mends=()):
        """A mend adds, or takes away, all that its commit has and its parent lacks."""
        changes = set(self.ancestors[commit])
        for mend in mends:
            brought = self.ancestors[mend.commit] - self.ancestors[mend.parent]
            changes = changes - brought if mend.undo else changes | brought
        if commit in self.stray_skips:
            return SKIP
        for result, begins, ends in reversed(self.causes):
            if result == REWORDED and self.reworded_at in changes and begins in changes:
                return BUG
            if begins in changes and ends not in changes:
                return f"Error{commit}: oops" if result == VARIES else result
        return PASS

    @property
    def bad(self):
        return next(reversed(self.parents))

    def descendants(self, commit):
        return {each for each in self.parents if commit in self.ancestors[each]}

    def parents_pass(self, commit):
        return all(self.results[parent] == PASS for parent in self.parents[commit])

    @property
    def is_in_plain_view(self):
        return self.results[self.culprit] == self.results[self.bad] and self.parents_pass(
            self.culprit
        )

    @property
    def can_be_proven(self):
        """Not if the culprit itself ends a stretch that GOOD is in: every mend brings the bug."""
        return not any(
            ends == self.culprit and begins in self.ancestors[self.good]
            for _, begins, ends in self.causes
        )

    def could_be_culprit(self, commit):
        """Whether the results of all commits would be just the same if it were."""
        if self.results[commit] in (PASS, SKIP, *BROKEN) or not self.parents_pass(commit):
            return False
        after = self.descendants(commit)
        like_bad = {c for c in self.descendants(self.culprit) if self.results[c] == BUG}
        return like_bad <= after and all(self.results[each] != PASS for each in after)


def violation(world, culprit, suspects, unchecked, is_at_limit):
    """What is wrong with an answer, or None."""
    if culprit:
        # At a limit an answer may rest on verdicts that no test gave, if it says so.
        if world.max_tests and _assumes_wrongly(world, culprit, unchecked):
            return None
        tests_could_tell = world.is_in_plain_view or not world.could_be_culprit(culprit)
        is_innocent = culprit != world.culprit and tests_could_tell
        return "an innocent commit is named" if is_innocent else None
    if suspects and world.culprit not in suspects:
        return "the suspects lack the culprit"
    if world.is_in_plain_view and not is_at_limit:
        return "it gave up on a culprit in plain view"
    if not suspects and world.has_good:
        return "it denies that there is a culprit"
    return None


def _assumes_wrongly(world, named, unchecked):
    for commit in unchecked:
        if commit in world.parents[named] and world.results[commit] != PASS:
            return True
        if commit == world.bad and world.results[commit] != world.results[named]:
            return True
    return False


def random_world(seed):
    rng = random.Random(seed)
    while True:
        world = _try_world(rng)
        shows_the_bug = world.results[world.bad] not in (PASS, SKIP, OTHER, *BROKEN)
        if shows_the_bug and _has_a_pass_to_go_by(world):
            return world


def _has_a_pass_to_go_by(world):
    """GOOD passes. With none given, so does one of BAD's first parents, where it is looked for."""
    line = [world.bad]
    while world.parents[line[-1]]:
        line.append(world.parents[line[-1]][0])
    return any(world.results[c] == PASS for c in ([world.good] if world.has_good else line))


def hidden_world(seed):
    """The culprit lies in a stretch that is skipped or fails in another way, or in two."""
    rng = random.Random(seed)
    while True:
        world = plain_world(rng)
        world.jobs = rng.choice([1, 1, 1, 3])
        world.causes.append((BUG, world.culprit, None))
        older = sorted(world.ancestors[world.culprit], key=int)
        later = sorted(world.descendants(world.culprit), key=int)
        for result in rng.sample([IMPORT, OTHER, SKIP], rng.choice([1, 1, 1, 2])):
            world.causes.append((result, rng.choice(older), rng.choice(later)))
        world.results = {commit: world.result_with(commit) for commit in world.parents}
        if not world.is_in_plain_view:
            return world


def plain_world(rng):
    parents = _history(rng, rng.randint(10, 70), rng.choice([0, 0.15, 0.3]))
    ancestors = {}
    for commit, own in parents.items():
        ancestors[commit] = frozenset({commit}.union(*(ancestors[parent] for parent in own)))
    commits = list(parents)
    good = rng.choice(commits[: len(commits) // 2])
    in_range = [commit for commit in commits if commit not in ancestors[good]]
    return World(parents, ancestors, good, rng.choice(in_range), {})


def _try_world(rng):
    world = plain_world(rng)
    commits, ancestors, good = list(world.parents), world.ancestors, world.good
    world.has_good = rng.random() < 0.8
    world.jobs = rng.choice([1, 1, 1, 2, 3, 7])
    world.max_tests = rng.randint(1, 20) if rng.random() < 0.2 else None

    def stretch(among):
        broke = rng.choice(sorted(among, key=int))
        return broke, rng.choice(sorted(world.descendants(broke) & set(among), key=int))

    causes = world.causes
    if world.has_good and rng.random() < 0.4:
        causes.append((BUG, *stretch(ancestors[good])))  # an earlier bug, mended before GOOD
    text = rng.choice([BUG] * 4 + [REWORDED, VARIES])
    causes.append((text, world.culprit, None))
    if text == REWORDED:
        world.reworded_at = rng.choice(sorted(world.descendants(world.culprit), key=int))
    if text != VARIES and rng.random() < 0.35:
        causes.append((OTHER, *stretch(commits[1:])))
    if rng.random() < 0.5:
        causes.append((IMPORT, *stretch(commits[1:])))
    if not world.has_good and rng.random() < 0.4:
        causes.append((TOO_OLD, commits[0], rng.choice(sorted(ancestors[good]))))
    if rng.random() < 0.25:
        causes.append((SKIP, *stretch(commits[1:])))
    elif rng.random() < 0.2:
        world.stray_skips = {commit for commit in commits if rng.random() < 0.12}
    world.results = {commit: world.result_with(commit) for commit in commits}
    return world


def _history(rng, size, branching):
    """Branches fork from any recent commit, and merge into the main line or each other."""
    parents, tips = {"0": []}, ["0"]

    def add(*own):
        parents[str(len(parents))] = list(dict.fromkeys(own))
        return str(len(parents) - 1)

    while len(parents) < size:
        branch, other, chance = rng.randrange(len(tips)), rng.randrange(len(tips)), rng.random()
        if chance < branching:
            tips.append(add(rng.choice(list(parents)[-12:])))
        elif chance < 2.2 * branching and branch != other:
            tips[branch] = add(tips[branch], tips[other])
            if other and rng.random() < 0.8:
                del tips[other]
        else:
            tips[branch] = add(tips[branch])
    for tip in tips[1:]:
        tips[0] = add(tips[0], tip)
    if len(parents[tips[0]]) > 1 and rng.random() < 0.7:
        add(tips[0])
    return parents
