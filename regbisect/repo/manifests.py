"""Manifests and lock files: which they are, and which command installs from them."""

import posixpath
import re
import shlex
from collections.abc import Sequence

from regbisect.repo.git import Git
from regbisect.repo.kinds import is_doc, kind_of

# For each language, its files with their commands. Where a folder has several, the first counts.
_LANGUAGES = {
    "node": {
        r"package-lock\.json|npm-shrinkwrap\.json": "npm ci",
        r"pnpm-(?:lock|workspace)\.yaml": "pnpm install --frozen-lockfile",
        r"yarn\.lock": "yarn install --frozen-lockfile",
        r"bun\.lockb?": "bun install --frozen-lockfile",
        r"package\.json": "npm install --no-package-lock",
    },
    "python": {
        r"uv\.lock": "uv sync --frozen",
        r"poetry\.lock": "poetry install",
        r"pdm\.lock": "pdm sync",
        r"Pipfile(?:\.lock)?": "pipenv install --dev",
        r"pixi\.(?:toml|lock)": "pixi install",
        r"pyproject\.toml|setup\.(?:py|cfg)": "pip install -e .",
    },
    "pip": {
        r"[\w.-]*(?:requirements|constraints)[\w.-]*(?:/[\w.-]+)?\.(?:txt|in|lock|pip)"
        r"|pylock[\w.]*\.toml": "pip install -r {file}"
    },
    "conda": {r"environment[\w.-]*\.ya?ml|conda-lock\.yml": "conda env update --file {file}"},
    "deno": {r"deno\.(?:lock|jsonc?)": "deno install"},
    "ruby": {r"Gemfile(?:\.lock)?|gems\.(?:rb|locked)|[^/]+\.gem(?:spec|file)": "bundle install"},
    "php": {r"composer\.(?:json|lock)": "composer install"},
    "go": {r"go\.(?:mod|sum|work|work\.sum)": "go mod download"},
    "rust": {r"Cargo\.(?:toml|lock)": "cargo fetch"},
    "perl": {r"cpanfile(?:\.snapshot)?|(?:Makefile|Build)\.PL": "cpanm --installdeps ."},
    "java": {
        r"pom\.xml": "mvn dependency:resolve",
        r"[^/]+\.gradle(?:\.kts)?|[^/]*gradle\.lockfile|libs\.versions\.toml": "./gradlew assemble",
    },
    "dotnet": {
        r"[^/]+\.[cf]sproj|packages\.(?:lock\.json|config)"
        r"|Directory\.Packages\.props": "dotnet restore"
    },
    "elixir": {r"mix\.(?:exs|lock)": "mix deps.get"},
    "dart": {r"pubspec\.(?:yaml|lock)": "dart pub get"},
    "swift": {
        r"Package\.(?:swift|resolved)": "swift package resolve",
        r"Podfile(?:\.lock)?": "pod install",
    },
    "c": {r"conanfile\.(?:txt|py)|conan\.lock": "conan install .", r"vcpkg\.json": "vcpkg install"},
    "r": {r"renv\.lock": "Rscript -e 'renv::restore()'"},
}
_ANY = "|".join(name for files in _LANGUAGES.values() for name in files)
_MOST_COMMANDS = 3


def is_manifest(path: str) -> bool:
    return _is_named(path, _ANY)


def _is_named(path: str, name: str) -> bool:
    return bool(re.search(f"(?:^|/)(?:{name})$", path))


def language_of(path: str) -> str | None:
    for language, files in _LANGUAGES.items():
        if any(_is_named(path, name) for name in files):
            return language
    return None


def manifests_at(git: Git, commit: str) -> list[str]:
    return _of_the_project(git.records("ls-tree", "-r", "-z", "--name-only", commit))


def differing_manifests(git: Git, one: str, other: str) -> list[str]:
    return _of_the_project(git.records("diff-tree", "-r", "-z", "--name-only", one, other))


def _of_the_project(paths: Sequence[str]) -> list[str]:
    """Those nearest to the top come first. The docs and the tests' samples may have their own."""
    manifests = [path for path in paths if is_manifest(path) and not is_doc(path)]
    manifests = [path for path in manifests if kind_of(path) != "test" or path.count("/") < 2]
    return sorted(manifests, key=lambda path: path.count("/"))


def install_command(changed: Sequence[str], present: Sequence[str]) -> str:
    """One that installs from the `changed` manifests, in a tree that has those `present`."""
    still_there = [path for path in changed if path in present]
    if not still_there:
        still_there = present = list(changed)
    needed = [path for path in still_there if not _is_for_a_tool(path)] or still_there[:1]
    commands = dict.fromkeys(_command_for(path, present) for path in needed)
    return " && ".join(list(commands)[:_MOST_COMMANDS])


def _is_for_a_tool(path: str) -> bool:
    """Many projects have further requirements, for their docs, linters and releases."""
    is_for_tests = re.search(r"(?:^|/)requirements\.txt$|(?:test|base|prod)\w*\.txt$", path)
    return language_of(path) == "pip" and not is_for_tests


def _command_for(path: str, present: Sequence[str]) -> str:
    """The lock file of a workspace lies above its members' manifests."""
    folders = [posixpath.dirname(path)]
    while folders[-1]:
        folders.append(posixpath.dirname(folders[-1]))
    for name, command in _LANGUAGES[str(language_of(path))].items():
        if "{file}" in command:
            return command.format(file=shlex.quote(path))
        having = {posixpath.dirname(p) for p in present if _is_named(p, name)}
        for folder in folders:
            if folder in having:
                return f"(cd {shlex.quote(folder)} && {command})" if folder else command
    raise AssertionError("a manifest has a command")
