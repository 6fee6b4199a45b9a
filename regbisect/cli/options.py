"""The groups of options that several commands share. None, False and () mean not given."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import click

from regbisect.cli import values
from regbisect.cli.command import argument, option
from regbisect.repo.scope import RangeRequest
from regbisect.runner.metrics import check_metric
from regbisect.search.rules import Verify

_POSITIVE = click.IntRange(min=1)
_PATH = click.Path(readable=False)  # for the shell's completion; it checks nothing
JOBS = click.IntRange(1, 1024)
INPUT_FILE = click.Path(path_type=Path, allow_dash=True, readable=False)

revision = partial(argument, shell_complete=values.complete_revision)
_range = partial(option, heading="Which commits", needs_commits=True)
_verdicts = partial(option, heading="What counts as a failure")
_person = partial(option, heading="At the terminal")
_suite = partial(option, heading="A whole suite")
_old = partial(option, heading="Old commits", needs_commits=True)
_search = partial(option, heading="How to search")
_place = partial(option, heading="Where to test", needs_commits=True)
_metric = partial(option, heading="Slower or bigger")
_flaky = partial(option, heading="Flaky tests")

as_json = partial(option, "--json", "Print the result as one JSON object.", is_common=True)
verbose = partial(option, "-v --verbose", "Stream all of the tests' output.", is_common=True)
deepen = partial(_range, "--deepen", "Fetch what a shallow clone lacks.")
effort = partial(
    _search, "--effort N", "Plan up to N times longer for a lower worst case.", type=_POSITIVE
)
hint = partial(
    _search,
    "--hint TEXT|@FILE...",
    "Commits to try first, a bug report, or coverage.",
    is_common=True,
    type=values.hint,
    needs_commits=True,
)
hint_from = partial(
    _search,
    "--hint-from COMMAND",
    "Give it a page about the failure on stdin. What it prints is a hint.",
    type=values.hint_command,
    needs_commits=True,
)
max_tests = partial(_search, "--max-tests N", "Stop after N tests in all.", type=_POSITIVE)
max_time = partial(
    _search, "--max-time TIME", "Stop cleanly after this long.", type=values.duration
)
over = partial(
    _range,
    "--over ITEMS|@FILE|days",
    "Search a list, such as releases. The command gets each as $REGBISECT_ITEM.",
    is_common=True,
    needs_commits=False,
)
no_checkout = partial(_place, "--no-checkout", "Only move the ref BISECT_HEAD.")
checkout = partial(_place, "--checkout", "Turn --no-checkout off.")


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    as_json: bool = as_json()
    report: Path | None = option(
        "--report FILE", "Also write FILE.md or FILE.html.", type=values.report_file
    )


@dataclass(frozen=True, kw_only=True)
class RangeOptions:
    goods: tuple[str, ...] = _range("--good REV...", "Another good commit.")
    paths: tuple[str, ...] = _range(
        "--path PATHSPEC...", "Suspect only commits that touch it.", type=_PATH, is_common=True
    )
    first_parent: bool = _range("--first-parent", "Stay out of merged branches.")
    deepen: bool = deepen()

    def between(self, good: str | None, bad: str, whole_history: bool = False) -> RangeRequest:
        goods = self.goods if good is None else (good, *self.goods)
        return RangeRequest(bad, goods, self.first_parent, self.paths, self.deepen, whole_history)


@dataclass(frozen=True, kw_only=True)
class NewSearchOptions:
    """What is fixed once a search has begun."""

    range: RangeOptions
    skips: tuple[str, ...] = _range("--skip REV|RANGE...", "Never test these.", needs_commits=False)
    find_fix: bool = _verdicts(
        "--find-fix", "The test fails at GOOD and passes at BAD.", is_common=True
    )
    old: str | None = _verdicts("--term-old --term-good WORD", "Say WORD for good.")
    new: str | None = _verdicts("--term-new --term-bad WORD", "Say WORD for bad.")


@dataclass(frozen=True, kw_only=True)
class VerdictOptions:
    build: str | None = _verdicts(
        "--build COMMAND", "Run first; if it fails, skip the commit.", is_common=True
    )
    expect: str | None = _verdicts(
        "--expect REGEX", "Skip failures with no such output.", type=values.regex
    )
    any_failure: bool = _verdicts(
        "--any-failure", "Every failure is bad, not only those like BAD's."
    )
    timeout: float | None = _verdicts(
        "--timeout TIME", "End a test after 90s, 10m, 2h...", type=values.duration, is_common=True
    )
    build_timeout: float | None = _verdicts(
        "--build-timeout TIME", "The build's own limit.  [default: --timeout]", type=values.duration
    )
    on_timeout: Literal["skip", "bad"] | None = _verdicts(
        "--on-timeout", "Its verdict.  [default: skip]", type=click.Choice(["skip", "bad"])
    )
    on_crash: Literal["abort", "bad", "skip"] | None = _verdicts(
        "--on-crash",
        "For a signal, or a status from 128 up.  [default: bad if BAD crashes too, else abort]",
        type=click.Choice(["abort", "bad", "skip"]),
    )


@dataclass(frozen=True, kw_only=True)
class RecipeOptions(VerdictOptions):
    terminal: bool = _person("--terminal", "Give the command your terminal, for prompts and sudo.")
    ask: bool = _person("--ask", "Run the command in your terminal, and ask you.", is_common=True)
    junit: tuple[str, ...] = _suite(
        "--junit GLOB...", "Read each test's outcome from these reports."
    )
    install: str | None = _old(
        "--install COMMAND", "Run when a manifest or lock file has changed.", is_common=True
    )
    carry: tuple[str, ...] = _old(
        "--carry PATH...", "Put today's PATH into each commit.", type=_PATH, is_common=True
    )
    patches: tuple[str, ...] = _old(
        "--patch FILE|REV...", "Apply this fix where it is missing.", type=_PATH
    )


@dataclass(frozen=True, kw_only=True)
class MetricOptions:
    metric: str | None = _metric(
        "--metric WHAT",
        "Find where time, cpu, memory, size:PATH or output[:REGEX] changed.",
        type=check_metric,
        is_common=True,
    )
    min_change: float | None = _metric(
        "--min-change PERCENT", "A smaller change is none.  [default: 3%]", type=values.percentage
    )


@dataclass(frozen=True, kw_only=True)
class PlaceOptions:
    worktree: bool = _place(
        "--worktree", "Use a temporary worktree, and leave yours alone.", is_common=True
    )
    jobs: int | None = _place(
        "-j --jobs N",
        "Test N commits at once, in N worktrees.",
        type=JOBS,
        needs_commits=False,
        is_common=True,
    )
    setup: str | None = _place(
        "--setup COMMAND", "Run once in each work tree, before its first test.", needs_commits=False
    )
    cluster: str | None = _place("--cluster ADDRESS", "Test on the workers of a Dask scheduler.")
    remote: str | None = _place("--remote URL", "What those workers clone.  [default: origin]")
    no_checkout: bool = no_checkout()


@dataclass(frozen=True, kw_only=True)
class RulesOptions:
    strategy: str | None = _search(
        "--strategy NAME",
        "guided (run's default), optimal, golden, git or a plugin.",
        shell_complete=values.complete_strategy,
    )
    hints: tuple[str, ...] = hint()
    effort: int | None = effort()
    verify: str | None = _search(
        "--verify",
        "When to test the ends.  [default: auto; by hand, last]",
        type=click.Choice([each.value for each in Verify]),
    )
    all_tests: bool = _suite(
        "--all", "Find a culprit for each failing test, or each step of --metric.", is_common=True
    )
    confirm: bool = _search("--confirm", "Test the culprit and its parents again.")
    exhaustive: bool = _search(
        "--exhaustive", "Try every commit, even among those that are broken."
    )
    max_tests: int | None = max_tests()
    flaky: bool = _flaky("--flaky", "The test fails only now and then: repeat it.", is_common=True)
    confidence: float | None = _flaky(
        "--confidence P", "When to stop.  [default: 0.95]", type=values.confidence
    )
