"""Find the table in a sheet: its header below any title, and the rows that are not data."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import each, is_number, label, number, span
from growfish.reading.dates import is_date
from growfish.reading.formats.grid import UNCALCULATED, Grid
from growfish.reading.tables import stacks
from growfish.reading.tables.account import SUMMARY, quoted
from growfish.reading.tables.table import RECALCULATE, Table


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell != ""]


def _header_row(grid: Grid, named: set[str]) -> int:
    """The best-named wide row above the numbers. A matrix's header is itself among them."""
    rows = [_filled(row) for row in grid.rows[:200]]
    # A word and a number, as in "Year, 2019", is as likely to belong to a title.
    data = [any(map(is_number, row)) and (len(row) != 2 or is_number(row[0])) for row in rows]
    start = next((i for i in range(len(rows)) if all(data[i : i + 3])), len(rows))
    width = max(map(len, rows[start : start + 3]), default=0)

    if 0 < start < len(rows) and _heads_matrix(grid.rows[start], grid.rows[start - 1]):
        return start

    def known(row: list[Any]) -> int:
        return vocab.recognised(row) + sum(vocab.plain(cell) in named for cell in row)

    above = [i for i in range(start) if len(rows[i]) >= 0.6 * width or known(rows[i]) > 2]
    among = [i for i in range(start, min(start + 2, len(rows))) if known(rows[i][:1])]

    def score(i: int) -> tuple[bool, int, int, bool]:
        adjoins = grid.lines[i + 1 : i + 2] == [grid.lines[i] + 1]
        return not re.match("#.", str(rows[i][0])), known(rows[i]), len(rows[i]), adjoins

    return max(above + among, key=score, default=start if start < len(rows) else 0)


def _heads_matrix(row: Sequence[Any], above: Sequence[Any]) -> bool:
    """Whether a row is rising numbers after a blank corner, under a merged cell such as "Age"."""
    numbers = [span(cell)[0] for cell in _filled(row)]
    rising = len(numbers) > 2 and all(a < b for a, b in pairwise(numbers))
    cornered = any(a != "" and b == "" for a, b in zip(above, row, strict=False))
    return rising and cornered and len(_filled(above)) <= len(numbers)


def _names(cells: Sequence[Any]) -> list[str]:
    """Headers as text. Blank ones are named by their place, and repeats are numbered."""
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for place, cell in enumerate(cells, 1):
        name = base = label(cell) or f"column {place}"
        while name in names:
            seen[base] += 1
            name = base + "*" * seen[base]
        names[name] = None
    return list(names)


def is_unnamed(name: str) -> bool:
    """Whether a column had no header, here or in the program that saved it."""
    return bool(re.fullmatch(r"column \d+|Unnamed: \d+|X|\.\.\.\d+|Row Labels", name))


def from_grid(file: str, grid: Grid, named: set[str]) -> Table:
    """The table in a sheet. `named` holds the columns that the user has named."""
    if not grid.rows:
        return Table(file, pd.DataFrame())
    top = _header_row(grid, named)
    header = [label(cell) for cell in grid.rows[top]]
    header[0] = re.sub(r"^#\s*(?=\w)", "", header[0])
    rows, lines = grid.rows[top + 1 :], grid.lines[top + 1 :]
    over = [label(cell) for cell in grid.rows[top - 1]] if top else []
    if grid.lines[top - 1] == grid.lines[top] - 1:
        header = _with_row_above(header, (over + [""] * len(header))[: len(header)])
    if rows and _holds_units(rows[0]):
        header = [f"{a} {b}".strip() for a, b in zip_longest(header, rows[0], fillvalue="")]
        rows, lines = rows[1:], lines[1:]
    end = stacks.end_of_first(file, grid, top)
    below = [line for line in lines if line >= end]
    rows, lines = rows[: len(rows) - len(below)], lines[: len(rows) - len(below)]
    if grid.separator:
        header = _fitted(file, grid.separator, header, rows, lines)
        if grid.unfinished and not below and _cut_short(rows):
            raise InputError(
                f"{file}, line {lines[-1]}: the file stops in the middle of a row. Copy it again "
                "whole, or complete or delete that line."
            )
    width = max(len(header), max(map(len, rows), default=0))
    padded = [row + ("",) * (width - len(row)) for row in rows]
    names = _names(header + [""] * (width - len(header)))
    cells = pd.DataFrame(padded, pd.Index(lines, dtype=int), names, dtype=object)
    merged = _fill_merged(cells, grid.merged)
    empty = [name for name in names if is_unnamed(name) and (cells[name] == "").all()]
    table = Table(file, cells.drop(columns=empty), separator=grid.separator, notes=[*grid.notes])
    table.title = [" ".join(map(str, _filled(row))) for row in grid.rows[:top]]
    if table.title:
        table.note(f"The text above the header is skipped: {quoted(table.title, 2)}.")
    if merged:
        table.note(f"A merged cell's value holds for all its rows, in {quoted(merged)}.")
    if below:
        table.dropped["in a second table"] = len(below)
        table.expected.add("in a second table")
        table.warn(
            f"Another table starts on {table.place(below[0])}, and is not read. If it holds more "
            "data, put its rows under the first table's header."
        )
    return _only_data(table)


