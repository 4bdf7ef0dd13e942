"""What every layout of ages gives: the aged fish, and all the fish that they stand for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from growfish.errors import InputError
from growfish.reading.tables import Table
from growfish.reading.tables.filters import Condition


class Aged(NamedTuple):
    """Fish as a layout read them."""

    fish: pd.DataFrame  # age to age_to, length to length_to, and count, indexed by line
    unit: str | None  # of age, if the file states it
    used: list[str]  # the columns that these replace
    catch: pd.DataFrame | None = None  # length, count and so on of all fish, from another table
    blind: Sequence[Condition] = ()  # the tests in `where` that only aged fish can answer


Reader = Callable[[Table], Aged]


def has_no_age(fish: pd.DataFrame) -> pd.Series:
    """The rows whose age is blank, or a code for that."""
    return fish["age"].isna() | fish["age"].isin([-1, -9])


def all_fish(table: Table, reader: Reader, read: Aged, ages: pd.DataFrame) -> pd.DataFrame | None:
    """The ``length``, ``count`` and other columns of the fish that `ages` stands for.

    None if only the aged fish were measured. Where aged fish are left out for something that is
    not known of the others, such as their age, so is a like share of the others at each length.
    """
    if read.blind:
        wider = table.afresh()
        wider.suspect = "drop"
        try:
            for test in table.tests:
                if test not in read.blind:
                    wider.keep(test)
            read = reader(wider)._replace(blind=read.blind)
        except InputError as error:
            table.warn(f"The fish that were not aged cannot weight the fit. {error}")
            return None
    fish = read.fish.assign(length=(read.fish["length"] + read.fish["length_to"]) / 2)
    fish = fish[np.isfinite(fish["length"]) & (fish["length"] > 0) & (fish["count"] > 0)]
    aged, unaged = fish[~has_no_age(fish)], fish[has_no_age(fish)]
    if read.catch is not None:
        others = read.catch
    elif len(unaged):
        others = table.beside(unaged[["age", "length"]], read.used)
        others["count"] = unaged["count"].to_numpy()
        table.expected.add("no age")
        table.note(
            f"The lengths of {unaged['count'].sum():,.0f} fish with no age are kept, to show "
            "whether the aged fish stand for all."
        )
    else:
        return None
    kept = aged["count"].where(aged.index.isin(table.rows), 0)
    share = kept.groupby(aged["length"]).sum() / aged.groupby("length")["count"].sum()
    if len(share):
        others = others.assign(
            count=others["count"] * np.interp(others["length"], share.index, share)
        )
    for test in read.blind:
        table.note(
            f'"{test}" cannot be asked of fish that were not aged. At each length, the same share '
            "of them is taken to pass as of the aged."
        )
    others = others[others["count"] > 0]
    if read.catch is not None:
        return others
    return pd.concat([ages.assign(count=1.0), others], ignore_index=True)
