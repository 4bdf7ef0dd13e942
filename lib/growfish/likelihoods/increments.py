"""The likelihood of growth increments: Fabens' mean, with Francis' variances and extras."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from growfish._dual import Number, exprel, jacobian, value, where
from growfish.core.columns import numbers
from growfish.core.flags import Fault
from growfish.core.likelihood import Tuning
from growfish.core.model import Model
from growfish.core.normal import added, log_density, normal_terms
from growfish.core.optimise import Terms
from growfish.core.priors import Prior
from growfish.core.problem import Parameter, scoring
from growfish.core.profile import critical
from growfish.core.search import Solution
from growfish.core.starts import curve_parameters, spread, start_count
from growfish.curves import Params
from growfish.likelihoods import asymptote
from growfish.likelihoods.recaptures import Tagged, grow, growing_years

VARIANCES = ("constant", "proportional", "power", "saturating")


def growth_sd(variance: str, expected: Number, p: Params) -> Number:
    """The standard deviation of growth about its expectation: models A to D, and any error."""
    if variance == "constant":
        return p["sigma"] + 0 * value(expected)
    if variance == "proportional":
        sd = p["nu"] * expected
    else:
        with np.errstate(all="ignore"):  # where no growth is expected, the result is not used
            if variance == "power":
                sd = p["nu"] * np.exp(p["tau"] * np.log(expected))
            else:
                sd = -p["tau"] * np.expm1(-p["nu"] * expected)
    sd = where(value(expected) > 0, sd, 0.0)
    return np.sqrt(sd * sd + p["sd_error"] * p["sd_error"]) if "sd_error" in p else sd


@dataclass(frozen=True, eq=False, kw_only=True)
class Increments(Tagged):
    """A model of increments. See `fit_fabens`. It is seasonal if it has a `release_time`."""

    variance: str = "constant"
    measurement_error: bool = False
    mean_error: bool = False
    outliers: bool = False
    release_time: np.ndarray | None = None
    constraint: tuple[float, float] | None = None
    scatter: float | None = None
    ref_lengths: tuple[float, float] | None = None

    @property
    def label(self) -> str:
        extras = {
            "measurement error": self.measurement_error,
            "L∞ tied to K": self.constraint,
            "season": self.release_time is not None,
            "outliers": self.outliers,
        }
        words = [f"{self.curve.label} curve by Fabens' method", f"{self.variance} variance"]
        return ", ".join(words + [name for name, on in extras.items() if on])

    @property
    def data(self) -> tuple[np.ndarray, ...]:
        return self.fish.growth, self.fish.release, self.fish.years

    @property
    def least_squares(self) -> bool:
        return self.variance == "constant" and not self.outliers

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        fish, tied = self.fish, bool(self.constraint and not self.scatter)
        replaced = [self.curve.origin] + ["linf"] * tied + ["linf", "k"] * bool(self.ref_lengths)
        listed = curve_parameters(self.curve, fish.longest, fish.years.max(), replaced)
        s, m = fish.scatter, fish.typical_growth
        if self.ref_lengths:
            annual = m / fish.years.mean()
            listed += [Parameter(g, -1e3 * annual, 1e3 * annual, annual) for g in ("g1", "g2")]
        listed += {
            "constant": [Parameter("sigma", 1e-4 * s, 1e4 * s, typical=s)],
            "proportional": [Parameter("nu", 1e-6, 1e4, typical=s / m)],
            "power": [Parameter("nu", 1e-20, 1e20), Parameter("tau", 0, 4, 0.5)],
            "saturating": [
                Parameter("nu", 1e-5 / m, 1e5 / m, typical=1 / m),
                Parameter("tau", 1e-4 * s, 1e7 * s, typical=s),
            ],
        }[self.variance]
        if self.measurement_error:  # left free to vanish, it would bring back the spike it cures
            floor = float(np.clip(fish.rounding, 1e-4 * s, s / 2))
            listed += [Parameter("sd_error", floor, 1e4 * s, typical=s)]
        if self.mean_error:
            listed += [Parameter("mean_error", -fish.longest, fish.longest, s)]
        if self.release_time is not None:
            listed += [Parameter("amplitude", 0, 1, 1), Parameter("peak", -np.inf, np.inf, 0.25, 1)]
        if self.outliers:
            listed += [Parameter("p_outlier", 1e-8, 0.5, typical=0.02)]
        return tuple(listed)

    @cached_property
    def tuning(self) -> Tuning:
        starts = max(start_count(self.curve), 4 * len(self.parameters) - 6)
        return Tuning(self.nobs, (starts, 3 * starts), self.curve.kinks, learn_below=0.01)

    def candidates(self, rng: np.random.Generator, count: int) -> dict[str, Any]:
        count *= 6
        fish = self.fish
        p: dict[str, Any] = fish.draw_curves(self.curve, count, rng)
        s, m = fish.scatter, fish.typical_growth
        if self.variance != "constant":  # half the starts expect even the longest fish to grow
            p["linf"] = np.where(
                np.arange(count) % 2, p["linf"], p["linf"] + fish.longest - fish.release.mean()
            )
        if self.constraint and self.constraint[1]:
            on_relation = (self.constraint[0] / p["linf"]) ** (1 / self.constraint[1])
            p["k"] = np.where(np.arange(count) % 4 < 2, p["k"], on_relation)
        for name, length in zip(("g1", "g2"), self.ref_lengths or (), strict=False):
            p[name] = grow(self.curve, length, 1.0, p) - length
        wobble, power = np.exp(spread(rng, -1, 1, count)), spread(rng, 0.1, 1, count)
        nu = {"power": s / m**power, "saturating": 3 * wobble**2 / m}.get(
            self.variance, s / m * wobble
        )
        return p | {
            "sigma": s,
            "nu": nu,
            "tau": power if self.variance == "power" else s * np.sqrt(wobble),
            "sd_error": s * spread(rng, 0.2, 1, count),
            "mean_error": 0.0,
            "amplitude": spread(rng, 0.2, 0.8, count),
            "peak": spread(rng, 0, 1, count),
            "p_outlier": 0.02 * wobble,
        }

    @property
    def relation(self) -> tuple[Prior, ...]:
        """A loose constraint, as a prior on how far log L∞ lies from it."""
        if not self.scatter:
            return ()
        return (Prior("relation", 0.0, self.scatter, quantity=self._off_relation),)

    def _off_relation(self, p: Params) -> Number:
        return np.log(p["linf"] / self._on_relation(p))

    def reported(self, p: Params) -> dict[str, Number]:
        return {**self.derived(p), **p}

    def derived(self, p: Params) -> dict[str, Number]:
        """L∞ under the constraint, or L∞ and K from the growth at two lengths."""
        if self.ref_lengths:
            fall = self._fall(p)
            linf = where(value(fall) > 0, self.ref_lengths[0] + p["g1"] / fall, np.nan)
            return {"linf": linf, "k": -np.log1p(-fall)}
        if self.constraint and not self.scatter:
            return {"linf": self._on_relation(p)}
        return {}

    def _on_relation(self, p: Params) -> Number:
        assert self.constraint is not None
        return self.constraint[0] * p["k"] ** -self.constraint[1]

    def _fall(self, p: Params) -> Number:
        """How much annual growth falls for each unit of length: 1 − exp(−K)."""
        assert self.ref_lengths is not None
        return (p["g1"] - p["g2"]) / (self.ref_lengths[1] - self.ref_lengths[0])

    def expected(self, p: Params, release: Number, years: Number, time: Number = None) -> Number:
        """Expected growth. The season counts only if the release times are given."""
        if time is not None:
            years = growing_years(p, time, years)
        if self.ref_lengths:  # written so that K may pass through zero, where L∞ is undefined
            fall = self._fall(p)
            k, annual = -np.log1p(-fall), p["g1"] - fall * (release - self.ref_lengths[0])
            return annual * years * exprel(-k * years) / exprel(-k)
        return grow(self.curve, release, years, {**p, **self.derived(p)}) - release

    def moments(self, p: Params) -> tuple[Number, Number]:
        """The mean and standard deviation of each fish's measured growth."""
        mean = self.expected(p, self.fish.release, self.fish.years, self.release_time)
        sd = growth_sd(self.variance, mean, p)
        return (mean + p["mean_error"] if "mean_error" in p else mean), sd

    def densities(
        self, z: np.ndarray, sd: np.ndarray, share: Number
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each fish's log density, and its probability of being an outlier.

        Outliers are spread evenly over the range of the observed growth (Francis 1988).
        """
        normal = log_density(z, sd)
        if share is None:
            return normal, np.zeros_like(normal)
        outlying = np.log(share / np.ptp(self.fish.growth))
        total = np.logaddexp(normal + np.log1p(-share), outlying)
        return total, np.exp(outlying - total)

    def log_density(self, p: Params) -> np.ndarray:
        mean, sd = self.moments(p)
        return self.densities((self.fish.growth - mean) / sd, sd, p.get("p_outlier"))[0]

    def loss(self, p: Params, size: int) -> Terms:
        """The negative log-likelihood, its gradient and the expected information."""
        mean, sd = self.moments(p)
        s, share = value(sd), p.get("p_outlier")
        z = np.atleast_2d((self.fish.growth - value(mean)) / s)
        density, outlier = self.densities(z, s, value(share))
        kept, weights = 1 - outlier, self.weights
        if weights is not None:
            density, kept = weights * density, weights * kept
        terms = [normal_terms(-density.sum(axis=-1), z, mean, sd, size, kept)]
        if share is not None and size:
            pull, w = _outlier_pull(outlier, value(share)), 1.0 if weights is None else weights
            total, weight = (each.sum(axis=-1, keepdims=True) for each in (w * pull, w * pull**2))
            slopes = jacobian(share, size, total.shape)
            terms.append(scoring(np.zeros(len(z)), slopes, total, weight))
        return added(*terms)

    def scores(self, p: Params, size: int) -> tuple[np.ndarray, list[np.ndarray]]:
        (mean, sd), share = self.moments(p), p.get("p_outlier")
        z = np.atleast_2d((self.fish.growth - value(mean)) / value(sd))
        outlier = self.densities(z, value(sd), value(share))[1]
        by_mean, by_sd = (jacobian(each, size, z.shape)[0] / value(sd) for each in (mean, sd))
        pull = 0.0 if share is None else _outlier_pull(outlier, value(share))
        by_share, kept = jacobian(share, size, z.shape)[0] * pull, 1 - outlier
        scores = kept * ((1 - z**2) * by_sd - z * by_mean) + by_share
        return scores.T, [(np.sqrt(kept) * by_mean).T, (np.sqrt(2 * kept) * by_sd).T, by_share.T]

    def residuals(self, p: Params) -> np.ndarray:
        return self.fish.growth - self.moments(p)[0]

    def predict(self, p: Params, new: Any) -> Number:
        if new is None:
            return self.fish.release + self.moments(p)[0]
        release, years = (numbers(new, name, "read_tags") for name in ("release_length", "years"))
        dated = self.release_time is not None and "release_time" in new
        time = numbers(new, "release_time", "read_tags") if dated else None
        return release + self.expected(p, release, years, time) + p.get("mean_error", 0.0)

    def _slows(self, solution: Solution, df: int | None) -> bool:
        """Whether growth at two lengths shows an asymptote."""
        with np.errstate(all="ignore"):
            implied = self.derived(solution.problem.decode(solution.x[None], slopes=True))
        slopes = jacobian(implied["k"], len(solution.x), (1, 1))[0, :, 0]
        cov = solution.sandwich.cov if solution.sandwich else solution.spread
        margin = critical(asymptote.ALPHA, df) * np.sqrt(slopes @ cov @ slopes)
        near = value(implied["linf"]) < asymptote.REACH * self.longest
        return bool(value(implied["k"]) > margin and near)

    def checked(self, model: Model, solution: Solution) -> Solution:
        """Flag an undetermined asymptote, and a likelihood that has no maximum."""
        fish, names, df = self.fish, solution.problem.names, model.df_resid
        solution = asymptote.check_asymptote(model, solution, self.longest, df)
        if self.ref_lengths:
            solution = solution.flagged(Fault.NO_ASYMPTOTE, not self._slows(solution, df))
        on_a_fish = np.abs(fish.release / solution.params.get("linf", np.nan) - 1) < 1e-5
        solution = solution.flagged(
            Fault.AT_CORNER,
            {"sd_error", "linf"} <= {*names} and bool(on_a_fish.any()),
            "linf sits on a fish's release length, where the Hessian means little",
        )
        top = fish.release.max()
        exposed = self.variance != "constant" and not self.measurement_error
        return solution.flagged(
            Fault.NO_MAXIMUM,
            exposed and "linf" not in model.fixed and not fish.growth[fish.release == top].any(),
            f"the likelihood has an unbounded spike as linf nears {top:g}, the length of a fish "
            "that did not grow (a measurement error cures it)",
        )


def _outlier_pull(outlier: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The slope of each fish's negative log density in the share of outliers."""
    return (1 - outlier) / (1 - share) - outlier / share
