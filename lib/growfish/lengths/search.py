"""The search for the best mixture: many starts, run together as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from growfish.core.optimise import Optima, Terms, minimise
from growfish.core.problem import BATCH
from growfish.lengths.likelihood import LIGHTEST, class_chances, pack, terms, unpack
from growfish.lengths.sample import Sample

STARTS_PER_CLASS = 10
FEWEST_STARTS = 30
# After so many steps, one start in so many goes on. Most of the gain comes in the first few
# steps, and the rest of the work would go into starts that lose.
HEATS = ((5, 3), (8, 4))
FINALISTS = 3


@dataclass(frozen=True)
class Search:
    """Fits mixtures of more and more classes to one sample."""

    sample: Sample
    rng: np.random.Generator

    @cached_property
    def _middles(self) -> np.ndarray:
        return (self.sample.edges[1:] + self.sample.edges[:-1]) / 2

    @cached_property
    def _curve(self) -> tuple[np.ndarray, np.ndarray]:
        ages = np.geomspace(*self.sample.ages, 200)
        return self.sample.growth.length(ages), ages

    def _age_at(self, length: np.ndarray) -> np.ndarray:
        """By interpolation, which also keeps a start within the bounds."""
        return np.interp(length, *self._curve)

    def _pick(self, weight: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """Lengths at evenly spread, jittered quantiles of a weight on the length classes."""
        total = np.append(0, np.cumsum(weight))
        slots = (np.arange(shape[-1]) + self.rng.random(shape)) / shape[-1]
        return np.interp(slots * total[-1], total, self.sample.edges)

    def fresh(self, classes: int, count: int) -> np.ndarray:
        """Starts drawn from the data. Each class takes the fish nearest to it."""
        fish, edges = self.sample.count[1:-1], self.sample.edges
        # A low power of the counts sends classes to the small modes too.
        drawn = [self._pick(fish**power, (count // 3 + 1, classes)) for power in (0.2, 0.5, 1)]
        means = np.vstack(drawn)[:count]
        ages = self._age_at(means)
        gaps = (self._middles - means[..., None]) ** 2 + np.diff(edges) ** 2 / 12
        taken = (gaps == gaps.min(axis=1, keepdims=True)) * fish / self.sample.fish
        s = np.sqrt(np.einsum("saj,saj,sa->s", taken, gaps, 1 / ages))[:, None]
        return pack(ages, taken.sum(axis=2) + 1e-3, s * self.rng.uniform(1, 1.5, s.shape))

    def grown(self, best: np.ndarray) -> np.ndarray:
        """Starts from the best fit with one class fewer: a class is split, or one is added."""
        ages, shares, s = unpack(best)
        growth, size = self.sample.growth, len(ages)
        starts = []
        for i, length in enumerate(growth.length(ages)):
            halves = np.append(shares, shares[i] / 2)
            halves[i] /= 2
            for gap, narrower in ((0.3, 1), (0.7, 0.8)):
                apart, sd = np.append(ages, 0.0), s * np.sqrt(ages[i])
                apart[[i, -1]] = self._age_at(length + sd * np.array([-gap, gap]))
                starts.append(pack(apart, halves, s * narrower))
        seen = self.sample.count[1:-1]
        expected = self.sample.fish * (shares @ class_chances(self.sample.edges, growth, ages, s))
        excess = np.maximum(seen - expected[1:-1], 0)
        surprise = np.sqrt(special.kl_div(seen, np.minimum(expected[1:-1], seen) + 1e-100) + 1e-6)
        for length in self._pick(surprise, (size + 4,)):
            share = np.interp(length, self._middles, excess) / self.sample.fish + 1e-5
            starts.append(pack(np.append(ages, self._age_at(length)), np.append(shares, share), s))
        return np.array(starts)

    def _loss(self, x: np.ndarray, _rows: np.ndarray) -> Terms:
        """Taken in batches that bound the memory."""
        count = self.sample.count
        each = max(BATCH // (x.shape[1] // 2 * len(count)), 1)
        parts = [terms(self.sample, x[i : i + each], count) for i in range(0, len(x), each)]
        return parts[0] if len(parts) == 1 else tuple(map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[return-value]

    def descend(self, starts: np.ndarray, iterations: int = 200) -> Optima:
        """Run starts downhill."""
        size, ages, spreads = starts.shape[1] // 2, self.sample.ages, self.sample.spreads
        limits = np.log([ages] * size + [(LIGHTEST, 1 / LIGHTEST)] * size + [spreads])
        return minimise(self._loss, starts, *limits.T, iterations=iterations, tolerance=1e-3)

    def race(self, starts: np.ndarray) -> Optima:
        """Run every start some steps, and the leaders on to their optima."""
        x, values = starts.copy(), np.full(len(starts), np.inf)
        converged, field = np.zeros(len(x), dtype=bool), np.arange(len(x))
        for steps, cut in (*HEATS, (200, 1)):
            if len(running := field[~converged[field]]):
                ends = self.descend(x[running], steps)
                x[running], values[running], converged[running] = ends.x, ends.value, ends.converged
            field = np.argsort(values, kind="stable")[: max(len(field) // cut, FINALISTS)]
        return Optima(x, values, converged)

    def ladder(self, most: int) -> Iterator[Optima]:
        """Where the starts ended, for 1 to `most` classes."""
        starts = np.empty((0, 3))
        for classes in range(1, most + 1):
            count = max(STARTS_PER_CLASS * classes, FEWEST_STARTS)
            optima = self.race(np.vstack([starts, self.fresh(classes, count - len(starts))]))
            yield optima
            if classes < most:
                starts = self.grown(optima.x[np.argmin(optima.value)])
