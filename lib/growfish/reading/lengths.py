"""Length frequencies: long tables, samples across or down, or one fish to a row."""

from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading import classes, dates, filters
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import (
    distinct,
    each,
    header_span,
    is_missing,
    label,
    number,
    span,
    split_unit,
)
from growfish.reading.counts import find_counts, matrix, refuse_negative
from growfish.reading.layout import is_unnamed
from growfish.reading.opening import Source, date_order_of, numbered, open_table
from growfish.reading.table import Table, choice, quoted, some

_EDGE_NAMES = {edge: edge for edge in classes.EDGES} | dict.fromkeys(vocab.MIDDLE, "middle")
_WHEN = ["time", "year", "month", "period"]
_POOLS = {"month": 1, "quarter": 3, "year": 12}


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
    named = (length_column, count_column, sample_column)
    table = open_table(
        source,
        "lengths",
        named,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        length_unit=length_unit,
    )
    edge = choice("class_edge", class_edge, _EDGE_NAMES)
    width = None if class_width in (None, "") else span(label(class_width))[0]
    if width is not None and not 1e-4 <= width < 1e6:
        raise InputError(f"`class_width` must be a length above zero, not {class_width!r}.")
    on_dates = []
    for test in filters.conditions(where):
        part = vocab.plain(test.column)
        if part in ("year", "month") and not any(vocab.match(n, part) for n in table.headers):
            on_dates.append(test._replace(column=part))
        else:
            table.keep(test)

    rows = _rows(table, length_column, count_column, sample_column, date_order_of(date_order))
    rows = _usable(table, rows, on_dates)
    table.warn_if_mixed("species", "fleet", "gear", "measure")
    said = set(vocab.words(table.columns.get("length", "")))
    edge = edge or ("middle" if said & vocab.MIDDLE else "upper" if "upper" in said else "lower")
    samples = _samples(table, rows)
    rows = rows[["sample", "lower", "upper", "count"]].reset_index(drop=True)
    _question_counts(table, rows)
    rows = classes.edges(table, rows, "count" in table.columns, edge, width)
    rows = classes.complete(table, rows)
    if (rows["count"] % 1 == 0).all():
        rows["count"] = rows["count"].astype(int)
    rows = samples.merge(rows, on="sample")[[*rows.columns, *_WHEN]]
    return table.finish("lengths", rows.astype({"year": "Int64", "month": "Int64"}))


def _rows(table: Table, length: Any, count: Any, sample: Any, order: str | None) -> pd.DataFrame:
    """Any layout as rows of sample, class and count, indexed by their lines in the file."""
    across = numbered(table)
    dated = [
        name
        for name in table.headers
        if (_w := dates.when(name.rstrip("*"))) or dates.when(name, "mdy")
    ]
    paired = not length and table.candidates("lower") and table.candidates("upper")
    if table.from_frame and {"lower", "upper"} <= set(table.headers) and not length:
        paired = True
    if not length and not paired and not set(table.candidates("length")) - set(across):
        classed = table.candidates("class")
        corner = table.headers[0]
        if len(across) > 2 and len(dated) < len(across):
            return _lengths_across(table, across, sample, order)
        length = classed[0] if classed else corner if dated and is_unnamed(corner) else None
    if paired:
        names = [str(table.find(edge, option="length_column")) for edge in ("lower", "upper")]
        low, high = (table.numbers(name, "length") for name in names)
        low, high = low.loc[table.rows], high.loc[table.rows]
        high = high.fillna(np.inf)
        if (high < low).any():
            table.refuse("a class ends below its start. Correct it.", high.index[high < low][0])
    else:
        names = [table.require("length", length)]
        low, high = table.spans(names[0], "length")
        low = table.without_nines(names[0], low, (999, 9999))
    table.settle_length_unit(table.unit(names[0], vocab.LENGTH_UNITS))
    ends = pd.DataFrame({"lower": low, "upper": high})

    if not count and not sample and (columns := _sample_columns(table, ends, dated)):
        return _samples_across(table, ends, columns, order)
    when = _when(table, sample, order)
    name = find_counts(table, count, list(table.columns.values()))
    rows = ends.join(when).loc[table.rows]
    if name:
        rows["count"] = table.numbers(name, "count")
        refuse_negative(table, rows[["count"]].set_axis([name], axis=1))
        return rows
    if not count and _is_ladder(rows["lower"]) and not rows.duplicated(["sample", "lower"]).any():
        table.refuse(
            f"each length comes once in a sample, as in a table of counts, but no counts are "
            f"recognised among {quoted(table.headers, 12)}. Set `count_column`, to none if each "
            "row is one fish."
        )
    table.notes.append("Each row is read as one fish.")
    return rows.assign(count=1.0)


