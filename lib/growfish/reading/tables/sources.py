"""From a file or a data frame to its tables."""

import hashlib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from growfish.errors import InputError, unknown
from growfish.reading import dates, formats, limits
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import label
from growfish.reading.formats.grid import Grid, Sheet
from growfish.reading.tables import headers, stacks
from growfish.reading.tables.account import PART, quoted
from growfish.reading.tables.table import Table

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


@dataclass
class File:
    """A source that has been loaded, and can be read in several ways."""

    name: str
    sheets: dict[str, Sheet]
    sha256: str | None
    from_frame: bool = False


def load(source: Source | File, encoding: Any) -> File:
    """The sheets of a source."""
    if isinstance(source, File):
        return source
    if isinstance(source, pd.DataFrame):
        earlier = source.attrs.get("reading", {})
        name = earlier.get("file", "the given table")
        return File(name, {"": source}, earlier.get("sha256"), from_frame=True)
    if not isinstance(source, str | os.PathLike) or "\0" in str(source):
        raise InputError(f"The data must be a file's path or a DataFrame, not {source!r:.60}.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111  (Path's version raises on "~$a.xlsx")
    data = formats.load(path)
    sheets: dict[str, Sheet] = {}
    saved = formats.sheets(path.name, data, str(encoding) if encoding else None)
    for name, sheet in saved.items():
        records = stacks.records(sheet) if isinstance(sheet, Grid) else {}
        prefix = f"{name}/" if len(saved) > 1 else ""
        parts = {prefix + record: part for record, part in records.items()}
        sheets |= parts if len(parts) > 1 else {name: sheet}
    return File(path.name, sheets, hashlib.sha256(data).hexdigest())


def tables(file: File, named: set[str], sheet: Any) -> tuple[dict[str, Table], list[InputError]]:
    """The tables to choose from: the one that `sheet` names, or else all that matter.

    The errors are those of the sheets that could not be read. `named` holds the columns that the
    user has named, which help to find the header.
    """
    minor = {name for name, each in file.sheets.items() if getattr(each, "attrs", {}).get("minor")}
    wanted = [name for name in file.sheets if name not in minor] or list(file.sheets)
    if sheet is not None and wanted and not file.from_frame:
        if "" in file.sheets:
            raise InputError(f"{file.name} has no sheets to choose from. Leave `sheet` out.")
        names = {str(place): name for place, name in enumerate(file.sheets, 1)}
        for spell in (lambda name: vocab.plain(name.split("/")[-1]), vocab.plain, str):
            names |= {spell(name): name for name in file.sheets}
        wanted = [names.get(label(sheet)) or names.get(vocab.plain(sheet), "")]
        if not wanted[0]:
            raise InputError(f"{file.name}: {unknown('`sheet`', sheet, file.sheets)}")
    found, refused = {}, {}
    for name, content in file.sheets.items():
        try:
            found[name] = _table(file, content, named)
        except InputError as error:
            refused[name] = error
    chosen = {name: found[name] for name in wanted if name in found}
    refused = {name: refused[name] for name in wanted if name in refused}
    for name, table in chosen.items():
        table.sha256 = file.sha256
        table.siblings = [other for other in found.values() if other is not table]
        if name and (len(wanted) > 1 or sheet is not None):
            table.notes.insert(0, f"The table is the one in {name!r}.")
        table.warnings += [f"{other!r} cannot be read. {why}" for other, why in refused.items()]
    return chosen, list(refused.values())


def _table(file: File, sheet: Sheet, named: set[str]) -> Table:
    if isinstance(sheet, Grid):
        return headers.from_grid(file.name, sheet, named)
    limits.check(file.name, "rows", len(sheet))
    limits.check(file.name, "columns", sheet.shape[1])
    table = Table(file.name, headers.from_frame(sheet), from_frame=file.from_frame)
    table.units = {label(n): "days" for n, kind in sheet.dtypes.items() if kind.kind == "m"}
    if table.from_frame:
        table.length_unit = sheet.attrs.get("reading", {}).get("length_unit")
    else:
        table.notes += sheet.attrs.get("notes", [])
        table.warnings += sheet.attrs.get("warnings", [])
        table.units |= sheet.attrs.get("units", {})
    return table


def joined_by_date(tables: dict[str, Table]) -> Table | None:
    """The tables joined, if they have the same columns and their names differ only in date."""
    years = {name: "".join(_YEAR.findall(name)[:1]) for name in tables}
    if all(years.values()) and len({_YEAR.sub("", name, 1) for name in tables}) == 1:
        role, labels = "year", years
    elif all(dates.is_date(name) and not name.isdecimal() for name in tables):
        role, labels = "date", {name: name for name in tables}
    else:
        return None
    first, *others = tables.values()
    fixed = [{n for n in each.headers if not dates.is_date(n)} for each in tables.values()]
    if any(each != fixed[0] for each in fixed) or any(t.units != first.units for t in others):
        return None
    parts = []
    for place, (name, table) in enumerate(tables.items()):
        cells = table.whole.set_axis(table.whole.index + place * PART)
        if months := [n for n in cells if vocab.plain(n).rstrip(".") in vocab.MONTHS]:
            cells = cells.rename(columns={month: f"{month} {years[name]}" for month in months})
        elif not table.candidates(role) and len(fixed[0]) == len(table.headers):
            cells = cells.assign(**{role: labels[name]})
        parts.append(cells.astype(object))
    samples = [name for cells in parts for name in cells if dates.is_date(name)]
    if len(set(samples)) < len(samples):  # "15 Jan" in each sheet would pool the years
        return None
    joined = replace(first, whole=pd.concat(parts).fillna(""), parts=list(tables))
    joined.notes = [f"The tables in {quoted(tables)} are joined, each dated by its name."]
    joined.notes += [note for table in tables.values() for note in table.notes[1:]]
    for table in others:
        joined.warnings += table.warnings
        joined.dropped += table.dropped
        joined.expected |= table.expected
        joined.uncalculated |= table.uncalculated
    return joined
