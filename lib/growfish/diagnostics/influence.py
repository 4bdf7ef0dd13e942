"""Outliers and influential fish, from each row's score."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from growfish._format import p_value
from growfish.diagnostics import rule
from growfish.diagnostics.answer import Answer
from growfish.diagnostics.sensitivity import Assumption, excludes_answer
from growfish.inference.fit import Fit

Tables = Mapping[str, pd.DataFrame]
_MAD_TO_SD = 1 / special.ndtri(0.75)


class Scores(NamedTuple):
    """Each row's weighted `score` (N, P), and `roots` (N, R, P) of its expected information."""

    score: np.ndarray
    roots: np.ndarray

    @classmethod
    def of(cls, fit: Fit, source: int = 0) -> "Scores":
        """At a fit's optimum, for the rows of one of its likelihoods."""
        model, x = fit._model, fit._solution.x
        rows = model.likelihoods[source]
        with np.errstate(all="ignore"):
            p = model.problem.decode(x[None], slopes=True)
            score, roots = rows.scores(model.by_cell(p, rows), len(x))
        w = np.ones((rows.nobs, 1)) if rows.weights is None else rows.weights[:, None]
        return cls(np.nan_to_num(score * w), np.nan_to_num(np.stack(roots, 1) * w[:, None] ** 0.5))


def influence(fit: Fit, source: int = 0) -> pd.DataFrame:
    """Each row's ``leverage``, and Cook's ``distance``.

    That is how far the estimates move without the row, in squared standard errors for each
    parameter. It is taken in one Newton step from the row's score s, as sᵀH⁻¹s/(1 − h)²/P.
    """
    (score, roots), cov = Scores.of(fit, source), np.nan_to_num(fit._solution.spread)
    leverage = np.clip(((roots[:, 0] @ cov) * roots[:, 0]).sum(axis=1), 0, 0.99)
    distance = ((score @ cov) * score).sum(axis=1) / (1 - leverage) ** 2 / len(cov)
    return pd.DataFrame({"leverage": leverage, "distance": distance})


def _chances(z: np.ndarray, leverage: np.ndarray, fish: int) -> np.ndarray:
    """The chance that any of so many normal fish lies as far out as each of these.

    The SD is taken without the fish that may be outliers, lest they hide each other.
    """
    t = np.abs(np.nan_to_num(z)) / np.sqrt(1 - leverage)
    far = -special.ndtri(rule.EVIDENCE / fish / 2)
    usual = t[t <= far * _MAD_TO_SD * np.median(t)]
    df = max(len(usual) - leverage.sum(), 1)
    # Lengths in wide classes may leave most residuals at nothing, and so no measure of spread.
    sd = np.sqrt(np.mean(usual**2)) or 1.0
    chance, out = np.ones(len(t)), t > sd
    chance[out] = np.minimum(2 * fish * special.stdtr(df, -t[out] / sd), 1)
    return chance


@dataclass(frozen=True, eq=False)
class Outliers(Assumption):
    """The row for the outliers, with each group's `usual` rows: those that are none."""

    usual: Tables = field(default_factory=dict)


def outliers(
    answer: Answer,
    tables: Tables,
    refit: Callable[[pd.DataFrame], Fit],
    standardised: Callable[[Any], Any],
    describe: Callable[[pd.Series], str],
    source: int = 0,
) -> Outliers:
    """The row for the outliers or, if there are none, for the most influential fish.

    An outlier's studentised residual is rejected after Bonferroni's correction.

    Parameters
    ----------
    tables, refit
        The rows that each group's fit was given, and the same model as a function of rows.
    standardised
        Gives a fit's residuals, each over its standard deviation.
    describe
        Words by which to find a row in the file: "56 cm at age 2".
    source
        Which of the model's likelihoods the rows belong to.
    """
    total, parts = sum(map(len, tables.values())), {}
    for group, fit in answer.fits.items():
        each = influence(fit, source)
        z = np.asarray(standardised(fit), dtype=float)
        parts[group] = each.assign(p=_chances(z, each["leverage"].to_numpy(), total))
    fish = pd.concat(parts)
    out = fish[fish["p"] < rule.EVIDENCE]
    dropped = out if len(out) else fish.nlargest(1, "distance")
    group, row = dropped["distance"].idxmax()
    worst, p = describe(tables[group].iloc[row]), float(fish["p"].min())
    if out.empty:
        label = "Without the most influential fish"
        evidence = f"No outlier is shown ({p_value(p)}). The most influential is {worst}."
    elif len(out) == 1:
        label, evidence = "Without the outlier", f"One fish is an outlier ({p_value(p)}): {worst}."
    else:
        label = f"Without the {len(out):,} outliers"
        evidence = f"{len(out):,} fish are outliers. The most influential is {worst}."

    kept = {g: rows[~fish.loc[[g]].index.isin(dropped.index)] for g, rows in tables.items()}

    def without(group: str) -> Fit:
        return answer.fits[group] if len(kept[group]) == len(tables[group]) else refit(kept[group])

    advice = "Check those records, and correct or remove any that are errors."
    found = Outliers.refitted(answer, "outliers", label, without, evidence, p=p, advice=advice)
    if (shifts := found.shifts) is None:
        return replace(found, usual=tables)
    # Outliers widen the answer's own interval, so the refit's counts too.
    shifts = shifts.assign(beyond=shifts["beyond"] | excludes_answer(shifts))
    return replace(found, shifts=shifts, usual=kept if len(out) else tables)
