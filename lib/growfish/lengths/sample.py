"""One length frequency, checked and set against the reach of its growth curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from growfish._format import num
from growfish.core.columns import length_classes, positive
from growfish.errors import InputError
from growfish.lengths.growth import Growth

# No class is older than the age at this share of L∞, since the curve is flat from there on.
FULL_GROWN = 0.99
# Fish scatter above L∞, but one this far above it would bend the whole fit, and is set aside.
GIANT = 1.25


@dataclass(frozen=True)
class Reach:
    """How many of a sample's fish its growth curve cannot age.

    Attributes
    ----------
    fish
        All the fish in the sample.
    too_short
        Those shorter than the curve at age zero. They are left out of the mixture.
    above_linf
        Those longer than L∞. They stay in, as the upper tail of the old classes.
    too_long
        Those, among the last, longer than 1.25·L∞. They are left out of the mixture.
    """

    fish: float
    too_short: float
    above_linf: float
    too_long: float

    @property
    def fitted(self) -> float:
        """The fish that the mixture is fitted to."""
        return self.fish - self.too_short - self.too_long

    def in_words(self, growth: Growth) -> str:
        """The fish beyond reach, or nothing if there are none."""
        parts = (
            (self.too_short, f"shorter than the curve at age zero ({num(growth.at_birth)})"),
            (self.above_linf, f"longer than L∞ ({num(growth.linf)})"),
        )
        return " and ".join(f"{count:,.0f} {what}" for count, what in parts if count)


def _outside(lower: np.ndarray, upper: np.ndarray, growth: Growth) -> tuple[np.ndarray, ...]:
    return upper <= growth.at_birth, lower >= growth.linf, lower >= GIANT * growth.linf


def count_reach(table: pd.DataFrame, growth: Growth) -> Reach:
    """Count the fish beyond a curve's reach."""
    lower, upper, count = length_classes(table)
    outside = (float(count[part].sum()) for part in _outside(lower, upper, growth))
    return Reach(float(count.sum()), *outside)


def reach(table: pd.DataFrame, growth: Growth) -> Reach:
    """As `count_reach`, but refuse if most fish are beyond it: the curve is not theirs."""
    found = count_reach(table, growth)
    if not found.fish:
        raise InputError("There are no fish to age: every count is zero. Check the counts.")
    if found.fitted < found.fish / 2:
        raise InputError(
            f"Most of the {found.fish:,.0f} fish are beyond the reach of the {growth}: "
            f"{found.in_words(growth)}. Check that the curve is for this species, and that it "
            "and the lengths are in one unit."
        )
    return found


@dataclass(frozen=True, eq=False)
class Sample:
    """The fish of a `table` that are within `reach`, whichever empty classes the table lists.

    `count` has one more entry than `edges`: the empty classes at either end are open.
    """

    table: pd.DataFrame
    growth: Growth
    reach: Reach
    edges: np.ndarray
    count: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, growth: Growth, measured: float | None = None) -> "Sample":
        """From a user's table, checked, with its counts scaled to the fish that were `measured`."""
        within = reach(table, growth)
        if "sample" in table and (several := table["sample"].nunique()) > 1:
            raise InputError(
                f"The table holds {several} samples, and a mixture is fitted to one. Pick one, "
                "drop the column `sample` to pool them, or use `age_samples` to fit each."
            )
        weight = 1.0 if measured is None else positive("measured", measured) / within.fish
        lower, upper, count = length_classes(table)
        short, _, long = _outside(lower, upper, growth)
        used = (count > 0) & ~short & ~long
        lower, upper, count = lower[used], upper[used], weight * count[used]
        # 0.1 + 0.2 and 0.3 are one edge.
        slack, edges = 1e-6 * np.min(upper - lower), np.unique([lower, upper])
        edges = edges[np.diff(edges, prepend=-np.inf) > slack]
        first, last = (np.searchsorted(edges, edge + slack) for edge in (lower, upper))
        for wide in np.flatnonzero(last - first > 1):
            raise InputError(
                f"The class from {lower[wide]:g} to {upper[wide]:g} overlaps another in its "
                "sample. Group the sample's fish into classes of one width."
            )
        return cls(table, growth, within, edges, np.bincount(first, count, len(edges) + 1))

    @cached_property
    def fish(self) -> float:
        """The size of the sample."""
        return float(self.count.sum())

    @property
    def occupied(self) -> int:
        """How many length classes hold fish."""
        return int(np.count_nonzero(self.count))

    @cached_property
    def ages(self) -> tuple[float, float]:
        """The youngest and oldest mean age that a class may have."""
        longest = min(FULL_GROWN * self.growth.linf, GIANT * self.edges[-1])
        if not 0 < (oldest := float(self.growth.age(longest))) < np.inf:
            raise InputError(
                f"The {self.growth} never reaches these lengths. Check the curve and its unit."
            )
        return oldest / 1000, oldest

    @cached_property
    def spreads(self) -> tuple[float, float]:
        """The bounds of s: from a small part of a length class to the longest fish."""
        youngest, oldest = np.sqrt(self.ages)
        return np.diff(self.edges).min() / 20 / oldest, self.edges[-1] / youngest
