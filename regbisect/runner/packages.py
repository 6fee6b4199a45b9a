"""What --install has put into one work tree, and so whether it must run again."""

from collections.abc import Callable
from dataclasses import dataclass

from regbisect.runner.job import Job
from regbisect.workspace.installed import Install


@dataclass
class Packages:
    note: Callable[[Install], None] = lambda _: None  # for a tree that outlasts the search
    commit: str | None = None  # at which they were installed
    _manifests: str | None = None

    def fit(self, job: Job, manifests: str) -> bool:
        is_another_commits = self.commit != job.probe.commit
        return manifests == self._manifests and not (job.needs_own_install and is_another_commits)

    def are_now(self, install: Install, job: Job) -> None:
        self._manifests, self.commit = install.manifests, job.probe.commit
        self.note(install)
