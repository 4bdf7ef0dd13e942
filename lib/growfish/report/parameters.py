"""A chapter's parameters: read from typed words, and handed on. Nothing is evaluated."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, MutableMapping
from typing import Any

import yaml

from growfish.errors import InputError

FILES = ("data", "estimates", "otoliths", "tags", "ages", "catch", "lengths")
# A default of None shows no type. These names hold words, even words such as "1984" or "true".
_WORDS = re.compile(
    r"species|region|group|by|weights|encoding|(.*_)?(column|unit|sheet|label|date)"
)
_NUMBERS = re.compile(r"[-\d. ]+(,[-\d. ]+)+")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_NOTHING = ("", "none", "null")


def read_parameters(values: MutableMapping[str, Any], /, **defaults: Any) -> None:
    """Give each parameter in `values` the meaning that it has after ``growfish run -p``.

    Papermill passes ``false`` and ``[1, 8]`` as text, and a region called 27 as a number.
    """
    for name, default in defaults.items():
        given = values.get(name)
        if isinstance(given, str) and name not in FILES:
            values[name] = parse(name, given, default)
        elif isinstance(given, int | float) and (name in FILES or _is_words(name, default)):
            values[name] = str(given)


def options_for(reader: Callable[..., Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a chapter's `parameters` that are set, and that a reader takes by the same name.

    In a chapter: ``gf.read_ages(data, **options_for(gf.read_ages, globals()))``.
    """
    _, *names = inspect.signature(reader).parameters
    return {name: parameters[name] for name in names if parameters.get(name) is not None}


def parse(name: str, given: Any, default: Any) -> Any:
    """A parameter's value, of the type of its default.

    `given` is text, or lists and mappings of text as a runs file holds them.
    """
    try:
        return _parse(name, legible(given) if isinstance(given, str) else given, default)
    except (ValueError, KeyError, yaml.YAMLError, RecursionError):
        raise InputError(f"{name} takes {_wanted(name, default)}, not {given!r}.") from None


def _is_words(name: str, default: Any) -> bool:
    return isinstance(default, str) or (default is None and bool(_WORDS.fullmatch(name)))


def _parse(name: str, given: Any, default: Any) -> Any:
    if name.endswith("where"):
        return (_unpacked(given) if str(given).startswith("{") else given) or None
    if _is_words(name, default):
        if not isinstance(given, str):
            raise ValueError
        return given if given or default is not None else None
    if default is None:
        is_list = name.endswith(("s", "selectivity")) and _NUMBERS.fullmatch(str(given))
        return _guess(_unpacked(f"[{given}]" if is_list else given))
    if isinstance(default, list | tuple):
        items = _unpacked(given)
        if isinstance(items, str):
            items = [item.strip() for item in items.split(",") if item.strip()]
        if not isinstance(items, list):
            raise ValueError
        if any(isinstance(item, str) for item in default):
            return [_parse(name, item, "") for item in items]
        return [_number(item) if default else _guess(item) for item in items]
    if isinstance(default, bool):
        return _TRUTH[str(given).lower()]
    if isinstance(default, float):
        return float(_number(given))
    number = _number(given)
    if name == "seed" and (number < 0 or number != int(number)):
        raise ValueError
    return int(number) if number == int(number) else number


def _unpacked(given: Any) -> Any:
    if isinstance(given, str) and given.lstrip().startswith(("[", "{")):
        return yaml.load(given, yaml.BaseLoader)  # this loader builds only text, lists and dicts
    return given


def _number(given: Any) -> int | float:
    if not isinstance(given, str) or not math.isfinite(float(given)):
        raise ValueError
    return int(given) if re.fullmatch(r"\s*[+-]?\d+\s*", given) else float(given)


def _guess(given: Any) -> Any:
    if isinstance(given, list):
        return [_guess(item) for item in given]
    if isinstance(given, dict):
        return {key: _guess(item) for key, item in given.items()}
    if given.lower() in _NOTHING:
        return None
    if given.lower() in ("true", "false"):
        return _TRUTH[given.lower()]
    try:
        return _number(given)
    except ValueError:
        return given


def _wanted(name: str, default: Any) -> str:
    if name.endswith("where"):
        return "a filter in words, or a mapping such as {sex: F}"
    if _is_words(name, default):
        return "text"
    if default is None:
        return "a number, a word, a list such as [1, 4] or a mapping such as {k: 0.2}"
    if isinstance(default, bool):
        return "true or false"
    if isinstance(default, list | tuple):
        return f"a list such as {list(default) or [1, 4]}"
    return "a number, whole and 0 or more" if name == "seed" else f"a number such as {default}"


def legible(words: str) -> str:
    """Words from the command line or the file system, whatever the locale made of them."""
    return words.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
