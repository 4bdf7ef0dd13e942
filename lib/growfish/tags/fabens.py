"""Growth curves from tags, by Fabens' method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from growfish.core.columns import numbers
from growfish.core.model import Model, sampling_of
from growfish.errors import InputError, unknown
from growfish.inference.fit import Fit
from growfish.likelihoods.increments import VARIANCES, Increments, growth_sd
from growfish.likelihoods.recaptures import Recaptures, tag_curve
from growfish.tags.result import VANISHED, TagFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FabensFit(TagFit):
    """A `TagFit` to growth increments."""

    @staticmethod
    def _model_of(tags: pd.DataFrame, options: Mapping[str, Any]) -> Model:
        increments, fixed = _increments(tags, options), options["fixed"]
        error = options["measurement_error"]
        if increments.measurement_error and not isinstance(error, bool | np.bool_):
            fixed = {"sd_error": error, **dict({} if fixed is None else fixed)}
        known = {"priors": options["priors"], "fixed": fixed, "bounds": options["bounds"]}
        return Model.of(increments, built_in=increments.relation, **known)

    @property
    def _increments(self) -> Increments:
        return cast(Increments, self._model.lead.conditional)

    @property
    def tags(self) -> pd.DataFrame:
        """The table that was fitted."""
        return self._tags

    @property
    def troubles(self) -> list[str]:
        """The flags that spoil the fit.

        A missing asymptote is a finding. So is a part of the scatter, a season or a share of
        outliers at its bound, unless that leaves some fish with next to no scatter.
        """
        least = VANISHED * self._fish.scatter
        spike = "sd_error" in self.at_bound and self.fish["sd"].min() < least
        return super().troubles + ["it rests on a fish that is given no scatter"] * bool(spike)

    @property
    def _p_outlier(self) -> np.ndarray:
        return self.fish["p_outlier"].to_numpy()

    def expected_growth(self, tags: pd.DataFrame | None = None) -> pd.DataFrame:
        """The mean ``growth`` of fish of each ``release_length`` in so many ``years``, and its
        ``sd``. By default these are the fish that were fitted."""
        if tags is None:
            return self.fish[["expected", "sd"]].rename(columns={"expected": "growth"})
        table = self.growth(tags["release_length"], tags["years"].to_numpy())
        return table[["growth", "sd"]].assign(growth=self.predict(tags) - table["length"])

    @property
    def fish(self) -> pd.DataFrame:
        """Each fish's ``expected`` growth, its ``sd``, the standardised residual ``z``, and
        ``p_outlier``, its probability of being an outlier (zero without ``outliers``)."""
        with np.errstate(all="ignore"):
            p = self._model.fitted(self.params.to_dict(), self._increments.strata)
            mean, sd = self._increments.moments(p)
            z = self.resid / sd
            outlier = self._increments.densities(z, sd, p.get("p_outlier"))[1]
        return pd.DataFrame({"expected": mean, "sd": sd, "z": z, "p_outlier": outlier})

    def growth(self, lengths: Any, years: Any = 1.0, alpha: float = 0.05) -> pd.DataFrame:
        """Expected growth from each length, its confidence limits, and its ``sd`` among fish.

        Growth at lengths inside the data stays well determined when L∞ and K are not.
        """
        lengths, years = np.broadcast_arrays(np.atleast_1d(lengths).astype(float), years)
        table = self.derive(lambda p: self._increments.expected(p, lengths, years), alpha)
        with np.errstate(all="ignore"):
            sd = growth_sd(
                self._increments.variance, table["estimate"].to_numpy(), self.params.to_dict()
            )
        table = table.rename(columns={"estimate": "growth"}).assign(sd=sd)
        return pd.concat([pd.DataFrame({"length": lengths, "years": years}), table], axis=1)


def _pair(option: str, given: Any, example: str) -> tuple[float, float] | None:
    if given is None:
        return None
    if isinstance(given, Fit):
        given = given.params
    try:
        first, second = map(float, (given["c"], given["h"]) if hasattr(given, "keys") else given)
    except (TypeError, ValueError, KeyError):
        first = second = np.nan
    if not (0 < first < np.inf and np.isfinite(second)):
        raise InputError(
            f"`{option}` is {given!r}. Give two numbers, the first above zero: {example}."
        )
    return first, second


def _increments(tags: pd.DataFrame, options: Mapping[str, Any]) -> Increments:
    """The likelihood that the options of `fit_fabens` ask for, if they suit the tags."""
    curve, variance, scatter = options["curve"], options["variance"], options["scatter"]
    chosen, fish = tag_curve(curve), Recaptures.of(tags)
    if variance not in VARIANCES:
        raise unknown("variance model", variance, VARIANCES)
    constraint = _pair("constraint", options["constraint"], "(C, h)")
    ref_lengths = _pair("ref_lengths", options["ref_lengths"], "(35, 55)")
    if ref_lengths and not ref_lengths[0] < ref_lengths[1]:
        raise InputError(f"`ref_lengths` is {ref_lengths}. Give the shorter length first.")
    if (constraint or ref_lengths) and (curve != "von_bertalanffy" or (constraint and ref_lengths)):
        raise InputError(
            "`constraint` and `ref_lengths` each apply to the von Bertalanffy curve alone, "
            "and not together. Leave one out, or change the curve."
        )
    if scatter is not None and not (constraint and 0 < scatter < np.inf):
        raise InputError("`scatter` needs a `constraint`, and a value above zero. Give both.")
    if options["seasonal"] and "release_time" not in tags:
        raise InputError(
            "A seasonal fit needs the time of year of each release, and the table has no "
            "`release_time`. Use a file with dates or decimal years, or leave the season out."
        )
    measurement_error = bool(options["measurement_error"]) and variance != "constant"
    if variance != "constant" and not measurement_error and np.any(fish.years == 0):
        raise InputError(
            f"{np.sum(fish.years == 0)} fish have no time at liberty, where the {variance} "
            "variance is zero. Set `measurement_error=True`, or screen those fish out."
        )
    return Increments(
        curve=chosen,
        fish=fish,
        variance=variance,
        measurement_error=measurement_error,
        mean_error=options["mean_error"],
        outliers=options["outliers"],
        release_time=numbers(tags, "release_time", "read_tags") if options["seasonal"] else None,
        constraint=constraint,
        scatter=scatter,
        ref_lengths=ref_lengths,
        **sampling_of(tags, options["weights"], options["cluster"]),
    )


def fit_fabens(
    tags: pd.DataFrame,
    curve: str = "von_bertalanffy",
    *,
    variance: str = "constant",
    vary: Mapping[str, str] | None = None,
    measurement_error: bool | float = False,
    constraint: Any = None,
    scatter: float | None = None,
    outliers: bool = False,
    seasonal: bool = False,
    mean_error: bool = False,
    ref_lengths: tuple[float, float] | None = None,
    cluster: str | None = None,
    weights: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    start: Mapping[str, float] | None = None,
    seed: int = 0,
) -> FabensFit:
    """Fit a growth curve to the increments of tagged fish, by maximum likelihood.

    Each fish is taken to lie on the curve at release. Its measured growth is normal about the
    expected growth μ, which for von Bertalanffy's curve is (L∞ − L₁)(1 − exp(−KΔt)) (Fabens
    1965). A fish released above L∞ is kept, and is expected to shrink towards L∞.

    Parameters
    ----------
    tags
        One fish a row, with ``release_length``, ``recapture_length`` and ``years`` at liberty.
    curve
        A curve of `length_at_age` other than ``schnute`` and ``seasonal_vb``.
    variance
        The standard deviation of growth (Francis 1988): ``"constant"`` σ, ``"proportional"``
        νμ, ``"power"`` νμ^τ or ``"saturating"`` τ(1 − exp(−νμ)). These are models A to D.
    measurement_error
        Add ``sd_error``² to the variance: True to estimate it, or its known value. It keeps
        models B to D defined where μ ≤ 0. The estimate is bounded below by the error of
        rounding. A constant σ includes it already.
    constraint
        Tie L∞ to K by L∞ = C·K^−h. Give (C, h), or a fit from `fit_linf_k`.
    scatter
        Loosen the constraint: log L∞ is normal about the relation with this standard deviation.
        That is a prior, which ``llf`` leaves out.
    outliers
        Let a share ``p_outlier`` of the fish be outliers, uniform over the range of growth.
    seasonal
        Let growth run at 1 + ``amplitude``·cos(2π(t − ``peak``)) times its mean rate through
        the year. Needs the column ``release_time``, in decimal years.
    mean_error
        Estimate a bias ``mean_error`` in measured growth.
    ref_lengths
        Estimate the annual growth ``g1`` and ``g2`` at these two lengths in place of L∞ and K.
        Growth may then rise with length, in which case L∞ is NaN.
    cluster
        A column that names the fish, where some were caught more than once, or any other group
        whose growth is alike. Intervals and tests then rest on the clusters.
    vary, weights, priors, fixed, bounds, start, seed
        As for `fit_ages`.

    Returns
    -------
    FabensFit
        Its ``predict`` takes a table of ``release_length`` and ``years``, and gives lengths at
        recapture.
    """
    return FabensFit._solved(locals())
