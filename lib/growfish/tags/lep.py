"""Growth curves from tags, by the method of Laslett, Eveson and Polacheck."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import softmax

from growfish.core.model import Model, sampling_of
from growfish.curves import Curve
from growfish.likelihoods.lep import Lep
from growfish.likelihoods.lep_integral import shape_params
from growfish.likelihoods.recaptures import Recaptures, tag_curve
from growfish.tags.result import TagFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LepFit(TagFit):
    """A `TagFit` by the LEP method."""

    @staticmethod
    def _model_of(tags: pd.DataFrame, options: Mapping[str, Any]) -> Model:
        sampling = sampling_of(tags, options["weights"], options["cluster"])
        lep = Lep(curve=tag_curve(options["curve"]), fish=Recaptures.of(tags), **sampling)
        return Model.of(lep, **{name: options[name] for name in ("priors", "fixed", "bounds")})

    @property
    def _lep(self) -> Lep:
        return cast(Lep, self._model.lead)

    @cached_property
    def fish(self) -> pd.DataFrame:
        """For each fish, the posterior mean of its relative ``age`` at release and of its own
        ``linf``, and the ``fitted_release`` and ``fitted_recapture`` lengths that those give."""
        return self._lep.each_fish(self._solution.params)

    @property
    def nodes(self) -> int:
        """The points in each fish's integral."""
        return self._lep.nodes

    @property
    def integration_error(self) -> float:
        """By how much a rule three times as fine, placed afresh, changes the log-likelihood."""
        return self._solution.integration_error

    def expected_growth(self, tags: pd.DataFrame | None = None) -> pd.DataFrame:
        """The mean ``growth`` of fish of each ``release_length`` in so many ``years``, and its
        ``sd``. By default these are the fish that were fitted.

        It averages over the ages and asymptotes that a tagged fish of that length may have, so
        it can be set beside the growth observed, as the mean curve cannot.
        """
        fish = (self.tags if tags is None else tags)[["release_length", "years"]].to_numpy(float)
        curve, p = tag_curve(str(self.curve)), self.params.to_dict()
        with np.errstate(all="ignore"):
            parts = [
                _given_release(curve, p, *part.T)
                for part in np.array_split(fish, len(fish) // 100 + 1)
            ]
        return pd.DataFrame(np.hstack(parts).T, columns=["growth", "sd"])


def _given_release(
    curve: Curve, p: Mapping[str, float], release: np.ndarray, years: np.ndarray
) -> np.ndarray:
    """The mean and standard deviation of growth, given only the length at release."""
    z = np.linspace(-8, 8, 321)[:, None]
    age, shape = np.exp(p["mean_log_age"] + p["sd_log_age"] * z), shape_params(curve, p)
    f1, f2 = curve.length(age, shape), curve.length(age + years, shape)
    among, error = p["sd_linf"] ** 2, p["sigma"] ** 2
    total, miss = among * f1**2 + error, release - p["linf"] * f1
    weight = softmax(-(miss**2 / total + np.log(total) + z**2) / 2, axis=0)
    growth = (p["linf"] + among * f1 * miss / total) * f2 - release
    mean = (weight * growth).sum(axis=0)
    within = error * (1 + among * f2**2 / total)
    return np.array([mean, np.sqrt((weight * ((growth - mean) ** 2 + within)).sum(axis=0))])


def fit_lep(
    tags: pd.DataFrame,
    curve: str = "von_bertalanffy",
    *,
    cluster: str | None = None,
    weights: str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    start: Mapping[str, float] | None = None,
    seed: int = 0,
) -> LepFit:
    """Fit a growth curve to tags, letting fish differ in age at release and in L∞.

    The method is that of Laslett, Eveson and Polacheck (2002). A fish of relative age A at
    release has the lengths L∞·f(A) and L∞·f(A + Δt), each with normal error ``sigma``. Its L∞ is
    normal (``linf``, ``sd_linf``) and its log A is normal (``mean_log_age``, ``sd_log_age``).
    Given A the two lengths are bivariate normal; A is integrated out numerically, to within
    0.01 in the log-likelihood.

    The rates of a two-stanza curve are bounded at 15 over the mean time at liberty. A fit at
    that bound has a leap in length for a stanza, and is flagged.

    The likelihood is that of both lengths, so its AIC does not compare with Fabens'.

    Parameters
    ----------
    tags, curve, cluster
        As for `fit_fabens`.
    weights, priors, fixed, bounds, start, seed
        As for `fit_ages`.

    Returns
    -------
    LepFit
        Its ``predict`` gives each fish's fitted length at recapture, or, for a new table of
        ``release_length`` and ``years``, that of a fish with the mean L∞.
    """
    return LepFit._solved(locals())
