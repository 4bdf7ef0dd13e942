"""Whether growth has a second stanza."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from growfish._format import listing, num, percent
from growfish.core.flags import Fault
from growfish.diagnostics import rule
from growfish.errors import InputError
from growfish.inference.choice import TagChoice
from growfish.inference.compare import aic_table
from growfish.likelihoods.recaptures import tag_curve
from growfish.tags.fabens import FabensFit
from growfish.tags.lep import LepFit

# The free position of the change flatters a second stanza, so it must lead in AIC by enough to
# leave the simple curve a relative likelihood, exp(−ΔAIC/2), below the level of a choice.
STANZA_LEAD = -2 * np.log(rule.CHOICE)


def _objection(fit: LepFit, simple: LepFit, support: float) -> str:
    """Why a fit of two stanzas should not replace von Bertalanffy's, if there is a reason."""
    if simple.aic - fit.aic < STANZA_LEAD:
        return "gains too little to count"
    if support < STANZA_LEAD:
        return (
            "has no support from Fabens' method, so it may only be mimicking the sizes that were"
            " tagged"
        )
    if {"k1", "k2", "beta"} & {*fit.at_bound}:
        return (
            "has a rate at its bound: a leap in length, or a halt. That is hard to believe of a"
            " fish, but it does show a pattern in the data that the chosen curve leaves"
        )
    spoiling = [flag for flag in fit.flags if flag.kind is not Fault.AT_BOUND]
    return f"is flagged ({listing(spoiling)})" if spoiling and fit.has_asymptote else ""


def choose_stanzas(
    fabens: Mapping[str, FabensFit], lep: Mapping[str, LepFit], curve: str | None = None
) -> TagChoice[LepFit]:
    """Choose between von Bertalanffy's curve and those of two stanzas, fitted by LEP.

    A second stanza must gain 6 in AIC by both methods, since the LEP likelihood can also gain
    by mimicking the lengths at release. Its fit must be sound, with no rate at a bound.

    Parameters
    ----------
    fabens, lep
        Fits by each method, under any names. Each holds one of von Bertalanffy's curve.
    curve
        The one to take, however it fares.

    Returns
    -------
    TagChoice
        Among `lep`. Its ``table`` is an `aic_table`, with the ``objection`` to each curve.
    """
    plain, simple = (
        next((name for name, fit in fits.items() if fit.curve == "von_bertalanffy"), None)
        for fits in (fabens, lep)
    )
    if plain is None or simple is None:
        raise InputError("A second stanza is judged against von Bertalanffy's curve. Add its fits.")
    gains = [fabens[plain].aic - fit.aic for fit in fabens.values() if "k2" in fit.params]
    objections = {
        name: "" if name == simple else _objection(fit, lep[simple], max(gains, default=0))
        for name, fit in lep.items()
    }
    table = aic_table(lep).assign(objection=pd.Series(objections))
    if curve:
        asked = {fit.curve: name for name, fit in lep.items()}[tag_curve(curve).name]
        return TagChoice(dict(lep), asked, table, f"The {asked} curve is taken, as asked.")
    lowest, name = table.index[0], table.index[table["objection"] == ""][0]
    if name != simple:
        lead = lep[simple].aic - lep[name].aic
        reason = f"Growth has two stanzas: {name} leads {simple} by {lead:,.0f} in AIC."
    elif lowest == simple:
        reason = f"The {simple} curve is best: a second stanza adds nothing."
    else:
        reason = f"We keep the {simple} curve."
    if lowest != name:
        behind = num(table.loc[name, "delta"], digits=2)
        reason += f" {lowest} has an AIC {behind} lower, but {objections[lowest]}."
    best = min(fabens.values(), key=lambda fit: fit.aic)
    if name == simple and (narrower := 1 - best.resid.std() / fabens[plain].resid.std()) > 0:
        reason += (
            " By Fabens' method the best of the other curves lowers the residual SD by"
            f" {percent(narrower, 1)}."
        )
    return TagChoice(dict(lep), name, table, reason)
