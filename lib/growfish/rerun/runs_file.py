"""The YAML file that lists a batch's runs."""

from pathlib import Path
from typing import Any

import yaml

from growfish.errors import InputError, unknown
from growfish.rerun import runs
from growfish.rerun.runs import Run

_KEYS = ("name", "chapter", "data", "by", "parameters")
_LARGEST_FILE = 5_000_000
_EXAMPLE = "runs:\n  - name: hake\n    chapter: age-length\n    data: hake.csv"


class _Loader(yaml.BaseLoader):
    """Reads every value as text, so that a species called 1984 or a region called NO is kept."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(None, None, f"{key.value} comes twice", key.start_mark)
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def _load(path: Path) -> Any:
    if not path.is_file():
        raise InputError("there is no such file. Check the name.")
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError("this is too large for a list of runs. Is it a data file?")
    try:
        return yaml.load(path.read_bytes(), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"line {line} is not valid YAML: {error.problem}. "
            "Check its indentation, and put quotes round text that holds a colon."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError("this is not YAML text. Save it as plain text, in UTF-8.") from None


def _checked(entry: Any, place: str) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError(f"{place} must be `key: value` lines, as in:\n{_EXAMPLE}")
    for key, value in entry.items():
        if key not in _KEYS:
            error = unknown(f"key in {place},", key, _KEYS)
            raise InputError(f"{error} A chapter's parameters go under `parameters:`.")
        if not isinstance(value, dict if key == "parameters" else str):
            wanted = "`name: value` lines" if key == "parameters" else "one piece of text"
            raise InputError(f"`{key}` in {place} must be {wanted}.")
    return entry


def _entries(document: Any) -> dict[str, dict[str, Any]]:
    """Each entry by name, with the defaults filled in."""
    listed = document.get("runs") if isinstance(document, dict) else None
    if not listed or not isinstance(listed, list):
        raise InputError(f"it lists no runs. Write them like this:\n{_EXAMPLE}")
    for key in document.keys() - {"defaults", "runs"}:
        raise unknown("key", key, ["defaults", "runs"])
    defaults = _checked(document.get("defaults", {}), "defaults")
    entries = {}
    for number, own in enumerate(listed, 1):
        entry = {**defaults, **_checked(own, f"run {number}")}
        typed = {**defaults.get("parameters", {}), **own.get("parameters", {})}
        if "data" in entry and "data" not in own.get("parameters", {}):
            typed["data"] = entry["data"]
        if "chapter" not in entry:
            raise InputError(f"run {number} names no chapter. Add `chapter:` to it or to defaults.")
        name = entry.get("name") or Path(str(typed.get("data", entry["chapter"]))).stem
        if name in entries:
            raise InputError(f"two runs are called {name!r}. Give each its own `name:`.")
        entries[name] = {**entry, "parameters": typed}
    return entries


def read(path: Path) -> dict[str, Run | InputError]:
    """The runs that a file asks for. One that cannot be planned is given as its error."""
    try:
        entries = _entries(_load(path))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    planned: dict[str, Run | InputError] = {}
    for name, entry in entries.items():
        try:
            run = runs.plan(entry["chapter"], entry["parameters"], path.parent)
            groups = runs.by_group(run, entry["by"]) if entry.get("by") else {}
        except InputError as error:
            planned[name] = error
            continue
        named = {f"{name}, {label}": each for label, each in groups.items()}
        for clash in named.keys() & entries.keys():
            raise InputError(f"{path.name}: two runs are called {clash!r}. Rename one.")
        planned |= named or {name: run}
    return planned
