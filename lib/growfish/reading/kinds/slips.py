"""Values that are probably slips of the pen, of the unit or of the decimal mark."""

import numpy as np
import pandas as pd

from growfish._format import num
from growfish.reading.tables import Table

OLDEST = 550  # years: beyond the ocean quahog and the Greenland shark
SLIP = 5  # a length this many times off is nearer to a tenfold slip than to any real fish


def in_ages(table: Table, fish: pd.DataFrame) -> None:
    """Doubt impossible ages, and lengths far from those of fish of about the same age."""
    if not fish.index.is_unique or fish.empty:  # a key's margins are not typed fish by fish
        return
    age, length = fish["age"], fish["length"]
    second = age[age < age.max()].max()
    lone = (age > 30) & (age > SLIP * second) & (second >= 3)
    table.doubt(
        (age > OLDEST) | lone,
        table.columns["age"],
        "is far above the other ages: probably a data-entry error.",
        "a suspect age",
    )
    # Peers are fish of the same age, or else a run of about eight. Age 0 spans larvae to juveniles.
    aged = fish.loc[age > 0, ["age", "length"]]
    if len(aged) < 5:
        return
    rank = aged["age"].rank(method="min").astype(int) - 1
    runs = np.minimum(rank // 8, max(len(aged) // 8 - 1, 0))
    near, same = (aged.groupby(by).transform("quantile", 0.5, "lower") for by in (runs, rank))
    typical = same.where(rank.map(rank.value_counts()) >= 5, near, axis=0).reindex(fish.index)
    typical["length"] = typical["length"].fillna(typical["length"][aged["age"].idxmin()])
    # Young fish may grow faster than in proportion to age, so allow for its square.
    growth = (age / typical["age"]).fillna(0) ** 2
    ratio = length / typical["length"]
    odd = (ratio > SLIP * np.maximum(growth, 1)) | (ratio < np.minimum(growth, 1) / SLIP)
    if odd.any():  # a slip stands apart: the smallest of a wide spread of juveniles does not
        ordered = aged["length"].sort_values()
        steps = ordered / ordered.groupby(rank).shift()
        stretch = (steps > 2).groupby(rank).cumsum().reindex(aged.index)
        joined = stretch == stretch.groupby(rank).transform("quantile", 0.5, "lower")
        odd &= ~(joined & (rank.map(rank.value_counts()) >= 5)).reindex(odd.index, fill_value=False)
    if odd.any():
        table.doubt(
            odd,
            table.columns["length"],
            f"is far from the {typical['length'][odd].iloc[0]:g} of fish of about that age: "
            "probably an error in the unit or the decimal mark.",
            "a suspect length",
        )


def in_tags(table: Table, tags: pd.DataFrame) -> None:
    """Doubt lengths that are far from their pair and from the rest, and impossible times."""
    first, second, years = tags["release_length"], tags["recapture_length"], tags["years"]
    ratio = second / first
    # A fish can grow fivefold, but those that were out for the shortest time will not have.
    soon = ratio[years <= years.quantile(0.25)].median()
    if (soon > SLIP or ratio.median() < 0.5) and table.suspect != "keep":
        table.refuse(
            f"recapture lengths are about {num(ratio.median(), digits=2)} times the release "
            f"lengths (medians {second.median():g} and {first.median():g}). The columns are "
            "probably in different units, such as mm and cm. Name them with `length_unit` and "
            "`recapture_length_unit`. If they are right, set `suspect` to keep."
        )
    if 2 < soon <= SLIP and ratio[years >= years.quantile(0.75)].median() < 1.5 * soon:
        table.warn(
            f"Fish grew {num(soon, digits=2)} times as long even in the shortest times at liberty. "
            "If the lengths differ in unit, set `length_unit` and `recapture_length_unit`."
        )
    if (ratio < 1).mean() > 0.75 and len(tags) > 5:
        table.warn("Most fish shrank. The two lengths may be the wrong way round.")
    early = table.columns.get("release_length") or table.columns["length"]
    late = table.columns.get("recapture_length") or table.columns.get("increment", early)
    problem = "is far from the other lengths: probably an error in the unit or the decimal mark."
    small, large = first.quantile(0.1, "higher"), second.quantile(0.9, "lower")
    shrank, leapt = ratio < 1 / SLIP, ratio > SLIP
    bad_first = shrank & (first > 2 * large) | leapt & (first < small / 3) | (first > SLIP * large)
    # Where each capture has its row, the release is on a line of its own.
    released = bad_first.set_axis(tags.get("release_line", tags.index))
    table.doubt(released, early, problem, "a suspect length")
    bad_second = shrank & (second < small / 3) | leapt & (second > 2 * large)
    table.doubt(bad_second & ~bad_first, late, problem, "a suspect length")
    timed = table.columns.get("liberty") or list(table.columns.values())[-1]
    table.doubt(years > 80, timed, "gives over 80 years at liberty.", "a suspect time")
