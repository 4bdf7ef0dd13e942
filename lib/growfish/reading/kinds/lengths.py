"""Length frequencies, as one row for each sample and class."""

from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import layouts
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import label, span
from growfish.reading.kinds import classes, mixtures
from growfish.reading.kinds.opening import open_table
from growfish.reading.layouts import samples
from growfish.reading.tables import Source, Table, filters


def read_lengths(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    length_column: str | None = None,
    count_column: str | None = None,
    sample_column: str | None = None,
    class_edge: str | None = None,
    class_width: float | str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read length frequencies.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`. `where` can test ``year`` and ``month`` in any dated layout.
    length_unit, length_column, count_column
        As for `read_ages`.
    sample_column
        The column that tells samples apart; by default their dates. "month", "quarter" or
        "year" pools dated rows by that period.
    class_edge
        Whether a length is the lower edge (the default), middle or upper edge of its class.
    class_width
        The width to group lengths into; by default the file's own, or a round one.
    date_order
        dmy, mdy or ymd, where the dates read more than one way.

    Returns
    -------
    DataFrame
        One row for each sample and class, in time order: ``sample``, ``lower``, ``upper``,
        ``count``, ``time`` (the middle of the sample's period, as a decimal year), ``year``,
        ``month`` and ``period`` (day, month, quarter, year or undated). Classes run from the
        smallest fish in the file to the largest, with zeros between. Empty samples are named in
        the notes and left out.
    """
    return tidy(open_table("lengths", **locals()))


def _at_halves(lengths: pd.Series) -> bool:
    """Whether lengths run as 5.5, 6.5 do, so that "ML" is a mid-length and not a squid's mantle."""
    ladder = lengths.drop_duplicates().sort_values()
    return bool(((ladder / ladder.diff().min() % 1 - 0.5).abs() < 1e-6).all())


def tidy(table: Table) -> pd.DataFrame:
    """The result of `read_lengths`, from an open table."""
    period, edge = samples.asked(table)[1], table.chosen.get("class_edge")
    class_width = table.options.get("class_width")
    width = None if class_width is None else span(label(class_width))[0]
    if width is not None and not 1e-4 <= width < 1e6:
        raise InputError(f"`class_width` must be a length above zero, not {class_width!r}.")
    layout = layouts.layout_of(table, "lengths")
    layouts.decode(table)
    on_samples = []
    for test in filters.conditions(table.options.get("where")):
        if samples.dated(table) and vocab.plain(test.column) in ("year", "month"):
            on_samples.append(test._replace(column=vocab.plain(test.column)))
        else:
            table.keep(test)

    rows = _usable(table, layout.read(table).rename(columns={"label": "sample"}), on_samples)
    mixtures.by_name(table, "species", "fleet", "gear", "measure")
    mixtures.in_lengths(table, rows)
    rows = samples.pooled(table, rows, period) if period else rows
    listed = samples.listed(table, rows)
    rows = rows[["sample", "lower", "upper", "count"]].reset_index(drop=True)
    _question_counts(table, rows)
    said = set(vocab.words(table.columns.get("length", "")))
    middle = said & vocab.MIDDLE or (said == {"ml"} and _at_halves(rows["lower"]))
    edge = edge or ("middle" if middle else "upper" if "upper" in said else "lower")
    rows = classes.complete(table, classes.edges(table, rows, edge, width))
    if (rows["count"] % 1 == 0).all():
        rows["count"] = rows["count"].astype(int)
    rows = listed.merge(rows, on="sample")[[*rows.columns, *samples.TIMES]]
    types = {"sample": str, "period": str, "year": "Int64", "month": "Int64"}
    return table.finish("lengths", rows.astype(types))


def _usable(table: Table, rows: pd.DataFrame, on_samples: list[filters.Condition]) -> pd.DataFrame:
    """The rows that have a sample, a length and a count."""
    rows = rows[rows.index.isin(table.rows)]
    for test in on_samples:
        rows = rows[filters.select(table.file, rows[test.column], test)[0]]
        table.note(f"Only the samples with {test} are used.")
        if rows.empty:
            table.refuse(f'no sample is left by "{test}" in `where`. Change the filter.')
    unlabelled = rows["sample"] == ""
    if 0.5 < unlabelled.mean() < 1:
        table.refuse(
            "most rows have no date or sample. If it is written only on a sample's first row, "
            "fill it down the column. Otherwise check `sample_column`.",
            rows.index[unlabelled][0],
        )
    from_zero = (rows["upper"] == 0) & ("count" in table.columns)  # a class may start at zero
    for reason, mask in {
        "no length": rows["lower"].isna() | ~((rows["upper"] > 0) | from_zero),
        "no date or sample": unlabelled,
        "no count": rows["count"].isna(),
    }.items():
        table.drop(mask[~mask.index.duplicated()], reason)
    rows = table.usable(rows)
    ends = rows[["lower", "upper"]].abs().replace(np.inf, 0)
    huge = (ends.max(axis=1) > 1e6) | (rows["count"] > 1e15)
    table.refuse_any(huge, "a length or a count is impossibly large. Correct it.")
    return rows


def _question_counts(table: Table, rows: pd.DataFrame) -> None:
    counts = rows["count"]
    totals = counts.groupby(rows["sample"]).sum()
    totals = totals[totals > 0]
    fractional = (counts % 1 != 0).any()
    if fractional and (np.allclose(totals, 100, 0.02) or np.allclose(totals, 1, 0.02)):
        sign = "they add up like percentages or proportions"
    elif fractional:
        sign = "some are not whole numbers"
    else:
        sign = f"one sample holds {totals.max():,.0f} fish" if totals.max() > 200_000 else ""
    if sign:
        table.warn(
            f"The counts look raised or scaled: {sign}. Standard errors and the choice of age "
            "groups need the numbers of fish that were measured."
        )
    lengths = rows["lower"][(counts > 0) & np.isfinite(rows["lower"])]
    usual = lengths.quantile(0.95, "lower")
    if lengths.max() > 4 * usual > 0:
        table.warn(
            f"The largest length, {lengths.max():g}, is far above the rest, which are mostly "
            f"below {usual:g}. It may be in another unit; `where` can leave it out."
        )
