"""Tables of any kind, and their groups."""

from typing import Any

import pandas as pd

from growfish.errors import InputError
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.tables import Source, filters


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    where: Any = None,
) -> pd.DataFrame:
    """Read any table, with its columns of numbers as numbers.

    Parameters
    ----------
    source
        A DataFrame, or the path of delimited text, a spreadsheet, R data or a zip archive.
    sheet
        The name of a sheet, an R object or a file in an archive, or its place counting from 1.
    encoding
        The encoding of a text file, where the guess is wrong.
    decimal
        "point" or "comma", where a number such as 1,234 reads either way.
    where
        The rows to keep: text such as ``"sex = F; year = 2013..2022; area = 1,2; age >= 1"``,
        a mapping from columns to a value or a list of values, or a list of such filters.

    Returns
    -------
    DataFrame
        ``attrs["reading"]`` says what was read, assumed and left out.
    """
    table = filtered(open_table(None, **locals()), decode=False)
    return table.finish("table", table.beside(pd.DataFrame(index=table.rows), []))


def group_labels(frame: pd.DataFrame, column: str) -> pd.Series:
    """Each row's group in a column, whose name may be in any case.

    Spellings that differ in case or padding are one group, as are F and Female for sex. Missing
    values, and codes for unknown sex, are NA.
    """
    try:
        return filters.labels(frame[filters.column_named(column, frame.columns)])
    except InputError as error:
        raise InputError(f"{error} Name the column of groups as `group`.") from None


def split_groups(source: Source, column: str, **options: Any) -> tuple[dict[str, int], int]:
    """The rows in each group of a column, and the number of rows in none.

    The options are those of the readers. ``where={column: label}`` then reads one group, and
    ``where=[other_filter, {column: label}]`` does so within another filter.
    """
    shared = ("sheet", "encoding", "decimal", "date_order", "where")
    options = {n: value for n, value in options.items() if n in shared or n.endswith("_column")}
    table = filtered(open_table(None, source, **options))
    labels = filters.labels(table.column(column, "--by")).loc[table.rows]
    if labels.isna().all():
        raise InputError(f"{table.file}: no row has a label in {column!r}. Choose another column.")
    counts = labels.value_counts()
    order = sorted(counts.index, key=filters.natural)
    return {str(name): int(counts[name]) for name in order}, int(labels.isna().sum())
