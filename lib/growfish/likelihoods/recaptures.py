"""What the two tagging methods share: the checked data, and curves in relative age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from growfish._dual import Number
from growfish.core.columns import numbers, table_ages
from growfish.core.likelihood import Likelihood, Range
from growfish.core.priors import Prior, curve_priors, curve_ranges
from growfish.core.starts import curves_through
from growfish.curves import CURVES, Curve, Params, get_curve, seasonal_time
from growfish.errors import InputError

SEARCH_FISH = 2500  # with more fish than this, the starts run on a random sample of them


@dataclass(frozen=True)
class Recaptures:
    """Each fish's two lengths and its years at liberty."""

    release: np.ndarray
    recapture: np.ndarray
    years: np.ndarray

    @classmethod
    def of(cls, tags: pd.DataFrame) -> "Recaptures":
        """From a tidy table, checked."""
        fish = cls(
            numbers(tags, "release_length", "read_tags", above=0),
            numbers(tags, "recapture_length", "read_tags", above=0),
            numbers(tags, "years", "read_tags", least=0),
        )
        if not np.any(fish.years > 0):
            raise InputError(
                "No fish has any time at liberty, so there is no growth to fit. "
                "Check the column `years`, and any filter or screen."
            )
        return fish

    def __len__(self) -> int:
        return len(self.years)

    def __getitem__(self, rows: Any) -> "Recaptures":
        return Recaptures(self.release[rows], self.recapture[rows], self.years[rows])

    def table(self) -> pd.DataFrame:
        """As a tidy table."""
        lengths = {"release_length": self.release, "recapture_length": self.recapture}
        return pd.DataFrame(lengths | {"years": self.years})

    @cached_property
    def growth(self) -> np.ndarray:
        """Recapture length less release length."""
        return self.recapture - self.release

    @cached_property
    def longest(self) -> float:
        """The greatest length measured."""
        return float(max(self.release.max(), self.recapture.max()))

    @cached_property
    def scatter(self) -> float:
        """The standard deviation of growth about a rough linear model, to scale a search."""
        design = np.column_stack([self.years, self.years * self.release / self.longest])
        miss = self.growth - design @ np.linalg.lstsq(design, self.growth)[0]
        return float(max(np.sqrt(np.mean(miss**2)), 1e-4 * self.longest))

    @cached_property
    def typical_growth(self) -> float:
        """The mean growth, kept above zero."""
        return float(max(self.growth.mean(), self.scatter / 10))

    @cached_property
    def rounding(self) -> float:
        """The standard deviation that rounding both lengths alone puts into growth."""
        gaps = np.diff(np.unique(np.append(self.release, self.recapture)))
        gaps = gaps[gaps > 1e-9 * self.longest]
        return float(gaps.min() / np.sqrt(6)) if len(gaps) else 0.0

    def draw_curves(
        self, curve: Curve, count: int, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Candidate curves, on each of which the average fish grows as the average fish did."""
        first = float(self.release.mean())
        grown = (float(self.years.mean()), first + self.typical_growth)
        return curves_through(
            curve, (0, first), grown, np.append(self.release, self.recapture), count, rng
        )


def tag_curve(name: str) -> Curve:
    """A curve that can be fitted to tags."""
    curve = get_curve(name)
    if curve.grow is None:
        instead = "'richards'" if name == "schnute" else "`seasonal=True` in `fit_fabens`"
        usable = ", ".join(name for name, each in CURVES.items() if each.grow)
        raise InputError(
            f"The {curve.label} curve is tied to true ages, which tags do not give. "
            f"Its counterpart is {instead}. The curves for tags are: {usable}."
        )
    return curve


def grow(curve: Curve, length: Number, years: Number, p: Mapping[str, Number]) -> Number:
    """The length reached after some years."""
    assert curve.grow is not None
    return curve.grow(length, years, {**p, curve.origin: 0.0})


def growing_years(p: Mapping[str, Number], time: Number, years: Number) -> Number:
    """The years of average growth that a season gives a fish released at some `time`."""
    start, end = (seasonal_time(t, p["amplitude"], p["peak"]) for t in (time, time + years))
    return end - start


def from_origin(curve: Curve, p: Mapping[str, Number]) -> dict[str, Number]:
    """Parameters that count age from zero length, or from 1% of L∞ if the curve has no zero."""
    placed = {**p, curve.origin: 0.0}
    if curve.origin == "ti":
        placed["ti"] = -curve.age(0.01 * p["linf"], placed)
    return placed


@dataclass(frozen=True, eq=False, kw_only=True)
class Tagged(Likelihood):
    """What the likelihoods of recaptures share. Their ages count from the curve's zero length."""

    age_name: ClassVar[str] = "relative_age"

    curve: Curve
    fish: Recaptures

    @property
    def longest(self) -> float:
        return self.fish.longest

    @property
    def prior_ranges(self) -> Mapping[str, Range]:
        return curve_ranges(self.longest, self.fish.years.max())

    @property
    def _rate(self) -> float:
        """Growth in a year, as a share of length."""
        return self.fish.typical_growth / self.fish.years.mean() / self.fish.release.mean()

    @property
    def weak_priors(self) -> list[Prior]:
        return curve_priors(self.curve, self._rate)

    def rough(self, rng: np.random.Generator) -> Self:
        if self.nobs <= SEARCH_FISH or self.strata is not None:
            return self
        rows = rng.choice(self.nobs, SEARCH_FISH, False)
        by_row = {name: getattr(self, name, None) for name in ("weights", "release_time")}
        kept = {name: each[rows] for name, each in by_row.items() if each is not None}
        return replace(self, fish=self.fish[rows], clusters=None, **kept)

    def length_at(self, p: Params, ages: Number) -> Number:
        return self.curve.length(ages, from_origin(self.curve, p))

    def table_ages(self, p: Params) -> np.ndarray:
        top = min(np.quantile(self.fish.recapture, 0.995), 0.98 * p["linf"])
        lengths = np.array([min(self.fish.release.min(), 0.8 * top), top])
        with np.errstate(all="ignore"):
            first, last = self.curve.age(lengths, from_origin(self.curve, p))
        return table_ages(np.linspace(first, last, 50))
