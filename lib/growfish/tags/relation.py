"""Whether, and how tightly, to tie L∞ to K by a relation from other studies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import p_value
from growfish.diagnostics import rule
from growfish.inference.choice import TagChoice
from growfish.inference.compare import nested_test
from growfish.inference.fit import Fit
from growfish.tags.fabens import FabensFit
from growfish.tags.linf_k import fit_linf_k
from growfish.tags.variance import choose_variance

ALONE, EXACT = "Tags alone", "Exact relation"


@dataclass(frozen=True, eq=False, repr=False)
class RelationChoice(TagChoice[FabensFit]):
    """A `TagChoice` among the tags alone and the tags with a relation, held ever more loosely.

    Its ``table`` has the profile intervals of L∞ and K under each.

    Attributes
    ----------
    tied
        The choice of variance under the exact relation.
    relation
        The fit of `fit_linf_k`, if there were estimates to fit.
    of_curve, of_stocks
        The standard error of the relation at the fitted K, and the scatter of stocks about it,
        both as shares of L∞.
    rejected
        Whether the tags contradict the relation.
    """

    tied: TagChoice[FabensFit] | None = None
    relation: Fit | None = None
    of_curve: float = 0.0
    of_stocks: float = 0.0
    rejected: bool = False


def carried_over(fit: Any, table: pd.DataFrame) -> pd.DataFrame:
    """A table of limits in which, under an exact relation, those of L∞ follow from those of K."""
    if fit.options.get("constraint") and not fit.options["scatter"] and "k" in table.index:
        limits = fit._model.derived({"k": table.loc["k", ["lower", "upper"]].to_numpy()})
        table.loc["linf", ["lower", "upper"]] = np.sort(limits["linf"])
    return table


def _limits(fits: dict[str, FabensFit]) -> pd.DataFrame:
    """Profile intervals of L∞ and K."""
    tables = {}
    for name, fit in fits.items():
        table = fit.conf_int(method="profile", names=[n for n in ("linf", "k") if n in fit.params])
        estimate = fit.params if fit.has_asymptote else np.nan
        tables[name] = carried_over(fit, table).assign(estimate=estimate)
    return pd.concat(tables, names=["model", "parameter"])


def choose_relation(
    free: TagChoice[FabensFit],
    published: pd.DataFrame | tuple[float, float] | None,
    variance: str | None = None,
) -> RelationChoice:
    """Tie L∞ to K by L∞ = C·K^−h as loosely as the published estimates demand, if at all.

    The relation is held exactly, then with its own standard error, then with the scatter of
    stocks about it too. The last is chosen, unless the tags reject it at the 1% level.

    Parameters
    ----------
    free
        The result of `choose_variance`, whose tags and options are used again.
    published
        Estimates for `fit_linf_k`; or (C, h), which can only be held exactly; or None.
    variance
        As for `choose_variance`.
    """
    fits = {ALONE: free.selected}
    if published is None:
        return RelationChoice(fits, ALONE, _limits(fits), "No relation was given.")
    relation = fit_linf_k(published) if isinstance(published, pd.DataFrame) else None
    constraint = published if relation is None else tuple(relation.params)
    options: dict[str, Any] = {"constraint": constraint, "variance": variance}
    tied = choose_variance(free.selected.tags, **free.selected.options | options)
    fits[EXACT] = exact = tied.selected
    of_curve = of_stocks = 0.0
    reason = "C and h were given as exact, so the intervals under the relation are too narrow."
    if relation is not None:
        at_k, fitted = relation.band(exact.params["k"]).iloc[0], relation.predict()
        of_curve = at_k["se"] / at_k["estimate"]
        of_stocks = np.sqrt(np.sum(np.log1p(relation.resid / fitted) ** 2) / relation.df_resid)
        for name, scatter in (
            ("+ error in C and h", of_curve),
            ("+ scatter of stocks", np.hypot(of_curve, of_stocks)),
        ):
            fits[name] = exact.refit(scatter=max(scatter, 1e-4))
        reason = "We take the fit that lets this stock vary about the relation as others do."
        if (strain := nested_test(exact, free.fits[tied.name]).p) < rule.CHOICE:
            reason += (
                " The tags sit uneasily with the exact relation: freeing L∞ improves the fit"
                f" ({p_value(strain)})."
            )
    name = list(fits)[-1]
    alone, held = (fit.llf + fit.log_prior for fit in (free.fits[tied.name], fits[name]))
    conflict = 2 * (alone - held)
    if rejected := bool(special.chdtrc(1, max(conflict, 0)) < rule.EVIDENCE):
        name = ALONE
        reason = (
            f"The tags fit far worse with the relation (χ² = {conflict:.1f}), so it is not used."
            " Check that it is for this species, and in the same unit of length."
        )
    table = _limits(fits)
    return RelationChoice(fits, name, table, reason, tied, relation, of_curve, of_stocks, rejected)


def leave_one_out(tied: FabensFit, published: pd.DataFrame) -> pd.DataFrame:
    """L∞ and K of a constrained fit, as each published estimate in turn is left out.

    The table is empty where the estimates are too few to spare one, or over 200.
    """
    spare = 3 < len(published) <= 200 and published["k"].nunique() > 2
    rows = {
        row: tied.refit(constraint=fit_linf_k(published.drop(row))).params[["linf", "k"]]
        for row in (published.index if spare else [])
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["linf", "k"])
