"""Writing a search as a log that `git bisect replay` accepts."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from regbisect.search.answers import Answer
from regbisect.search.question import Reading
from regbisect.search.results import TestResult, Verdict
from regbisect.session.journal.journal import VERSION
from regbisect.session.journal.records import Exclusion
from regbisect.session.session import Session

# What git has no words for goes in comments with this prefix, which git passes over.
OURS = "# regbisect "


def log_lines(session: Session) -> Iterator[str]:
    settings, journal = session.settings, session.journal
    scope, terms = settings.scope, settings.terms
    subjects = session.repo.subjects([scope.bad, *scope.goods, *(t.commit for t in journal.tests)])

    def comment(word: str, commit: str) -> str:
        return f"# {word}: [{commit}] {''.join(filter(str.isprintable, subjects.get(commit, '')))}"

    yield comment(terms.new, scope.bad)
    yield from (comment(terms.old, good) for good in scope.goods)
    yield "git bisect start " + " ".join(map(_quote, _start_arguments(session)))
    rules = {
        **asdict(settings.rules),
        "ends_vouched_for": settings.ends_vouched_for,
        "version": VERSION,
    }
    yield f"{OURS}rules {json.dumps(rules)}"

    decision = session.search.decide()
    culprit = decision.culprit if isinstance(decision, Answer) else None
    suspects = session.history.mask_of([culprit]) if culprit else session.search.position.suspects
    narrowest = session.history.ancestry.everything
    for entry in journal.entries:
        if isinstance(entry, Exclusion):
            yield f"{OURS}exclude {len(entry.commits)}"
            yield from (f"git bisect skip {commit}" for commit in entry.commits)
            continue
        word = terms.word(entry.verdict, settings.rules)
        yield comment(word, entry.commit)
        yield f"{OURS}test {json.dumps(_details(entry))}"
        for_git = entry.verdict is Verdict.SKIP or not settings.rules.repeats_tests
        for_git = for_git and not entry.mends
        if for_git and entry.verdict is not Verdict.SKIP:
            for_git, narrowest = _git_can_follow(session, entry, suspects, narrowest)
        yield f"{'git bisect ' if for_git else OURS + 'verdict '}{word} {entry.commit}"

    if journal.request and journal.request.round > session.rounds:
        yield f"{OURS}request {json.dumps(journal.request.commits)}"
    if journal.release:
        yield f"{OURS}inherit {journal.release}"
    if culprit:
        yield comment(f"first {terms.new} commit", culprit)


def _git_can_follow(
    session: Session, test: TestResult, suspects: int, narrowest: int
) -> tuple[bool, int]:
    """git keeps only the last bad commit, and stops at a verdict that goes against the others."""
    reach = session.history.reach(test.commit)
    has_it = test.verdict is session.search.evidence.question.verdict_for(Reading.HAS_IT)
    if suspects and not suspects & (reach if has_it else ~reach):
        return False, narrowest  # another failure, or an earlier bug: it would lead git astray
    if not has_it:
        return bool(narrowest & ~reach), narrowest & ~reach
    number = session.history.graph.numbers.get(test.commit)
    narrows = number is not None and bool(narrowest >> number & 1)
    return narrows, narrowest & reach if narrows else narrowest


def _start_arguments(session: Session) -> Iterator[str]:
    settings = session.settings
    if (settings.terms.old, settings.terms.new) != ("good", "bad"):
        yield from (f"--term-old={settings.terms.old}", f"--term-new={settings.terms.new}")
    if settings.place.no_checkout:
        yield "--no-checkout"
    if settings.scope.first_parent:
        yield "--first-parent"
    yield from (settings.scope.bad, *settings.scope.goods)
    if settings.scope.paths:
        yield from ("--", *settings.scope.paths)


def _details(test: TestResult) -> dict[str, object]:
    details = asdict(test)
    return {
        k: v
        for k, v in details.items()
        if v not in (None, ()) and k not in ("verdict", "log", "output_starts", "build_output")
    }


def _quote(word: str) -> str:
    # git reads back only its own style of quoting.
    return "'" + word.replace("'", "'\\''").replace("!", "'\\!'") + "'"
