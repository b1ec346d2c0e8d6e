"""Settings declared once, as dataclass fields with a description and a range."""

from __future__ import annotations

import dataclasses
import math
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import or_
from types import NoneType, UnionType
from typing import Any, NewType, TypeVar

from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming

Settings = TypeVar("Settings")
# Text, which YAML may have taken for a number or a flag.
Word = NewType("Word", str)
FLAG_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def setting(
    description: str,
    default: Any = dataclasses.MISSING,
    *,
    between: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    live: bool = False,
) -> Any:
    """A dataclass field. `between` is an inclusive range; without a default it is required.

    A `live` parameter of a node may be set while that runs.
    """
    metadata = {"description": description, "between": between, "choices": choices, "live": live}
    return dataclasses.field(default=default, metadata=metadata)


def fields_of(kind: Any) -> dict[str, dataclasses.Field[Any]]:
    """The fields of a settings class, by name."""
    return {field.name: field for field in dataclasses.fields(kind)}


def parse_settings(kind: type[Settings], values: object) -> Settings:
    """Build a settings class from a mapping, checking every key, type and range."""
    fields, types = fields_of(kind), typing.get_type_hints(kind)
    parsed = {}
    for written, value in _mapping(values).items():
        key = str(written).lower()
        if key not in fields:
            raise unknown_name("key", written, fields)
        if key in parsed:
            raise InputError(f"the key '{key}' appears twice")
        # YAML reads "unit:" as null, and its writer means no text.
        is_left_empty = value is None and fields[key].default == ""
        with naming(key):
            rules = fields[key].metadata
            parsed[key] = "" if is_left_empty else _parse_field(types[key], value, rules)
    for name, field in fields.items():
        if name not in parsed and field.default is dataclasses.MISSING:
            raise InputError(f"the key '{name}' is missing")
    return kind(**parsed)


def check_ranges(settings: Any) -> None:
    """Check the types and ranges of a settings object that a program built directly."""
    types = typing.get_type_hints(type(settings))
    for name, field in fields_of(settings).items():
        with naming(name):
            value = _parse_field(types[name], getattr(settings, name), field.metadata)
        object.__setattr__(settings, name, value)


def _parse_field(kind: Any, value: object, rules: Mapping[str, Any]) -> Any:
    parsed = _parse_value(kind, value)
    if parsed is None:
        return None
    if rules["choices"]:
        if parsed.lower() not in rules["choices"]:
            raise unknown_name("value", parsed, rules["choices"])
        return parsed.lower()
    if rules["between"]:
        low, high = rules["between"]
        for number in parsed if isinstance(parsed, tuple) else [parsed]:
            if not low <= number <= high:
                raise InputError(f"must be between {low:g} and {high:g}, not {number:g}")
    return parsed


def _parse_value(kind: Any, value: object) -> Any:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return parse_settings(kind, value)
    if isinstance(kind, UnionType):
        options = typing.get_args(kind)
        if options == (float, str):
            with suppress(InputError):
                return _number(value)
            return _text(value)
        if options[0] is str and NoneType not in options:
            return parse_settings(options[1], value) if isinstance(value, Mapping) else _text(value)
        if NoneType in options:
            others = reduce(or_, (option for option in options if option is not NoneType))
            return None if value is None else _parse_value(others, value)
        return parse_settings(_chosen_by_type(options, _mapping(value)), value)
    if typing.get_origin(kind) is tuple:
        if not isinstance(value, Sequence) or isinstance(value, str):
            raise InputError(f"expected a list such as [1, 2], not {_describe(value)}")
        return tuple(_parse_value(typing.get_args(kind)[0], entry) for entry in value)
    if typing.get_origin(kind) is dict:
        entries = {}
        for name, entry in _mapping(value).items():
            with naming(name):
                entries[str(name)] = _parse_value(typing.get_args(kind)[1], entry)
        return entries
    return {float: _number, int: _integer, bool: _flag, str: _text, Word: _word}[kind](value)


def _chosen_by_type(options: tuple[type, ...], values: Mapping[Any, Any]) -> type:
    """The class among `options` whose `type` field accepts the given type.

    A class whose `type` has no choices accepts import paths.
    """
    given = next((value for key, value in values.items() if str(key).lower() == "type"), None)
    if given is None:
        return options[0]
    with naming("type"):
        given = _text(given)
    names = {option: fields_of(option)["type"].metadata["choices"] for option in options}
    for option, choices in names.items():
        if given.lower() in choices or (not choices and set(given) & set(":.")):
            return option
    known = [name for choices in names.values() for name in choices or ["module:function"]]
    raise unknown_name("type", given, known)


def _mapping(value: object) -> Mapping[Any, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"expected 'key: value' entries, not {_describe(value)}")
    return value


def _number(value: Any) -> float:
    # Text is accepted because YAML 1.1 reads 1e-3 as text.
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"expected a number such as 0.5, not {_describe(value)}")
    return number


def _integer(value: object) -> int:
    number = _number(value)
    if not number.is_integer():
        raise InputError(f"expected a whole number, not {_describe(value)}")
    return int(number)


def _flag(value: object) -> bool:
    if not isinstance(value, bool | str) or str(value).lower() not in FLAG_WORDS:
        raise InputError(f"expected true or false, not {_describe(value)}")
    return FLAG_WORDS[str(value).lower()]


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"expected text, not {_describe(value)}")
    return str(value).strip()


def _word(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, float) else _text(value)


def _describe(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    return "nothing" if value is None else repr(value)[:60]
