"""Fill a dataclass of settings from YAML and from flags such as `--optim.lr 0.001`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import Field, field, fields, is_dataclass, replace
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from taggers.errors import TaggersError

Settings = TypeVar("Settings")

#: Names that still work, and the settings that they stand for.
OLD_NAMES = {"optim.rate": "optim.lr", "optim.encoder_rate": "optim.encoder_lr"}

_WANTED = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def setting(
    default: Any,
    help: str,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> Any:
    """A dataclass field, with its help and its range."""
    metadata = {"help": help, "least": least, "above": above, "most": most, "below": below}
    if isinstance(default, list | dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def updated(settings: Settings, changes: Mapping[str, Any], prefix: str = "") -> Settings:
    """A copy with the changes made. Keys may be nested, dotted, or both."""
    assert is_dataclass(settings) and not isinstance(settings, type)
    hints = get_type_hints(type(settings))
    by_name = {described.name: described for described in fields(settings)}
    for key, value in changes.items():
        name, _, rest = OLD_NAMES.get(f"{prefix}{key}", f"{prefix}{key}")[len(prefix) :].partition(
            "."
        )
        if name not in hints:
            known = ", ".join(prefix + other for other in by_name)
            raise TaggersError(f"unknown setting {prefix}{key}; choose from {known}")
        current = getattr(settings, name)
        value = {rest: value} if rest else value
        is_group = is_dataclass(current) or isinstance(current, dict)
        if is_group and not isinstance(value, Mapping):
            raise TaggersError(f"{prefix}{name} cannot be {value}; give a group of settings")
        if is_dataclass(current):
            value = updated(current, value, f"{prefix}{name}.")
        elif is_group:
            value = {**current, **value}
        else:
            value = _checked(value, hints[name], by_name[name], prefix + name)
        settings = replace(settings, **{name: value})
    return settings


def parsed(value: Any, hint: Any, instantiate: bool = False) -> Any:
    """The value as its type, by jsonargparse. Raises ValueError if it does not fit.

    With `instantiate`, a `class_path` with its `init_args` becomes an object, as in LightningCLI.
    """
    from jsonargparse import ArgumentError, ArgumentParser

    parser = ArgumentParser(exit_on_error=False, add_help=False)
    parser.add_argument("--value", type=hint)
    try:
        found = parser.parse_object({"value": value})
        if instantiate:
            found = parser.instantiate(found)
    except (ArgumentError, TypeError) as error:
        raise ValueError(str(error)) from error
    return found.value


def _checked(value: Any, hint: Any, described: Field[Any], name: str) -> Any:
    given = [value] if get_origin(hint) is list and not isinstance(value, list | tuple) else value
    try:
        typed = parsed(list(given) if isinstance(given, tuple) else given, hint)
        items = typed if isinstance(typed, list) else [typed]
        is_valid = typed is not None or type(None) in get_args(hint)
        is_valid &= all(_is_in_range(item, described.metadata) for item in items)
    except ValueError:
        is_valid = False
    if not is_valid:
        verb = "choose from" if get_origin(hint) is Literal else "give"
        raise TaggersError(f"{name} cannot be {value}; {verb} {_wanted(hint, described.metadata)}")
    return typed


def _is_in_range(value: Any, limits: Mapping[str, Any]) -> bool:
    if not isinstance(value, int | float):
        return True
    least, above, most, below = (limits.get(name) for name in ("least", "above", "most", "below"))
    return (
        math.isfinite(value)
        and (least is None or value >= least)
        and (above is None or value > above)
        and (most is None or value <= most)
        and (below is None or value < below)
    )


def _wanted(hint: Any, limits: Mapping[str, Any]) -> str:
    if get_origin(hint) is Literal:
        return ", ".join(map(str, get_args(hint)))
    if get_origin(hint) is list:
        return f"a list, each {_wanted(get_args(hint)[0], limits)}"
    kind = _WANTED.get((get_args(hint) or (hint,))[0], "a group of settings")
    words = {"least": "from", "above": "above", "most": "up to", "below": "to under"}
    bounds = [
        f"{word} {limits[name]}" for name, word in words.items() if limits.get(name) is not None
    ]
    return " ".join([kind, *bounds])


def flattened(settings: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted name and the value of each setting in a dataclass or a mapping."""
    for name, value in (settings if isinstance(settings, Mapping) else vars(settings)).items():
        is_group = isinstance(value, Mapping) and prefix != "trainer."
        if is_group or (is_dataclass(value) and not prefix):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield OLD_NAMES.get(f"{prefix}{name}", f"{prefix}{name}"), value


def help_of(settings: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each setting's flag, and its help with its type, range and default."""
    hints = get_type_hints(type(settings))
    for described in fields(settings):
        value = getattr(settings, described.name)
        if is_dataclass(value):
            yield from help_of(value, f"{prefix}{described.name}.")
        elif isinstance(value, dict):
            yield f"--{prefix}{described.name}.NAME", described.metadata["help"]
        else:
            wanted = _wanted(hints[described.name], described.metadata)
            yield (
                f"--{prefix}{described.name}",
                f"{described.metadata['help']} ({wanted}; default {value})",
            )
