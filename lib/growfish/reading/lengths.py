"""Length frequencies: long tables, samples across or down, or one fish to a row."""

from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import classes, dates, filters, samples
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, header_span, label, span, split_unit
from growfish.reading.counts import counts_in, find_counts, matrix, spare_numbers
from growfish.reading.layout import is_unnamed
from growfish.reading.opening import Source, numbered, open_table
from growfish.reading.table import Table, choice, quoted

_EDGE_NAMES = {edge: edge for edge in classes.EDGES} | dict.fromkeys(vocab.MIDDLE, "middle")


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
    period = samples.period_named(sample_column)
    table = open_table(
        source,
        "lengths",
        (length_column, count_column, None if period else sample_column),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        length_unit=length_unit,
        date_order=date_order,
    )
    edge = choice("class_edge", class_edge, _EDGE_NAMES)
    width = None if class_width in (None, "") else span(label(class_width))[0]
    if width is not None and not 1e-4 <= width < 1e6:
        raise InputError(f"`class_width` must be a length above zero, not {class_width!r}.")
    dated = [name for name in table.headers if dates.is_date(name.rstrip("*"))]
    on_samples = []
    for test in filters.conditions(where):
        if dated and vocab.plain(test.column) in ("year", "month"):
            on_samples.append(test._replace(column=vocab.plain(test.column)))
        else:
            table.keep(test)

    rows = _rows(
        table, dated, length_column, count_column, None if period else sample_column, period
    )
    rows = _usable(table, rows.rename(columns={"label": "sample"}), on_samples)
    table.warn_if_mixed("species", "fleet", "gear", "measure")
    rows = samples.pooled(table, rows, period) if period else rows
    listed = samples.listed(table, rows)
    rows = rows[["sample", "lower", "upper", "count"]].reset_index(drop=True)
    _question_counts(table, rows)
    said = set(vocab.words(table.columns.get("length", "")))
    edge = edge or ("middle" if said & vocab.MIDDLE else "upper" if "upper" in said else "lower")
    rows = classes.complete(table, classes.edges(table, rows, edge, width))
    if (rows["count"] % 1 == 0).all():
        rows["count"] = rows["count"].astype(int)
    rows = listed.merge(rows, on="sample")[[*rows.columns, *samples.TIMES]]
    types = {"sample": str, "period": str, "year": "Int64", "month": "Int64"}
    return table.finish("lengths", rows.astype(types))


def _rows(
    table: Table, dated: list[str], length: Any, count: Any, sample: Any, period: str | None
) -> pd.DataFrame:
    """Any layout as rows of sample, class and count, indexed by their lines in the file."""
    across = numbered(table)
    lower, upper = table.candidates("lower"), table.candidates("upper")
    # Beside a column of lengths, a bare "start" and "end" are something else.
    vague = {*lower, *upper} - {"lower", "upper"} and all(len(vocab.words(n)) == 1 for n in lower)
    paired = lower and upper and not length and not (vague and table.candidates("length"))
    sides = [
        name
        for name in table.candidates("length")
        if name not in across and any(span(cell)[1] > 0 for cell in distinct(table[name])[1])
    ]
    if not length and not paired and not sides:
        corner = [name for name in table.headers[:1] if dated and is_unnamed(name)]
        length = next(iter(table.candidates("class") + corner), None)
        if not length and len(across) == len(dated) and not table.candidates("year"):
            across = []  # years, more likely than lengths near 2000 mm
        rising = (np.diff([header_span(name)[0] for name in across]) > 0).all()
        if len(across) > 2 and rising and (not length or len(across) > len(dated)):
            return _lengths_across(table, across, sample, period)
    ends = _paired_ends(table) if paired else _single_ends(table, length)
    if not count and not sample and (names := dated or _sample_columns(table, ends)):
        return _samples_across(table, ends, names)

    rows = ends.join(samples.of_rows(table, sample, period))
    if name := find_counts(table, count, list(table.columns.values())):
        return rows.assign(count=counts_in(table, name))
    if not count and _is_ladder(rows):
        table.refuse(
            "each length comes once in a sample, as in a table of counts, but no counts are "
            f"recognised among {quoted(table.headers, 12)}. Set `count_column` to their column, "
            "or to none if each row is one fish."
        )
    table.notes.append("Each row is read as one fish.")
    return rows.assign(count=1.0)


def _single_ends(table: Table, given: Any) -> pd.DataFrame:
    name = table.require("length", given)
    low, high = table.spans(name, "length")
    table.settle_length_unit(table.unit(name, vocab.LENGTH_UNITS))
    return pd.DataFrame({"lower": table.without_nines(name, low, (999, 9999)), "upper": high})


