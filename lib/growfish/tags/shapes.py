"""Other curves, for tags that von Bertalanffy's misses."""

from typing import Any

import pandas as pd

from growfish.core.flags import Fault
from growfish.curves import get_curve
from growfish.diagnostics import rule
from growfish.inference.choice import TagChoice
from growfish.inference.compare import aic_table
from growfish.tags.fabens import FabensFit
from growfish.tags.misfit import worst_miss
from growfish.tags.result import TagFit
from growfish.tags.terms import weighed

ALONE: dict[str, Any] = {"constraint": None, "scatter": None, "ref_lengths": None}
_SIMPLE, _FLEXIBLE = ("gompertz", "logistic"), ("richards", "two_stage_vb", "vb_log_k")


def is_usable(fit: TagFit) -> bool:
    """Whether a curve can stand as a rival. A flat Hessian may come of a variance that was chosen
    for another curve, so it is held only against two stanzas, which tags often cannot fix."""
    return not any("k2" in fit.params or flag != Fault.NOT_DEFINITE for flag in fit.troubles)


def has_fish_for(fit: TagFit, curve: str) -> bool:
    """Whether a fit has ten fish for each parameter of a curve, if that is a flexible one."""
    return curve not in _FLEXIBLE or fit.nobs >= rule.LEAST_FISH * len(get_curve(curve).names)


def choose_tag_curve(fit: FabensFit, keep: bool = False) -> TagChoice[FabensFit]:
    """Keep von Bertalanffy's curve unless another is clearly better, and changes the answer.

    Gompertz's and the logistic curve are always fitted, and those with more parameters only if
    there is lack of fit (see `worst_miss`) and ten fish for each parameter. The best that is sound,
    and has no greater lack of fit, takes over if keeping the first would warn by the rule of a
    report.

    Parameters
    ----------
    fit
        A fit of von Bertalanffy's curve, or of one that was asked for. The rivals share its other
        options.
    keep
        Keep it, however the rivals fare.

    Returns
    -------
    TagChoice
        Its ``table`` is an `aic_table`, with each curve's worst ``gap``: zero if it has none.
    """
    first, missed = get_curve(str(fit.curve)).label, worst_miss(fit) is not None
    flexible = [name for name in _FLEXIBLE if has_fish_for(fit, name)]
    names = ["von_bertalanffy", *_SIMPLE, *flexible * (missed and not keep)]
    rivals = [name for name in names if name != fit.curve]
    fits = {first: fit} | {get_curve(n).label: fit.refit(curve=n, **ALONE) for n in rivals}
    misses = {name: worst_miss(each) for name, each in fits.items()}
    gaps = {name: 0.0 if miss is None else miss["gap"] for name, miss in misses.items()}
    table = aic_table(fits).assign(gap=pd.Series(gaps))
    fit_to_quote = (
        name
        for name in table.index
        if name == first or (is_usable(fits[name]) and gaps[name] <= gaps[first])
    )
    best = first if keep else next(fit_to_quote)
    if not weighed(fit, fits[best]).warns:
        why = "" if keep else ", since no other both describes the tags and is clearly better"
        return TagChoice(fits, first, table, f"The {first} curve is kept{why}.")
    gain = fit.aic - fits[best].aic
    return TagChoice(fits, best, table, f"The {best} curve gains {gain:,.0f} in AIC on {first}'s.")
