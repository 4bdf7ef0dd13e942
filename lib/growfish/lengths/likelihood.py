"""The multinomial likelihood of a normal mixture whose means lie on a growth curve.

A point of the search is A log ages, A log weights, of which only the differences matter, and log s.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from growfish._dual import Dual, Number, chain, value
from growfish.core.columns import length_classes
from growfish.core.likelihood import Likelihood, Range, Tuning
from growfish.core.optimise import Terms
from growfish.core.priors import LogNormal, Prior
from growfish.core.problem import Parameter, chained
from growfish.curves import Params
from growfish.lengths.growth import Growth
from growfish.lengths.sample import Sample

FAR = 30.0  # standard deviations; the density is held there, short of underflow
TINY = 1e-150
LIGHTEST, HEAVIEST = 1e-8, 1e3  # the bounds of a class's weight, where the largest has 1


def between(z: np.ndarray) -> np.ndarray:
    """Standard normal probabilities below, between and above rising values on the last axis.

    Φ(9) − Φ(8) is lost to rounding, so each difference is taken in its own tail.
    """
    above = np.zeros((*z.shape[:-1], z.shape[-1] + 2))
    tail = np.zeros_like(above)
    above[..., 1:-1], above[..., -1] = ~np.signbit(z), 1
    tail[..., 1:-1] = np.copysign(special.ndtr(-np.abs(z)), z)
    return np.diff(above) - np.diff(tail)


def _normal_cdf(z: Number) -> Number:
    return chain(special.ndtr(value(z)), (np.exp(-(value(z) ** 2) / 2) / np.sqrt(2 * np.pi), z))


def class_chances(edges: np.ndarray, growth: Growth, ages: Any, s: Any) -> np.ndarray:
    """For each age, the chance of a length below, between and above the edges."""
    ages = np.asarray(ages, dtype=float)
    return between((edges - growth.length(ages)[..., None]) / (s * np.sqrt(ages))[..., None])


def unpack(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ages, shares and s, from points of the search along the last axis."""
    size, natural = x.shape[-1] // 2, np.exp(x)
    weights = natural[..., size:-1]
    return natural[..., :size], weights / weights.sum(axis=-1, keepdims=True), natural[..., -1:]


