"""What can make a test fail at a commit that is sound: its packages, or files that git ignores."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress

from regbisect.repo.git import Git, GitError
from regbisect.repo.manifests import differing_manifests, install_command, language_of, manifests_at
from regbisect.search.answers import Answer, NoGoodFound
from regbisect.search.evidence import Evidence
from regbisect.search.question import fail_alike
from regbisect.search.results import TestResult, Verdict
from regbisect.session.journal.store import BEGAN
from regbisect.session.results import OutsideCauses
from regbisect.session.session import Session

# Tools keep these up to date by themselves, so they seldom carry a failure to another commit.
_MADE_BY_TOOLS = re.compile(
    r"(?:^|/)(?:__pycache__|node_modules|\.?venv|\.[nt]ox|[^/]*cache[^/]*|_?build|dist|target"
    r"|\.gradle|\.deps|\.libs|CMakeFiles|\.idea|\.coverage[^/]*|coverage|[^/]+\.egg-info)(?:/|$)"
    r"|\.(?:py[co]|l?[oa]|d|so|class|jar|log|trs|gc(?:da|no)|swp)$"
)
_MOST_FILES_SEEN = 20_000
_UV = 'uv pip install -q --reinstall --exclude-newer "$REGBISECT_ITEM"'
_BY_DAY = {
    "python": f"{_UV} . && uv pip freeze",  # the build tools of old days cannot do -e
    "pip": f"{_UV} -r {{file}} && uv pip freeze",
    "node": 'rm -rf node_modules && npm install --no-package-lock --before "$REGBISECT_ITEM" '
    "&& npm ls --all",
}


def may_lack_a_package(test: TestResult, evidence: Evidence) -> bool:
    """Whether it did not pass at GOOD, or could not even start at another commit than BAD."""
    if test.verdict is Verdict.GOOD or not test.has_run or test.mends:
        return False
    if evidence.rules.find_fix or test.commit == evidence.failing_end:
        return False
    if test.commit == evidence.passing_end and not evidence.rules.flaky:
        return True
    reference = evidence.reference
    is_like_bad = reference is not None and fail_alike(test, reference)
    return bool(test.failure and test.failure.cannot_run) and not is_like_bad


def causes_of(answer: Answer, session: Session) -> OutsideCauses | None:
    """Where no commit is named, and an older one than BAD was tested in vain."""
    if answer.culprit or session.settings.rules.find_fix:
        return None
    if isinstance(answer, NoGoodFound):
        return outside_causes(session, answer.oldest)
    evidence = session.search.evidence
    for test in reversed(session.journal.tests):
        fails_at_good = (
            test.commit == evidence.passing_end and test.has_run and not evidence.has_passed
        )
        if fails_at_good or may_lack_a_package(test, evidence):
            return outside_causes(session, test.commit)
    return None


def outside_causes(session: Session, older: str) -> OutsideCauses:
    """For a test that does not pass at the commit `older`."""
    git, settings = session.repo.git, session.settings
    try:
        present = manifests_at(git, settings.scope.bad)
        manifests = differing_manifests(git, older, settings.scope.bad)
    except GitError:  # the commit cannot be read
        return OutsideCauses(older)
    if settings.recipe.install or settings.place.no_checkout:
        manifests = []
    return OutsideCauses(
        older,
        manifests,
        install_command(manifests, present),
        _changed_ignored_files(session),
        _search_by_day(session, older, present),
    )


def _changed_ignored_files(session: Session) -> list[str]:
    if not (session.repo.top and session.settings.place.is_users_tree):
        return []
    changed = []
    with suppress(OSError):  # an earlier release did not note when it began
        began, ended = (
            file.stat().st_mtime for file in (session.folder / BEGAN, session.journal.path)
        )
        for _, path in zip(range(_MOST_FILES_SEEN), _ignored_files(session.repo.git), strict=False):
            with suppress(OSError):
                status = (session.repo.top / path).lstat()
                if began < status.st_mtime <= ended and not status.st_mode & 0o100:
                    changed.append(path)
    return changed


def _ignored_files(git: Git) -> Iterator[str]:
    options = "-z", "--others", "--ignored", "--exclude-standard", "--directory"
    waiting = git.records("ls-files", *options)[::-1]
    while waiting:
        path = waiting.pop().rstrip("/")
        if _MADE_BY_TOOLS.search(path):
            continue
        if (git.folder / path).is_dir() and not (git.folder / path).is_symlink():
            with suppress(OSError):
                waiting += (f"{path}/{name}" for name in sorted(os.listdir(git.folder / path)))
        else:
            yield path


def _search_by_day(session: Session, older: str, manifests: list[str]) -> list[str]:
    """The command line that tries today's files with the packages of each day since `older`."""
    recipe = session.settings.recipe
    for path in manifests:
        if "/" not in path and (build := _BY_DAY.get(str(language_of(path)))):
            build = " && ".join(filter(None, [build.format(file=shlex.quote(path)), recipe.build]))
            day = session.repo.describe(older).date[:10]
            options = "--over", "days", "--build", build
            return ["regbisect", "run", day, *options, "--", *recipe.command]
    return []
