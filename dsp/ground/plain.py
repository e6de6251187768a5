"""Frozen values to and from plain JSON data, guided by type hints. Loading never runs code."""

import math
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any, Literal, TypeVar

import numpy as np

from dsp.ground.errors import TimbreError

Value = TypeVar("Value")
Converters = Mapping[type, Callable[[Any], Any]]
"""Conversions for types that JSON lacks, such as paths and arrays."""

_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_hints = cache(typing.get_type_hints)


def to_plain(value: Any, converters: Converters | None = None) -> Any:
    for kind, convert in (converters or {}).items():
        if isinstance(value, kind):
            return convert(value)
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name), converters) for f in fields(value)}
    if isinstance(value, tuple | list):
        return [to_plain(item, converters) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def from_plain(
    kind: type[Value], data: Any, where: str, converters: Converters | None = None
) -> Value:
    """Build a `kind` from data. A mistake raises a `TimbreError` that starts with `where`.

    Dataclasses, tuples, optionals, literals, text and numbers are understood. Keys may have any
    letter case, and a missing key takes the field's default.
    """
    return _build(kind, data, where, converters or {})


def _build(kind: Any, data: Any, where: str, converters: Converters) -> Any:
    kind = getattr(kind, "__value__", kind)  # numpy's NDArray is a type alias
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    origin = getattr(origin, "__value__", origin)
    if convert := converters.get(typing.get_origin(origin) or origin or kind):
        return convert(data)
    if origin in (types.UnionType, typing.Union):
        if data is None and type(None) in arguments:
            return None
        options = [option for option in arguments if option is not type(None)]
        present = type(data) if type(data) in options else options[0]
        return _build(present, data, where, converters)
    if origin is Literal:
        choice = data.strip().lower() if isinstance(data, str) else data
        if choice not in arguments:
            raise _expected(where, f"one of {', '.join(map(str, arguments))}", data)
        return choice
    if origin is tuple:
        return _build_tuple(arguments, data, where, converters)
    if isinstance(kind, type) and is_dataclass(kind):
        return _build_dataclass(kind, data, where, converters)
    return _build_scalar(kind, data, where)


def _build_tuple(kinds: tuple, data: Any, where: str, converters: Converters) -> tuple:
    if not isinstance(data, list):
        raise _expected(where, "a list", data)
    if kinds[-1] is Ellipsis:
        kinds = kinds[:1] * len(data)
    if len(kinds) != len(data):
        raise _expected(where, f"a list of {len(kinds)}", data)
    return tuple(
        _build(kind, item, f"{where}, item {number}", converters)
        for number, (kind, item) in enumerate(zip(kinds, data), 1)
    )


def _build_dataclass(kind: Any, data: Any, where: str, converters: Converters) -> Any:
    if not isinstance(data, dict):
        raise _expected(where, "an object in braces", data)
    given = {str(key).strip().lower(): value for key, value in data.items()}
    if len(given) < len(data):
        raise TimbreError(f"{where}: a key is given twice")
    known = {item.name: item for item in fields(kind)}
    if unknown := sorted(given.keys() - known.keys()):
        raise TimbreError(f"{where}: unknown key {unknown[0][:40]!r}; use {', '.join(known)}")
    for name, item in known.items():
        if name not in given and item.default is MISSING and item.default_factory is MISSING:
            raise TimbreError(f"{where}: {name!r} is missing")
    values = {
        name: _build(_hints(kind)[name], value, f"{where}, {name}", converters)
        for name, value in given.items()
    }
    try:
        return kind(**values)
    except TimbreError as error:
        raise TimbreError(f"{where}: {error}") from None


def _build_scalar(kind: type, data: Any, where: str) -> Any:
    if kind in (int, float):
        # Comparing first also turns away NaN and integers too large for a float.
        is_number = type(data) in (int, float) and abs(data) < 1e300 and math.isfinite(data)
        if is_number and (kind is float or data == int(data)):
            return kind(data)
    elif isinstance(data, kind):
        return data
    raise _expected(where, _NAMES[kind], data)


def _expected(where: str, wanted: str, data: Any) -> TimbreError:
    return TimbreError(f"{where}: expected {wanted}, found {repr(data)[:40]}")
