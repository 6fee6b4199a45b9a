"""From a session to its result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from regbisect.search.verdicts import Finding, Measurement, Observation, Outcome, Reason
from regbisect.session.reproduce import command_line
from regbisect.session.results import Narrowing, Result
from regbisect.session.session import Session, new_search, take

_SUBJECTS_SHOWN = 50


def result_of(session: Session) -> Result:
    decision, stop = session.search.decide(), session.journal.stop
    finding = decision if isinstance(decision, Finding) else None
    if not finding and stop and stop.reason:
        finding = Finding(session.search.suspects(), stop.reason)
    if finding and finding.outcome is Outcome.NO_CULPRIT and session.history.goods:
        finding = _blame_the_worktrees(session, finding)
    suspects = finding.suspects if finding else session.search.suspects()
    tests = session.journal.tests
    standing = session.standing(with_bound=not finding)
    mentioned = [
        *suspects[:_SUBJECTS_SHOWN],
        *(test.commit for test in tests),
        *(finding.evidence + finding.unchecked if finding else ()),
        *(commit for commit, _ in (standing.odds.leaders if standing.odds else ())),
    ]
    outcome = finding.outcome if finding else None
    if stop and not stop.reason and (stop.error or not finding):
        outcome = stop.outcome
    measurement = session.search.belief.measurement
    culprit = finding.culprit if finding else None
    return Result(
        overview=session.overview(),
        outcome=outcome,
        finding=finding,
        suspects=suspects,
        standing=standing,
        tests=tests,
        culprit=session.repo.describe(culprit) if culprit else None,
        culprit_position=session.history.graph.numbers.get(culprit) if culprit else None,
        first_tag=session.repo.first_tag(culprit) if culprit else None,
        measurement=measurement,
        next_search=_next_search(session, measurement) if culprit else (),
        is_shallow=session.repo.is_shallow(),
        subjects=session.repo.subjects(mentioned),
        reproduce=command_line(session.settings),
        error=stop.error if stop else None,
        has_doubtful_verdicts=bool(session.search.evidence.doubtful),
    )


def _next_search(session: Session, measurement: Measurement | None) -> Sequence[str]:
    if not (measurement and measurement.rest):
        return ()
    good, bad = (commit[:12] for commit in measurement.rest)
    scope = replace(session.settings.scope, bad=bad, goods=(good,))
    return command_line(replace(session.settings, scope=scope))


def narrowings(session: Session, most: int) -> Iterator[Narrowing]:
    """The search test by test; a long one is sampled evenly."""
    search = new_search(session.history, session.settings)
    total, number = len(session.journal.tests), 0
    before = search.belief.suspects
    for step in session.journal.steps:
        take(search, step)
        if isinstance(step, Observation):
            number += 1
            if number * most // total > (number - 1) * most // total:
                position = session.history.graph.numbers.get(step.commit)
                yield Narrowing(number, step, position, before, search.belief.suspects)
                before = search.belief.suspects


def _blame_the_worktrees(session: Session, finding: Finding) -> Finding:
    """One verdict in every worktree suggests a test that really runs the user's tree."""
    evidence = session.search.evidence
    one_sided = not (evidence.side(new=True) and evidence.side(new=False))
    if one_sided and not (session.settings.place.is_users_tree or session.settings.rules.metric):
        return replace(finding, reason=Reason.SAME_EVERYWHERE)
    return finding
