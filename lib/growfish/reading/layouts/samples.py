"""Which sample each row of a table of lengths belongs to, and when it was taken."""

from typing import Any

import numpy as np
import pandas as pd

from growfish.reading import dates
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import distinct, each, is_missing, label, number
from growfish.reading.tables import Table, filters, some

TIMES = ["time", "year", "month", "period"]
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


def period_named(given: Any) -> str | None:
    """The period that `sample_column` names, if it names one."""
    return next((part for part in _MONTHS_IN if vocab.match(label(given), part) == 2), None)


def asked(table: Table) -> tuple[Any, str | None]:
    """What `sample_column` asks for: a column, or else a period."""
    given = table.options.get("sample_column")
    period = period_named(given)
    return None if period else given, period


def dated(table: Table) -> list[str]:
    """The columns that are headed by a date."""
    return [name for name in table.headers if dates.is_date(name.rstrip("*"))]


def of_headers(table: Table, heads: list[str]) -> pd.DataFrame:
    """The sample that each of some headers names, as the fields of `When`."""
    read, notes = dates.read_all(table.file, heads, table.date_order)
    table.notes += notes
    return pd.DataFrame([read[head] or dates.When(head) for head in heads])


def of_rows(table: Table, labelled_by: str | None = None) -> pd.DataFrame:
    """Each row's sample, as the fields of `When`. A named column labels it, or else its date."""
    given, period = asked(table)
    given = labelled_by or given
    if table.from_frame and not given and "sample" in table.headers:
        given = None if period else "sample"
        if set(TIMES) <= set(table.headers) and table.typed("time").dtype.kind in "if":
            table.find("sample")
            times = pd.DataFrame({name: table.typed(name) for name in TIMES[:3]})
            times = times.apply(pd.to_numeric, errors="coerce")
            return times.assign(
                period=table.typed("period"), label=each(table.whole["sample"], label)
            )
    name = table.named(given, "sample_column") if given else None
    when = None if name and _holds_dates(table, name) else dates_of(table, "sample_column", period)
    if when is None and not name:
        name = table.find("sample")
    if name:
        table.columns["sample"] = name
    if when is None and name and _holds_dates(table, name):
        return table.times([name])[0]
    if when is None:
        when = dates.frame([dates.When("all")], np.zeros(len(table.whole), int), table.whole.index)
    if name:
        when["label"] = filters.labels(table.whole[name]).fillna("").astype(object)
    return when


def _holds_dates(table: Table, name: str) -> bool:
    """Whether a column's labels are dates. Sample numbers such as 40213 are not."""
    values = [value for value in distinct(table.whole[name])[1][:1000] if not is_missing(value)]
    serials = vocab.match(name, "date")
    dated = sum(dates.is_date(v) and bool(serials or not 2200 < number(v) < 1e5) for v in values)
    return dated > 0.8 * len(values)


def dates_of(table: Table, option: str, period: str | None = None) -> pd.DataFrame | None:
    """Each row's time, from a column of dates or from those of year, quarter, month and day."""
    roles = ("year", "quarter", "month", "last_month", "day")
    parts = {part: name for part in roles for name in table.matching(part)[:1]}
    if name := table.find("date", option=option):
        return table.times([name])[0]
    times = [name for name in table.headers if vocab.match(name, "time") or name in parts.values()]
    if "year" not in parts:  # a column headed Time, Month or Day may hold whole dates
        for name in filter(lambda name: _holds_dates(table, name), reversed(times)):
            table.columns["date"] = name
            return table.times([name])[0]
    if period == "year" and "year" in parts:
        wanted = ["year"]
    elif "quarter" in parts and (period == "quarter" or "month" not in parts):
        wanted = ["year", "quarter"]
    elif "month" in parts:
        wanted = ["year", "month", "last_month"] + ["day"] * (period is None)
    else:
        wanted = ["year"]
    parts = {part: name for part, name in parts.items() if part in wanted}
    table.columns |= parts
    return table.times_from(parts) if parts else None


def pooled(table: Table, rows: pd.DataFrame, period: str) -> pd.DataFrame:
    """Rows with their samples merged by month, quarter or year."""
    if rows["year"].isna().all() and period not in table.columns:
        table.refuse(f"no dates are recognised to pool by {period}. Check `sample_column`.")
    size = _MONTHS_IN[period]
    finer = rows["period"].isin(["day", *(p for p, n in _MONTHS_IN.items() if n < size)])
    if not finer.any():
        return rows
    first = rows["month"].fillna(rows["time"] % 1 * 12 // 1 + 1).sub(1) // size * size + 1
    codes, starts = pd.factorize((rows["year"] * 100 + first)[finer])
    periods = [dates.months(s // 100, s % 100, s % 100 + size - 1) for s in map(int, starts)]
    when = dates.frame(periods, codes, rows.index[finer]).rename(columns={"label": "sample"})
    table.note(f"Samples are pooled by {period}.")
    merged = rows[finer].assign(**{name: when[name].to_numpy() for name in ["sample", *TIMES]})
    return pd.concat([rows[~finer], merged])


def listed(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The samples that hold fish, in time order. Undated ones keep the file's order."""
    groups = rows.groupby("sample", sort=False)
    samples = groups[TIMES].first()
    if (spread := groups["time"].nunique() > 1).any():
        samples.loc[spread, TIMES] = [np.nan, np.nan, np.nan, "undated"]
        names = some(spread.index[spread])
        table.note(f"Samples that span several dates count as undated: {names}.")
    sizes = groups["count"].sum()
    if not sizes.any():
        table.refuse("every count is zero. Check `count_column` and any filter.")
    if not sizes.all():
        table.note(f"Empty samples are left out: {some(sizes.index[sizes == 0], 12)}.")
    daily = sizes[(samples["period"] == "day") & (sizes > 0)]
    if len(daily) > 2 and daily.index.str.endswith("-01").all():
        table.warn(
            "Every sample is dated the 1st, as a spreadsheet dates a whole month. If they are "
            "monthly, set `sample_column` to month to place each in the middle of its month."
        )
    if len(daily) > 12 and daily.median() < 30:
        table.warn(
            f"Each date is a sample, and half of them hold {daily.median():.0f} fish or fewer. "
            "Set `sample_column` to month, quarter or year to pool them."
        )
    return samples[sizes > 0].sort_values(["time", "month"], kind="stable").reset_index()