def _is_ladder(lengths: pd.Series) -> bool:
    """Whether lengths go in even steps, as classes do and single fish do not."""
    steps = lengths.dropna().diff().round(6).value_counts(normalize=True)
    return len(lengths) > 4 and len(steps) > 0 and steps.iloc[0] > 0.6 and steps.index[0] != 0


def _sample_columns(table: Table, ends: pd.DataFrame, dated: list[str]) -> list[str]:
    """The columns that each hold one sample's counts, if the table is laid out so."""
    if dated:
        return dated
    roles = ("count", "date", "year", "quarter", "month", "sample", "time")
    if any(vocab.match(n, role) == 2 for n in table.headers for role in roles):
        return []
    if not ends["lower"].dropna().is_unique or not _is_ladder(ends["lower"]):
        return []
    found = [
        name
        for name in table.headers
        if name not in table.columns.values()
        and not is_unnamed(name)
        and not set(vocab.words(name)) & (vocab.OTHER - {"sample", "haul", "tow"} | vocab.AGE)
        and not vocab.match(name, "length")
        and all(is_missing(v) or number(v) >= 0 for v in distinct(table[name])[1])
    ]
    return [name for name in found if not vocab.is_total(name)] or found


def _samples_across(
    table: Table, ends: pd.DataFrame, names: list[str], order: str | None
) -> pd.DataFrame:
    counts = matrix(table, names)
    heads = [name.rstrip("*") for name in counts]
    read, notes = dates.read_all(table.file, heads, order)
    table.notes += ["Each column of counts is read as a sample.", *notes]
    if unused := [
        name
        for name in table.headers
        if name not in [*names, *table.columns.values()] and not vocab.is_total(name)
    ]:
        table.warnings.append(f"These columns are not read as samples: {quoted(unused)}.")
    table.columns["count"] = " to ".join(dict.fromkeys([heads[0], heads[-1]]))
    when = pd.DataFrame([read[head] or dates.When(head) for head in heads])
    when = when.rename(columns={"label": "sample"}).iloc[
        np.tile(np.arange(len(heads)), len(counts))
    ]
    rows = when.set_axis(counts.index.repeat(len(heads)))
    rows[["lower", "upper"]] = ends.loc[rows.index].to_numpy()
    return rows.assign(count=counts.to_numpy().ravel())


def _lengths_across(table: Table, names: list[str], sample: Any, order: str | None) -> pd.DataFrame:
    rest = [name for name in table.headers if name not in names and not vocab.is_total(name)]
    if not rest and not all(np.diff([header_span(name)[0] for name in names]) > 0):
        table.refuse("it has no header row. Add one that names each column.")
    when = _when(table, sample, order)
    if rest and not table.columns:
        when = _when(table, rest[0], order)
    counts = matrix(table, names)
    table.notes.append("Each column of counts is read as a length class.")
    table.columns["count"] = f"{names[0]} to {counts.columns[-1]}"
    table.settle_length_unit(split_unit(names[0])[1])
    rows = when.loc[counts.index.repeat(counts.shape[1])].copy()
    rows[["lower", "upper"]] = np.tile([header_span(name) for name in counts], (len(counts), 1))
    return rows.assign(count=counts.to_numpy().ravel())


def _when(table: Table, given: Any, order: str | None) -> pd.DataFrame:
    """Each row's sample and its time."""
    if table.from_frame and not given and "sample" in table.headers:
        given = "sample"
        if set(_WHEN) <= set(table.headers):
            table.find("sample")
            kept = {name: table.typed(name) for name in _WHEN}
            return pd.DataFrame(kept).assign(sample=each(table.whole["sample"], label))
    pool = vocab.plain(given) if given else None
    name = None if pool in _POOLS or not given else table.named(given, "sample_column")
    if name:
        pool = next((part for part in _POOLS if vocab.match(name, part) == 2), None)
    if name and not pool and _holds_dates(table, name):
        table.columns["sample"] = name
        return table.times([name], order)[0].rename(columns={"label": "sample"})

    when = _dates(table, order, pool)
    if when is None and pool:
        table.refuse(f"no dates are recognised to pool by {pool}. Check `sample_column`.")
    if when is None and not name and (name := table.find("sample")) and _holds_dates(table, name):
        return _when(table, name, order)
    if when is None:
        when = pd.DataFrame([dates.When("all")] * 1).iloc[np.zeros(len(table.whole), int)]
        when = when.set_axis(table.whole.index)
    if name and not pool:
        table.columns["sample"] = name
        when["label"] = filters.labels(table.whole[name]).fillna("").astype(object)
    return when.rename(columns={"label": "sample"})


