"""regbisect completion"""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

from regbisect.cli.command import Command

_SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command(cls=Command)
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def completion(ctx: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and revisions.

    \b
      bash: eval "$(regbisect completion bash)"    in ~/.bashrc
      zsh:  eval "$(regbisect completion zsh)"     in ~/.zshrc, after compinit
      fish: regbisect completion fish | source     in config.fish
    """
    root = ctx.find_root().command
    click.echo(_SHELLS[shell](root, {}, "regbisect", "_REGBISECT_COMPLETE").source())
