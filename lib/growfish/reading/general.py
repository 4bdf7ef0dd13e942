"""Tables of any kind: reading them, telling what they hold, and splitting them into groups."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import pandas as pd

from growfish.errors import InputError, unknown
from growfish.reading import filters
from growfish.reading.ages import read_ages
from growfish.reading.estimates import read_estimates
from growfish.reading.lengths import read_lengths
from growfish.reading.opening import Source, kind_of, open_table, prepare
from growfish.reading.table import EXAMPLE, Table, quoted
from growfish.reading.tags import read_tags

_READERS: dict[str, Callable[..., pd.DataFrame]] = {
    "ages": read_ages,
    "tags": read_tags,
    "lengths": read_lengths,
    "estimates": read_estimates,
}
_OPTIONS = {kind: list(signature(read).parameters)[1:] for kind, read in _READERS.items()}
_EXAMPLES = {
    "ages": "age_years,length_cm,sex 1.5,41.0,F 2,48.5,M 3,57.0,F 4,61.5,M 6,66.0,F",
    "tags": "release_date,release_length_cm,recapture_date,recapture_length_cm "
    "2021-03-14,43.0,2021-11-02,52.5 2021-03-15,51.5,2022-06-20,63.0 "
    "2021-04-22,58.0,2021-09-30,61.5",
    "lengths": "date,length_cm,count 2021-01-15,40,12 2021-01-15,42,31 2021-01-15,44,18 "
    "2021-02-15,40,5 2021-02-15,42,27 2021-02-15,44,26",
    "estimates": "linf_cm,k,t0 80.0,0.45,-0.3 94.5,0.28,-0.6 71.0,0.62,",
}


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
        A DataFrame, or the path of delimited text, an Excel workbook or an R data file.
    sheet
        The name of a sheet or an R object, or its place counting from 1.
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
    table = prepare(open_table(source, sheet=sheet, encoding=encoding, decimal=decimal), where)
    return table.finish("table", table.beside(pd.DataFrame(index=table.rows), []))


def _open(source: Source, options: dict[str, Any]) -> Table:
    named = [value for name, value in options.items() if name.endswith("_column")]
    shared = {name: options.get(name) for name in ("sheet", "encoding", "decimal", "date_order")}
    return open_table(source, None, named, **shared)


def inspect_file(source: Source, **options: Any) -> dict[str, Any]:
    """What a file holds: the account of reading it as the kind of data that it looks like.

    The options are those of the readers. The result's ``kind`` is ages, tags, lengths or
    estimates.
    """
    options = {name: value for name, value in options.items() if value is not None}
    known = dict.fromkeys(name for names in _OPTIONS.values() for name in names)
    for name in options.keys() - known.keys():
        raise unknown("option", name, known)
    table = _open(source, options)
    kind = kind_of(table)
    possible = [each for each, names in _OPTIONS.items() if options.keys() <= set(names)]
    if kind not in possible and len(possible) == 1:
        (kind,) = possible
    elif kind is None and "length_column" in options:
        kind = "ages" if table.candidates("age") else "lengths"
    if kind is None:
        table.refuse(
            f"its columns ({quoted(table.headers, 20)}) are not recognised as ages, tags, length "
            "frequencies or growth estimates. Name them with options such as `age_column` and "
            "`length_column`, or start from `growfish template`."
        )
    if kind not in possible:
        spare = quoted(sorted(options.keys() - set(_OPTIONS[kind])))
        table.refuse(f"this looks like {kind}, to which {spare} does not apply. Leave it out.")
    frame = _READERS[kind](source, **options)
    reading = frame.attrs["reading"]
    if kind == "ages" and (ages := frame["age"].nunique()) < 3:
        reading["warnings"].append(
            f"A growth curve needs at least three distinct ages, and these fish have {ages}."
        )
    if kind != "lengths" and len(frame) < 5:
        reading["warnings"].append(f"Only {len(frame)} can be used: too few for a sound fit.")
    return reading


def template(kind: str) -> str:
    """A CSV file to fill in, for ages, tags, lengths or estimates. Its rows are examples."""
    if kind not in _EXAMPLES:
        raise unknown("kind of data", kind, _EXAMPLES)
    header, *rows = _EXAMPLES[kind].split()
    return f"{header},note\n" + "".join(f"{row},{EXAMPLE}\n" for row in rows)


def group_labels(frame: pd.DataFrame, column: str) -> pd.Series:
    """Each row's group in a column, whose name may be in any case.

    Spellings that differ in case or padding are one group, as are F and Female for sex. Missing
    values, and codes for unknown sex, are NA.
    """
    return filters.labels(frame[filters.column_named(column, frame.columns)])


def split_groups(source: Source, column: str, **options: Any) -> tuple[dict[str, int], int]:
    """The rows in each group of a column, and the number of rows in none.

    The options are those of the readers. ``where={column: label}`` then reads one group, and
    ``where=[other_filter, {column: label}]`` does so within another filter.
    """
    table = prepare(_open(source, options), options.get("where"))
    labels = filters.labels(table.column(column, "--by")).loc[table.rows]
    if labels.isna().all():
        raise InputError(f"{table.file}: no row has a label in {column!r}. Choose another column.")
    counts = labels.value_counts()
    order = sorted(counts.index, key=filters.natural)
    return {str(name): int(counts[name]) for name in order}, int(labels.isna().sum())