def _only_data(table: Table) -> Table:
    """The table without the rows that are not data, and the formulas that have no value."""
    for reason, mask in _not_data(table.whole):
        table.drop(mask, reason, expected=True)
    table.whole = whole = table.whole.loc[table.rows]
    if not table.separator and (unsaved := whole == UNCALCULATED).any(axis=None):
        table.whole = whole.mask(unsaved, "")
        table.uncalculated = {name: int(n) for name, n in unsaved.sum().items() if n}
        table.warn(
            f"{sum(table.uncalculated.values()):,} formulas in {quoted(table.uncalculated)} have "
            f"no saved value, and count as missing. {RECALCULATE}"
        )
    return table


def _fill_merged(cells: pd.DataFrame, merged: list[tuple[int, int, int]]) -> list[str]:
    """Give each row of a merged cell its value."""
    filled: dict[str, np.ndarray] = {}
    for first, last, place in merged:
        if place < cells.shape[1] and first in cells.index:
            name = cells.columns[place]
            if name not in filled:
                filled[name] = cells[name].to_numpy(copy=True)
            start, end = cells.index.searchsorted([first, last + 1])
            filled[name][start:end] = filled[name][start]
    for name, values in filled.items():
        cells[name] = pd.Series(values, cells.index, object)
    return list(filled)


def _with_row_above(header: list[str], over: list[str]) -> list[str]:
    """A header joined to the row above, where merged cells made two rows of it."""
    spread = list(pd.Series(over).replace("", None).ffill().fillna(""))
    joined = [f"{a} {b}".strip() if b else "" for a, b in zip(spread, header, strict=True)]
    if len(_filled(over)) > 1 and len(set(_filled(header))) < len(_filled(header)):
        return joined  # "Release" and "Recapture", each over "Date" and "Length"
    in_a_year = [  # "2019" over "Oct", "Nov" and "Dec"
        bool(re.fullmatch(r"\d{4} (\D+|[QT]\d)", name)) and is_date(name) for name in joined
    ]
    fallback = over if len(_filled(over)) > 1 else header
    return [joined[i] if in_a_year[i] else name or fallback[i] for i, name in enumerate(header)]


def _holds_units(row: Sequence[Any]) -> bool:
    units = vocab.LENGTH_UNITS.keys() | vocab.TIME_UNITS.keys()
    found = [vocab.plain(cell).strip("()[]") for cell in _filled(row)]
    return any(len(w) > 1 and w in units for w in found) and not re.search(r"\d", "".join(found))


def _fitted(
    file: str, separator: str, header: list[str], rows: list[tuple[Any, ...]], lines: list[int]
) -> list[str]:
    """The header of a text file, once no row's cells can have slid into the wrong columns."""
    width = len(header)
    if (
        separator != ","
        and all(len(row) == width + 1 for row in rows)
        and any(row[-1] for row in rows)
        and len({row[0] for row in rows}) == len(rows)
    ):
        return ["", *header]  # R leaves its row names without a header
    for line, row in zip(lines, rows, strict=True):
        slid = any(row[width:]) or (separator == " " and len(row) < width)
        if slid and 2 * sum(map(is_number, row)) >= min(len(row), 4) and row[0][:1] != "#":
            raise InputError(
                f"{file}, line {line}: {len(row)} cells, but the header has {width}. A cell may "
                "be missing, or hold the separator (a decimal comma, say). Correct the line, or "
                "save the file with semicolons or as .xlsx."
            )
    return header