def _holds_dates(table: Table, name: str) -> bool:
    """Whether a column's labels are dates. Sample numbers such as 40213 are not."""
    values = [v for v in distinct(table.whole[name])[1] if not is_missing(v)]
    serials = bool(vocab.match(name, "date"))
    read = [
        bool(dates.when(v) or dates.when(v, "mdy")) and (serials or not 2200 < number(v) < 1e5)
        for v in values
    ]
    return sum(read) > 0.8 * len(read)


def _dates(table: Table, order: str | None, pool: str | None) -> pd.DataFrame | None:
    """Each row's time, from a column of dates or from those of year, quarter, month and day."""
    found = {
        part: names[0]
        for part in ("year", "quarter", "month", "last_month", "day")
        if (names := [name for name in table.headers if vocab.match(name, part)])
    }
    times = [name for name in table.candidates("time") if _holds_dates(table, name)]
    if name := table.find(
        "date",
        None if table.candidates("date") or found else next(iter(times), None),
        "sample_column",
    ):
        when = table.times([name], order)[0]
    elif found.keys() & _POOLS.keys():
        unused = {"year": found.keys() - {"year"}, "month": {"day"}}.get(pool or "", set())
        if "month" not in found or (pool == "quarter" and "quarter" in found):
            unused |= {"month", "last_month", "day"}
        elif pool != "year":
            unused |= {"quarter"}
        parts = {part: name for part, name in found.items() if part not in unused}
        if not parts:
            return None
        table.columns |= parts
        when = table.times_from(parts)
    else:
        return None
    if pool:
        size = _POOLS[pool]
        finer = when["period"].isin(["day", "month", "quarter"][: 1 + list(_POOLS).index(pool)])
        first = (when["month"].fillna(when["time"] % 1 * 12 // 1 + 1) - 1) // size * size + 1
        codes, starts = pd.factorize((when["year"] * 100 + first)[finer])
        pooled = [dates.months(s // 100, s % 100, s % 100 + size - 1) for s in map(int, starts)]
        if pooled:
            when = pd.concat(
                [when[~finer], pd.DataFrame(pooled).iloc[codes].set_axis(when.index[finer])]
            ).sort_index()
    return when


def _usable(table: Table, rows: pd.DataFrame, on_dates: list[filters.Condition]) -> pd.DataFrame:
    """The rows that have a sample, a length and a count."""
    rows = rows[rows.index.isin(table.rows)]
    for test in on_dates:
        if rows[test.column].isna().all():
            table.named(test.column, "where")
        passes = filters.select(table.file, rows[test.column], test)[0]
        lines = passes.groupby(level=0).any()
        table.drop(~lines, f"not {test}")
        if (~passes).sum() > (~rows.index.isin(table.rows)).sum():
            table.notes.append(f"Only the samples with {test} are used.")
        rows = rows[passes]
    unlabelled = rows["sample"] == ""
    if unlabelled.mean() > 0.5 > 0 and not unlabelled.all():
        table.refuse(
            "most rows have no date or sample. If it is written only on a sample's first row, "
            "fill it down the column. Otherwise check `sample_column`.",
            rows.index[unlabelled][0],
        )
    no_length = (
        rows["lower"].isna()
        | (rows["upper"] < 0)
        | (rows["upper"] == 0) & ("count" not in table.columns)
    )
    for mask, reason in (
        (no_length, "no length"),
        (unlabelled, "no date or sample"),
        (rows["count"].isna(), "no count"),
    ):
        table.drop(mask[~mask.index.duplicated()], reason)
    table.require_rows()
    rows = rows[rows.index.isin(table.rows)]
    if (huge := rows["lower"].clip(lower=0).combine_first(rows["upper"]) > 1e6).any() or (
        huge := rows["count"] > 1e15
    ).any():
        table.refuse("a length or count is impossibly large. Correct it.", rows.index[huge][0])
    return rows


def _samples(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The samples that hold fish, in time order. Undated ones keep the file's order."""
    groups = rows.groupby("sample", sort=False)
    samples = groups[_WHEN].first()
    if (spread := groups["time"].nunique() > 1).any():
        samples.loc[spread, _WHEN] = [np.nan, np.nan, np.nan, "undated"]
        table.notes.append(
            f"Samples that span several dates are undated: {some(spread.index[spread])}."
        )
    empty = groups["count"].sum() == 0
    if empty.all():
        table.refuse("every count is zero. Check `count_column` and any filter.")
    if empty.any():
        table.notes.append(f"Empty samples are left out: {some(empty.index[empty], 12)}.")
    return samples[~empty].sort_values(["time", "month"], kind="stable").reset_index()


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
        sign = f"one sample holds {totals.max():,.0f} fish" * bool(totals.max() > 200_000)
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
