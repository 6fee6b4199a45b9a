"""Which verdicts `resume` takes back, once the user has removed what got a search stuck."""

from collections.abc import Callable

from regbisect.search.answers import Answer, Outcome, Reason
from regbisect.search.results import Cause, TestResult, Verdict
from regbisect.session.journal.records import Retraction, TestChange
from regbisect.session.session import Session
from regbisect.session.settings import Settings

_STUCK_ON_SKIPS = Reason.SKIPS, Reason.BROKEN_STRETCH, Reason.UNTESTABLE_END


def take_settings(session: Session, settings: Settings, say: Callable[[str], None]) -> bool:
    """Returns whether they change the test."""
    if outdated := _outdated_entries(session, settings):
        say(f"The search was stuck. Verdicts taken back, to try again: {len(outdated)}")
    changed = [] if session.settings.has_same_test(settings) else [TestChange()]
    session.record(settings, *changed, *([Retraction(outdated)] if outdated else []))
    return bool(changed)


def _outdated_entries(session: Session, settings: Settings) -> tuple[int, ...]:
    """Positions in the journal. Verdicts given by hand always stand."""
    before = session.settings
    is_changed = bool(before.recipe.command) and not before.has_same_test(settings)
    ran = {
        position: entry
        for position, entry in enumerate(session.journal.entries)
        if isinstance(entry, TestResult) and not entry.by_hand
    }
    if before.rules.metric != settings.rules.metric:
        return tuple(ran)  # they measured something else
    skips = {position: t for position, t in ran.items() if t.verdict is Verdict.SKIP}
    # These ran no test, so trying them again is free: the file in the way may have gone.
    unready = [position for position, test in skips.items() if test.cause is Cause.CHECKOUT]
    answer = session.search.decide() if is_changed or unready else None
    if not isinstance(answer, Answer):
        return ()
    if answer.reason in _STUCK_ON_SKIPS:
        others = session.search.evidence.others
        stuck_on = [
            position for position, test in ran.items() if position in skips or test in others
        ]
        return tuple(stuck_on if is_changed else unready)
    now_weighed = settings.rules.flaky and not before.rules.flaky
    is_void = is_changed and answer.outcome is Outcome.NO_CULPRIT and not now_weighed
    return tuple(ran) if is_void else ()
