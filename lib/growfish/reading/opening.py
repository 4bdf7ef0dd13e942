"""Open a file or a data frame as a table, and tell which kind of data it holds."""

import hashlib
import math
import os
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from growfish.errors import InputError, unknown
from growfish.reading import dates, files, filters, layout, limits
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, header_span, is_missing, label, number
from growfish.reading.table import Table, choice, quoted

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
KINDS = {
    "ages": "ages and lengths",
    "tags": "tag releases and recaptures",
    "lengths": "length frequencies",
    "estimates": "published growth estimates",
}
_DECIMALS = {"point": "point", ".": "point", "dot": "point", "comma": "comma", ",": "comma"}
_ORDERS = {
    name: order
    for order, words in dates.ORDERS.items()
    for name in (
        order,
        words.split()[0],
        *(words.replace(" ", join) for join in (" ", "-", "_", "")),
    )
}
_SUSPECT = {name: name for name in ("refuse", "drop", "keep")}


def numbered(table: Table) -> list[str]:
    """The columns that are headed by an age or a length, as in a matrix."""
    return [name for name in table.headers if not math.isnan(header_span(name)[0])]


def _is_like_key(table: Table, across: list[str]) -> bool:
    """Whether a matrix speaks of age, or its fish lie along the diagonal as a key's do."""
    if any(vocab.AGE & set(vocab.words(text)) for text in table.title[-1:] + table.headers):
        return True
    if not vocab.match(table.headers[0], "length") or len(across) > 100:
        return False
    held = table.whole[across].head(500).map(number).to_numpy(float) > 0
    rows, columns = np.nonzero(held)
    varied = len(set(rows)) > 4 and len(set(columns)) > 2
    return varied and abs(np.corrcoef(rows, columns)[0, 1]) > 0.7


def kind_of(table: Table) -> str | None:
    """The kind of data that a table's headers suggest."""
    has = table.candidates
    across = numbered(table)
    ends = bool(has("release_length")) + bool(has("recapture_length") or has("increment"))
    timed = has("liberty") or has("recapture_date") or has("recapture_year")
    aged = has("age") and (has("length") or has("class"))
    sure = all(any(vocab.match(n, role) == 2 for n in table.headers) for role in ("age", "length"))
    if ends == 2 and timed:
        return "tags"
    if has("linf") and has("k") and not sure:
        return "estimates"
    if not aged and ends + bool(timed) >= 2 and len(across) < 3:
        return "tags"
    dated = any(map(dates.is_date, table.headers))
    if aged or (len(across) > 1 and not dated and _is_like_key(table, across)):
        return "ages"
    if has("length") or has("class") or (has("lower") and has("upper")) or len(across) > 2 or dated:
        return "lengths"
    return None


