"""Made-up histories whose truth is known, and a judge of answers. None of it uses the search.

A world has one culprit, and what makes real histories hard: stretches that fail in another way or
cannot be tested, a failure whose text changes, and branches that forked during an earlier bug. Its
mends never conflict; those of tests/edited_files.py do.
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
    results: dict  # what the test does at each commit. With `find_fix`, PASS and BUG are swapped.
    has_good: bool = True  # whether the search is told of `good`
    jobs: int = 1
    max_tests: int | None = None
    # Each result with the commits that begin and end it. A later one hides an earlier.
    causes: list = field(default_factory=list)
    reworded_at: str | None = None  # from here on, the culprit's REWORDED reads BUG
    stray_skips: set = field(default_factory=set)  # no change of the files mends these
    find_fix: bool = False
    path: set | None = None  # the commits that touch the --path
    # In a suite, each failing test's culprit. That of one which has always failed is None.
    tests: dict = field(default_factory=dict)
    all_tests: bool = False

    def changes_with(self, commit, mends):
        """A mend adds, or takes away, all that its commit has and its parent lacks."""
        changes = set(self.ancestors[commit])
        for mend in mends:
            brought = self.ancestors[mend.commit] - self.ancestors[mend.parent]
            changes = changes - brought if mend.undo else changes | brought
        return changes

    def result_with(self, commit, mends=()):
        changes = self.changes_with(commit, mends)
        if commit in self.stray_skips:
            return SKIP
        for result, begins, ends in reversed(self.causes):
            if result == REWORDED and self.reworded_at in changes and begins in changes:
                return BUG
            if begins in changes and ends not in changes:
                return f"Error{commit}: oops" if result == VARIES else result
        return PASS

    def failing_tests(self, commit, mends=()):
        changes = self.changes_with(commit, mends)
        return [test for test, culprit in self.tests.items() if culprit in (None, *changes)]

    @property
    def bad(self):
        return next(reversed(self.parents))

    def descendants(self, commit):
        return {each for each in self.parents if commit in self.ancestors[each]}

    def parents_pass(self, commit):
        return all(self.results[parent] == PASS for parent in self.parents[commit])

    @property
    def is_in_plain_view(self):
        is_like_bad = self.results[self.culprit] == self.results[self.bad]
        return is_like_bad and self.parents_pass(self.culprit)

    @property
    def can_be_proven(self):
        """Not if the culprit itself ends a stretch that GOOD is in: every mend brings the bug."""
        return not any(
            ends == self.culprit and begins in self.ancestors[self.good]
            for _, begins, ends in self.causes
        )

    def could_be_culprit(self, commit):
        """Whether the results of all commits, without mends, would be the same if it were."""
        after = self.descendants(commit)
        if self.find_fix:
            before = {self.results[parent] for parent in self.parents[commit]}
            return self.results[commit] == BUG and before <= {PASS, OTHER}
        if self.results[commit] in (PASS, SKIP, *BROKEN) or not self.parents_pass(commit):
            return False
        like_bad = {c for c in self.descendants(self.culprit) if self.results[c] == BUG}
        return like_bad <= after and all(self.results[each] != PASS for each in after)

    @property
    def mends_can_tell(self):
        """Two stretches, or commits that nothing mends, can leave only the weaker claim."""
        stretches = [cause for cause in self.causes if cause[0] in (OTHER, SKIP, *BROKEN)]
        return len(stretches) == 1 and not self.stray_skips and self.can_be_proven


def violation(world, answer):
    """What is wrong with an answer, or None."""
    culprit, suspects, reason = answer.culprit, answer.suspects, answer.reason
    is_off_path = world.path is not None and world.culprit not in world.path
    if culprit:
        # At a limit an answer may rest on a parent that no test saw, if it says so.
        assumed = [c for c in answer.unchecked if c in world.parents[culprit]]
        if world.max_tests and any(world.results[commit] != PASS for commit in assumed):
            return None
        is_weaker_claim = answer.changed_at and world.could_be_culprit(culprit)
        is_excused = is_weaker_claim and not (world.is_in_plain_view or world.mends_can_tell)
        return None if culprit == world.culprit or is_excused else "an innocent commit is named"
    if is_off_path:
        return None
    if suspects and world.culprit not in suspects:
        return "the suspects lack the culprit"
    if world.is_in_plain_view and reason != "max-tests":
        return "it gave up on a culprit in plain view"
    if not suspects and (world.has_good or reason == "outside-path"):
        return "it denies that there is a culprit"
    return None


def suite_violation(world, answer, named, undecided):
    """`named` has the culprit of some tests, and `undecided` the suspects of some others."""
    for test, culprit in named.items():
        if culprit != world.tests[test]:
            return "an innocent commit is named"
    for test, suspects in undecided.items():
        if world.tests[test] and world.tests[test] not in suspects:
            return "the suspects lack the culprit"
    culprits = set(world.tests.values()) - {None}
    if answer.suspects and culprits.isdisjoint(answer.suspects):
        return "the suspects lack the culprit"
    in_plain_view = [
        test
        for test, culprit in world.tests.items()
        if culprit and all(world.results[c] == PASS for c in (culprit, *world.parents[culprit]))
    ]
    if answer.reason == "max-tests" or not world.has_good:
        return None
    is_left = set(in_plain_view) - set(named) if world.all_tests else in_plain_view and not named
    return "it gave up on a culprit in plain view" if is_left else None


def random_world(seed):
    rng = random.Random(seed)
    if seed % 6 == 5:
        return _suite_world(rng)
    while True:
        world = _try_world(rng, find_fix=seed % 6 == 4)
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


def plain_world(rng, sizes=(10, 70)):
    parents = _history(rng, rng.randint(*sizes), rng.choice([0, 0.15, 0.3]))
    ancestors = {}
    for commit, own in parents.items():
        ancestors[commit] = frozenset({commit}.union(*(ancestors[parent] for parent in own)))
    commits = list(parents)
    good = rng.choice(commits[: len(commits) // 2])
    in_range = [commit for commit in commits if commit not in ancestors[good]]
    return World(parents, ancestors, good, rng.choice(in_range), {})


def _with_options(world, rng):
    world.has_good = rng.random() < 0.8
    world.jobs = rng.choice([1, 1, 1, 2, 3, 7])
    world.max_tests = rng.randint(1, 20) if rng.random() < 0.2 else None
    return world


def stretch_among(commits, world, rng):
    broke = rng.choice(sorted(commits, key=int))
    return broke, rng.choice(sorted(world.descendants(broke) & set(commits), key=int))


def _suite_world(rng):
    world = _with_options(plain_world(rng), rng)
    in_range = [commit for commit in world.parents if commit not in world.ancestors[world.good]]
    world.tests = {f"test_{n}": rng.choice(in_range) for n in range(rng.randint(1, 4))}
    world.tests["test_more"] = rng.choice([None, world.tests["test_0"]])
    world.all_tests = rng.random() < 0.5
    if rng.random() < 0.4:
        world.causes.append((rng.choice([IMPORT, SKIP]), *stretch_among(in_range, world, rng)))
    world.results = {commit: world.result_with(commit) for commit in world.parents}
    return world


def _try_world(rng, find_fix):
    world = _with_options(plain_world(rng), rng)
    commits, ancestors, good = list(world.parents), world.ancestors, world.good
    # With no GOOD, nobody has said which failure a fix is sought for.
    world.find_fix, world.has_good = find_fix, world.has_good or find_fix
    if rng.random() < 0.2:
        world.path = {commit for commit in commits if rng.random() < 0.4} | {world.bad}
        world.path |= {world.culprit} if rng.random() < 0.7 else set()

    causes = world.causes
    if world.has_good and rng.random() < 0.4:  # an earlier bug, fixed before GOOD
        causes.append((BUG, *stretch_among(ancestors[good], world, rng)))
    text = BUG if find_fix else rng.choice([BUG] * 4 + [REWORDED, VARIES])
    causes.append((text, world.culprit, None))
    if text == REWORDED:
        world.reworded_at = rng.choice(sorted(world.descendants(world.culprit), key=int))
    if text != VARIES and rng.random() < (0.6 if find_fix else 0.35):
        causes.append((OTHER, *stretch_among(commits[1:], world, rng)))
    if rng.random() < 0.5:
        causes.append((IMPORT, *stretch_among(commits[1:], world, rng)))
    if not world.has_good and rng.random() < 0.4:
        causes.append((TOO_OLD, commits[0], rng.choice(sorted(ancestors[good]))))
    if rng.random() < 0.25:
        causes.append((SKIP, *stretch_among(commits[1:], world, rng)))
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
