"""python -m tests.manpage FILE: the man page, from the commands' own help."""

import inspect
import sys
from pathlib import Path

import click

from regbisect.cli.main import cli


def man_page():
    root = click.Context(cli, info_name="git regbisect", **cli.context_settings)
    summary = inspect.cleandoc(cli.help).partition("\n")[0].rstrip(".")
    lines = ['.\\" Made by `make man`.', ".TH GIT-REGBISECT 1", ".nh", ".ad l", ".SH NAME"]
    lines += [f"git-regbisect \\- {summary[0].lower()}{summary[1:]}", ".SH SYNOPSIS", *_usage(root)]
    lines += [".SH DESCRIPTION", *_help(root), *_options(root), ".SH COMMANDS"]
    for name in cli.list_commands(root):
        context = click.Context(cli.get_command(root, name), root, name)
        lines += [f".SS {name}", *_usage(context), *_help(context), *_options(context)]
    return "\n".join([*lines, ".SH SEE ALSO", ".BR git-bisect (1)", ""])


def _usage(context):
    pieces = context.command.collect_usage_pieces(context)
    return [f"\\fB{_text(context.command_path)}\\fR {_text(' '.join(pieces))}"]


def _help(context):
    lines = []
    for paragraph in inspect.cleandoc(context.command.help).split("\n\n"):
        rows = list(map(_text, paragraph.removeprefix("\b\n").splitlines()))
        lines += [".PP", *([".nf", *rows, ".fi"] if paragraph.startswith("\b") else rows)]
    return lines


def _options(context):
    lines = []
    for param in context.command.params:
        if isinstance(param, click.Option) and (record := param.get_help_record(context)):
            lines += [".TP", f"\\fB{_text(record[0])}\\fR", _text(record[1])]
    return lines


def _text(text):
    """As roff takes it literally."""
    text = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    return f"\\&{text}" if text.startswith(".") else text


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(man_page())
