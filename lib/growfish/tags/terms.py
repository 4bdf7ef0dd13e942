"""Which of Francis' further terms the tags call for: outliers, a season, a bias in measuring."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import listing
from growfish.diagnostics import Answer, Assumption, against, rule
from growfish.errors import InputError
from growfish.inference.choice import TagChoice
from growfish.tags.fabens import FabensFit
from growfish.tags.misfit import growth_measures, without_asymptote
from growfish.tags.screening import FEW_OUTLIERS
from growfish.tags.variance import choose_variance

TERMS = {
    "outliers": "a share of outliers",
    "mean_error": "a bias in measuring",
    "seasonal": "a season",
}
ROW_NAMES = {"seasonal": "season", "mean_error": "measurement_bias"}


@dataclass(frozen=True, eq=False, repr=False)
class TermChoice(TagChoice[FabensFit]):
    """A `TagChoice` of terms, with the choice among the `variances` under those that are taken."""

    variances: TagChoice[FabensFit]


def obstacle(tags: pd.DataFrame, term: str) -> str:
    """Why the tags cannot show whether they need a term, if they cannot."""
    years, least = tags["years"], rule.LEAST_FISH
    if len(tags) < 2 * least:
        return "There are too few fish to tell."
    if term == "mean_error" and not least <= (years < rule.SOON).sum() <= len(tags) - least:
        return "It takes ten fish caught again within eight weeks, and ten later, to show one."
    # The strongest season changes growth over t years by a share of sin(πt)/πt at most.
    if term == "seasonal" and np.abs(np.sinc(years)).max() < rule.RATE_MATTERS:
        return "Every fish was out for whole years, or for so long that a season cancels."
    if term == "seasonal" and not (
        "release_time" in tags
        and tags["release_time"].notna().all()
        and (tags["release_time"] % 1).any()
    ):
        return "It takes the date of every release to show one."
    return ""


def weighed(fit: FabensFit, rival: FabensFit) -> Assumption:
    """The row that a rival would have in a report on the fit."""
    return against(Answer({"all": fit}, {}, "log", growth_measures(fit)), "", "", {"all": rival})


def with_outliers(fit: FabensFit) -> FabensFit:
    """The fit with a share of outliers. They can hide behind a scatter that was chosen with them
    counted, so a constant one is tried too."""
    tried = {fit.options["variance"], "constant"}
    few = {**FEW_OUTLIERS, **(fit.options["bounds"] or {})}
    fits = [fit.refit(quick=True, outliers=True, bounds=few, variance=v) for v in sorted(tried)]
    return min(fits, key=lambda each: each.aic)


def _asked(name: str, given: Any) -> bool | None:
    if given is None:
        return None
    word = str(given).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise InputError(f"`{name}` is {given!r}. Give true or false, or leave it to the tags.")
    return word in ("true", "yes", "1")


def choose_terms(
    tags: pd.DataFrame,
    *,
    outliers: bool | None = None,
    seasonal: bool | None = None,
    mean_error: bool | None = None,
    **options: Any,
) -> TermChoice:
    """Add to the curve those of Francis' (1988) terms that the tags call for.

    A season or a bias is added if AIC is clear and it changes the answer enough to matter. Outliers
    are allowed for on the evidence alone, since they widen every interval, and their share is then
    held to a tenth at most.

    Parameters
    ----------
    outliers, seasonal, mean_error
        True or False settles a term. None leaves it to the tags.
    options
        As for `choose_variance`.

    Returns
    -------
    TermChoice
        Its ``table`` has each term that was tried: its ``p``, the largest ``change`` that it makes
        to the answer, as a share, and whether it is ``taken``.
    """
    given = {"outliers": outliers, "seasonal": seasonal, "mean_error": mean_error}
    asked = {term: _asked(term, each) for term, each in given.items()}
    taken: dict[str, Any] = {term: bool(each) for term, each in asked.items()}
    variances = choose_variance(tags, **options, **taken)
    fits, rows = {"as asked": variances.selected}, {}
    for term in [term for term in TERMS if asked[term] is None and not obstacle(tags, term)]:
        fit = without_asymptote(variances.selected)
        fuller = with_outliers(fit) if term == "outliers" else fit.refit(quick=True, **{term: True})
        row = weighed(fit, fuller)
        taken[term] = row.evident and row.size >= 1
        if term == "outliers":
            # The likelihood ratio of a share that is at its bound if there are none.
            row = replace(row, p=special.chdtrc(1, max(fit.aic + 2 - fuller.aic, 0)) / 2)
            taken[term] = row.evident
            options |= {"bounds": fuller.options["bounds"]} if row.evident else {}
        change = None if row.largest is None else row.largest["change"]
        rows[term] = {"p": row.p, "change": change, "taken": bool(taken[term])}
        if taken[term]:
            variances = choose_variance(tags, **options, **taken)
            fits[term] = variances.selected
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["p", "change", "taken"])
    said = {
        "As asked, the model has": [TERMS[term] for term in TERMS if asked[term]],
        "The tags call for": [TERMS[term] for term in TERMS if term in fits],
    }
    reason = " ".join(f"{start} {listing(terms)}." for start, terms in said.items() if terms)
    reason = reason or "No term is added."
    return TermChoice(fits, [*fits][-1], table.rename_axis("term"), reason, variances)
