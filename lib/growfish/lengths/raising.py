"""From the fish that were measured to the fish that were caught."""

import re

import numpy as np
import pandas as pd

from growfish._format import listing
from growfish.core.columns import length_classes, numbers, positive
from growfish.errors import InputError


def sample_times(lengths: pd.DataFrame) -> pd.DataFrame:
    """Each sample's ``time``, ``year``, ``quarter`` and ``month``, as far as they are known."""
    if lengths["sample"].isna().any():
        raise InputError("Some rows have no `sample`. Fill it in, or use `read_lengths`.")
    first = lengths.drop_duplicates("sample").set_index("sample")
    given = first.reindex(columns=["time", "year", "month"]).astype(float)
    period = first.get("period", pd.Series("", first.index))
    time = given["time"].fillna(given["year"] + (given["month"] - 0.5) / 12)
    quarter = ((given["month"] + 2) // 3).fillna((time % 1 * 4 // 1 + 1).where(period == "quarter"))
    parts = {"year": given["year"].fillna(time // 1), "quarter": quarter, "month": given["month"]}
    return pd.DataFrame(parts).astype("Int64").assign(time=time)


def _tidy_name(header: object) -> str:
    name = str(header).strip().lower()
    return "catch" if re.fullmatch(r"(catch|landings)[\s_(]*(t|tonnes)?\)?|tonnes", name) else name


def raising_factors(
    lengths: pd.DataFrame, catch: pd.DataFrame, a: float, b: float
) -> tuple[pd.Series, float]:
    """How many fish in the catch each measured fish stands for (Sparre et al. 1989).

    A fish of length L weighs a·Lᵇ kg. The factor is the weight caught in a period over the weight
    of that period's samples. Periods are the finest that both tables have.

    Parameters
    ----------
    lengths
        Dated samples, as `read_lengths` gives them.
    catch
        The columns ``year`` and ``catch`` (tonnes), and ``quarter`` or ``month`` if known.

    Returns
    -------
    factors
        By sample: NaN where the period has no catch.
    unraised
        The tonnes caught in the sampled years, in periods that have no sample.
    """
    advice = "Raising needs the length–weight relation W = a·Lᵇ, in kg: give a and b."
    a, b = positive("weight_a", a, advice), positive("weight_b", b, advice)
    lower, upper, count = length_classes(lengths)
    kilos = pd.Series(count * a * ((lower + upper) / 2) ** b).groupby(lengths["sample"].to_numpy())
    samples = sample_times(lengths).assign(kilos=kilos.sum())
    if samples["year"].isna().any():
        raise InputError("Undated samples cannot be matched to a catch. Date them, or give none.")
    catch = catch.rename(columns=_tidy_name)
    if not {"year", "catch"} <= set(catch):
        raise InputError(
            f"The catch table has the columns {listing(map(repr, catch))}. It needs 'year' and "
            "'catch', in tonnes, with 'month' or 'quarter' if known. Rename them."
        )
    landed = pd.DataFrame({"year": numbers(catch, "year", "read_table")})
    landed["tonnes"] = numbers(catch, "catch", "read_table", least=0)
    for part, last in (("quarter", 4), ("month", 12)):
        if part in catch:
            landed[part] = numbers(catch, part, "read_table")
            if not landed[part].isin(range(1, last + 1)).all():
                raise InputError(f"The catch's {part} must be a whole number from 1 to {last}.")
    if "month" in landed:
        landed["quarter"] = (landed["month"] + 2) // 3
    period = [p for p in ("year", "quarter", "month") if p in landed and samples[p].notna().all()]
    samples = samples.astype(dict.fromkeys(period, float))
    tonnes = landed[landed["year"].isin(samples["year"])].groupby(period)["tonnes"].sum()
    sampled = samples.groupby(period)["kilos"].sum()
    factors = samples.join((1000 * tonnes / sampled).rename("factor"), on=period)["factor"]
    if not np.any(factors > 0):
        raise InputError(
            f"The catch table has no catch in any sampled {period[-1]}. The samples run from "
            f"{samples['year'].min():.0f} to {samples['year'].max():.0f}: give catches for them."
        )
    return factors, float(tonnes[~tonnes.index.isin(sampled.index)].sum())
