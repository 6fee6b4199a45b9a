"""regbisect verdict"""

from dataclasses import dataclass

from regbisect.cli.command import command
from regbisect.cli.options import VerdictOptions
from regbisect.cli.settings import refuse_if_no_command, with_verdict_options
from regbisect.cli.subfolder import check_folder
from regbisect.repo.repository import Repository
from regbisect.report.console import show, tell
from regbisect.report.text import output_lines
from regbisect.runner.recipe import Recipe
from regbisect.session.running.once import test_once


@dataclass(frozen=True, kw_only=True)
class VerdictRequest:
    options: VerdictOptions
    command: tuple[str, ...]


@command(VerdictRequest)
def verdict(request: VerdictRequest) -> None:
    """Run COMMAND once, and print good, bad or skip.

    This is for a job that tests one commit of a search by hand. It checks nothing out, and stores
    nothing. A commit that fails before its test can begin, as in a compiler, is a skip unless you
    give --any-failure. The command's output goes to stderr.
    """
    refuse_if_no_command(request.command)
    recipe = with_verdict_options(Recipe(request.command), request.options)
    repo = Repository.find()
    check_folder(repo, request.command)
    test = test_once(
        repo, recipe, request.options.any_failure, lambda out: tell("\n".join(output_lines(out)))
    )
    if test.note:
        tell(f"regbisect: {test.note}")
    show(test.verdict)
