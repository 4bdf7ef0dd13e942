"""Growth curves from aged fish."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from growfish._dual import Number
from growfish.curves import CURVES, Curve, get_curve, schnute_limits
from growfish.errors import InputError, unknown
from growfish.fitting.columns import numbers, table_ages
from growfish.fitting.problem import Problem
from growfish.fitting.profile import (
    ASYMPTOTE_ALPHA,
    ASYMPTOTE_REACH,
    check_asymptote,
    profile_limits,
)
from growfish.fitting.result import Fit, allowed_rise
from growfish.fitting.search import NO_ASYMPTOTE, Solution, search
from growfish.fitting.squares import ERRORS, Cells, summarise
from growfish.fitting.starts import curve_parameters, curves_through, start_count


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgeFit(Fit):
    """A `Fit` to aged fish.

    Attributes
    ----------
    error
        ``"additive"`` or ``"multiplicative"``.
    """

    error: str
    _age: np.ndarray
    _length: np.ndarray

    @property
    def sigma(self) -> float:
        """The residual standard deviation, √(SSR/(n − p)): of log length, if multiplicative."""
        return float(np.sqrt((self.ssr or 0.0) / self.df_resid))

    @property
    def ref_ages(self) -> tuple[float, float] | None:
        """The two reference ages of a Schnute curve."""
        ages = self._constants
        return (ages["tau1"], ages["tau2"]) if ages else None

    @property
    def derived(self) -> pd.Series:
        """The asymptote ``linf`` and the age at zero length ``t0``, NaN if there is none."""
        limits = landmarks(self.curve, {**self.params, **self._constants})
        return pd.Series({name: float(each) for name, each in limits.items()})

    def length_table(self, ages: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Length at age, its confidence limits, and the standard deviation among fish.

        By default the ages are the sampled ones, or, past 40 of them, round ones over their
        range. With multiplicative error the length is the median, and ``mean`` the mean.
        """
        ages = table_ages(self._age) if ages is None else np.atleast_1d(ages)
        band = self.band(ages, alpha).rename(columns={"estimate": "length"})
        table = pd.concat([pd.DataFrame({"age": ages}), band[["length", "lower", "upper"]]], axis=1)
        if self.error == "additive":
            return table.assign(sd=self.sigma, mean=table["length"])
        mean = table["length"] * np.exp(self.sigma**2 / 2)
        return table.assign(sd=mean * np.sqrt(np.expm1(self.sigma**2)), mean=mean)


def landmarks(curve: str | None, p: Mapping[str, Number]) -> Mapping[str, Number]:
    """L∞ and t0 of any curve."""
    if curve == "schnute":
        return schnute_limits({name: np.asarray(each) for name, each in p.items()})
    return {"linf": p["linf"], "t0": p.get("t0", np.nan)}


def choose_ref_ages(age: np.ndarray) -> tuple[float, float]:
    """A young and an old age that both have fish: the 2.5 and 97.5% points."""
    young, old = np.quantile(age, [0.025, 0.975], method="nearest")
    return (float(young), float(old)) if young < old else (float(age.min()), float(age.max()))


def _ref_constants(curve: Curve, ref_ages: Any, age: np.ndarray) -> dict[str, float]:
    if curve.name != "schnute":
        if ref_ages is not None:
            raise InputError(f"Only Schnute's curve has `ref_ages`. Leave it out for {curve.name}.")
        return {}
    try:
        young, old = map(float, choose_ref_ages(age) if ref_ages is None else ref_ages)
    except (TypeError, ValueError):
        young = old = np.nan
    if not -np.inf < young < old < np.inf:
        raise InputError(f"`ref_ages` is {ref_ages!r}. Give two ages, the younger first: [1, 4].")
    return {"tau1": young, "tau2": old}


