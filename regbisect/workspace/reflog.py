"""Keeping made-up commits out of HEAD's reflog, where they would hold their objects for weeks."""

from regbisect.repo.git import MADE_UP_BY, Git

# git's own message names both commits, and `git checkout -` reads it.
ACTION = "regbisect: checkout"


def forget_made_up_commits(git: Git) -> None:
    options = "--walk-reflogs", "--no-show-signature", "--format=%ce %ct %gs"
    rows = (git.maybe("log", *options, "HEAD", "--") or "").split("\n")
    ours = f"{MADE_UP_BY['EMAIL']} {MADE_UP_BY['DATE'].split()[0]} {ACTION}"
    # The oldest goes first, so that the others keep their numbers.
    entries = [f"HEAD@{{{number}}}" for number, row in enumerate(rows) if row == ours][::-1]
    if entries:
        git.maybe("reflog", "delete", "--rewrite", *entries)
