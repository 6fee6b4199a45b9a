"""After --install, giving the user's tree its own packages again."""

from collections.abc import Callable
from contextlib import suppress

from regbisect.repo.git import Git
from regbisect.runner.process import Shell, Stopped, as_script
from regbisect.workspace.installed import InstallNote, manifests_digest


def reinstall(git: Git, note: InstallNote, shell: Shell | None, say: Callable[[str], None]) -> bool:
    """Returns whether it ran. With no `shell`, the user is only told what to run."""
    last, has_run = note.read(), False
    if last and last.manifests != manifests_digest(git):
        status = None
        if shell and not shell.should_stop():
            say("Installing the packages of your own commit again.")
            has_run = True
            note.write(last._replace(manifests=None))
            with suppress(Stopped):
                status = shell.run(as_script([last.command], git.folder))
        if shell and status:
            say(f"That failed with status {status}. Its log: {shell.log}")
        if status != 0:
            say(f"Your work tree may have another commit's packages. Run: {last.command}")
    note.remove()
    return has_run
