"""One run of one chapter: what it is given, and how it is carried out."""

import hashlib
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

import growfish
from growfish.errors import InputError, unknown
from growfish.report.parameters import FILES, legible, parse
from growfish.rerun import chapters, notebooks
from growfish.rerun.chapters import Chapter


@dataclass(frozen=True)
class Run:
    """A chapter with the parameters given for it. Those that name files are Paths."""

    chapter: Chapter
    given: Mapping[str, Any]
    group: str = ""

    @property
    def files(self) -> dict[str, Path]:
        """The input files, by parameter."""
        return {name: value for name, value in self.given.items() if isinstance(value, Path)}

    @property
    def arguments(self) -> dict[str, Any]:
        """What papermill is given."""
        return {**self.given, **{name: str(path) for name, path in self.files.items()}}

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter as it is recorded: files go by name, for a report is handed on."""
        defaults = {name: each.default for name, each in self.chapter.parameters.items()}
        names = {name: legible(path.name) for name, path in self.files.items()}
        return {**defaults, **self.given, **names}

    @property
    def subtitle(self) -> str:
        """The species, region and group, as far as they are known."""
        parts = [self.given.get("species"), self.given.get("region"), self.group]
        if "data" in self.chapter.parameters and "data" not in self.files:
            parts.append("from the book's own data" if any(parts) else "From the book's own data")
        return ", ".join(str(part) for part in parts if part)

    def notebook(self) -> NotebookNode:
        """What papermill runs. With no data file, it sets up the book's example."""
        return notebooks.for_report(self.chapter, "data" not in self.files)

    def fingerprint(self) -> str:
        """Changes whenever the chapter, the library, a parameter or an input file does."""
        contents = {name: _sha256(path) for name, path in self.files.items()}
        code = [self.chapter.source, dict(self.chapter.modules), _library()]
        whole = [*code, self.parameters, self.group, contents]
        return hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _library() -> list[str]:
    return [_sha256(path) for path in sorted(Path(growfish.__file__).parent.rglob("*.py"))]


def _file(name: str, given: Any, base: Path) -> Path:
    if not isinstance(given, str) or not given:
        raise InputError(f"{name} takes the name of one file, not {given!r}.")
    path = (base / Path(given).expanduser()).absolute()
    if path.is_dir():
        raise InputError(f"{given} is a folder. Give the data file in it.")
    if not path.is_file():
        raise InputError(f"{path.name}: there is no such file in {path.parent}. Check the name.")
    return path


def plan(chapter_name: str, typed: Mapping[str, Any], base: Path) -> Run:
    """Check a chapter's name and its parameters as typed. Files are found from `base`."""
    chapter = chapters.find(chapter_name)
    declared = chapter.parameters
    given = {}
    for name, value in typed.items():
        if name == "data" and name not in declared:
            raise InputError(f"{chapter.name} reads no data file. Leave the file out.")
        if name not in declared:
            raise unknown(f"parameter of {chapter.name},", name, declared)
        if name in FILES:
            given[name] = _file(name, value, base)
        else:
            given[name] = parse(name, value, declared[name].default)
    return Run(chapter, given)


def by_group(run: Run, column: str) -> dict[str, Run]:
    """One run for each label in a column of the data file."""
    from growfish.reading import split_groups

    if "where" not in run.chapter.parameters:
        raise InputError(f"{run.chapter.name} cannot be split into groups. Leave out --by.")
    if "data" not in run.files:
        raise InputError(f"Splitting by {column!r} needs a data file. Give one with --data.")
    column = legible(column)
    options = {name: value for name, value in run.parameters.items() if value is not None}
    groups, unlabelled = split_groups(run.files["data"], column, **options)
    if unlabelled:
        print(
            f"Rows with no label in {column!r}, and so in no report: {unlabelled:,}.",
            file=sys.stderr,
        )
    runs = {}
    for label in groups:
        where = [options["where"], {column: label}] if "where" in options else {column: label}
        runs[label] = replace(run, given={**run.given, "where": where}, group=f"{column}: {label}")
    return runs
