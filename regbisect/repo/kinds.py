"""What a file is for, going by its path."""

import re
from functools import cache

_TEST = re.compile(
    r"(?:^|/)(?:t|tests?|testing|specs?|__tests__)/|(?:^|/|_|\.)(?:test|spec)s?[_.]|Tests?\."
)
_NOT_CODE = re.compile(
    r"(?i)(?:^|/)(?:docs?|documentation|guides?|examples?|changelog[^/]*|\.[^/]+)/"
    r"|\.(?:md|rst|txt|adoc|rdoc|po|pot|lock|svg|png|jpg|gif)$"
    r"|(?:^|/)(?:\.[^/]*|(?-i:[A-Z]+)|changes|changelog|requirements[^/]*|[^/]*-lock\.json)$"
)
_SECRET = re.compile(r"(?:^|/)\.(?!git/|github/|\.?/)|\.(?:env|pem|key)$")
_RUNNER_SETTINGS = re.compile(
    r"(?:^|/)(?:conftest\.py|(?:pytest|tox)\.ini|setup\.cfg|pyproject\.toml|\.rspec"
    r"|(?:jest|vitest)\.config\.\w+|\.mocharc\.\w+)$"
)
_DOCS = re.compile(
    r"(?i)\.(?:md|markdown|rst|adoc|asciidoc|rdoc)$|(?:^|/)(?:docs?|documentation)/"
    r"|(?:^|/)(?:readme|changes|changelog|news|history|authors|contributors|licen[cs]e|copying)"
    r"(?:\.txt)?$"
)


def is_doc(path: str) -> bool:
    return bool(_DOCS.search(path))


@cache
def kind_of(path: str) -> str:
    return "test" if _TEST.search(path) else "other" if _NOT_CODE.search(path) else "code"


def is_of_the_suite(path: str) -> bool:
    return kind_of(path) == "test" or bool(_RUNNER_SETTINGS.search(path))


def may_be_under_test(path: str) -> bool:
    """Code, data, or a list of dependencies."""
    may_be_read = kind_of(path) == "code" or path.endswith((".txt", ".lock", ".json"))
    return may_be_read and not (is_of_the_suite(path) or is_doc(path))


def may_be_secret(path: str) -> bool:
    return bool(_SECRET.search(path))
