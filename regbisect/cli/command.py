"""Commands that take a typed request: a dataclass whose fields are their arguments and options."""

import re
from collections.abc import Callable, Iterator
from dataclasses import field, fields, is_dataclass
from typing import Any, TypeVar, get_type_hints

import click
from click.shell_completion import CompletionItem

R = TypeVar("R")
_FEW_OPTIONS = 16  # -h shows all of these, and of more only the common ones
Hint = Callable[[click.UsageError, list[str]], str | None]  # advice to add to a usage error


class Option(click.Option):
    def __init__(
        self,
        *args: Any,
        heading: str = "Options",
        needs_commits: bool = False,
        is_common: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.heading, self.needs_commits, self.is_common = heading, needs_commits, is_common


def option(usage: str, text: str, **how: Any) -> Any:
    """`usage` is as in a manual: `--flag`, `-j --jobs N`, or `--good REV...` if it can repeat."""
    flags = re.findall(r"-[\w-]+", usage)
    metavar = usage.removesuffix("...").removeprefix(" ".join(flags)).strip() or None
    if usage.endswith("..."):
        text, how["multiple"] = f"{text} Repeatable.", True
    how |= {"metavar": metavar, "help": text, "is_flag": not (metavar or "type" in how) or None}
    return field(metadata={"param": lambda name: Option([*flags, name], **how)})


def argument(**how: Any) -> Any:
    return field(metadata={"param": lambda name: click.Argument([name], **how)})


def command(
    kind: type[R], hint: Hint | None = None
) -> Callable[[Callable[[R], int | None]], click.Command]:
    """A field of `kind` is an option, an argument, a group of those, or the test `command`."""

    def make(function: Callable[[R], int | None]) -> click.Command:
        made = (WithTestCommand if "command" in get_type_hints(kind) else Command)(
            function.__name__,
            params=list(_params(kind)),
            callback=lambda **values: function(_request(kind, values)),
            help=function.__doc__,
        )
        made.hint = hint
        return made

    return make


def _params(kind: Any) -> Iterator[click.Parameter]:
    for each in fields(kind):
        if "param" in each.metadata:
            yield each.metadata["param"](each.name)
        elif is_dataclass(each.type):
            yield from _params(each.type)


def _request(kind: Any, values: dict[str, Any]) -> Any:
    parts = ((each.name, each.type) for each in fields(kind))
    return kind(**{n: _request(t, values) if is_dataclass(t) else values[n] for n, t in parts})


class Command(click.Command):
    hint: Hint | None = None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        is_short = ctx.meta.get("short_help") and len(options) > _FEW_OPTIONS
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for each in options:
            record = each.get_help_record(ctx)
            if record and not is_short:
                sections.setdefault(getattr(each, "heading", "Options"), []).append(record)
            elif record and isinstance(each, Option) and each.is_common:
                sections["Options"].append(record)
        if is_short:
            sections["Options"].append(("--help", f"Show all {len(options) - 1} options."))
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = list(args)
        ctx.meta["short_help"] = "-h" in args and "--help" not in args
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if self.hint and (hint := self.hint(error, given)):
                raise click.UsageError(f"{error.format_message()}\n{hint}", ctx) from None
            raise


class WithTestCommand(Command):
    """Passes what follows `--` as `command`, so that a forgotten BAD cannot swallow part of it."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        try:
            rest = super().parse_args(ctx, args[:cut])
        except click.UsageError as error:
            if cut == len(args) and (
                isinstance(error, click.NoSuchOption) or "extra" in str(error)
            ):
                message = f"{error.format_message()}\nThe test command goes last, after --."
                raise click.UsageError(message, ctx) from None
            raise
        ctx.params["command"] = tuple(args[cut + 1 :])
        ctx.meta["in_command"] = cut < len(args)
        return rest

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        if ctx.meta.get("in_command"):
            return [CompletionItem(incomplete, type="file")]
        return super().shell_complete(ctx, incomplete)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        options, *ends = super().collect_usage_pieces(ctx)
        command = "-- COMMAND [ARG]..."
        if ends:
            return ["[GOOD [BAD]]", options, command]
        return [options, f"[{command}]" if self.name == "resume" else command]