def _tables(source: Source, encoding: Any, named: set[str], sheet: Any) -> dict[str, Table]:
    if isinstance(source, pd.DataFrame):
        earlier = source.attrs.get("reading", {})
        table = _table(earlier.get("file", "the given table"), source, named)
        table.sha256, table.length_unit = earlier.get("sha256"), earlier.get("length_unit")
        table.from_frame = True
        return {"": table}
    if not isinstance(source, str | os.PathLike) or "\0" in str(source):
        raise InputError(f"The data must be a file's path or a DataFrame, not {source!r:.60}.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111  (Path's version raises on "~$a.xlsx")
    data = files.load(path)
    sheets = files.sheets(path.name, data, str(encoding) if encoding else None)
    if sheet is not None and label(sheet) and sheets:
        if "" in sheets:
            raise InputError(f"{path.name} has no sheets to choose from. Leave `sheet` out.")
        names = {str(place): name for place, name in enumerate(sheets, 1)}
        names |= {vocab.plain(name): name for name in sheets} | {name: name for name in sheets}
        name = names.get(label(sheet)) or names.get(vocab.plain(sheet))
        if name is None:
            raise InputError(f"{path.name}: {unknown('`sheet`', sheet, sheets)}")
        sheets = {name: sheets[name]}
    tables = {name: _table(path.name, content, named) for name, content in sheets.items()}
    sha256 = hashlib.sha256(data).hexdigest()
    for name, table in tables.items():
        table.sha256 = sha256
        if name and (len(tables) > 1 or sheet is not None):
            table.notes.insert(0, f"The table is the one in {name!r}.")
    return tables


def _table(file: str, content: files.Grid | pd.DataFrame, named: set[str]) -> Table:
    if isinstance(content, pd.DataFrame):
        limits.check(file, "rows", len(content))
        limits.check(file, "columns", content.shape[1])
        table = Table(file, layout.from_frame(content))
    else:
        whole, title = layout.from_grid(file, content, named)
        table = Table(file, whole, separator=content.separator, title=title, notes=content.notes)
        if title:
            table.notes.append(f"The text above the header is skipped: {quoted(title, 2)}.")
        if line := layout.second_table(whole):
            table.drop(pd.Series(True, whole.loc[line:].index), "in a second table")
            table.warnings.append(
                f"Another table starts on {table.place(line)}, and is not read. If it holds more "
                "data, put its rows under the first table's header."
            )
        for reason, mask in layout.not_data(whole.loc[table.rows]):
            table.drop(mask, reason)
        table.whole = whole.loc[table.rows]
    return table


def open_table(
    source: Source,
    kind: str | None = None,
    named: Iterable[object] = (),
    *,
    sheet: Any = None,
    encoding: Any = None,
    decimal: Any = None,
    length_unit: Any = None,
    date_order: Any = None,
) -> Table:
    """The table in a source. Of several sheets, the only one with data of the right kind.

    `named` holds the columns that the user has named, which help to find the header.
    """
    names = {vocab.plain(label(name)) for name in named if name is not None} - {""}
    mark = {"point": ".", "comma": ",", None: None}[choice("decimal", decimal, _DECIMALS)]
    unit = choice("length_unit", length_unit, vocab.LENGTH_UNITS)
    tables = _tables(source, encoding, names, sheet)
    filled = {name: table for name, table in tables.items() if table.headers}
    if not filled:
        file = "the given table" if isinstance(source, pd.DataFrame) else Path(source).name
        raise InputError(f"{file} is empty, or holds no table. Check that it is the right file.")
    if len(filled) > 1:
        for fits in (
            lambda t: len(t.rows),
            lambda t: names <= set(map(vocab.plain, t.headers)),
            lambda t: kind_of(t) == kind if kind else kind_of(t),
            lambda t: len(t.headers) > 1,
        ):
            filled = {name: table for name, table in filled.items() if fits(table)} or filled
    table, *others = filled.values()
    if others:
        table.refuse(f"it holds several tables: {quoted(filled, 20)}. Set `sheet` to one of them.")
    table.decimal, table.length_unit = mark, unit or table.length_unit
    table.date_order = choice("date_order", date_order, _ORDERS)
    heads = [header_span(name)[0] for name in table.headers]
    rising = len(heads) > 3 and all(a < b for a, b in pairwise(heads))  # lengths across
    if not names and not rising and all(map(layout.is_number, table.headers)):
        table.refuse("it has no header row. Add one above the numbers that names each column.")
    found = kind_of(table)
    if kind and found not in (kind, None) and not names and not _may_be(table, kind, found):
        role = {"ages": "age", "tags": "release_length", "lengths": "length"}.get(kind, "linf")
        table.refuse(
            f"this looks like {KINDS[str(found)]}, not {KINDS[kind]}: its columns are "
            f"{quoted(table.headers, 12)}. Use a chapter for {found}, or, if it does hold {kind}, "
            f"name its columns with `{role}_column` and the like."
        )
    table.require_rows()
    return table


def _may_be(table: Table, kind: str, found: str | None) -> bool:
    """Whether data that look like one kind can fairly be read as another."""
    ages = table.candidates("age")
    if kind == "ages":  # a key need not say that its numbers are ages
        across = [header_span(name)[0] for name in numbered(table)]
        undated = not any(table.candidates(role) for role in ("date", "year", "month", "sample"))
        return bool(ages) or (
            found == "lengths" and len(across) > 1 and undated and max(across) < 1800
        )
    if kind == "estimates":
        return bool(table.candidates("linf"))
    if kind == "lengths" and found == "ages" and ages:  # all were measured, and a few were aged
        column = table.whole[ages[0]]
        return each(column, is_missing, bool).mean() > 0.5
    ends = ("release_length", "recapture_length")
    return kind == "tags" and any(vocab.match(n, end) == 2 for n in table.headers for end in ends)


def prepare(table: Table, where: Any, suspect: Any = None) -> Table:
    """Apply a filter, and take note of what to do with suspect values."""
    table.suspect = choice("suspect", suspect, _SUSPECT) or "refuse"
    for test in filters.conditions(where):
        table.keep(test)
    return table
