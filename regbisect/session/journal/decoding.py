"""Dataclasses from the JSON of journals and logs."""

from collections.abc import Callable
from dataclasses import is_dataclass
from enum import StrEnum
from functools import cache
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

T = TypeVar("T")
_hints_of: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def build(kind: type[T], values: dict[str, Any]) -> T:
    """Unknown fields are passed over. Raises TypeError or ValueError for a wrong value."""
    hints = _hints_of(kind)
    known = {name: value for name, value in values.items() if name in hints and value is not None}
    return kind(**{name: _typed(hints[name], value) for name, value in known.items()})


def _typed(hint: Any, value: Any) -> Any:
    kind: Any = get_args(hint)[0] if get_origin(hint) in (Union, UnionType) else hint
    if get_origin(kind) is tuple and isinstance(value, list):
        return tuple(_typed(get_args(kind)[0], item) for item in value)
    if value in get_args(kind) or type(value) is kind or (kind, type(value)) == (float, int):
        return value
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return build(kind, value)
    if not issubclass(kind, StrEnum):
        raise TypeError
    return kind(value)
