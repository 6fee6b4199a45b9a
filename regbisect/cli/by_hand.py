"""What the commands of a search by hand share."""

from collections.abc import Iterator
from contextlib import contextmanager

from regbisect.repo.repository import Repository
from regbisect.report import wording
from regbisect.report.console import show, tell
from regbisect.report.terminal import show_result
from regbisect.search.results import Purpose
from regbisect.session import manual
from regbisect.session.manager import SessionManager
from regbisect.session.outcome import result_of
from regbisect.session.session import Session


@contextmanager
def reopened() -> Iterator[tuple[SessionManager, Session]]:
    with SessionManager.open(Repository.find(), tell) as manager:
        yield manager, manual.reopen(manager)


def move_on(manager: SessionManager, session: Session) -> None:
    """Check out the next commit and say so, or tell the result."""
    if session.settings.rules.metric and not session.has_ended():
        show(f"{wording.standing(session.standing())}.")
        return tell("To go on measuring: `regbisect resume [-- COMMAND]`.", "dim")
    probe = manual.advance(manager, session)
    if probe is None:
        show_result(result_of(session))
        if manager.restorer.is_away:
            tell("\n`regbisect reset` takes you back to your branch.")
        return
    terms = session.settings.terms
    subject = session.repo.subjects([probe.commit])[probe.commit]
    show(f"{wording.standing(session.standing())}.")
    show(f"[{probe.commit}] {subject}", "bold")
    where = (
        "BISECT_HEAD points at it" if session.settings.place.no_checkout else "It is checked out"
    )
    why = "" if probe.purpose is Purpose.SEARCH else ", as a check on what the answer rests on"
    tell(f"{where}{why}. Test it, then say: regbisect {terms.old} | {terms.new} | skip", "dim")