def _paired_ends(table: Table) -> pd.DataFrame:
    names = {edge: str(table.find(edge, option="length_column")) for edge in ("lower", "upper")}
    ends = pd.DataFrame({edge: table.numbers(name, "length") for edge, name in names.items()})
    if (backward := ends["upper"] < ends["lower"]).any():
        table.refuse("a class ends below its start. Correct it.", ends.index[backward][0])
    table.settle_length_unit(table.unit(names["lower"], vocab.LENGTH_UNITS))
    return ends.fillna({"upper": np.inf})


def _is_ladder(rows: pd.DataFrame) -> bool:
    """Whether each sample's lengths go in even steps, as classes do and single fish do not."""
    steps = rows.sort_values("lower").groupby("label")["lower"].diff().round(6).dropna()
    even = (steps == steps.min()).mean() > 0.6 and steps.min() > 0
    return bool(even and len(steps) > max(1, len(rows) / 2))


def _sample_columns(table: Table, ends: pd.DataFrame) -> list[str]:
    """The undated columns that each hold one sample's counts, if the table is laid out so."""
    roles = ("count", "date", "year", "quarter", "month", "time")
    if any(vocab.match(name, role) == 2 for name in table.headers for role in roles):
        return []
    lengths = ends["lower"].dropna()
    in_order = len(lengths) > 2 and (lengths.diff().dropna() > 0).all()
    if not _is_ladder(ends.assign(label="")) and not (in_order and len(numbered(table)) > 1):
        return []
    found = [
        name
        for name in spare_numbers(table, table.columns.values())
        if not set(vocab.words(name)) & (vocab.OTHER - {"sample", "haul", "tow"} | vocab.AGE)
        and not any(vocab.match(name, role) for role in ("length", "sample", "sex"))
    ]
    return found or [name for name in table.headers if vocab.is_total(name)][:1]


def _samples_across(table: Table, ends: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    counts = matrix(table, names)
    heads = [name.rstrip("*") for name in counts]
    read, notes = dates.read_all(table.file, heads, table.date_order)
    table.notes += ["Each column of counts is read as a sample.", *notes]
    table.columns["count"] = " to ".join(dict.fromkeys([heads[0], heads[-1]]))
    places = np.tile(np.arange(len(heads)), len(counts))
    when = [read[head] or dates.When(head) for head in heads]
    rows = dates.frame(when, places, counts.index.repeat(len(heads)))
    rows[["lower", "upper"]] = ends.loc[rows.index].to_numpy()
    return rows.assign(count=counts.to_numpy().ravel())


def _lengths_across(
    table: Table, names: list[str], sample: Any, period: str | None
) -> pd.DataFrame:
    when = samples.of_rows(table, sample, period)
    rest = [name for name in table.headers if name not in names and not vocab.is_total(name)]
    if rest and not table.columns:
        when = samples.of_rows(table, rest[0], period)
    counts = matrix(table, names)
    table.notes.append("Each column of counts is read as a length class.")
    table.columns["count"] = f"{names[0]} to {counts.columns[-1]}"
    table.settle_length_unit(split_unit(names[0])[1])
    rows = when.loc[counts.index.repeat(counts.shape[1])].copy()
    rows[["lower", "upper"]] = np.tile([header_span(name) for name in counts], (len(counts), 1))
    return rows.assign(count=counts.to_numpy().ravel())


def _usable(table: Table, rows: pd.DataFrame, on_samples: list[filters.Condition]) -> pd.DataFrame:
    """The rows that have a sample, a length and a count."""
    rows = rows[rows.index.isin(table.rows)]
    for test in on_samples:
        rows = rows[filters.select(table.file, rows[test.column], test)[0]]
        table.notes.append(f"Only the samples with {test} are used.")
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
    table.require_rows()
    rows = rows[rows.index.isin(table.rows)]
    ends = rows[["lower", "upper"]].abs().replace(np.inf, 0)
    if (huge := (ends.max(axis=1) > 1e6) | (rows["count"] > 1e15)).any():
        table.refuse("a length or a count is impossibly large. Correct it.", rows.index[huge][0])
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
        table.warnings.append(
            f"The counts look raised or scaled: {sign}. Standard errors and the choice of age "
            "groups need the numbers of fish that were measured."
        )
    lengths = rows["lower"][(counts > 0) & np.isfinite(rows["lower"])]
    usual = lengths.quantile(0.95, "lower")
    if lengths.max() > 4 * usual > 0:
        table.warnings.append(
            f"The largest length, {lengths.max():g}, is far above the rest, which are mostly "
            f"below {usual:g}. It may be a slip of unit; `where` can leave it out."
        )
