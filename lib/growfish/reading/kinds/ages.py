"""Ages and lengths, as one row for each fish."""

from typing import Any

import numpy as np
import pandas as pd

from growfish import _measured
from growfish.errors import InputError
from growfish.reading import limits
from growfish.reading import vocabulary as vocab
from growfish.reading.cells import label
from growfish.reading.kinds import birthdays, mixtures, slips
from growfish.reading.kinds.opening import filtered, open_table
from growfish.reading.layouts import layout_of
from growfish.reading.layouts.aged import all_fish, has_no_age
from growfish.reading.tables import Source, Table, some


def read_ages(
    source: Source,
    *,
    sheet: str | int | None = None,
    where: Any = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    age_column: str | None = None,
    length_column: str | None = None,
    count_column: str | None = None,
    age_unit: str | None = None,
    suspect: str | None = None,
    fish_column: str | None = None,
    mixed: str | None = None,
    birth_date: str | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read ages and lengths.

    Parameters
    ----------
    source, sheet, where, decimal, encoding
        As for `read_table`.
    length_unit
        The unit of the lengths, where the file does not say. Nothing is converted.
    age_column, length_column, count_column
        The headers, where they are not recognised. ``count_column="none"`` means that each row
        is one fish.
    age_unit
        years, quarters, months, weeks or days, where the header does not say. Years by default.
    suspect
        "drop" or "keep" values that look like data-entry errors. By default they are refused.
    fish_column
        The column that names each fish, where it is not recognised, or "none". A fish with one
        length counts once: at its age at capture if its rows are rings, or else their median age.
    mixed
        "refuse" a file of several species, or "keep" them all with a warning (the default).
    birth_date
        The day on which ages go up by one, such as "1 January". The part of a year from then to
        capture is added to each age in whole years.
    date_column, date_order
        The header of the dates of capture, where it is not recognised; and as for `read_tags`.

    Returns
    -------
    DataFrame
        One row for each fish: ``age`` in years, ``length``, and the file's other columns.
        ``attrs["reading"]`` says what was read, assumed and left out. The lengths of fish
        that were not aged go with the table, for `weigh_ages` and `check_sample`.
    """
    ages = tidy(open_table("ages", **locals()))
    earlier = _measured.attached(source) if isinstance(source, pd.DataFrame) else None
    if earlier is not None and len(ages) == len(source):  # type: ignore[arg-type]
        _measured.attach(ages, earlier)
    return ages


def tidy(table: Table) -> pd.DataFrame:
    """The result of `read_ages`, from an open table."""
    layout = layout_of(table, "ages")
    read = layout.read(filtered(table))
    unit = table.agreed("age_unit", read.unit)
    fish = _usable(table, read.fish)
    fish["age"] = _in_years(table, fish["age"], unit)
    caught = fish[fish["count"] > 0]
    mixtures.by_name(table, "species", "fleet", "measure")
    cause = mixtures.in_ages(table, caught)
    try:
        slips.in_ages(table, caught)
    except InputError as error:
        raise InputError(f"{error} {cause}".strip()) from None
    if "birth_date" in table.options:
        fish["age"] = birthdays.decimal_ages(table, fish["age"])
    fish = fish[fish.index.isin(table.rows)]

    limits.check(table.file, "aged fish", fish["count"].sum(), "Check `count_column`.")
    table.drop(fish["count"].groupby(level=0).sum() == 0, "a count of zero", expected=True)
    table.require_rows()
    if (fish["count"] != 1).any():
        table.note(f"The counts stand for {fish['count'].sum():,.0f} fish.")
    if vocab.TOTALS & set(vocab.words(table.columns["length"])) - {"total"}:
        table.warn("The lengths look like means. A fit to means understates how much fish vary.")
    fish = fish.iloc[np.repeat(np.arange(len(fish)), fish["count"].astype(int))]
    ages = table.beside(fish[["age", "length"]], read.used)
    everyone = all_fish(table, layout.read, read, ages)
    ages = table.finish("ages", ages)
    ages.attrs["reading"]["age_unit"] = unit
    if table.of_parts:  # columns that describe one ring or reading, and not its fish
        ages.attrs["reading"]["of_parts"] = sorted(table.of_parts)
    if "fish" in table.columns and "fish_column" in table.options and "fish" not in ages:
        ages = ages.assign(fish=ages[table.columns["fish"]])
    if everyone is not None:
        _measured.attach(ages, everyone)
    return ages


def _usable(table: Table, fish: pd.DataFrame) -> pd.DataFrame:
    """The fish that have an age and a length. A class stands at its middle."""
    fish = fish[fish.index.isin(table.rows)].copy()

    def leave_out(mask: pd.Series, reason: str) -> None:
        nonlocal fish
        rows = mask
        if not mask.index.is_unique:  # a row of a key goes when all of its fish do
            held = mask[fish["count"] > 0].groupby(level=0).all()
            rows = mask.groupby(level=0).all()
            rows |= held.reindex(rows.index, fill_value=False)
        table.drop(rows, reason)
        fish = fish[~mask]

    leave_out(has_no_age(fish), "no age")
    leave_out(fish["length"].isna() | (fish["length_to"] <= 0), "no length")
    leave_out(fish["age_to"] < 0, "a negative age")
    leave_out(fish["count"].isna(), "no count")
    if (broken := fish["count"] % 1 != 0).any():
        table.refuse(
            f"{fish['count'][broken].iloc[0]:g} is not a whole number of fish. Give the numbers "
            "that were aged, not proportions or raised numbers, or check `count_column`.",
            fish.index[broken][0],
        )
    plus = np.isinf(fish["age_to"])
    if (fish["age"][plus] < fish["age"].max()).any():
        table.note("Ages such as 1+ are read as whole ages, without the plus.")
        fish["age_to"] = fish["age_to"].mask(plus, fish["age"])
    for name in ("age", "length"):
        low, high = fish[name], fish[f"{name}_to"]
        open_ended = np.isinf(high - low)
        fish[name] = ((low + high) / 2).mask(open_ended, low.mask(np.isinf(low), high))
        if (~open_ended & (high > low)).any():
            table.note(f"Each class of {name} stands at its middle.")
        if held := fish["count"][open_ended].sum():
            ends = some(map(label, fish[name][open_ended].unique()))
            fate = "They are left out, unless `suspect` is keep."
            table.warn(
                f"Open-ended groups, at {name} {ends}, "
                f"hold {held:,.0f} fish of unknown {name}. "
                + ("They are kept at that value." if table.suspect == "keep" else fate)
            )
        if table.suspect != "keep":
            leave_out(open_ended, f"{name} in an open-ended group")
    table.require_rows()
    return fish[["age", "length", "count"]].copy()


def _in_years(table: Table, ages: pd.Series, unit: str | None) -> pd.Series:
    if unit is None and (ages.median() > 100 or ages.quantile(0.9) > 250):
        table.refuse(
            f"the ages run to {ages.max():g}, which is unlikely in years. Set `age_unit` to "
            "days, weeks, months or years."
        )
    if unit is None:
        table.note("Ages are assumed to be in years; `age_unit` changes that.")
    elif unit == "years":
        table.note("Ages are in years.")
    else:
        table.note(f"Ages are in {unit}, and are converted to years.")
    return ages / vocab.PER_YEAR[unit or "years"]
