"""From a session to its result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from regbisect.errors import RegbisectError
from regbisect.search.answers import (
    Answer,
    Found,
    GoodHasIt,
    NoCulprit,
    NoGoodFound,
    OutOfTime,
    SameEverywhere,
    SizeVaries,
    WrongEnd,
)
from regbisect.search.engine import Search
from regbisect.search.position import Position
from regbisect.search.results import TestResult, Verdict
from regbisect.search.rules import Rules
from regbisect.search.suites.failing_tests import first_run_at
from regbisect.search.suites.findings import Culprit, Findings, Why
from regbisect.search.weighed.standing import Measurement
from regbisect.session.outside import causes_of
from regbisect.session.over.builds import build_output, only_in
from regbisect.session.reproduce import command_line, repeat_mended
from regbisect.session.results import Narrowed, RunResult
from regbisect.session.session import Session, take

_SUBJECTS_SHOWN = 50


def result_of(session: Session, about: str | None = None) -> RunResult:
    """`about` is one of a suite's culprits, in place of the first."""
    search, stop = session.search, session.journal.stop
    position, answer = search.position, _answer_of(session)
    if about:
        position, answer = _turned_to(about, search, answer)
    evidence = position.within.evidence
    suspects = answer.suspects if answer else _suspects_so_far(search)
    tests = session.journal.tests
    standing = session.standing(not answer, position)
    measurement = search.range.belief.measurement if search.range and search.range.belief else None
    if isinstance(answer, SizeVaries):
        measurement = None
    mentioned = [
        *suspects[:_SUBJECTS_SHOWN],
        *(test.commit for test in tests),
        *(answer.evidence + answer.unchecked if answer else ()),
        *(commit for commit, _ in (standing.odds.leaders if standing.odds else ())),
    ]
    outcome = answer.outcome if answer else None
    if stop and not stop.reason and (stop.error or not answer):
        outcome = stop.outcome
    culprit = answer.culprit if answer else None
    repo = None if session.settings.over else session.repo
    return RunResult(
        overview=session.overview(),
        outcome=outcome,
        answer=answer,
        suspects=suspects,
        standing=standing,
        tests=tests,
        culprit=session.describe(culprit) if culprit else None,
        culprit_position=session.history.graph.numbers.get(culprit) if culprit else None,
        first_tag=repo.first_tag(culprit) if repo and culprit else None,
        measurement=measurement,
        next_search=_next_search(session, measurement) if culprit else (),
        is_shallow=bool(repo and repo.is_shallow()),
        subjects=session.subjects(mentioned),
        reproduce=command_line(replace(session.settings, scope=session.scope)),
        repeat_mended=repeat_mended(session, culprit, answer.mends) if answer and culprit else (),
        evidence=evidence,
        findings=_steps_as_findings(measurement, search.rules) or _findings(search, answer),
        is_suite=position.findings is not None,
        further_steps=session.further_steps(),
        text_varies=not evidence.question.compares_texts,
        error=stop.error if stop else None,
        has_earlier_recipes=any(n != search.results.recipe for n in search.results.recipes),
        outside_causes=causes_of(answer, session) if repo and answer else None,
        build_difference=_build_difference(session, culprit) if culprit and not repo else {},
    )


def _answer_of(session: Session) -> Answer | None:
    search, stop = session.search, session.journal.stop
    decision = search.decide()
    if isinstance(decision, NoCulprit) and search.range:
        return _blame_the_worktrees(session, decision)
    if isinstance(decision, Answer):
        return decision
    return (
        OutOfTime(suspects=search.position.suspects_if_stopped()) if stop and stop.reason else None
    )


def _build_difference(session: Session, culprit: str) -> dict[str, list[str]]:
    before, tests = session.history.parents_of(culprit)[0], session.journal.tests
    old, new = build_output(before, tests), build_output(culprit, tests)
    return {before: only_in(old, new), culprit: only_in(new, old)} if old or new else {}


def _turned_to(
    commit: str, search: Search, answer: Answer | None
) -> tuple[Position, Answer | None]:
    position = search.position
    for each in position.findings.culprits if position.findings else ():
        if each.found.culprit == commit and (within := search.search_for(each.tests[0])):
            return replace(position, within=within), each.found
    if answer and answer.culprit not in (None, commit):
        raise RegbisectError(
            f"{commit[:12]} is no culprit of the last search. `regbisect status` lists those."
        )
    return position, answer


def _steps_as_findings(measurement: Measurement | None, rules: Rules) -> Findings | None:
    if not (measurement and measurement.ends and rules.all_tests):
        return None
    steps = (step for step in measurement.steps if step.is_culprit)
    return Findings([Culprit(Found(step.commit), []) for step in steps])


def _findings(search: Search, answer: Answer | None) -> Findings | None:
    if search.position.findings:
        return search.position.findings
    at_bad = first_run_at(search.history.graph.tip, search.results.tests)
    reference = search.evidence.reference
    if at_bad and reference and reference.suite and not search.rules.find_fix:
        at_bad = reference.suite  # where runs at BAD differ, the one that was searched for
    if at_bad is None or not at_bad.failed:
        return None
    findings, tests = Findings(), list(at_bad.failures)
    if isinstance(answer, Found):
        findings.blame(answer, tests)
    elif isinstance(answer, GoodHasIt | NoGoodFound):
        findings.leave(Why.FAILS_AT_GOOD, tests)
    else:
        findings.leave(Why.AMBIGUOUS, tests, answer.suspects if answer else ())
    return findings


def _suspects_so_far(search: Search) -> tuple[str, ...]:
    if search.range is None or search.rules.repeats_tests:
        return search.position.suspects_if_stopped()
    return search.history.names_of(search.range.suspicion.candidates)


def _next_search(session: Session, measurement: Measurement | None) -> Sequence[str]:
    if not (measurement and measurement.rest):
        return ()
    good, bad = (name if session.settings.over else name[:12] for name in measurement.rest)
    scope = replace(session.settings.scope, bad=bad, goods=(good,))
    return command_line(replace(session.settings, scope=scope))


def narrowings(session: Session, most: int) -> Iterator[Narrowed]:
    """The search test by test; a long one is sampled evenly."""
    if session.search.range is None:
        return
    history, tests = session.history, session.journal.tests
    search = Search(history, session.search.rules)
    number, before = 0, search.position.suspects
    for entry in session.journal.entries:
        take(search, [entry])
        if isinstance(entry, TestResult):
            number += 1
            if number * most // len(tests) > (number - 1) * most // len(tests):
                position = history.graph.numbers.get(entry.commit)
                yield Narrowed(number, entry, position, before, search.position.suspects)
                before = search.position.suspects


def _blame_the_worktrees(session: Session, answer: NoCulprit) -> Answer:
    """One verdict in every worktree suggests a test that really runs the user's tree."""
    settings = session.settings
    verdicts = {test.verdict for test in session.journal.tests} - {Verdict.SKIP}
    if len(verdicts) > 1 or settings.place.is_users_tree or settings.rules.metric or settings.over:
        return answer
    return SameEverywhere(answer.end) if isinstance(answer, WrongEnd) else answer
