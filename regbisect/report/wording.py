"""The sentences about a search, shared by the terminal, Markdown and HTML views."""

from collections.abc import Iterator, Sequence

from regbisect.executed import InstalledCopy
from regbisect.guidance.guide import Likely
from regbisect.report.failures import changed_failure
from regbisect.report.items import about_the_list
from regbisect.report.measured import quantity, step_lines, step_paragraph, untestable_ends
from regbisect.report.mends import about_mends
from regbisect.report.outside import likely_causes, seen_causes
from regbisect.report.reasons import hangs, reason
from regbisect.report.suites import about_the_suite
from regbisect.report.text import counted, duration, percent, short
from regbisect.search.answers import Contradiction, Outcome, Unsettled
from regbisect.search.check import wanted_readings
from regbisect.search.question import Reading
from regbisect.search.results import Cause, Purpose, TestResult, Verdict
from regbisect.search.weighed.standing import Odds
from regbisect.session.results import ExplainResult, Overview, RunResult, Standing

_LISTED = 30
NO_CHECKOUT = "Nothing is checked out (--no-checkout): the test must read BISECT_HEAD."


def opening(overview: Overview, workers: int = 1) -> str:
    if overview.opening:
        return overview.opening
    rules = overview.rules
    if overview.stops is not None:
        wanted = "fails" if rules.find_fix else "passes"
        wanted = "gives another value" if rules.metric else wanted
        return (
            f"Looking back for a commit where the test {wanted} (at most {overview.stops:,} tries)."
        )
    size = counted(overview.commits, overview.noun)
    if overview.candidates != overview.commits:
        size += f", {overview.candidates:,} of them touching the path"
    sure = f"{rules.confidence * 100:.4g}% sure"
    if rules.metric:
        goal = "each step is found" if rules.all_tests else sure
        return f"{size}. Measuring {rules.metric}, until {goal}."
    if rules.flaky:
        return f"{size}. Repeating tests until {sure}."
    return f"{size}. {_bounds(overview, ', one at a time' if workers > 1 else '')}"


def _bounds(overview: Overview, addition: str) -> str:
    worst_case = counted(overview.worst_case, "test")
    return f"Worst case: {worst_case}{addition}. Lower bound: {overview.lower_bound}."


def likely_lines(commits: Sequence[Likely]) -> Iterator[str]:
    if commits:
        yield "The likeliest commits:"
    for each in commits:
        yield f"{percent(each.chance):>7}  {short(each.commit)} {each.subject}"
        if each.because:
            yield f"{'':9}clues: {', '.join(each.because)}"


def installed_copy(copy: InstalledCopy) -> str:
    return (
        f"The test runs an installed copy of {copy.package}, and not the work tree's: {copy.path}. "
        "So every commit may give the same result. Put the package's folder on PYTHONPATH, or "
        "install each commit with --build 'pip install .'."
    )


def standing(now: Standing) -> str:
    if now.odds:
        commit, chance = now.odds.leaders[0]
        if now.odds.no_culprit > max(chance, 0.5) or chance < 0.001:
            return f"perhaps no culprit ({percent(now.odds.no_culprit)})"
        return f"{short(commit)} is likeliest ({percent(chance)})"
    text = f"{counted(now.suspects, now.unit)} left"
    return f"{text}, at most {counted(now.tests_left, 'test')}" if now.tests_left else text


def outcome_of(test: TestResult, overview: Overview) -> str:
    if test.value is not None:
        return quantity(test.value, overview.rules.metric)
    return overview.terms.word(test.verdict, overview.rules)


def outcome_in_report(test: TestResult, result: RunResult | ExplainResult) -> str:
    return "other" if test in result.standing.others else outcome_of(test, result.overview)


def details(test: TestResult) -> str:
    parts = [
        "" if test.purpose is Purpose.SEARCH else "check",
        "patched" if test.mends else "",
        f"exit {test.exit_code}" if test.exit_code else "",
        "" if test.seconds is None else duration(test.seconds),
        test.note or "",
    ]
    return ", ".join(filter(None, parts))


