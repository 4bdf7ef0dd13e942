"""The likelihood of a series of length samples, as cohorts that grow along one curve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from growfish._dual import Dual, Number, chain, jacobian, softplus, value
from growfish.core.likelihood import Likelihood, Range, Tuning
from growfish.core.optimise import Terms
from growfish.core.priors import LogNormal, Prior
from growfish.core.problem import Parameter, chained
from growfish.curves import Params
from growfish.likelihoods.cohort_curve import CURVE, OnCohortCurve, growing_time, named
from growfish.likelihoods.series import Series

# How many year classes each of a sample's components stands for, youngest first. The old ones
# overlap too much to be told apart, so they are taken in blocks, and the last is a plus group.
BLOCKS = np.array([1, 1, 1, 1, 1, 1, 1, 1, 3, 5, 200])
SINGLE = int(np.sum(BLOCKS == 1))
# Years from each block's youngest to the sample. Next year's class may have begun to arrive.
FIRST = np.cumsum(BLOCKS) - BLOCKS - 1
SD_RECRUITS = 0.6  # of the logarithm of a year class's strength
SKEW_FROM = 0.25  # skewed cohorts turn from normal to lognormal at this share of the longest fish
FLOOR = 1e-3  # the share of fish that may be of any length, so that no stray one steers the fit
SPREADS = {"individual": ("cv_linf", "cv_k", "sd_birth"), "linear": ("sd_young", "sd_old")}
RATES = (0.1, 0.2, 0.35, 0.6, 1.0, 1.7, 3.0)  # the values of K that a search starts from
# What is known of any fish: a typical value, and the SD of its logarithm. These weak priors hold
# what the samples leave open. There is none on L∞, K or the date of birth.
TYPICAL = {
    "cv_linf": (0.08, 0.5),
    "cv_k": (0.08, 0.7),
    "sd_birth": (0.08, 0.8),
    "sd_young": (0.03, 1.0),
    "sd_old": (0.08, 0.5),
    "second": (0.7, 1.0),
    "f_to_m": (1.0, 1.0),
    "z_shape": (1.0, 0.5),
}


def _positive(x: Number, corner: float) -> Number:
    """max(x, 0), rounded over about `corner`."""
    height, slope = softplus(value(x) / corner)
    return chain(corner * height, (slope, x))


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohorts(OnCohortCurve, Likelihood):
    """Samples that count as `size` fish each. A row is a sample.

    Lengths at an age have the `spread` that fish with their own L∞, K and birthday would have, or
    an SD that is linear in the mean. They are normal, or `skewed` to the right. With `all_year`,
    two equal pulses are made so broad that they merge. A `dome` lets the gear lose large fish,
    and with `weibull` mortality rises or falls with age. Only the fish `up_to` a length are
    fitted. The cohorts' strengths are random effects, so the loss includes their density. The
    common search, which a posterior runs, starts from the `optimum` if that is known.
    """

    series: Series
    size: np.ndarray
    spread: str = "individual"
    skewed: bool = False
    pulses: int = 1
    seasonal: bool = False
    all_year: bool = False
    dome: bool = False
    weibull: bool = False
    up_to: float = np.inf
    optimum: Mapping[str, float] | None = None

    @property
    def label(self) -> str:
        kind = "Seasonal von Bertalanffy" if self.seasonal else "Von Bertalanffy"
        pulses = "two pulses" if self.pulses == 2 else "one pulse"
        return f"{kind} curve from length frequencies, with {pulses} of births a year"

    @property
    def data(self) -> tuple[np.ndarray, ...]:
        return self.series.share, self.series.time

    @property
    def nobs(self) -> int:
        return round(self.series.fish.sum())

    @property
    def longest(self) -> float:
        return self.series.longest

    @property
    def tuning(self) -> Tuning:
        return Tuning(2 * self.pulses * self.series.share.size, precision=1e-3)

    def units(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(self.size)), np.ones(len(self.size))

    @cached_property
    def years(self) -> np.ndarray:
        """The years of birth of the cohorts that have a strength of their own."""
        return np.unique(self.series.year[:, None] - FIRST[:SINGLE])

    @cached_property
    def _cohort(self) -> np.ndarray:
        """For each sample, where its single year classes stand among the strengths."""
        place = np.searchsorted(self.years, self.series.year[:, None] - FIRST[:SINGLE])
        return np.hstack([place + pulse * len(self.years) for pulse in range(self.pulses)])

    @cached_property
    def shared(self) -> tuple[Parameter, ...]:
        """The parameters other than the strengths of the cohorts."""
        top = self.series.longest
        listed = [
            Parameter("linf", 0.5 * top, 5 * top),
            Parameter("k", 0.02, 12),
            Parameter("origin", -0.5, 1.5, unit=0.25),
            Parameter("z", 0.01, 30),
            Parameter("f_to_m", 0.01, 100),
            Parameter("gear_middle", -top, 1.5 * top, unit=top / 5),
            Parameter("gear_width", top / 500, top),
            *(Parameter(name, 1e-3, 1) for name in SPREADS[self.spread]),
        ]
        if self.pulses == 2:
            listed += [Parameter("origin_2", -0.5, 1.5, unit=0.25), Parameter("second", 0.01, 100)]
        if self.seasonal:
            listed += [Parameter(f"wave_{i}", -1.5, 1.5, unit=1.0) for i in range(2)]
        if self.dome:
            listed += [Parameter("gear_end", top / 5, 5 * top)]
            listed += [Parameter("gear_fall", top / 50, 5 * top)]
        if self.weibull:
            listed += [Parameter("z_shape", 0.3, 4)]
        return tuple(listed)

    @cached_property
    def strengths(self) -> list[str]:
        """The names of the cohorts' log strengths."""
        return [f"cohort {year} {pulse}" for pulse in range(self.pulses) for year in self.years]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        cohorts = (Parameter(name, -8, 8, unit=1.0) for name in self.strengths)
        return *self.shared, *cohorts, Parameter("t0", -10, 2, unit=1.0)

    @cached_property
    def _typical(self) -> dict[str, tuple[float, float]]:
        top = self.longest
        gear = {"gear_width": (top / 10, 1.0), "gear_end": (top, 0.5), "gear_fall": (top / 3, 0.7)}
        merged = {"sd_birth": (0.25, 0.02), "second": (1.0, 0.02)} if self.all_year else {}
        own = {each.name for each in self.shared}
        return {name: at for name, at in (TYPICAL | gear | merged).items() if name in own}

    @property
    def own_priors(self) -> list[Prior]:
        """The method's own priors. A user's prior of the same name takes the place of one."""
        priors = [weak_prior(name, *at) for name, at in self._typical.items()]
        priors.append(LogNormal("z", 2.5, 1.0, quantity=_z_to_k))
        small, gear = self.series.quantile(0.1), itemgetter("gear_middle")
        priors.append(Prior("l50", small, 0.3 * self.longest, quantity=gear))
        for name in ("wave_0", "wave_1") if self.seasonal else ():
            priors.append(Prior(name, 0.0, 0.5, quantity=itemgetter(name)))
        if self.all_year:
            priors.append(Prior("origin_2", 0.5, 0.01, period=1.0, quantity=_between_pulses))
        return priors

    @property
    def prior_ranges(self) -> Mapping[str, Range]:
        top = self.longest
        unit = f"in the unit of the lengths, which reach about {top:.3g}"
        low, high = np.log10([0.005 * top**2, 300 * top**2])
        return {
            "linf": Range(top / 2, 5 * top, unit),
            "k": Range(0.02, 12, "per year"),
            "phi_prime": Range(low, high, f"for L∞ {unit}"),
            "z": Range(0.01, 30, "per year"),
            "l50": Range(0, top, unit),
            "birth": Range(0, 1, "as a part of the year, such as 0.5 for 1 July", 1.0),
            "t0": Range(-5, 1, "in years"),
            "l0": Range(0, top / 2, unit),
        }

    def typical(self, k: Any) -> dict[str, Any]:
        """Starting values to go with some values of K."""
        sizes = {"linf": self.longest, "gear_middle": self.series.quantile(0.1)}
        usual = {name: at for name, (at, _) in self._typical.items()}
        return {each.name: 0.0 for each in self.parameters} | usual | sizes | {"k": k, "z": 2.5 * k}

    def candidates(self, rng: np.random.Generator, count: int) -> dict[str, Any]:
        return {name: np.full(2, at) for name, at in (self.optimum or {}).items()} or self.grid()

    def grid(self) -> dict[str, Any]:
        """Starts that cross slow to fast growth with dates of birth round the year."""
        dates = [0.25] if self.all_year else (np.arange(6 // self.pulses) + 0.5) / 6
        k, origin = map(np.ravel, np.meshgrid(RATES, dates))
        second = {"origin_2": origin + 0.5} if self.pulses == 2 else {}
        return self.typical(k) | {"origin": origin} | second

    def reported(self, p: Params) -> dict[str, Number]:
        return named(p, self.series.smallest) | dict(p)

    def derived(self, p: Params) -> dict[str, Number]:
        return named(p, -np.inf) | {"l0": self.length_at(p, 0.0)}

    def table_ages(self, p: Params) -> np.ndarray:
        oldest = min(np.log(10) / p["k"], 20)  # at 90% of L∞
        step = 1.0 if oldest > 5 else 0.5 if oldest > 2 else 0.25
        return np.arange(1, np.ceil(oldest / step) + 1) * step

    def predict(self, p: Params, new: Any) -> Number:
        if new is not None:
            return self.length_at(p, np.asarray(new, float))
        expected = self.shares(p)[0][:, self.series.width > 0]
        return expected if np.ndim(value(p["origin"])) else expected[0]

    def residuals(self, p: Params) -> np.ndarray:
        expected = self.shares(p)[0][0]
        pearson = (self.series.share - expected) * np.sqrt(self.size[:, None] / expected)
        return pearson[self.series.width > 0]

    def components(self, p: Params) -> tuple[Number, Number, Number]:
        """Each component's mean length, variance and log weight, by start, sample and component."""
        date = (self.series.time % 1)[:, None]
        blocks, first = np.tile([BLOCKS, FIRST], self.pulses)
        # Each is 1 + e^−rate + e^−2·rate + …, over the year classes of a block.
        rates = (p["z"] + power * p["k"] for power in range(3))
        run = [np.expm1(-rate * blocks) / np.expm1(-rate) for rate in rates]
        origin, weight = p["origin"], np.log(run[0]) - p["z"] * first
        older, within = np.log(run[0] / run[1]) / p["k"], run[2] * run[0] / (run[1] * run[1]) - 1
        if self.pulses == 2:
            second = np.repeat([0.0, 1.0], len(BLOCKS))
            later = (p["origin_2"] - origin) * second
            origin, weight = origin + later, weight + p["z"] * later + np.log(p["second"]) * second
        since = growing_time(date, p) - growing_time(origin, p) + first
        age = _positive(since, 0.02)
        early, age = since - age, age + older
        curve = {"linf": p["linf"], "k": p["k"], "t0": 0.0}
        mean = CURVE.length(age, curve)
        # Fishing, a part of Z, spares a cohort until it reaches the gear.
        spared = CURVE.age(
            mean - _positive(mean - p["gear_middle"], 0.04 * self.series.longest), curve
        )
        weight = weight + p["z"] * p["f_to_m"] / (1 + p["f_to_m"]) * spared + p["z"] * early
        if self.weibull:  # the deaths so far, Z·age, are raised to a power
            weight = weight + p["z"] * age - (p["z"] * age + 1e-9) ** p["z_shape"]
        to_go = p["linf"] - mean
        if self.spread == "linear":
            variance = (p["sd_young"] * to_go + p["sd_old"] * mean) ** 2 + to_go**2 * within
        else:
            timing = p["k"] ** 2 * ((p["cv_k"] * age) ** 2 + p["sd_birth"] ** 2)
            variance = (p["cv_linf"] * mean) ** 2 + to_go**2 * (timing + within)
        # Before its origin a cohort's mean is below zero, and only its first-born are seen.
        return mean + p["linf"] * p["k"] * early, variance, weight

    def distinct_to(self, p: Params) -> float:
        """The length up to which successive cohorts' means lie two SDs apart, or 0."""
        mean, variance, _ = self.components(p)
        order = np.argsort(mean)
        mean, sd = (np.take_along_axis(x, order, axis=1) for x in (mean, np.sqrt(variance)))
        apart = (np.diff(mean) > sd[:, 1:] + sd[:, :-1]) & (mean[:, :-1] > 0)
        # The blocks of old fish are years apart, so only the first unbroken run counts.
        run = np.cumprod(apart | (mean[:, :-1] <= 0), axis=1) * apart
        return float(np.max(mean[:, 1:] * run))

    def _local(self, p: Params, size: int) -> dict[str, Number]:
        """The shared parameters by start, each with a slope in itself alone if `size`."""
        columns = np.broadcast_arrays(
            *(np.reshape(value(p[e.name]), (-1, 1, 1)) for e in self.shared)
        )
        return {
            each.name: Dual(column, {i: 1.0}) if size else column
            for i, (each, column) in enumerate(zip(self.shared, columns, strict=True))
        }

    def _strength(self, p: Params) -> np.ndarray:
        return np.hstack([np.reshape(value(p[name]), (-1, 1)) for name in self.strengths])

    def _log_kept(self, p: Params) -> Number:
        """The logarithm of the share that the gear keeps, by start, sample and class."""
        length = self.series.middle
        lost = _positive((p["gear_middle"] - length) * (np.log(19) / p["gear_width"]), 1.0)
        if self.dome:
            lost = lost + _positive((length - p["gear_end"]) * (np.log(19) / p["gear_fall"]), 1.0)
        return -lost

    def shares(self, values: Params, size: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Expected shares by start, sample and class; and how they come about.

        With a `size`, that is their slopes: in the shared parameters, and then in the strengths of
        the sample's own cohorts. Without, it is each component's part in them.
        """
        series, count, p = self.series, len(self.shared), self._local(values, size)
        mean, variance, weight = self.components(p)
        variance, middle, width = variance + self._blur, series.middle, series.width
        if self.skewed:
            # Normal in arcsinh(length), which is a logarithm that holds below zero too.
            turn = SKEW_FROM * series.longest
            square = mean**2 + turn**2
            slope, variance = value(square) ** -0.5, variance / square
            bent = chain(np.arcsinh(value(mean) / turn), (slope, mean))
            mean = bent - variance * mean / np.sqrt(square) / 2
            middle, width = np.arcsinh(middle / turn), width / np.hypot(middle, turn)
        shape = value(mean).shape
        single = np.flatnonzero(np.tile(BLOCKS, self.pulses) == 1)
        level = np.broadcast_to(value(weight), shape).copy()
        level[..., single] += self._strength(values)[:, self._cohort]
        # The height at a class's middle stands for its area, once the width is added to the spread.
        precision = value(variance) ** -0.5
        level += np.log(precision)
        level -= level.max(axis=2, keepdims=True)
        z = middle[:, None, :] - value(mean)[..., None]
        z *= precision[..., None]
        height = z * z
        height *= -0.5
        height += level[..., None]
        np.exp(np.maximum(height, -200, out=height), out=height)
        total = height.sum(axis=2)
        kept = self._log_kept(p)
        scale = np.exp(np.maximum(value(kept), -200)) * width
        scale /= (scale * total).sum(axis=2, keepdims=True)
        share = scale * total
        expected = (1 - FLOOR) * share + self._floor
        if not size:
            return expected, np.multiply(height, scale[:, :, None], out=height)

        def slopes(x: Number, factor: Any) -> np.ndarray:
            return (jacobian(x, count, shape) * factor[:, None]).transpose(0, 2, 1, 3)

        widening = slopes(variance, precision**2 / 2)
        slope = np.empty((*shape[:2], count + len(single), share.shape[2]))
        slope[:, :, count:] = height[:, :, single]
        shared = (jacobian(weight, count, shape).transpose(0, 2, 1, 3) - widening) @ height
        height *= z
        shared += slopes(mean, precision) @ height
        height *= z
        shared += widening @ height
        for i, each in kept.partials.items():
            shared[:, :, i] += total * each
        slope[:, :, :count] = shared
        slope *= (1 - FLOOR) * scale[:, :, None]
        slope -= slope.sum(axis=3, keepdims=True) * share[:, :, None]
        return expected, slope

    @cached_property
    def _blur(self) -> np.ndarray:
        return np.median(self.series.width, axis=1, keepdims=True) ** 2 / 12

    @cached_property
    def _floor(self) -> np.ndarray:
        width = self.series.width
        return FLOOR * width / width.sum(axis=1, keepdims=True) + 1e-300

    @cached_property
    def own(self) -> np.ndarray:
        """For each sample, the places of its parameters among them all."""
        count = len(self.shared)
        return np.hstack([np.tile(np.arange(count), (len(self.size), 1)), count + self._cohort])

    def by_sample(self, p: Params, size: int) -> Terms:
        """Each sample's loss, with its gradient and information in that sample's parameters."""
        expected, slope = self.shares(p, size)
        fish = (self.size if self.weights is None else self.size * self.weights)[..., None]
        count = fish * self.series.share
        if self.up_to < np.inf:  # the shares among the fish that are fitted
            fitted = self.series.middle <= self.up_to
            count, part = count * fitted, (expected * fitted).sum(axis=2, keepdims=True)
            fish, expected = fitted * count.sum(axis=-1, keepdims=True), expected / part
            if size:
                slope -= (slope @ fitted[..., None]) * expected[:, :, None]
                slope /= part[..., None]
        loss = -(count * np.log(expected)).sum(axis=2)
        if not size:
            return loss, slope, slope
        gradient = -(slope @ (count / expected)[..., None])[..., 0]
        slope *= np.sqrt(fish / expected)[:, :, None]
        return loss, gradient, slope @ slope.transpose(0, 1, 3, 2)

    def log_density(self, p: Params) -> np.ndarray:
        return -replace(self, weights=None).by_sample(p, 0)[0]

    def loss(self, p: Params, size: int) -> Terms:
        losses, gradients, informations = self.by_sample(p, size)
        strength, count = self._strength(p) / SD_RECRUITS, len(self.shared)
        loss = losses.sum(axis=1) + (strength**2).sum(axis=1) / 2
        if not size:
            return loss, np.zeros((len(loss), 0)), np.zeros((len(loss), 0, 0))
        gradient = np.pad(strength / SD_RECRUITS, ((0, 0), (count, 0)))
        information = np.zeros((*gradient.shape, gradient.shape[1]))
        np.einsum("sii->si", information)[:, count:] = SD_RECRUITS**-2
        # The samples of one year share their cohorts.
        years = np.flatnonzero(np.diff(self.series.year, prepend=-np.inf))
        gradients, informations = (
            np.add.reduceat(each, years, axis=1) for each in (gradients, informations)
        )
        for i, own in enumerate(self.own[years]):
            gradient[:, own] += gradients[:, i]
            information[:, own[:, None], own] += informations[:, i]
        return chained((loss, gradient, information), self.inputs(p), size)

    def inputs(self, p: Params) -> list[Number]:
        """The parameters that the samples depend on, in the order of `own`."""
        return [p[each.name] for each in self.parameters if each.name != "t0"]


def weak_prior(name: str, typical: float, sd: float) -> Prior:
    """A lognormal prior that is the method's own, and not a user's."""
    return LogNormal(name, typical, sd, quantity=itemgetter(name))


def _z_to_k(p: Params) -> Number:
    return p["z"] / p["k"]


def _between_pulses(p: Params) -> Number:
    return p["origin_2"] - p["origin"]