def _cut_short(rows: list[tuple[Any, ...]]) -> bool:
    """Whether the last row starts as the others do, but alone has fewer cells."""
    if len(rows) < 4 or len(rows[-1]) >= min(map(len, rows[:-1])):
        return False
    return re.sub(r"[\d.,/-]", "", rows[-1][0]) == re.sub(r"[\d.,/-]", "", rows[-2][0])


def from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """A data frame in the form of a sheet's table, indexed by row number."""
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {}
    for name, (_, column) in zip(_names(list(frame.columns)), frame.items(), strict=True):
        if column.dtype.kind in "iuf":
            whole = column.dtype.kind != "f" and not column.hasnans
            columns[name] = (
                column.to_numpy(int) if whole else column.to_numpy(float, na_value=np.nan)
            )
        elif column.dtype.kind == "b" and not column.hasnans:
            columns[name] = column.to_numpy(bool)
        elif column.dtype.kind == "m":
            columns[name] = (column / pd.Timedelta(days=1)).to_numpy()
        elif column.dtype.kind == "M":
            columns[name] = column.dt.tz_localize(None).to_numpy()
        else:
            try:
                columns[name] = each(column, _frame_cell).to_numpy()
            except TypeError:  # cells that are lists
                columns[name] = column.astype(str).to_numpy(object)
    index = pd.RangeIndex(1, len(frame) + 1)
    return pd.DataFrame({n: pd.Series(v, index, v.dtype) for n, v in columns.items()}, index)


def _frame_cell(cell: Any) -> Any:
    if isinstance(cell, bytes):
        return cell.decode("cp1252", "replace").strip()
    if isinstance(cell, datetime.date):
        return label(cell)
    return cell if type(cell) in (int, float) else str(cell).strip()


def _not_data(cells: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """The rows that are repeated headers, comments, totals or footnotes, under each reason."""
    if cells.empty:
        return
    headed = [name for name in cells if not is_unnamed(name)][:3]
    if headed and not is_number(headed[0]):
        yield "a repeated header", (cells[headed] == headed).all(axis=1)
    first = cells.iloc[:, 0]
    for name in cells.columns[1:10]:
        first = first.where(first != "", cells[name])
    totals = each(first, vocab.is_total, bool)
    if totals.mean() <= 0.5 and not vocab.match(cells.columns[0], "measure"):
        yield SUMMARY, totals
    yield "a comment", each(first, lambda cell: str(cell)[:2] in ("#", "# ", "##"), bool)

    # Footnotes and lesser statistics count as such only at the foot.
    for line in cells.index[:-50:-1]:
        row, word = _filled(list(cells.loc[line])), vocab.plain(first[line])
        apart = line - 1 not in cells.index
        unlike = apart or len(row) < cells.shape[1] or totals.iloc[-10:].any()
        once = (first == first[line]).sum() == 1
        statistic = word.rstrip(":. =") in vocab.STATISTICS or vocab.TOTALS & set(word.split()[:1])
        prose = " " in word or apart or (len(row) == 1 and not re.search(r"\d", word))
        wordy = not any(map(is_number, row)) and not word[:1].isdigit()
        if totals[line] or (statistic and once and unlike) or _sums_up(cells.loc[:line]):
            yield SUMMARY, pd.Series(True, [line])
        elif re.search(r"^\D+:( |$)", word) or (
            prose and wordy and once and len(row) < max(cells.shape[1], 2)
        ):
            yield "a note below the table", pd.Series(True, [line])
        else:
            break


def _sums_up(cells: pd.DataFrame) -> bool:
    """Whether the last row, though not labelled so, holds the sums or means of those above."""
    last = cells.iloc[-1].map(number).dropna()
    if len(last) < 2 or not 6 < len(cells) < 50_000:
        return False
    above = pd.DataFrame({name: each(cells[name].iloc[:-1], number, float) for name in last.index})
    means = np.isclose(above.mean(), last, rtol=1e-3) & ~above.eq(last).any()
    return bool(means.all() or (np.isclose(above.sum(), last) & (last > above.max())).all())
