"""The spread of a fitted curve's parameters, by simulation and by resampling."""

from dataclasses import replace

import numpy as np
import pandas as pd

from growfish.ages.fit import AgeFit, landmarks
from growfish.errors import InputError, unknown
from growfish.fitting.optimise import Terms, minimise
from growfish.fitting.squares import Cells, summarise

MOST_REPLICATES = 1_000_000


def _resample(
    y: np.ndarray, cell: np.ndarray, cells: Cells, count: int, rng: np.random.Generator
) -> Cells:
    """The cells of `count` samples of the fish, drawn with replacement."""
    size = len(cells.x)
    # Fish alike in age and length can be drawn together, when there are few such kinds.
    _, kinds, copies, _, _ = summarise(cell + 1j * y, y)
    if 8 * len(kinds) < len(y):
        times = rng.multinomial(len(y), copies / len(y), count).astype(float)
        cell, y = kinds.real.astype(int), kinds.imag
    else:
        order = np.argsort(cell, kind="stable")
        cell, y = cell[order], y[order]
        drawn = rng.integers(len(y), size=(count, len(y))) + len(y) * np.arange(count)[:, None]
        times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(count, -1).astype(float)
    apart, edges = y - cells.mean[cell], np.searchsorted(cell, np.arange(size))
    fish = np.add.reduceat(times, edges, axis=1)
    shift = np.add.reduceat(times * apart, edges, axis=1) / np.maximum(fish, 1)
    within = np.maximum(times @ apart**2 - (fish * shift**2).sum(axis=1), 0)
    return replace(cells, count=fish, mean=cells.mean + shift, within=within)


def _refit(fit: AgeFit, replicates: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    problem, best = fit._solution.problem, fit._solution.x
    cells = problem.loss
    assert isinstance(cells, Cells)
    y = np.log(fit._length) if cells.logged else fit._length
    cell = np.searchsorted(cells.x, fit._age)
    each, parts = max(min(2_000_000 // len(y), 30_000 // len(cells.x)), 1), []
    for done in range(0, replicates, each):
        drawn = _resample(y, cell, cells, min(each, replicates - done), rng)

        def objective(x: np.ndarray, rows: np.ndarray, drawn: Cells = drawn) -> Terms:
            chosen = {name: getattr(drawn, name)[rows] for name in ("count", "mean", "within")}
            return replace(drawn, **chosen)(problem.decode(x, slopes=True), len(best))

        starts = np.tile(best, (len(drawn.count), 1))
        parts.append(minimise(objective, starts, *problem.bounds, iterations=500))
    return np.vstack([part.x for part in parts]), np.hstack([part.converged for part in parts])


def bootstrap(
    fit: AgeFit, replicates: int = 999, method: str = "cases", *, seed: int = 0
) -> pd.DataFrame:
    """Replicates of the parameters of a curve fitted by `fit_ages`.

    Parameters
    ----------
    method
        ``"cases"`` draws fish with replacement and refits the curve. ``"normal"`` draws
        parameters from the normal distribution with the fit's estimates and covariance, as
        Andrade and Kinas (2003) did.

    Returns
    -------
    DataFrame
        One row a replicate, none left out: the parameters, ``linf`` and ``t0`` (NaN where that
        curve has none), and for refits ``converged``.
    """
    if not isinstance(fit, AgeFit):
        raise InputError("`bootstrap` takes a fit from `fit_ages`. Use `conf_int` for others.")
    if method not in ("cases", "normal"):
        raise unknown("bootstrap method", method, ("cases", "normal"))
    if not (isinstance(replicates, int | np.integer) and 1 <= replicates <= MOST_REPLICATES):
        raise InputError(
            f"`replicates` is {replicates!r}. Give a whole number from 1 to {MOST_REPLICATES:,}."
        )
    rng = np.random.default_rng(seed)
    if method == "normal":
        cov = fit.cov_params()
        if cov.isna().any(axis=None):
            raise InputError(
                f"This fit has no covariance to draw from ({'; '.join(fit.flags)}). "
                "Use method='cases', or a simpler curve."
            )
        free = fit._solution.problem.names
        normal = rng.multivariate_normal(
            fit.params[free], cov.loc[free, free], replicates, method="cholesky"
        )
        draws, extra = {**fit.params, **dict(zip(free, normal.T, strict=True))}, {}
    else:
        x, converged = _refit(fit, replicates, rng)
        draws, extra = fit._solution.problem.decode(x), {"converged": converged}
    draws = {name: np.broadcast_to(np.ravel(each), replicates) for name, each in draws.items()}
    return pd.DataFrame({**draws, **landmarks(fit.curve, {**draws, **fit._constants}), **extra})