def draw_curves(
    curve: Curve, cells: Cells, rng: np.random.Generator, count: int
) -> dict[str, np.ndarray]:
    """Candidate curves through the mean age and length of the youngest and the oldest fish."""
    length = np.exp(cells.mean) if cells.logged else cells.mean
    ends = max(len(length) // 5, 1)
    young, old = (
        (np.average(cells.x[part], weights=weight), np.average(length[part], weights=weight))
        for part in (slice(ends), slice(-ends, None))
        for weight in [cells.count[part]]
    )
    if cells.logged:  # every candidate must then be above zero at the very youngest age
        young = (cells.x[0], min(length[0], young[1]))
    if curve.name != "schnute":
        return curves_through(curve, young, old, length, count, rng)
    p = curves_through(CURVES["richards"], young, old, length, count, rng)
    # Between the two points a Schnute curve exists whatever a and b are, so start from there.
    anchored = {"a": p["k"], "b": -p["beta"], "y1": min(young[1], 0.99 * old[1]), "y2": old[1]}
    with np.errstate(all="ignore"):
        y1, y2 = (
            curve.length(age, anchored | {"tau1": young[0], "tau2": old[0]})
            for age in cells.constants.values()
        )
    return anchored | {"y1": np.where(y1 > 0, y1, young[1] / 2), "y2": y2}


def _check_schnute(solution: Solution, cells: Cells, longest: float, rise: float) -> Solution:
    """With b free, L∞ is no aim of the fit, so only the fitted curve is asked to level off."""
    linf = float(landmarks("schnute", {**solution.params, **cells.constants})["linf"])
    names = solution.problem.names
    if "a" not in names and solution.params["a"] <= 0:
        return solution
    if not linf < ASYMPTOTE_REACH * longest:
        return solution.flagged(NO_ASYMPTOTE)
    if "b" in names or "a" not in names:
        return solution
    lowest = solution.x.copy()
    lowest[0] = profile_limits(solution, np.array([0]), np.array([-1.0]), rise)[0]
    if lowest[0] > 0:
        at_limit = solution.problem.descend(lowest[None], ["a"]).x[0]
        linf = landmarks("schnute", solution.problem.natural(at_limit) | dict(cells.constants))[
            "linf"
        ]
    return solution.flagged(NO_ASYMPTOTE, not (lowest[0] > 0 and linf < ASYMPTOTE_REACH * longest))


def _short_of_slowing(curve: Curve, solution: Solution, cells: Cells) -> bool:
    """Whether the data end near the fastest point of an S-shaped curve.

    Its asymptote then follows from the curve's symmetry, and from nothing that the fish did.
    """
    with np.errstate(all="ignore"):
        ages = np.linspace(cells.x[0], cells.x[-1], 50)
        rate = np.diff(curve.length(ages, {**solution.params, **cells.constants}))
    return bool(np.argmax(rate) > 0 and rate[-1] > 2 / 3 * rate.max())


def _predict(curve: Curve, age: np.ndarray, p: Mapping[str, Number], new: Any) -> Number:
    if isinstance(new, pd.DataFrame):
        new = numbers(new, "age", "read_ages")
    return curve.length(age if new is None else np.asarray(new, dtype=float), p)


def age_problem(
    curve: Curve, age: np.ndarray, length: np.ndarray, error: str, ref_ages: Any = None
) -> tuple[Problem, Cells, np.ndarray]:
    """The least-squares problem, its cells, and each fish's cell."""
    if error not in ERRORS:
        raise unknown("error structure", error, ERRORS)
    logged = error == "multiplicative"
    cell, ages, count, mean, within = summarise(age, np.log(length) if logged else length)
    if len(ages) < 2:
        raise InputError(
            "A curve needs fish of several distinct ages, and the table has "
            f"{'only one age' if len(ages) else 'no fish'}. Add fish of other ages."
        )
    cells = Cells(
        curve.length, logged, ages, count, mean, within, _ref_constants(curve, ref_ages, age)
    )
    parameters = curve_parameters(curve, length.max(), ages[-1] - ages[0])
    kinks = ("change_length",) * (curve.name == "two_stage_vb")
    return Problem(tuple(parameters), cells, len(ages), kinks=kinks), cells, cell


def fit_ages(
    ages: pd.DataFrame,
    curve: str = "von_bertalanffy",
    *,
    error: str = "additive",
    ref_ages: tuple[float, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    start: Mapping[str, float] | None = None,
    seed: int = 0,
) -> AgeFit:
    """Fit a growth curve to lengths at age by maximum likelihood.

    Additive error, L = f(t) + σε, minimises Σ(L − f)². Multiplicative error, L = f(t)·exp(σε),
    minimises Σ(log L − log f)². Here ε is standard normal (Andrade and Kinas 2003).

    Parameters
    ----------
    ages
        One fish a row, with the columns ``age`` (years) and ``length``.
    curve
        Any curve of `length_at_age`.
    error
        ``"additive"`` or ``"multiplicative"``.
    ref_ages
        For Schnute's curve, the ages of y1 and y2. By default the 2.5 and 97.5% points.
    fixed
        Parameters to hold at a value, such as ``{"b": 1}``.
    bounds
        Lower and upper bounds to replace the wide default ones. The seasonal ``c`` is held to
        0 to 1, where fish never shrink, unless this frees it.
    start
        Starting values, tried beside the search's own. None are needed.
    seed
        Seeds the search's starts.

    Returns
    -------
    AgeFit
        Its ``predict`` takes ages and gives lengths.
    """
    chosen = get_curve(curve)
    age, length = numbers(ages, "age", "read_ages"), numbers(ages, "length", "read_ages", above=0)
    problem, cells, cell = age_problem(chosen, age, length, error, ref_ages)
    problem = problem.restricted(fixed, bounds)
    size = len(problem.free)
    if len(cells.x) < size:
        raise InputError(
            f"The fish are of {len(cells.x)} distinct ages, which cannot fix the {size} "
            f"parameters of a {chosen.label} curve. Add fish of other ages, or hold a parameter "
            "at a known value with `fixed`."
        )
    if len(age) <= size:
        raise InputError(f"{len(age)} fish are too few for {size} parameters and σ. Add more fish.")
    if "ts" in problem.names and len(np.unique(np.round(cells.x % 1, 6) % 1)) < 3:
        raise InputError(
            "A seasonal curve needs fish aged at three or more times of year, and these ages "
            "do not have them. Use fractional ages, or a curve with no season."
        )
    draw = partial(draw_curves, chosen, cells, np.random.default_rng(seed))
    solution = search(problem, draw, start_count(chosen), start)
    rise = allowed_rise(ASYMPTOTE_ALPHA, len(age), len(age) - size)
    s_shaped = curve == "schnute" or chosen.origin == "ti"
    aimed = {"a", "linf"} & {*problem.names}
    if s_shaped and aimed and _short_of_slowing(chosen, solution, cells):
        solution = solution.flagged(NO_ASYMPTOTE)
    elif curve == "schnute":
        solution = _check_schnute(solution, cells, length.max(), rise)
    else:
        solution = check_asymptote(solution, length.max(), rise)
    with np.errstate(all="ignore"):
        fitted = chosen.length(cells.x, {**solution.params, **cells.constants})[cell]
    resid = np.log(length / fitted) if cells.logged else length - fitted
    return AgeFit(
        model=f"{chosen.label} curve, {error} error",
        curve=curve,
        nobs=len(age),
        resid=resid,
        ssr=float(np.einsum("i,i->", resid, resid)),
        error=error,
        _solution=solution,
        _predictor=partial(_predict, chosen, age),
        _constants=cells.constants,
        _age=age,
        _length=length,
    )
