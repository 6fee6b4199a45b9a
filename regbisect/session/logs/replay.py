"""Making a search out of a log. A bad line changes nothing."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from regbisect.errors import RegbisectError
from regbisect.graph.history import History
from regbisect.repo.loader import Scope, load_found_range, load_history, load_scope
from regbisect.repo.repository import Repository, UnknownRevision
from regbisect.repo.scope import Fetcher
from regbisect.runner.recipe import Place
from regbisect.search.engine import Search
from regbisect.search.question import Reading
from regbisect.search.results import TestResult, last_round
from regbisect.session.journal.records import Entry, Exclusion, Inherited, Record, Request
from regbisect.session.logs.reader import Log, Mark
from regbisect.session.manager import SessionManager
from regbisect.session.manual import consistent, is_off_range
from regbisect.session.session import Session, take
from regbisect.session.settings import Settings

Resolve = Callable[[str], str]
_DELETE_IT = "Delete the line of whichever verdict is wrong."


def replay_log(manager: SessionManager, log: Log, deepen: bool, no_checkout: bool) -> Session:
    repo = manager.repo
    if log.passed_over:
        lines = ", ".join(map(str, log.passed_over[:10])) + ", ..." * (len(log.passed_over) > 10)
        manager.say(f"{log.source}: passed over lines that are no git bisect commands: {lines}")
    fetcher = Fetcher(repo, manager.say) if deepen else None
    resolve = fetcher.resolve if fetcher else repo.resolve
    scope, marks = _scope(repo, log, resolve)
    if fetcher and scope.goods:
        fetcher.complete(scope)
    elif fetcher:
        for mark in marks:
            resolve(mark.revision)
    with log.blaming(log.start_line or 1):
        history = load_scope(repo, scope)
    for mark in [mark for mark in marks if _has_it(mark) and not mark.test and scope.goods]:
        with log.blaming(mark.line):
            # In git, a bad commit on another branch takes BAD's place.
            if ".." not in mark.revision and is_off_range(history, bad := resolve(mark.revision)):
                scope = replace(scope, bad=bad)
                history = load_history(repo, scope)
                marks = [other for other in marks if not _has_it(other) or other.line > mark.line]
    no_checkout = no_checkout or log.no_checkout or repo.top is None
    place = Place(no_checkout=no_checkout, deepen=deepen and not scope.goods)
    settings = Settings(
        scope, log.rules, log.terms, place=place, ends_vouched_for=log.ends_vouched_for
    )

    def range_above(good: str) -> tuple[History, None]:
        if fetcher:
            fetcher.complete(replace(scope, goods=(good,)))
        return load_found_range(repo, replace(scope, goods=(good,))), None

    with log.blaming(log.start_line or 1):
        search = Search(
            history, settings.rules_in_effect, range_above=None if history.goods else range_above
        )

    records: list[Record] = list(_entries(repo, log, marks, search, resolve))
    if log.release:
        records.append(Inherited(log.release))
    if log.requested:
        rounds = last_round(record for record in records if isinstance(record, TestResult))
        records.append(Request(tuple(log.requested), rounds + 1))

    manager.restorer.give_up_if_left()
    if manager.restorer.by_hand or not manager.restorer.is_away:
        manager.put_back()  # as with git, a replay takes the place of the search in progress
    return manager.begin(settings, records, history)


def _has_it(mark: Mark) -> bool:
    return mark.reading is Reading.HAS_IT


def _scope(repo: Repository, log: Log, resolve: Resolve) -> tuple[Scope, list[Mark]]:
    """The range, and the marks that are left once its ends are known."""
    ends, paths = [], log.paths
    with log.blaming(log.start_line):
        for position, name in enumerate(log.ends):
            then = log.ends_then[position] if position < len(log.ends_then) else None
            # HEAD or a branch has probably moved since, but git's comments say where it was.
            stays = re.fullmatch("[0-9a-f]{4,}", name) or repo.is_tag(name)
            try:
                ends.append(resolve(then if then and not stays else name))
            except UnknownRevision:
                if not position or paths or not repo.git.maybe("ls-files", "--", name):
                    raise
                paths = log.ends[position:]  # git lets paths follow without a `--`
                break

    bad, goods, marks = ends[:1], ends[1:], []
    if log.is_ours and bad and not goods:  # the search looks for its GOOD
        return Scope(bad[0], (), log.first_parent, tuple(paths)), log.marks
    for mark in log.marks:
        if (bad and goods) or mark.reading is Reading.CANNOT_TELL:
            marks.append(mark)
            continue
        with log.blaming(mark.line):
            commit = resolve(mark.revision)
        bad, goods = ([commit], goods) if _has_it(mark) else (bad, [*goods, commit])
    if not (bad and goods):
        raise RegbisectError(
            f"{log.source} does not name both a {log.terms.old} and a {log.terms.new} commit. "
            "Give replay the output of `git bisect log` or `regbisect log`."
        )
    return Scope(bad[0], tuple(dict.fromkeys(goods)), log.first_parent, tuple(paths)), marks


def _entries(
    repo: Repository, log: Log, marks: list[Mark], search: Search, resolve: Resolve
) -> Iterator[Entry]:
    def commits_of(mark: Mark) -> list[str]:
        with log.blaming(mark.line):
            if mark.revision in search.history.graph.numbers:
                return [mark.revision]
            return repo.expand(mark.revision) if ".." in mark.revision else [resolve(mark.revision)]

    def exclusion_of(mark: Mark) -> int | None:
        is_range = mark.reading is Reading.CANNOT_TELL and ".." in mark.revision
        return mark.line if is_range else mark.excluded_at

    rounds = 0
    for excluded, group in groupby(marks, key=exclusion_of):
        found = [(mark, commit) for mark in group for commit in commits_of(mark)]
        if excluded:
            exclusion = Exclusion(tuple(commit for _, commit in found))
            take(search, [exclusion])
            yield exclusion
            continue
        for mark, commit in found:
            verdict = search.evidence.question.verdict_for(mark.reading)
            test = mark.test or TestResult(commit, verdict, round=rounds + 1)
            test = replace(test, verdict=verdict)
            # Our own record of a test stands, even where it is part of a contradiction.
            with log.blaming(mark.line):
                test = test if mark.test else consistent(search, test, log.terms, _DELETE_IT)
            rounds = max(rounds, test.round)
            take(search, [test])
            yield test
