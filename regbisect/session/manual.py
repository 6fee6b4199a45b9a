"""Verdicts given by hand, to the same search and journal that `run` uses."""

from collections.abc import Sequence
from dataclasses import replace

from regbisect.errors import RegbisectError
from regbisect.graph.history import History
from regbisect.search.answers import Answer
from regbisect.search.engine import Search
from regbisect.search.question import Reading
from regbisect.search.results import Cause, Probe, TestResult, Verdict
from regbisect.search.steps import Decision
from regbisect.session.journal.records import Entry, Exclusion, Request, Undo
from regbisect.session.manager import SessionManager
from regbisect.session.running import signals
from regbisect.session.running.workers import refuse_if_unready, users_workspace
from regbisect.session.session import Session, take
from regbisect.session.settings import Terms
from regbisect.workspace.saved import SAVED, SavedFiles
from regbisect.workspace.worktree import CheckoutError

_UNDO_IT = (
    "If that verdict was wrong, take it back with `regbisect undo`. If the test is unreliable, "
    "`regbisect reset` and start again with --flaky."
)


def reopen(manager: SessionManager) -> Session:
    journal = manager.store.current()
    if journal.is_reset:
        raise RegbisectError(
            "the last search was reset. Begin another with `regbisect start GOOD BAD`, "
            "or take it up again with `regbisect resume`."
        )
    return Session.of_commits(manager.repo, journal)


def mark(session: Session, verdict: Verdict, revisions: Sequence[str]) -> None:
    """Record all of the verdicts, or none."""
    repo, request = session.repo, session.journal.request
    if session.settings.rules.metric and verdict is not Verdict.SKIP:
        raise RegbisectError("a --metric search takes no verdicts. Go on with `regbisect resume`.")
    dry_run = session.search_anew()
    entries: list[Entry] = []
    for revision in revisions or ["BISECT_HEAD" if session.settings.place.no_checkout else "HEAD"]:
        if verdict is Verdict.SKIP and ".." in revision:
            entries.append(Exclusion(tuple(repo.expand(revision))))
            take(dry_run, entries[-1:])
            continue
        for commit in repo.expand(revision):
            asked = request is not None and commit in request.commits
            test = TestResult(
                commit, verdict, round=request.round if request and asked else session.rounds + 1
            )
            entries.append(consistent(dry_run, test, session.settings.terms, _UNDO_IT, asked))
            take(dry_run, entries[-1:])
    session.record(*entries)


def consistent(
    search: Search, test: TestResult, terms: Terms, remedy: str, asked: bool = False
) -> TestResult:
    """The verdict with its purpose. Unless it answers a check, it must agree with the others."""
    if search.rules.repeats_tests:
        return test
    checks = search.checks()
    if probe := next((probe for probe in checks if probe.commit == test.commit), None):
        return replace(test, purpose=probe.purpose)
    if test.verdict is Verdict.SKIP:
        return test
    history, evidence = search.history, search.evidence
    has_it = evidence.question.read(test) is Reading.HAS_IT
    earlier = (evidence.lacking if has_it else evidence.having)[::-1]
    if not asked or test.commit not in (history.graph.tip, *history.goods, *history.bases):
        earlier += history.goods if has_it else [history.graph.tip]
    for other in earlier:
        newer, older = (other, test.commit) if has_it else (test.commit, other)
        if history.descends(newer, older):
            this, that = (terms.new, terms.old) if has_it else (terms.old, terms.new)
            relation = "it" if other == test.commit else "descendant" if has_it else "ancestor"
            whose = "it was already marked" if relation == "it" else f"its {relation} {other} is"
            raise RegbisectError(
                f"{test.commit} cannot be {this}, because {whose} {that}. {remedy}"
            )
    if has_it and not asked and history.goods and is_off_range(history, test.commit):
        raise RegbisectError(
            f"{test.commit} is not in the range, so its being {terms.new} does not narrow it. "
            "To search below it, `regbisect reset` and start again with it as BAD."
        )
    return test


def is_off_range(history: History, commit: str) -> bool:
    """Whether a commit is on a branch of its own: not in the range, above it, or below it."""
    is_ancestor = history.surroundings.is_ancestor
    return not (
        commit in history.graph.numbers
        or is_ancestor(history.graph.tip, commit)
        or any(is_ancestor(commit, good) for good in history.goods)
    )


def undo(session: Session) -> Entry:
    if not session.journal.entries:
        raise RegbisectError("there is no verdict to undo. `regbisect reset` ends the search.")
    last = session.journal.entries[-1]
    session.record(Undo())
    return last


def request(session: Session, count: int) -> Decision:
    """The commits to test next, noted so that their verdicts count as one round."""
    decision = _decide(session, count)
    if not isinstance(decision, Answer):
        wanted = Request(tuple(probe.commit for probe in decision), session.rounds + 1)
        if wanted != session.journal.request:
            session.record(wanted)
    return decision


def _decide(session: Session, count: int) -> Decision:
    decision = session.search.decide(count)
    if not isinstance(decision, Answer) and any(probe.mends for probe in decision):
        raise RegbisectError(
            "the suspects cannot be tested as they are, so the next tests are of patched commits. "
            "Those take no verdict by hand: go on with `regbisect resume`."
        )
    return decision


def advance(manager: SessionManager, session: Session) -> Probe | None:
    """Check out the next commit to test. None if the search is over."""
    with signals.deferred():
        manager.restorer.recover()
        while not isinstance(decision := _decide(session, 1), Answer):
            if _check_out(manager, session, decision[0]):
                return decision[0]
    return None


def _check_out(manager: SessionManager, session: Session, probe: Probe) -> bool:
    restorer, saved = manager.restorer, manager.store.folder / f"manual{SAVED}"
    place = replace(session.settings.place, worktree=False, jobs=None, cluster=None)
    if not restorer.is_away:
        refuse_if_unready(manager.repo, place, restorer)
    workspace = users_workspace(manager.repo, place, session.copies, restorer, by_hand=True)
    if place.no_checkout:
        workspace.prepare(probe.commit, saved)
        return True
    try:
        restorer.checkout.go(probe.commit, SavedFiles(saved), force=False)
    except CheckoutError as error:
        if any(tree.changed() for _, tree in restorer.checkout.trees()):
            raise RegbisectError(
                f"the verdicts are recorded, but {probe.commit[:12]} cannot be checked out: "
                f"{error}\nCommit or stash your changes, then run `regbisect next`."
            ) from None
        note = f"{Cause.CHECKOUT}: {error}"
        manager.say(f"Skipping {probe.commit[:12]}, which {note}")
        session.record(
            TestResult(probe.commit, Verdict.SKIP, probe.purpose, session.rounds + 1, note=note)
        )
        return False
    return True
