"""What a table's columns could say about growth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from growfish import _roles
from growfish.core.confounding import ENOUGH_LEVELS, codes_of, nested
from growfish.core.formula import labels_of
from growfish.diagnostics import rule
from growfish.diagnostics.traits import decided_by_size, measurements

MOST_BLANK = 0.2  # a column with more would cost the model too many fish


@dataclass(frozen=True)
class Candidate:
    """A column, as a `trend`, a `factor` of few levels, or many `levels`.

    A number can be both trend and levels. `unit` is the column of the years or lakes whose fish
    share its value: they, and not the fish, are its observations.
    """

    name: str
    trend: bool
    factor: bool
    levels: bool
    unit: str | None = None


def with_cohort(ages: pd.DataFrame) -> pd.DataFrame:
    """The table with a ``cohort``, the year minus the age, if it has several years and no cohort.

    The ``year`` is taken from a date if it must be.
    """
    if not (year := _roles.year_column(ages)) and "year" not in ages:
        dates = next((d for _, c in ages.items() if (d := _roles.dates(c)) is not None), None)
        ages, year = (ages, None) if dates is None else (ages.assign(year=dates.dt.year), "year")
    if not year or ages[year].nunique() < 2 or _roles.cohort_column(ages):
        return ages
    age = ages["capture_age" if "capture_age" in ages else "age"]
    decimal = (ages[year] % 1 > 0).any()
    return ages.assign(cohort=np.floor(ages[year] - (age if decimal else np.floor(age))))


def _obstacle(
    ages: pd.DataFrame, name: str, observed: np.ndarray, measured: list[str]
) -> str | None:
    """Why a column is not worth trying. Those `measured` on the fish are known already."""
    column = ages[name]
    blank, distinct = labels_of(ages, (name,)).isna().mean(), column.nunique()
    if distinct < 2 and blank <= MOST_BLANK:
        return "it has one value"
    if blank > MOST_BLANK:
        return "it is blank for too many fish"
    if "`" in name:
        return "its header has a backtick"
    if _roles.dates(column) is not None or _roles.is_dated(name):
        return "it is a date"
    if name in (_roles.cohort_column(ages), _roles.year_column(ages), "capture_age"):
        return None
    stage = distinct <= rule.MOST_GROUPS and decided_by_size(pd.factorize(column)[0], *observed)
    if stage or name == "capture_length" or name in measured:
        return "it follows the size or age of the fish"
    return None


def candidates(
    ages: pd.DataFrame, skip: set[str | None], cluster: str | None
) -> tuple[list[Candidate], dict[str, str]]:
    """The columns to try, and the reason for each that is not."""
    kinds, untried, fish = {}, {}, _roles.fish_column(ages)
    observed = ages[["length", "age"]].to_numpy(float).T
    measured = measurements(ages, observed, aged=True)
    for name in (each for each in ages if isinstance(each, str) and each not in skip):
        if why := _obstacle(ages, name, observed, measured):
            untried[name] = why
            continue
        sizes = labels_of(ages, (name,)).value_counts()
        few = len(sizes) < ENOUGH_LEVELS
        trend = ages[name].dtype.kind in "fiu" and not few and name not in (cluster, fish)
        trend = trend and not _roles.is_code(name)
        levels = not few and (sizes.mean() >= rule.LEAST_FISH or name == fish)
        factor = few and (sizes >= rule.LEAST_FISH).sum() > 1
        if trend or levels or factor:
            kinds[name] = trend, bool(factor), bool(levels)
        else:
            untried[name] = "its levels hold too few fish"
    codes = {name: codes_of(ages[name]) for name in kinds}
    # The coarsest first, and among equals the year or the label, and not what was measured on it.
    units = sorted(
        (name for name in kinds if kinds[name][2]),
        key=lambda n: (codes[n].max(), kinds[n][0] and n != _roles.year_column(ages)),
    )
    found = []
    for name, (trend, factor, levels) in kinds.items():
        within = [each for each in units if nested(codes[each], codes[name]).all()]
        labelled = [
            each for each in within if not kinds[each][0] or each == _roles.year_column(ages)
        ]
        unit = name if levels and not trend else next(iter(labelled or within), None)
        unit = name if levels and name == _roles.cohort_column(ages) else unit
        found.append(Candidate(name, trend, factor, unit == name, unit))
    return found, untried
