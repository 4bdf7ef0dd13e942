"""Decimal ages, from whole years, the date of capture and a birth date."""

import re

import pandas as pd

from growfish.errors import InputError
from growfish.reading import dates
from growfish.reading.layouts import samples
from growfish.reading.tables import Table, quoted

_COMMON_YEAR = 2001


def decimal_ages(table: Table, ages: pd.Series) -> pd.Series:
    """Whole ages plus the part of a year since the last birthday. Undated rows are left out."""
    month, day = _birthday(str(table.options["birth_date"]))
    if (fractional := ages % 1 != 0).any():
        table.refuse(
            "`birth_date` adds the time of year to ages in whole years, and this age is "
            f"{ages[fractional].iloc[0]:g} years. Leave `birth_date` out.",
            ages.index[fractional][0],
        )
    if given := table.given("date"):
        table.known["date"] = given
    before = set(table.columns.values())
    when = samples.dates_of(table, "date_column")
    if when is None or when["period"].loc[ages.index].eq("year").all():
        table.refuse(
            "`birth_date` needs the date, month or quarter of capture, and no column is recognised "
            "as that. Set `date_column` to a column of dates."
        )
    when = when.loc[ages.index]
    quarter = when["label"].str.extract(r"^Q(\d)$")[0].astype(float)
    caught = when["time"].mask(when["period"] == "year")
    caught = caught.fillna((when["month"] - 0.5) / 12).fillna((quarter - 0.5) / 4)
    years = when["year"].fillna(_COMMON_YEAR)
    born = years.map({year: dates.day(int(year), month, day).time for year in set(years)})
    table.drop(caught.isna().groupby(level=0).all(), "no date of capture")
    table.note(
        f"Each age is taken to go up on day {day} of month {month}. The part of a year from then "
        f"to capture is added, from {quoted(n for n in table.columns.values() if n not in before)}."
    )
    return ages + (caught - born) % 1


def _birthday(given: str) -> tuple[int, int]:
    """The month and day in "1 June", "06-01" or a whole date."""
    if re.fullmatch(r"(\d{4}-)?\d\d-\d\d", given):
        found = dates.when(f"{_COMMON_YEAR}-{given[-5:]}")
    else:
        found = dates.when(f"{given} {_COMMON_YEAR}") if re.search("[A-Za-z]", given) else None
    if found is None or found.period != "day":
        raise InputError(f'`birth_date` is {given!r}. Give a day of the year, such as "1 June".')
    return int(found.month), int(found.label[-2:])
