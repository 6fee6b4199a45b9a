"""Which verdicts `resume` takes back, when a search got stuck and the user has mended the cause."""

from regbisect.search.verdicts import Cause, Finding, Observation, Outcome, Reason, Verdict
from regbisect.session.session import Session
from regbisect.session.settings import Settings

_STUCK_ON_SKIPS = Reason.SKIPS, Reason.BROKEN_STRETCH, Reason.UNTESTABLE_END


def outdated_steps(session: Session, settings: Settings) -> tuple[int, ...]:
    """Positions in the journal. Verdicts given by hand always stand."""
    before = session.settings
    is_mended = bool(before.recipe.command) and not before.has_same_test(settings)
    ran = {
        position: step
        for position, step in enumerate(session.journal.steps)
        if isinstance(step, Observation) and not step.by_hand
    }
    if before.rules.metric != settings.rules.metric:
        return tuple(ran)  # they measured something else
    skips = {position: t for position, t in ran.items() if t.verdict is Verdict.SKIP}
    # These ran no test, so trying them again is free: the file in the way may have gone.
    unready = [position for position, test in skips.items() if test.cause is Cause.CHECKOUT]
    finding = session.search.decide() if is_mended or unready else None
    if not isinstance(finding, Finding):
        return ()
    if finding.reason in _STUCK_ON_SKIPS:
        return tuple(skips if is_mended else unready)
    now_weighed = settings.rules.flaky and not before.rules.flaky
    is_void = is_mended and finding.outcome is Outcome.NO_CULPRIT and not now_weighed
    return tuple(ran) if is_void else ()