def pack(ages: np.ndarray, shares: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The inverse of `unpack`."""
    return np.log(np.concatenate([ages, shares, s], axis=-1))


def terms(sample: Sample, x: np.ndarray, count: np.ndarray) -> Terms:
    """Negative log-likelihood, gradient and Fisher information at each row of `x`.

    `count` is of the fish in the sample's classes: one set, or one for each row.
    """
    size, growth = x.shape[1] // 2, sample.growth
    ages, shares, s = unpack(x)
    mean = growth.curve.length(Dual(ages, {0: ages}), growth.params)
    sd = s * np.sqrt(ages)
    z = (sample.edges - mean.value[..., None]) / sd[..., None]
    np.clip(z, -FAR, FAR, out=z)
    chances = between(z)
    p = (shares[:, None] @ chances) + TINY

    # How fast probability crosses each edge as a class's log age, or log s, rises.
    density = np.exp(-0.5 * z * z)
    density *= shares[..., None] / np.sqrt(2 * np.pi)
    flow = np.zeros((len(x), size + 1, len(sample.edges) + 2))
    flow[:, :size, 1:-1] = density * (0.5 * z + (mean.partials[0] / sd)[..., None])
    flow[:, size, 1:-1] = np.einsum("saj,saj->sj", density, z)
    gained = flow[..., :-1] - flow[..., 1:]
    by_weight = (chances - p) * shares[..., None]
    slopes = np.concatenate([gained[:, :size], by_weight, gained[:, size:]], axis=1)

    gradient = -(slopes @ (count[..., None, :] / p).mT)[..., 0]
    slopes *= np.sqrt(count.sum(axis=-1)[..., None, None] / p)
    return -(np.log(p[:, 0]) * count).sum(axis=1), gradient, slopes @ slopes.mT


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeClasses(Likelihood):
    """The same with named parameters, for as many classes as the search's `optima` have.

    A `dispersion` acts as a smaller sample. So every standard error and profile allows for it, a
    bootstrap draws that many fewer fish, and a posterior counts that many fewer.
    """

    sample: Sample
    dispersion: float
    optima: np.ndarray

    @property
    def _numbers(self) -> range:
        return range(1, self.optima.shape[1] // 2 + 1)

    @property
    def _count(self) -> np.ndarray:
        return self.sample.count / self.dispersion

    @property
    def label(self) -> str:
        size = len(self._numbers)
        return f"Mixture of {size} age class{'es' * (size > 1)} on the {self.sample.growth}"

    @property
    def data(self) -> tuple[np.ndarray, ...]:
        return (self.sample.count,)

    @property
    def nobs(self) -> int:
        return round(self.sample.fish)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            *(Parameter(f"age{i}", *self.sample.ages) for i in self._numbers),
            *(Parameter(f"weight{i}", LIGHTEST, HEAVIEST) for i in self._numbers),
            Parameter("s", *self.sample.spreads),
        )

    @property
    def tuning(self) -> Tuning:
        return Tuning(len(self._numbers) * len(self._count))

    @property
    def prior_ranges(self) -> Mapping[str, Range]:
        ages = {f"age{i}": Range(*self.sample.ages, "in years") for i in self._numbers}
        return ages | {f"share{i}": Range(0, 1, "as a share of the fish") for i in self._numbers}

    @property
    def weak_priors(self) -> list[Prior]:
        return [LogNormal(f"weight{i}", 0.3, 2.0) for i in self._numbers]

    def candidates(self, rng: np.random.Generator, count: int) -> dict[str, Any]:
        return {each.name: np.exp(self.optima[:, i]) for i, each in enumerate(self.parameters)}

    def log_density(self, p: Params) -> np.ndarray:
        """That of all the fish in each length class. The age classes must keep their order."""
        ages, shares, s = unpack(self._point(p))
        chances = class_chances(self.sample.edges, self.sample.growth, ages, s)
        density = self._count * np.log((shares[:, None] @ chances)[:, 0] + TINY)
        return np.where((np.diff(ages) >= 0).all(axis=1, keepdims=True), density, -np.inf)

    def _point(self, p: Params) -> np.ndarray:
        return np.log(np.hstack(np.broadcast_arrays(*(value(p[e.name]) for e in self.parameters))))

    def loss(self, p: Params, size: int) -> Terms:
        if not size:
            return super().loss(p, size)
        count = self._count * (1 if self.weights is None else self.weights)
        logs = [np.log(p[each.name]) for each in self.parameters]
        return chained(terms(self.sample, self._point(p), count), logs, size)

    def units(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(self._count)), self._count

    def derived(self, p: Params) -> dict[str, Number]:
        return {name: each for name, each in self.reported(p).items() if name.startswith("share")}

    def reported(self, p: Params) -> dict[str, Number]:
        total = sum(v for name, v in p.items() if name.startswith("weight"))
        return {
            name.replace("weight", "share"): v / total if name.startswith("weight") else v
            for name, v in p.items()
        }

    def predict(self, p: Params, new: Any) -> Number:
        lower, upper, _ = length_classes(self.sample.table if new is None else new.assign(count=0))
        total = 0.0
        for i in self._numbers:
            mean, sd = self.sample.growth.length(p[f"age{i}"]), p["s"] * np.sqrt(p[f"age{i}"])
            chance = _normal_cdf((upper - mean) / sd) - _normal_cdf((lower - mean) / sd)
            total = total + self.sample.reach.fitted * p[f"share{i}"] * chance
        return total

    def residuals(self, p: Params) -> np.ndarray:
        """Freeman and Tukey's, which stay near normal in classes with few fish."""
        scale = self._count.sum() / self.sample.reach.fitted
        seen = scale * length_classes(self.sample.table)[2]
        expected = scale * self.predict(self.reported(p), None)
        return np.sqrt(seen) + np.sqrt(seen + 1) - np.sqrt(4 * expected + 1)
