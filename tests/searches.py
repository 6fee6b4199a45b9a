"""Running the search in a made-up world, as the loop would."""

import random
from collections import Counter
from dataclasses import replace

from regbisect.graph.graph import Graph
from regbisect.graph.history import History
from regbisect.search.answers import Answer
from regbisect.search.certain.narrowing import Narrowing
from regbisect.search.engine import Search
from regbisect.search.failure import Failure, Signature
from regbisect.search.results import Mended, Purpose, TestResult, Verdict
from regbisect.search.rules import Rules, Verify
from regbisect.search.suite import Case, Suite
from regbisect.search.suites.findings import Why
from tests.worlds import BROKEN, BUG, PASS, SKIP, suite_violation, violation


class Around:
    """What a repository would say about the commits around a range."""

    def __init__(self, world, in_range):
        self.ancestors, self.in_range = world.ancestors, set(in_range)

    def is_ancestor(self, older, newer):
        return older in self.ancestors[newer]

    def ancestors_in_range(self, commit):
        return self.ancestors[commit] & self.in_range

    def all_ancestors(self, commit):
        return sorted(self.ancestors[commit], key=int)

    def tagged(self):
        return ()

    def changes_only_docs(self, commit):
        return False


def range_above(world, good):
    parents = {c: own for c, own in world.parents.items() if c not in world.ancestors[good]}
    graph = Graph.from_parents(parents, world.bad)
    return History(graph, (good,), (good,), world.path, Around(world, parents))


def first_parents(world):
    line = {world.bad: world.parents[world.bad][:1]}
    while below := next(reversed(line.values())):
        line[below[0]] = world.parents[below[0]][:1]
    return History(Graph.from_parents(line, world.bad), surroundings=Around(world, line))


def result_at(world, probe):
    text = world.result_with(probe.commit, probe.mends)
    mended = Mended() if probe.mends else None
    if world.find_fix:
        text = {PASS: BUG, BUG: PASS}.get(text, text)
    if not world.tests or text == SKIP:
        return as_result(probe, text, mended)
    failed = world.failing_tests(probe.commit, probe.mends) if text == PASS else []
    suite = Suite(tuple(map(Case, failed)), ends=int(text == PASS), has_all_failures=True)
    return replace(as_result(probe, BUG if failed else text, mended), suite=suite)


def as_result(probe, text, mended=None):
    verdict = {PASS: Verdict.GOOD, SKIP: Verdict.SKIP}.get(text, Verdict.BAD)
    failure = None
    if verdict is Verdict.BAD:
        signature = Signature(name=text) if text in BROKEN else Signature(text.partition(":")[0])
        kind = "missing" if text in BROKEN else signature.kind
        failure = Failure(text, (signature._replace(kind=kind).encode(),), text in BROKEN)
    test = TestResult(probe.commit, verdict, probe.purpose, seconds=1, failure=failure)
    return replace(test, mends=probe.mends, mended=mended)


def new_search(world, rules, tests=()):
    if world.has_good:
        search = Search(range_above(world, world.good), rules, can_mend=True)
    else:
        search = Search(
            first_parents(world),
            rules,
            range_above=lambda good: (range_above(world, good), None),
            can_mend=True,
        )
    for test in tests:
        search.record(test)
    return search


def search_in(world, rules=None, resumes=False):
    """Tests end in any order. With `resumes`, a search made anew must pick the same each time."""
    rules = rules or Rules(
        verify=Verify.AUTO,
        max_tests=world.max_tests,
        find_fix=world.find_fix,
        all_tests=world.all_tests,
    )
    search, running, used, rng = new_search(world, rules), [], Counter(), random.Random(0)
    while True:
        running = [probe for probe in running if search.matters(probe)]
        decision = search.decide(world.jobs - len(running), running)
        if resumes:
            again = new_search(world, rules, search.results.tests)
            assert again.decide(world.jobs - len(running), running) == decision
        if isinstance(decision, Answer):
            assert world.bad not in [probe.commit for probe in running]
            return search, decision
        running += decision
        assert running, "it neither tests nor answers"
        if world.jobs == 1 and not world.tests and isinstance(step := search.steps[-1], Narrowing):
            is_skip = world.results[decision[0].commit] == SKIP
            # A skip takes the plan's best split away, which can cost a test beside its own.
            used[step] += -1 if is_skip else decision[0].purpose is Purpose.SEARCH
            assert used[step] <= step.worst_case, "a step has broken its bound"
        for _ in range(rng.randint(1, len(running))):
            search.record(result_at(world, running.pop(rng.randrange(len(running)))))


def judged(world, **options):
    """What is wrong with the search of this world, or None; and the search and its answer."""
    search, answer = search_in(world, **options)
    tests, findings = search.results.tests, search.position.findings
    assert len(tests) <= (world.max_tests or len(tests))
    assert answer.reason != "no-progress"
    searched = [(test.commit, test.mends) for test in tests if test.purpose is Purpose.SEARCH]
    assert len(searched) == len(set(searched))
    if not world.tests:
        return violation(world, answer), search, answer
    culprits, unexplained = (findings.culprits, findings.unexplained) if findings else ((), ())
    named = {test: each.found.culprit for each in culprits for test in each.tests}
    undecided = {t: e.suspects for e in unexplained if e.why is Why.AMBIGUOUS for t in e.tests}
    return suite_violation(world, answer, named, undecided), search, answer
