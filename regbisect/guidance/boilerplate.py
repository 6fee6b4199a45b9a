"""Leaving out the words that any failure of a runtime prints, and paths outside the project."""

import re
from collections.abc import Collection

_BOILERPLATE = re.compile(
    r"(?m)^\s*(?:Traceback \(most recent call last\):|During handling of the above.*|Node\.js v.*"
    r"|The above exception was.*|at .*\bnode:.*|node:.*|throw new AssertionError.*"
    r"|\+ actual - expected|generatedMessage:.*|code: 'ERR_.*|operator: '.*"
    r"|stack backtrace:|goroutine \d+ .*|at (?:java|jdk|sun|org\.junit)\..*|\.\.\. \d+ more)$"
    r"|Exception in thread \"[^\"]*\"|\bjava\.(?:lang|util|io)\.|(?<=\w)\.(?:ba)?sh\b"
    r"|^\s*(?:at (?:new )?(?:Object\.)?|File (?=\")|(?:actual|expected): |from (?=\S+:\d))"
    r"|, line \d+, in (?:<\w+>)?|<anonymous>|<main>|\[ERR_ASSERTION\].*|\bAssertionError\b"
    r"|\bPYTHONPATH\b|#!.*"
)
# A frame of the runtime or of a library, and its source line.
_FOREIGN_FRAME = re.compile(r'(?m)^\s*File "(?:<|[^"\n]*/lib/python\d)[^\n]*\n(?: {4}[^\n]*\n)*')
_ABSOLUTE = re.compile(r"(?<![\w.:/<-])/(?:[\w.+@-]{1,100}/){1,40}[\w.+@-]*")


def without_boilerplate(text: str, paths: Collection[str]) -> str:
    """An absolute path is cut to the end of it that is one of `paths`."""

    def in_project(path: re.Match[str]) -> str:
        parts = path[0].split("/")
        endings = ("/".join(parts[number:]) for number in range(len(parts)))
        return next((ending for ending in endings if ending in paths), "")

    return _ABSOLUTE.sub(in_project, _BOILERPLATE.sub(" ", _FOREIGN_FRAME.sub("", text)))
