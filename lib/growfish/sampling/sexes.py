"""Whether the sexes need curves of their own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from growfish import _roles
from growfish._format import listing, p_value, percent
from growfish._roles import column_named, is_off
from growfish.ages import AgeFit
from growfish.ages.choose import VB, Candidates, well_sampled
from growfish.checks import Check, Status
from growfish.diagnostics.rule import CHOICE, LEAST_FISH, LENGTH_MATTERS
from growfish.errors import InputError
from growfish.groups import compare_groups
from growfish.inference.compare import NestedTest, nested_test
from growfish.sampling.correct import Corrected


@dataclass(frozen=True, eq=False)
class Sexes:
    """What `split_sexes` found.

    Attributes
    ----------
    check
        The verdict.
    fits
        Each sex's von Bertalanffy curve if they differ enough to matter, else nothing.
    error
        The error structure of those curves, or else the one asked for.
    column, test, tables
        The column of sexes, the test of one curve for both, and the rows that serve each sex.
    left_out
        The number of unsexed rows that the curves apart leave out.
    """

    check: Check
    fits: dict[str, AgeFit] = field(default_factory=dict)
    error: str | None = None
    column: str | None = None
    test: NestedTest | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    left_out: int = 0


def _too_young_to_sex(age: pd.Series, labels: pd.Series) -> pd.Series:
    """Unsexed fish younger than most sexed ones. A stray few among the sexed are only blanks."""
    young = labels.isna() & (age < age[labels.notna()].median())
    return young if young.sum() >= LEAST_FISH else young & (age < age[labels.notna()].min())


def split_sexes(sample: Corrected, column: str | None = None, *, error: str | None = None) -> Sexes:
    """Give each sex a curve, if one curve is rejected at 5% and their lengths differ by 5%.

    The lengths are compared at the ages where both sexes have fish. Young fish that could not be
    sexed play no part in the test, and then serve both curves.

    Parameters
    ----------
    column
        The column of sexes, if it is not recognised. With ``"none"`` they are tested, and pooled.
    error
        Impose this error structure. By default it is the best for the curves apart, since pooling
        sexes that differ widens the scatter among the old.
    """
    ages, off = sample.ages, is_off(column)
    name = column_named(ages, column, "sex_column") if column and not off else None
    name = name or _roles.sex_column(ages)

    def untested(detail: str, status: Status = "not assessed") -> Sexes:
        return Sexes(Check(status, detail), error=error, column=name)

    if not name:
        return untested("No column gives the sex, so the sexes are pooled.")
    labels = _roles.sexes(ages[name])
    if labels.nunique() < 2:
        status: Status = "passed" if labels.notna().all() else "not assessed"
        return untested(f"“{name}” does not hold two sexes.", status)
    young = _too_young_to_sex(ages["age"], labels)
    tables = {
        sex: ages[(labels.isin([sex]) | young).to_numpy()]
        for sex in sorted(labels.dropna().unique())
    }
    apart = Candidates(tables, **sample.options)
    try:
        best = apart.decide(error, "von_bertalanffy").error
        sexed = ages.assign(**{name: labels})[labels.notna().to_numpy()]
        both = compare_groups(sexed, name, error=best, each_parameter=False, **sample.options)
    except InputError:
        return untested("One sex has too few fish, ages or clusters for a curve.")
    if not len(at := well_sampled(*(ages["age"][labels.isin([sex])].to_numpy() for sex in tables))):
        return untested("The two sexes have no well sampled age in common.")
    test, fits = nested_test(*both.models.values()), apart[VB, best]
    first, second = (fit.predict(at) for fit in fits.values())
    p, gap = p_value(test.p), np.max(2 * abs(first - second) / (first + second))
    differ = f"The sexes differ ({p}), by up to {percent(gap, 1)} in length where both are common"
    if test.p >= CHOICE:
        check = Check("passed", f"The sexes are not shown to differ ({p}).")
    elif gap < LENGTH_MATTERS:
        check = Check("passed", f"{differ}. That is little, so they are pooled.")
    elif off:
        check = Check("warning", f"{differ}, but `sex_column` pools them.")
    else:
        counts = listing(f"{labels.isin([sex]).sum():,} “{sex}”" for sex in tables)
        detail = f"{differ}, so each has its own curve ({counts})."
        detail += f" {young.sum():,} unsexed young fish serve both." * bool(young.any())
        if left := int(labels.isna().sum() - young.sum()):
            detail += f" Those curves leave out {left:,} unsexed fish."
        return Sexes(Check("corrected", detail), fits, best, name, test, tables, left)
    return Sexes(check, {}, error, name, test, tables)
