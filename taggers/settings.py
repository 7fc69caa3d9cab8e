"""Fill a dataclass of settings from YAML and from flags such as `--optim.rate 0.001`."""

import types
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from taggers.errors import TaggersError

Settings = TypeVar("Settings")


def updated(settings: Settings, changes: Mapping[str, Any], prefix: str = "") -> Settings:
    """A copy with the changes made. Keys may be nested, dotted, or both."""
    assert is_dataclass(settings) and not isinstance(settings, type)
    hints = get_type_hints(type(settings))
    for key, value in changes.items():
        name, _, rest = str(key).partition(".")
        if name not in hints:
            known = ", ".join(prefix + field.name for field in fields(settings))
            raise TaggersError(f"unknown setting {prefix}{key}; choose from {known}")
        current, value = getattr(settings, name), {rest: value} if rest else value
        if is_dataclass(current) and isinstance(value, Mapping):
            value = updated(current, value, f"{prefix}{name}.")
        elif isinstance(current, dict) and isinstance(value, Mapping):
            value = {**current, **value}
        else:
            value = _checked(value, hints[name], prefix + name)
        settings = replace(settings, **{name: value})
    return settings


def _checked(value: Any, hint: Any, name: str) -> Any:
    origin, options = get_origin(hint), get_args(hint)
    if origin is types.UnionType:
        return None if value is None else _checked(value, options[0], name)
    if origin is list:
        return [
            _checked(item, options[0], name)
            for item in (value if isinstance(value, list) else [value])
        ]
    if origin is Literal:
        if value in options:
            return value
        raise TaggersError(f"{name} cannot be {value}; choose from {', '.join(map(str, options))}")
    if hint is float and not isinstance(value, bool):
        try:
            return float(value)  # YAML reads 1e-3 as a string
        except (TypeError, ValueError):
            pass
    if type(value) is hint and not (hint is int and value < 0):
        return value
    wanted = {int: "a whole number from 0", float: "a number", bool: "true or false", str: "text"}
    raise TaggersError(f"{name} cannot be {value}; give {wanted.get(hint, 'a group of settings')}")
