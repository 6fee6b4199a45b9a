"""Finding the command, and turning every error into one message."""

import gc
import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from itertools import takewhile
from typing import NoReturn

import click

from regbisect.errors import RegbisectError, describe
from regbisect.session.running import signals

# Help is built from this table, so that it imports none of the commands.
_COMMANDS = {
    "Commands": {
        "run": "Find the first commit at which a command fails.",
        "explain": "Find the lines in that commit that cause it.",
        "resume": "Go on with the last search.",
        "analyze": "Show how many tests a search would take.",
        "demo": "Build a small repository with a bug, and find it.",
    },
    "By hand": {
        "start": "Begin a search by hand.",
        "good": "The test passes here.",
        "bad": "The test fails here.",
        "skip": "This commit cannot be tested.",
        "undo": "Take back the last verdict.",
        "next": "Check out the commit to test next, or list several.",
        "verdict": "Run a command once, and print good, bad or skip.",
    },
    "Any search": {
        "status": "Show where it stands.",
        "log": "Print it, for replay here or by git.",
        "replay": "Take it up from a log, git's or regbisect's.",
        "reset": "End it, and go back to your branch.",
    },
    "Set-up": {
        "completion": "Print the completion script for a shell.",
        "help": "Show the help of a command.",
    },
}
_MODULES = {"good": "mark", "bad": "mark", "skip": "mark"}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in _COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.list_commands(ctx):
            module = import_module(f"regbisect.cli.{_MODULES.get(cmd_name, cmd_name)}")
            command: click.Command = getattr(module, cmd_name)
            return command
        if cmd_name in ("terms", "view", "visualize") and not ctx.resilient_parsing:
            ctx.fail(f"there is no command '{cmd_name}'. `regbisect status` shows the search.")
        from regbisect.cli.mark import is_term, mark_command

        return mark_command(cmd_name) if is_term(cmd_name) else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, section in _COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(10), text) for name, text in section.items()])


def _change_folder(_ctx: click.Context, _param: click.Parameter, folders: tuple[str, ...]) -> None:
    for folder in filter(None, folders):
        try:
            os.chdir(folder)
        except OSError as error:
            raise RegbisectError(f"-C {folder}: {error.strerror}. Check the path.") from None


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "-C",
    multiple=True,
    type=click.Path(readable=False),
    metavar="DIR",
    expose_value=False,
    callback=_change_folder,
    help="Run as if started in DIR.",
)
@click.version_option(package_name="regbisect", message="regbisect %(version)s")
def cli() -> None:
    """Find the commit that broke something, in few test runs.

    \b
      regbisect run -- make test
    """


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with signals.raised():
        status = _run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # nobody reads it any more; keep Python from complaining as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or Python would look through every object once more as it exits
    sys.exit(status)


def _run(args: list[str]) -> int:
    try:
        return int(cli.main(args, "regbisect", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "regbisect"
        return _fail(args, error.format_message(), 2, f"\nTry `{path} --help`.")
    except (click.Abort, KeyboardInterrupt):
        return _fail(args, "interrupted.", 130)
    except (RegbisectError, OSError) as error:
        return _fail(args, describe(error), 1)


def _fail(args: list[str], message: str, status: int, hint: str = "") -> int:
    from regbisect.report import github
    from regbisect.report.console import tell
    from regbisect.report.json_view import error_fields, show_json
    from regbisect.search.answers import Outcome

    outcome = Outcome.INTERRUPTED if status == 130 else Outcome.ABORTED
    ours = list(takewhile(lambda arg: arg != "--", args))
    tell(f"Error: {message}{hint}", "red")
    with suppress(OSError):
        if "--json" in ours:
            show_json(error_fields(message, outcome))
        if {"run", "resume"}.intersection(ours):
            github.publish_outcome(outcome)
    return status
