"""The age groups that the modes separate: their mean lengths, and the growth between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from growfish.lengths.cohorts.search import Form
from growfish.likelihoods.cohorts import FIRST, SINGLE

LEAST_SHARE = 0.01  # of the fish, for a group to count as caught


@dataclass(frozen=True, eq=False)
class AgeGroups:
    """The fish of each sample shared among the age groups, as by an age-length key.

    The key is the fitted model's, and `cov` the covariance of its parameters. So a group's mean
    is that of its fish as caught, on the dates when they were caught, which is what ageing them
    would give. It follows the modes where the curve does not quite.
    """

    form: Form
    cov: np.ndarray

    @cached_property
    def _members(self) -> np.ndarray:
        """By group, sample and component of the model: whether that component is of that group."""
        cohorts = self.form.cohorts
        single = np.where(np.arange(len(FIRST)) < SINGLE, FIRST, np.nan)
        years = np.tile(single, cohorts.pulses) + (self._dates < 0)[:, None]
        pulse = np.repeat(np.arange(cohorts.pulses), len(FIRST))
        groups = [(i, year) for i in range(cohorts.pulses) for year in FIRST[:SINGLE]]
        return np.array([(pulse == i) & (years == year) for i, year in groups], float)

    @property
    def _dates(self) -> np.ndarray:
        """Each sample's part of the year, below zero if it counts with the next year's."""
        series = self.form.cohorts.series
        return series.time % 1 - (series.time % 1 > series.new_year)

    @cached_property
    def _ages(self) -> np.ndarray:
        """By group and sample, the years since birth."""
        p = self.form.best
        origins = [p[name] for name in ("origin", "origin_2") if name in p]
        at_new_year = np.concatenate([FIRST[:SINGLE] - at + p["t0"] for at in origins])
        return at_new_year[:, None] + self._dates

    def _parts(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The model's shares at one point, and each group's part in them."""
        expected, parts = self.form.cohorts.shares(self.form.model.problem.natural(x))
        return expected[0], np.einsum("gsc,scl->gsl", self._members, parts[0]) + 1e-100

    @cached_property
    def _key(self) -> np.ndarray:
        expected, parts = self._parts(self.form.x[0])
        return parts / np.maximum(expected, 1e-50)

    @cached_property
    def _fish(self) -> np.ndarray:
        """The fish that are given to each group, by group, sample and class."""
        series = self.form.cohorts.series
        return self._key * series.share * series.fish[:, None]

    def _mean(self, fish: np.ndarray, of: np.ndarray) -> np.ndarray:
        return (fish * of).sum(axis=(1, 2)) / fish.sum(axis=(1, 2))

    @cached_property
    def every(self) -> pd.DataFrame:
        """Every group, youngest first. One is ``separate`` if it is caught, and if more of the
        fish that are given to it are its own than are any other group's."""
        series, fish = self.form.cohorts.series, self._fish
        share = fish.sum(axis=(1, 2)) / series.fish.sum()
        really = np.einsum("gsl,hsl->gh", fish, self._key)
        older = fish.sum(axis=(1, 2)) - really.sum(axis=1)
        own = np.diag(really) >= np.maximum(really.max(axis=1), older)
        columns = {
            "age": self._mean(fish, self._ages[..., None]),
            "date": self._mean(fish, self._dates[:, None]) % 1,
            "share": share,
            "purity": self._mean(fish, self._key),
            "length": self._mean(fish, series.middle),
            "separate": own & (share >= LEAST_SHARE),
        }
        return pd.DataFrame(columns).sort_values("age")

    @cached_property
    def separate(self) -> pd.Index:
        """The first unbroken run of separate groups."""
        separate = self.every["separate"]
        return separate.index[separate & ((separate.cummax() & ~separate).cumsum() == 0)]

    def _measures(self, fish: np.ndarray, groups: pd.Index) -> np.ndarray:
        """The groups' log lengths, the growth a year from each to the next, and that over all."""
        length, age = self.form.cohorts.series.middle, self._ages[groups, :, None]
        fish = fish[groups]
        lengths, ages = self._mean(fish, length), self._mean(fish, age)
        apart = age - np.average(ages, weights=fish.sum(axis=(1, 2)))
        with np.errstate(all="ignore"):
            slope = (fish * apart * length).sum() / (fish * apart**2).sum()
            return np.hstack([np.log(lengths), np.diff(lengths) / np.diff(ages), slope])

    def estimates(self, groups: pd.Index) -> pd.DataFrame:
        """For some groups, each ``length``, each ``growth`` to the next, and their ``rate``.

        The rate is the slope of length on age, so it is known for a single group that moves. The
        standard errors are those of the same quantities under the model.
        """
        fish, x = self.form.cohorts.series.fish[:, None], self.form.x[0]
        here, *moved = (
            self._measures(fish * self._parts(x + step)[1], groups)
            for step in 1e-6 * np.eye(len(x) + 1, len(x), -1)
        )
        slopes = (np.array(moved) - here) / 1e-6
        half = special.ndtri(0.975) * np.sqrt(np.einsum("in,ij,jn->n", slopes, self.cov, slopes))
        found = self._measures(self._fish, groups)[:, None] + half[:, None] * [0, -1, 1]
        with np.errstate(over="ignore"):
            found[: len(groups)] = np.exp(found[: len(groups)])
        kinds = ["length"] * len(groups) + ["growth"] * (len(groups) - 1) + ["rate"]
        return pd.DataFrame(found, kinds, ["estimate", "lower", "upper"])