def headline(result: RunResult) -> str:
    new = f"{result.overview.terms.new} {result.overview.noun}"
    if result.culprit:
        return f"{result.culprit.id} is the first {new}"
    if result.outcome is Outcome.NO_CULPRIT:
        return "No culprit can be named."
    if result.outcome is Outcome.AMBIGUOUS and step_lines(result):
        return "Not every step was found."
    if isinstance(result.answer, Unsettled):
        return "No culprit can be named."
    if result.outcome is Outcome.AMBIGUOUS and len(result.suspects) == 1:
        return f"One suspect is left, but it could not be shown to be the first {new}."
    if result.outcome is Outcome.AMBIGUOUS:
        return f"The first {new} is one of {counted(len(result.suspects), 'suspect')}."
    state = f"The search was {result.outcome}" if result.outcome else "The search goes on"
    return f"{state}: {standing(result.standing)}."


def suspect_lines(result: RunResult) -> list[str]:
    steps = step_lines(result)
    is_over = result.outcome in (Outcome.FOUND, Outcome.NO_CULPRIT)
    is_over = is_over or isinstance(result.answer, Unsettled)
    if steps or (result.overview.rules.metric and (is_over or result.error)):
        return steps
    if odds := result.standing.odds:
        leaders = [(commit, chance) for commit, chance in odds.leaders if chance >= 0.001]
        return [
            f"{percent(p):>6}  {commit} {result.subjects.get(commit, '')}" for commit, p in leaders
        ]
    if result.culprit or result.error or (not result.answer and len(result.suspects) > _LISTED):
        return []
    if not result.overview.goods and len(result.suspects) > _LISTED:
        return []  # they are all of history
    if result.overview.is_list and len(result.suspects) > _LISTED:
        return [f"{result.suspects[0]} to {result.suspects[-1]}"]
    lines = [f"{c} {result.subjects.get(c, '')}".strip() for c in result.suspects[:_LISTED]]
    more = len(result.suspects) - _LISTED
    return [*lines, f"... and {more:,} more; --json lists them all"] if more > 0 else lines


def cost(result: RunResult) -> str:
    overview, tests = result.overview, result.tests
    skips = sum(test.verdict is Verdict.SKIP for test in tests)
    checks = sum(t.purpose is not Purpose.SEARCH and t.verdict is not Verdict.SKIP for t in tests)
    checks = checks if overview.goods else 0
    used = [counted(len(tests) - skips - checks, "test")]
    used += [counted(n, noun) for n, noun in ((checks, "check"), (skips, "skip")) if n]
    text = f"Used {' + '.join(used)}"
    if result.rounds < len(tests):
        text += f" in {counted(result.rounds, 'round')}"
    if builds := overview.rules.repeats_tests and sum(bool(t.build_seconds) for t in tests):
        text += f", with {counted(builds, 'build')}"
    if seconds := sum(test.seconds or 0 for test in tests):
        text += f" ({duration(seconds)})"
    if overview.rules.repeats_tests or not overview.goods:
        return f"{text}."
    further = sum(step.worst_case or 0 for step in result.further_steps)
    addition = ", one at a time" if result.rounds < len(tests) else ""
    return (
        f"{text}. "
        f"{_bounds(overview, (f' + {further:,} in later steps' if further else '') + addition)}"
    )


