"""regbisect help"""

import click

from regbisect.cli.command import Command


@click.command(cls=Command)
@click.argument("name", required=False, metavar="[COMMAND]")
@click.pass_context
def help(ctx: click.Context, name: str | None) -> None:
    """Show the help of a command, or of regbisect itself."""
    shown = ctx.find_root()
    if name is not None and isinstance(shown.command, click.Group):
        if (found := shown.command.get_command(shown, name)) is None:
            raise click.UsageError(f"there is no command '{name}'.", shown)
        shown = click.Context(found, shown, name)
    click.echo(shown.get_help())
