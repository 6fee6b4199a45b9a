"""Keeping the project under test out of this process. Its files change with every checkout.

This runs before anything else is imported, so it uses only what Python has loaded by then.
"""

import os
import sys
from importlib.machinery import PathFinder

_LIBRARIES = (
    *("regbisect", "click", "rich", "numpy", "pygit2", "cffi", "networkx", "pygments"),
    *("markdown_it", "defusedxml", "distributed", "dask"),
)
_OPTIONAL = "distributed", "dask"
ADVICE = "Install regbisect in an environment of its own, with pipx."


def drop_from_path(top: str) -> list[str]:
    """Returns the libraries of ours that come from the work tree all the same."""
    theirs = [entry for entry in sys.path if _is_in_project(entry, top)]
    sys.path[:] = [entry for entry in sys.path if entry not in theirs]
    inside = []
    for name in _LIBRARIES:
        origin = _origin(name)
        for entry in () if origin else theirs:
            spec = PathFinder.find_spec(name, [entry])
            if (
                spec and spec.origin and name not in _OPTIONAL
            ):  # an editable install: there is no other
                sys.path.append(os.path.abspath(entry))
                origin = spec.origin
        if origin and _is_in_project(origin, top):
            inside.append(name)
    return inside


def likely_tops(args: list[str]) -> list[str]:
    """The work trees that a command line may be about, before git can be asked."""
    folder = "."
    while args[:1] and args[0].startswith("-C"):
        given, args = (args[0][2:], args[1:]) if args[0][2:] else ("".join(args[1:2]), args[2:])
        folder = os.path.join(folder, given)
    tops = [os.environ["GIT_WORK_TREE"]] if os.environ.get("GIT_WORK_TREE") else []
    folder = os.path.realpath(folder)
    while not os.path.exists(os.path.join(folder, ".git")):
        if folder == (folder := os.path.dirname(folder)):
            return tops
    return [*tops, folder]


def _origin(name: str) -> str | None:
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    return next((spec.origin for spec in specs if spec and spec.origin), None)


def _is_in_project(path: str, top: str) -> bool:
    """A virtual environment inside the work tree is no part of the project."""
    path, top = (os.path.realpath(each) + os.sep for each in (path, top))
    pythons = (os.path.realpath(prefix) + os.sep for prefix in (sys.prefix, sys.base_prefix))
    in_python = any(path.startswith(prefix) and not top.startswith(prefix) for prefix in pythons)
    return path.startswith(top) and not in_python and f"{os.sep}site-packages{os.sep}" not in path
