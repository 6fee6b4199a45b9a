"""Where the command begins. PYTHONPATH is meant for the test, so it is dealt with first."""

import sys

from regbisect import imports


def main() -> None:
    try:
        inside = [
            name
            for top in imports.likely_tops(sys.argv[1:])
            for name in imports.drop_from_path(top)
        ]
    except OSError:  # the current folder is gone, which gets its own message
        inside = []
    try:
        from regbisect.cli import main as commands

        commands.main()
    except Exception:
        if not inside:
            raise
        sys.exit(
            f"Error: regbisect needs {inside[0]}, which is installed from this work tree, and "
            f"cannot be used as it is here. {imports.ADVICE}"
        )
