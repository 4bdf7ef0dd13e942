"""The relation between L∞ and K across published estimates."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from growfish._dual import Number
from growfish.errors import InputError, unknown
from growfish.fitting.columns import numbers
from growfish.fitting.problem import Parameter, Problem
from growfish.fitting.result import Fit
from growfish.fitting.search import search
from growfish.fitting.squares import ERRORS, Cells, summarise


def _relation(k: Number, p: Mapping[str, Number]) -> Number:
    return p["c"] * np.exp(-p["h"] * np.log(k))


def _predict(k: np.ndarray, p: Mapping[str, Number], new: Any) -> Number:
    if isinstance(new, pd.DataFrame):
        new = numbers(new, "k", "read_estimates", above=0)
    return _relation(k if new is None else np.asarray(new, dtype=float), p)


def fit_linf_k(estimates: pd.DataFrame, *, error: str = "additive") -> Fit:
    """Fit L∞ = C·K^−h to published estimates by least squares (Hallier and Gaertner 2006).

    Parameters
    ----------
    estimates
        One estimate a row, with the columns ``linf`` and ``k``, all for one species.
    error
        ``"additive"`` minimises the squares of L∞, and ``"multiplicative"`` those of log L∞.

    Returns
    -------
    Fit
        With the parameters ``c`` and ``h``. Its ``predict`` takes K and gives L∞.
    """
    linf, k = (numbers(estimates, name, "read_estimates", above=0) for name in ("linf", "k"))
    if error not in ERRORS:
        raise unknown("error structure", error, ERRORS)
    if len(k) < 3 or np.ptp(k) == 0:
        raise InputError(
            f"A relation between L∞ and K needs three or more estimates that differ in K, and "
            f"there are {len(k)}. Add estimates, widen the filter, or give C and h directly."
        )
    logged = error == "multiplicative"
    cells = Cells(_relation, logged, *summarise(k, np.log(linf) if logged else linf)[1:])
    level = linf.mean()
    parameters = (Parameter("c", 1e-9 * level, 1e9 * level), Parameter("h", -10, 10, 1))

    def draw(count: int) -> dict[str, np.ndarray]:
        h = np.linspace(-0.5, 1.5, count)
        return {"c": level * np.median(k) ** h, "h": h}

    solution = search(Problem(parameters, cells, len(cells.x)), draw, 4)
    fitted = _relation(k, solution.params)
    resid = np.log(linf / fitted) if logged else linf - fitted
    return Fit(
        model=f"L∞ = C·K^−h, {error} error",
        nobs=len(k),
        resid=resid,
        ssr=float(resid @ resid),
        _solution=solution,
        _predictor=partial(_predict, k),
    )
