"""The names that some lines of code define and use. It is a guess that fits most languages."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import cache
from pathlib import PurePosixPath

from regbisect.explain.parts import Part


class Role(IntEnum):
    USES = 0
    PASSES_ON = 1  # an import, or an entry in a list of exports
    SETS = 2  # a local variable
    DEFINES = 3


_NAME = r"[A-Za-z_$][\w$]*"
_WITH_HYPHENS = re.compile(r"@?\w+(?:[-/]\w+)+")  # a package
_COMMENT = re.compile(r"\s*(?://|/\*|\*(?:\s|/|$)|#(?!\s*(?:define|include|if|el|end|undef|\[)))")
_IMPORT = re.compile(
    rf"\s*(?:from \S+ )?(?:import|use|using|#\s*include)\b|\s*(?:pub\S* )?(?:use .*|mod \w+;)"
    r"|.*\brequire(?:_relative)?[ (]['\"]"
    rf"|\s*['\"]?{_NAME}['\"]?,\s*$"
)
_NO_TYPE = (
    r"(?!(?:return|else|if|elif|for|while|case|raise|throw|yield|await|new|goto|not|del|assert"
    r"|with|puts)\b)"
)
_TYPE = rf"\s*{_NO_TYPE}(?:{_NAME}(?:(?:<[^()=]{{0,80}}>|\[\])*[\s*&]+|::)){{1,6}}"
_FUNCTION = re.compile(
    rf"\b(?:def|function|func|fn|fun|sub)\s+(?:\([^()]*\) *|self\.)?({_NAME})"
    rf"|#\s*define\s+({_NAME})\("
    rf"|^(?!.*\b(?:and|or|in|is|if)\b){_TYPE}\(?({_NAME})\)? ?\("
)
_VALUE = re.compile(
    r"\b(?:class|struct|enum|union|type|interface|trait|module|const|let|var|val|define)"
    rf"\s+(?:mut )?({_NAME})"
    rf"|^\s*(?:self\.|this\.|(?:module\.)?exports\.|@)?({_NAME})\s*(?::[^=]*)?=(?!=)(?!.*,\s*$)"
    rf"|^{_TYPE}({_NAME})\s*(?:[;\[]|=(?!=))"
    rf"|^\}} *({_NAME});"
)
_LOCAL = re.compile(r"\s+(?:\w+[ *&]+)*[a-z]\w* *:?=")
_LONGEST_LINE = 500  # a longer one is data


def names_in(text: str) -> set[str]:
    return {*re.findall(_NAME, text), *_WITH_HYPHENS.findall(text)}


def code_lines(lines: Iterable[str]) -> list[str]:
    return [line[:_LONGEST_LINE] for line in lines if line.strip() and not _COMMENT.match(line)]


@cache
def added_by(part: Part) -> dict[str, Role]:
    return _on_one_side(part, part.added, part.new.path)


@cache
def removed_by(part: Part) -> dict[str, Role]:
    return _on_one_side(part, part.removed, part.old.path)


def _on_one_side(part: Part, lines: list[str], path: str) -> dict[str, Role]:
    if part.package and lines:
        uses = dict.fromkeys(names_in("\n".join(lines)), Role.USES)
        return uses | {part.package.name: Role.DEFINES}
    roles = _roles_in(lines)
    if part.kind == "name" or (part.kind == "whole" and lines):
        roles[PurePosixPath(path).stem] = Role.DEFINES  # a module is named after its file
    return roles


def _roles_in(lines: Iterable[str]) -> dict[str, Role]:
    """For each name, the most that any line does with it."""
    roles: dict[str, Role] = {}
    for line in code_lines(lines):
        of_line = dict.fromkeys(names_in(line), Role.USES)
        if _IMPORT.match(line):
            of_line = dict.fromkeys(of_line, Role.PASSES_ON)
        elif function := _FUNCTION.search(line):
            of_line[_name_of(function)] = Role.DEFINES
        else:
            for value in _VALUE.finditer(line):
                of_line[_name_of(value)] = Role.SETS if _LOCAL.match(line) else Role.DEFINES
        for name, role in of_line.items():
            roles[name] = max(role, roles.get(name, role))
    return roles


def signatures_in(lines: Iterable[str]) -> dict[str, str]:
    """The line that declares each function, less its spaces."""
    found = ((_FUNCTION.search(line), line) for line in code_lines(lines))
    return {_name_of(match): "".join(line.split()) for match, line in found if match}


def _name_of(match: re.Match[str]) -> str:
    return "".join(match.groups(""))
