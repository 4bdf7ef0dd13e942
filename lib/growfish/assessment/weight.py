"""Weight from length, and weight at age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from growfish._roles import column_named
from growfish.errors import InputError

_SLIP = np.log(5)  # no fish is five times as heavy as others of its length
_Z = stats.norm.isf(0.025)


@dataclass(frozen=True, eq=False)
class LengthWeight:
    """The relation W = a·Lᵇ, from `length_weight`.

    Attributes
    ----------
    a, b
        `a` is corrected for bias, by exp(σ²/2), so that the relation gives the mean weight.
    a_median
        `a` before that correction.
    sigma
        The residual standard deviation of log weight.
    fish
        The rows that were fitted.
    suspects
        The rows that were left out, with their weight's ``ratio`` to that of other fish of their
        length, and the likeliest ``cause``.
    unit
        The unit of weight, or None.
    """

    a: float
    b: float
    a_median: float
    sigma: float
    fish: pd.DataFrame
    suspects: pd.DataFrame
    unit: str | None
    _line: Any

    def estimates(self) -> pd.DataFrame:
        """`a` and `b`, with 95% limits."""
        (a_lower, a_upper), b_limits = self._line.conf_int()
        a_limits = np.exp([a_lower, a_upper]) * self.a / self.a_median
        rows = {"a": [self.a, *a_limits], "b": [self.b, *b_limits]}
        return pd.DataFrame(rows, ["estimate", "lower", "upper"]).T

    def predict(self, length: Any) -> np.ndarray:
        """The mean weight of fish of a length."""
        return self.a * np.asarray(length, dtype=float) ** self.b

    def at_age(self, fit: Any, ages: Any = None) -> pd.DataFrame:
        """The mean ``length`` and weight at each age of a growth curve, with 95% limits on weight.

        Fish of one age vary in length, and weight is convex in it, so their mean weight exceeds
        that of a fish of mean length by the share b(b − 1)·CV²/2. The limits carry the errors of
        both the curve and the relation. An age at which the curve is not above zero is left out.
        """
        table = fit.length_table(ages).set_index("age")
        table = table[table["lower"] > 0]
        cv = (table["sd"] / table["mean"]).fillna(0)
        weight = self.predict(table["mean"]) * (1 + self.b * (self.b - 1) / 2 * cv**2)
        at = np.column_stack([np.ones(len(table)), np.log(table["mean"])])
        of_line = _Z * np.sqrt(((at @ self._line.cov_params()) * at).sum(axis=1))
        factor = np.exp(np.hypot(of_line, self.b * np.log(table["upper"] / table["lower"]) / 2))
        limits = {"lower": weight / factor, "upper": weight * factor}
        return pd.DataFrame({"length": table["mean"], "estimate": weight, **limits})


def length_weight(
    fish: pd.DataFrame, *, cluster: str | None = None, keep_suspects: bool = False
) -> LengthWeight:
    """Regress log weight on log length.

    Parameters
    ----------
    fish
        A table with ``length`` and ``weight``. Rows that lack either are passed over.
    cluster
        A column of hauls or the like. Either way the intervals let the scatter vary with length.
    keep_suspects
        Fit even the fish over five times, or under a fifth of, the weight of others as long.
    """
    from statsmodels.regression.linear_model import OLS

    if not {"length", "weight"} <= set(fish):
        raise InputError("The table needs the columns `length` and `weight`: see `read_specimens`.")
    unit = fish.attrs.get("weight_unit")
    cluster = cluster and column_named(fish, cluster, "cluster")
    fish = fish[(fish["length"] > 0) & (fish["weight"] > 0)]
    x, y = (np.log(fish[name].to_numpy(dtype=float)) for name in ("length", "weight"))
    # A slip in length would tilt a fitted line towards itself, so the first pass assumes b = 3.
    slope, kept = 3.0, np.ones(len(x), bool)
    for _ in range(2):
        _require_spread(x[kept])
        residual = y - slope * x - np.quantile((y - slope * x)[kept], 0.5, method="lower")
        kept = (np.abs(residual) < _SLIP) | keep_suspects
        _require_spread(x[kept])
        slope = np.polyfit(x[kept], y[kept], 1)[0]
    if slope < 1:
        raise InputError(
            f"Weight goes as length to the power {slope:.1f}, where fish have about 3. If the "
            "column is not the fish's weight, name the right one as `weight_column`."
        )
    errors: dict[str, Any] = {"cov_type": "HC3"}
    if cluster and fish[cluster][kept].nunique() > 1:
        groups = pd.factorize(fish[cluster][kept], use_na_sentinel=False)[0]
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
    line = OLS(y[kept], np.vander(x[kept], 2, increasing=True)).fit(use_t=True, **errors)
    a, b, sigma = float(np.exp(line.params[0])), float(line.params[1]), float(np.sqrt(line.scale))
    suspects = fish[~kept].assign(
        ratio=np.exp(residual[~kept]), cause=[_cause(each, b) for each in residual[~kept]]
    )
    return LengthWeight(a * np.exp(sigma**2 / 2), b, a, sigma, fish[kept], suspects, unit, line)


def _require_spread(log_lengths: np.ndarray) -> None:
    if len(log_lengths) < 5 or len(np.unique(log_lengths)) < 3:
        raise InputError("A relation needs five weighed fish or more, of three different lengths.")


def _cause(residual: float, b: float) -> str:
    """The slip that would put a fish nearest to this far from the line, in log weight."""
    causes = {
        "a decimal point out of place in the weight": [np.log(10), np.log(100)],
        "grams and kilograms mixed": [np.log(1000)],
        "millimetres and centimetres mixed": [b * np.log(10)],
        "inches and centimetres mixed": [b * np.log(2.54)],
    }
    misses = {cause: np.abs(abs(residual) - np.array(at)).min() for cause, at in causes.items()}
    # Both a thousandfold weight and a tenfold length fit a fish whose b is near 3.
    return ", or ".join(cause for cause, miss in misses.items() if miss < 0.5) or "not known"
