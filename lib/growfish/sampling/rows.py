"""Tests that the rows of a table are not fish with ages in years."""

import numpy as np
import pandas as pd
from scipy import special

from growfish import _roles
from growfish.diagnostics import rule


def holds_means(ages: pd.DataFrame) -> bool:
    """Whether each age has one length, or one for each sex, as in a table of mean lengths.

    Fish that fall at random on ages so coarse would seldom all miss each other. A mean may be
    repeated by its count.
    """
    sex = _roles.sex_column(ages)
    rows = ages[["age", "length"]].assign(group=pd.factorize(ages[sex])[0] if sex else 0)
    chance = 1.0
    for _, age in rows.drop_duplicates().groupby("group")["age"]:
        if not (gaps := np.diff(np.sort(age))).all():
            return False
        places = gaps.sum() / gaps.min(initial=np.inf) + 1
        chance *= np.prod(1 - np.arange(len(age)) / places)
    return bool(chance < rule.CHOICE)


def fish_in_runs(ages: pd.DataFrame) -> int:
    """The number of fish, if the rows run ring by ring through one fish after another, or else 0.

    Each run starts at the first age and never shrinks. Runs that are mostly of one length are a
    design with so many fish of each age.
    """
    age, length = ages["age"].reset_index(drop=True), ages["length"].reset_index(drop=True)
    goes_on = age.diff() == 1
    runs, older = (~goes_on).cumsum().value_counts(), age > age.min()
    strays = older & ~(goes_on & (length.diff() >= 0))
    # The chance that, in any order, so many fish would follow one a year younger.
    chance = (age[goes_on] - 1).map(age.value_counts(normalize=True)).prod()
    rings = strays.sum() <= rule.FEW * older.sum() and goes_on.sum() >= rule.LEAST_FISH
    uneven = (runs == runs.max()).mean() <= rule.MOST
    return len(runs) if rings and uneven and chance < rule.EVIDENCE else 0


def _span_the_year(quarter: pd.Series) -> bool:
    least = max(rule.LEAST_FISH, rule.FEW * len(quarter))
    return bool((quarter.value_counts() >= least).sum() == 4)


def _keeps_time(age: pd.Series, quarter: pd.Series) -> bool:
    """Whether most ages go round with the calendar, as quarters or months since one birthday do."""
    season = np.exp(-0.5j * np.pi * quarter.to_numpy(dtype=float))
    turns = (np.exp(2j * np.pi * age.to_numpy() / steps) for steps in (4, 12))
    return any(abs(np.mean(t * season) - t.mean() * season.mean()) > rule.MOST for t in turns)


def _still_all_year(ages: pd.DataFrame, quarter: pd.Series) -> bool:
    """Whether young fish of one age show no growth within the year, from any birthday, and
    surely lack most of what is due."""
    means = ages.groupby("age")["length"].agg(["mean", "size"])
    if len(means := means["mean"][means["size"] >= rule.LEAST_FISH]) < 2:
        return False
    gain = pd.Series(np.gradient(means, means.index), means.index).iloc[1:]
    gain = gain[(gain > rule.LENGTH_MATTERS * means.iloc[1:]).cummin()]
    young = ages[["age", "length"]].assign(quarter=quarter, gain=ages["age"].map(gain)).dropna()
    if not _span_the_year(young["quarter"]):
        return False

    def within_age(values: pd.Series) -> np.ndarray:
        return (values - values.groupby(young["age"]).transform("mean")).to_numpy()

    longer = within_age(young["length"])
    for birthday in range(4):
        due = within_age(young["gain"] * ((young["quarter"] - birthday) % 4) / 4)
        size, seen = due @ due, due @ longer
        error = np.linalg.norm(due * (longer - seen / (size or 1) * due))
        margin = -special.ndtri(rule.EVIDENCE) * error
        if seen > margin or seen + margin >= (1 - rule.MOST) * size:
            return False
    return True


def not_in_years(ages: pd.DataFrame) -> bool:
    """Whether whole ages, in a unit that nobody stated, seem to count quarters or months.

    It takes fish from all four quarters, and ages that would go twice round the year. If the fish
    share a birthday, such ages go round with the calendar. If they do not, those caught late in
    the year are no longer than others of their age.
    """
    assumed = ages.attrs.get("reading", {}).get("age_unit", "years") is None
    if not assumed or (ages["age"] % 1).any() or ages["age"].max() < 2 * 4:
        return False
    ages = ages.reset_index(drop=True)
    if (quarter := _roles.quarter_caught(ages)) is None or not _span_the_year(quarter.dropna()):
        return False
    dated, quarter = ages[quarter.notna()], quarter.dropna()
    return _keeps_time(dated["age"], quarter) or _still_all_year(dated, quarter)