def explanation(result: RunResult) -> Iterator[str]:
    """Paragraphs on what the result means, and what to do next."""
    answer, culprit = result.answer, result.culprit
    wanted_a_terminal = any(Cause.NO_TERMINAL in (test.note or "") for test in result.tests)
    yield from untestable_ends(result)
    if answer and not answer.culprit:
        yield reason(answer, result)
    if result.outcome is Outcome.AMBIGUOUS and not result.overview.goods:
        yield "No GOOD has been found yet, so every older commit is a suspect."
    for test in result.tests:
        copies = test.executed.installed if test.executed else ()
        yield from (installed_copy(copy) for copy in copies if copy.was_used)
    if causes := result.outside_causes:
        is_explained = result.evidence.has_passed or wanted_a_terminal
        yield from (seen_causes if is_explained else likely_causes)(causes, result.overview)
    yield from about_the_list(result)
    yield from changed_failure(result)
    yield from about_mends(result)
    yield from _other_causes(result)
    yield from hangs(result)
    yield from about_the_suite(result)
    if culprit and result.measurement:
        yield step_paragraph(result, result.measurement)
    if culprit and len(culprit.parents) > 1:
        yield (
            "It is a merge, and only first parents were searched: the cause is in the merge or in "
            "the branch that it brought in."
            if result.overview.first_parent
            else f"It is a merge, and each of its parents is {result.overview.terms.old}. So the "
            "cause lies in how the branches combine, or in how a conflict was resolved. "
            f"`git show --remerge-diff {short(culprit.id)}` shows what was resolved by hand."
        )
    if answer and answer.unchecked:
        commits = ", ".join(
            "BAD" if c == result.overview.bad else short(c) for c in answer.unchecked
        )
        yield f"Not checked: the answer takes the result at {commits} on trust."
    has_path = result.overview.candidates != result.overview.commits
    if answer and has_path and (answer.unchecked or result.outcome is Outcome.AMBIGUOUS):
        yield "The cause may also lie outside the --path."
    if wanted_a_terminal:
        yield (
            "The test wanted a terminal or an answer, but tests have no terminal and an empty "
            "stdin. Add --terminal, or --ask to give each verdict yourself."
        )
    if isinstance(answer, Contradiction) and result.overview.recipe.install:
        yield (
            "If --install also builds or copies the project itself, each test sees an earlier "
            "commit's code. Give that command as --build, which runs every time."
        )
    if result.outcome is Outcome.NO_CULPRIT and result.overview.no_checkout:
        yield NO_CHECKOUT
    if result.outcome is Outcome.NO_CULPRIT and result.has_earlier_recipes:
        yield (
            "Some verdicts came from an earlier command. If it could have given wrong ones, "
            "start afresh with `regbisect run`."
        )
    if culprit and any(t.commit == culprit.id and t.exit_code in (126, 127) for t in result.tests):
        yield "There the test exited with 126 or 127: a program was missing, or not executable."
    verdicts = {test.verdict for test in result.tests}
    if result.standing.odds and {Verdict.GOOD, Verdict.BAD} <= verdicts:
        yield _rates(result.standing.odds, result)
    if result.outcome in (Outcome.ABORTED, Outcome.INTERRUPTED):
        yield (
            "No result is lost. To go on: `regbisect resume`. It also takes options, and a new "
            "command."
        )


def _other_causes(result: RunResult) -> Iterator[str]:
    evidence, culprit = result.evidence, result.culprit
    if culprit is None or result.overview.rules.repeats_tests:
        return
    in_range = evidence.history.names_of(evidence.history.mask_of(evidence.having))
    if apart := [c for c in in_range if not evidence.history.descends(c, culprit.id)]:
        yield (
            f"{short(apart[0])} is {result.overview.terms.new} too, although it lacks this change. "
            "So there is, or was, a second cause. To find it, search again with that as BAD."
        )


def _rates(odds: Odds, result: RunResult) -> str:
    before, after = odds.rates or (0, 0)
    rates = f"about {before:.0%} of the time"
    if before != after:
        rates += f" before the culprit, and {after:.0%} from it on"
    return (
        f"Confidence: {percent(odds.confidence)}. The test fails {rates}. "
        f"The chance that the range has no culprit is {percent(odds.no_culprit)}."
    )


def account(result: RunResult) -> list[str]:
    """The paragraphs of a report."""
    size = counted(result.overview.commits, result.overview.noun)
    return [*explanation(result), *_evidence(result), f"{size}. {cost(result)}"]


def _evidence(result: RunResult) -> Iterator[str]:
    """The tests that bear most directly on the culprit."""
    culprit, overview = result.culprit, result.overview
    if culprit is None or overview.rules.repeats_tests:
        return
    evidence, terms = result.evidence, overview.terms
    words = {Reading.HAS_IT: f"is {terms.new}", Reading.LACKS_IT: f"is {terms.old}"}
    numbers = {(test.commit, test.log, test.round): n for n, test in enumerate(result.tests, 1)}
    wanted = wanted_readings(culprit.id, evidence.history.parents_of(culprit.id))
    before = "the item before it," if overview.is_list else "its parent"
    claims = []
    for commit in sorted(wanted, key=lambda commit: commit != culprit.id):
        who = short(commit) if commit == culprit.id else f"{before} {short(commit)}"
        runs = evidence.runs_at(commit, result.answer.mends if result.answer else ())
        runs = [run for run in runs if run.test.verdict is not Verdict.SKIP]
        if runs:
            test, reading, _ = runs[-1]
            number = numbers[test.commit, test.log, test.round]
            claims.append(f"{who} {words.get(reading, 'fails in another way')} (test {number})")
        else:
            claims.append(f"{who} {words[wanted[commit]]} (assumed)")
    yield f"Evidence: {'; '.join(claims)}."
