"""What every format gives: rows of cells, as they were saved."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from growfish.reading import limits

SAVE = "Save it again as CSV or as an Excel workbook (.xlsx)."
UNCALCULATED = "=…"  # stands in the cell of a formula that has no saved value


@dataclass
class Grid:
    """Rows of cells with their line numbers. Blank rows are left out.

    `merged` holds the first line, last line and column (from 0) of cells merged down a column.
    """

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    separator: str | None = None
    unfinished: bool = False  # the text does not end with a line end
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


# A format that stores typed columns gives a data frame. Its attrs may hold "notes", "warnings",
# "units" by column, and "minor" for a table that is only a part of some other object.
Sheet: TypeAlias = Grid | pd.DataFrame


def collect(budget: limits.Budget, rows: Iterable[tuple[int, tuple[Any, ...]]]) -> Grid:
    """A grid of numbered rows, given up as soon as it passes a limit."""
    budget.spend("sheets or archived files", 1)
    grid, width = Grid(), 0
    most, room = limits.LIMITS["rows"] + 1, budget.left("cells")
    for count, (line, row) in enumerate(rows):
        if len(row) > width:
            width = len(row)
            limits.check(budget.file, "columns", width)
        if row.count("") < len(row):
            grid.lines.append(line)
            grid.rows.append(row)
        if len(grid.rows) > most or count > 2 * most:
            limits.check(budget.file, "rows", count)
        if len(grid.rows) * width > room:
            break
    budget.spend("cells", len(grid.rows) * width)
    return grid


def merge(budget: limits.Budget, grid: Grid, ranges: Iterable[tuple[int, int, int]]) -> Grid:
    """The grid, with those of its merged cells that span rows."""
    grid.merged = [each for each in ranges if each[1] > each[0]]
    spanned = sum(min(last - first, len(grid.rows)) for first, last, _ in grid.merged)
    limits.check(budget.file, "cells", spanned)
    return grid


def sheet_row(cells: Iterable[Any]) -> tuple[Any, ...]:
    """A spreadsheet's row as numbers and text, without the blanks at its end."""
    row = [_cell(cell) for cell in cells]
    while row and row[-1] == "":
        row.pop()
    return tuple(row)


def _cell(cell: Any) -> Any:
    if type(cell) in (int, float):
        return cell
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return "" if cell is None else str(cell).strip()
