"""The choice among Francis' four models for the scatter of growth."""

from typing import Any

import pandas as pd

from growfish._format import listing
from growfish.diagnostics.rule import CLEAR_GAIN
from growfish.errors import InputError
from growfish.inference.choice import TagChoice
from growfish.inference.compare import aic_table
from growfish.likelihoods.increments import VARIANCES
from growfish.tags.fabens import FabensFit, fit_fabens
from growfish.tags.result import TagFit


def rank(*fits: TagFit) -> tuple[int, float]:
    """How many of some fits are unsound, and their AIC. That is only a rough guide at a bound, so a
    scatter that needs one must lead clearly."""
    at_bound = sum(bool({"nu", "tau", "sd_error"} & {*fit.at_bound}) for fit in fits)
    aic = sum(fit.aic for fit in fits)
    return sum(bool(fit.troubles) for fit in fits), aic + CLEAR_GAIN * at_bound


def choose_variance(
    tags: pd.DataFrame,
    variance: str | None = None,
    *,
    measurement_error: bool | float = True,
    **options: Any,
) -> TagChoice[FabensFit]:
    """Fit Francis' (1988) four variances, and take the sound one with the lowest AIC.

    One with a parameter of the scatter at its bound is sound, but must lead by 4.

    Parameters
    ----------
    tags, measurement_error, options
        As for `fit_fabens`, but that the error of measurement is on by default.
    variance
        The one to take whatever its AIC.

    Returns
    -------
    TagChoice
        Its ``table`` is an `aic_table`.
    """
    if variance and variance not in VARIANCES:
        raise InputError(
            f"`variance` is {variance!r}. Give {listing(VARIANCES, 'or')}, or leave it out."
        )
    fits = {
        name: fit_fabens(tags, variance=name, measurement_error=measurement_error, **options)
        for name in VARIANCES
    }
    table = aic_table(fits)
    name = variance or min(fits, key=lambda each: rank(fits[each]))
    leader = table.index[0]
    if variance:
        reason = f"We take the {name} variance, as you asked."
    elif name == leader:
        reason = f"We take the {name} variance, the best by AIC."
    else:
        why = "its fit is flagged" if fits[leader].troubles else "only by going to a bound"
        reason = (
            f"We take the {name} variance. The {leader} one leads it by"
            f" {table.loc[name, 'delta']:.1f} in AIC, but {why}."
        )
    if (gain := table.loc["constant", "delta"]) > CLEAR_GAIN:
        reason += (
            f" A constant variance trails the best by {gain:.1f}, so it does rise with"
            " expected growth."
        )
    else:
        reason += " There is no strong sign that the variance rises with expected growth."
    return TagChoice(fits, name, table, reason)
