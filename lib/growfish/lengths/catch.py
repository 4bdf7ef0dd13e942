"""What a series of aged samples says of the catch: its ages, its recruits, its year classes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from growfish.lengths.series import AgedSamples

Verdict = Literal["main ages", "median age", "unresolved", "full grown", "beyond reach"]
MAIN_SHARE = 0.75
FEWEST_YEARS = 3
FEWEST_TO_RESAMPLE = 5
FEWEST_TO_TEST = 8
MOST_BEYOND = 0.2  # of the fish, beyond the curve's reach, for any age to be quoted
MOST_APART = 0.15  # the share of fish on which slicing and the mixtures may disagree
CLOSE = 0.03  # the two agree on a share if they are within this
STRONG = 1.15  # times the average year class


def main_ages(shares: pd.Series) -> list[int]:
    """The shortest run of whole ages that holds three-quarters of the catch."""
    for length in range(1, len(shares)):
        held = shares.rolling(length).sum()
        if held.max() >= MAIN_SHARE:
            return list(range(held.idxmax() - length + 1, held.idxmax() + 1))
    return list(shares.index)


def covered_years(sampled: pd.Index, ages: list[int]) -> list[int]:
    """The longest run of year classes that were sampled at every one of these ages."""
    covered = np.array(sorted(set.intersection(*({int(y) - a for y in sampled} for a in ages))))
    return max(np.split(covered, np.flatnonzero(np.diff(covered) > 1) + 1), key=len).tolist()


def _by_age(aged: AgedSamples) -> pd.DataFrame:
    """The classes that hold fish, with their ``number``, from the youngest to the oldest."""
    return aged.classes.assign(number=aged.numbers).query("number > 0").sort_values("age")


def _age_below(classes: pd.DataFrame, share: float, weights: np.ndarray | float = 1) -> np.ndarray:
    """The age that a share of those fish do not exceed, for each row of weights on the classes."""
    below = np.cumsum(weights * classes["number"].to_numpy(), axis=-1)
    return classes["age"].to_numpy()[np.argmax(below >= share * below[..., -1:], axis=-1)]


@dataclass(frozen=True, eq=False)
class Composition:
    """The catch by whole age. The last age holds all older fish too.

    Attributes
    ----------
    shares, sliced
        The share of each age over all the samples: by the mixtures, and by slicing.
    table
        The shares in each year, or in each sample if there is one year or none. See ``by``.
    main
        The shortest run of ages that holds three-quarters of the fish.
    rounding
        How ages were made whole. See `AgedSamples.catch_at_age`.
    """

    shares: pd.Series
    sliced: pd.Series
    table: pd.DataFrame
    by: str
    main: list[int]
    rounding: str
    _aged: AgedSamples
    _picks: np.ndarray | None  # how often each sample is drawn in each resampling
    _draws: np.ndarray | None  # the shares that result

    def per(self, by: str | None, *, shares: bool = True) -> pd.DataFrame:
        """The same ages, in a row for each year, quarter, month or sample."""
        oldest = self.shares.index[-1]
        return self._aged.catch_at_age(by, oldest=oldest, rounding=self.rounding, shares=shares)

    def share(self, ages: list[int]) -> tuple[float, float, float]:
        """The share of some ages, with its 95% limits, or NaN with fewer than five samples.

        Whole samples are resampled, since fish that are caught together are alike. The limits
        take the growth curve as exact.
        """
        lower = upper = np.nan
        if self._draws is not None:
            lower, upper = np.quantile(self._draws[:, ages].sum(axis=1), [0.025, 0.975])
        return float(self.shares[ages].sum()), float(lower), float(upper)

    def age_below(self, share: float) -> tuple[float, float, float]:
        """The age that a share of the fish do not exceed, with limits as for `share`.

        It is infinite if it lies where the curve has levelled off.
        """
        classes = _by_age(self._aged)
        weights = np.ones((1, len(classes)))
        if self._picks is not None:
            sample = self.per("sample").index.get_indexer(classes["sample"])
            weights = np.vstack([weights, self._picks[:, sample]])
        ages = _age_below(classes, share, weights)
        ages = np.where(ages > self._aged.growth.levels_off, np.inf, ages)
        limits = [np.nan, np.nan]
        if len(ages) > 1:
            limits = np.quantile(ages[1:], [0.025, 0.975], method="inverted_cdf").tolist()
        return float(ages[0]), limits[0], limits[1]

    @cached_property
    def verdict(self) -> Verdict:
        """What may be quoted.

        ``"beyond reach"``
            Nothing: over a fifth of the fish are longer than L∞, or shorter than at age zero.
        ``"full grown"``
            Only that most fish are past 90% of L∞, where length does not tell age.
        ``"unresolved"``
            Nothing: most fish are of `blurred` ages, and slicing puts over a quarter elsewhere.
        ``"median age"``
            The median, since the share of the main ages would say nothing: they run into the
            last, open age, or hold nearly every fish, or are just the first year or two of life.
            Or slicing moves it by 15 points, as when a large class lies near a half year.
        ``"main ages"``
            Their share.
        """
        reach = self._aged.reach
        if reach.above_linf + reach.too_short > MOST_BEYOND * reach.fish:
            return "beyond reach"
        if np.isinf(self.age_below(0.5)[0]):
            return "full grown"
        if self.blurred_share > 0.5 and self.apart > 0.25:
            return "unresolved"
        share, is_open = self.shares[self.main].sum(), self.main[-1] == self.shares.index[-1]
        says_little = (
            is_open or self.main in ([0], [0, 1]) or (len(self.main) > 1 and share > 0.975)
        )
        if says_little or abs(share - self.sliced[self.main].sum()) > MOST_APART:
            return "median age"
        return "main ages"

    @property
    def can_be_quoted(self) -> bool:
        """Whether the lengths give ages at all. See `verdict`."""
        return self.verdict in ("main ages", "median age")

    @property
    def blurred(self) -> int:
        """The first whole age whose mean length is within two standard deviations of the next's.

        From there on year classes make one bump, and only their total is well determined.
        """
        ages, s = self.shares.index.to_numpy(), self._aged.fitted["s"].median()
        gaps = self._aged.growth.length(ages + 1.0) - self._aged.growth.length(ages + 0.0)
        return int(np.argmax(np.append(gaps[:-1] < 2 * s * np.sqrt(ages[:-1] + 0.5), True)))

    @property
    def blurred_share(self) -> float:
        """The share of the fish from that age on, or 0 if it is the last age, a total already."""
        return float(self.shares.loc[self.blurred :].sum()) * (self.blurred < len(self.shares) - 1)

    @property
    def merged(self) -> int:
        """The first age from which only the total may be quoted: the last, if all can be.

        It is the first `blurred` age whose share slicing moves by over 3 points. A mixture fits a
        run of such ages with too few classes, so that some come out large and others empty.
        """
        gaps = (self.shares - self.sliced).abs().loc[self.blurred :]
        return int(min(gaps.index[gaps > CLOSE], default=gaps.index[-1]))

    @property
    def main_is_firm(self) -> bool:
        """Whether slicing gives the main ages the same share, to within 3 points."""
        return bool(abs((self.shares - self.sliced)[self.main].sum()) <= CLOSE)

    @property
    def apart(self) -> float:
        """The share of the fish about whose ages slicing and the mixtures disagree."""
        return float((self.shares - self.sliced).abs().sum() / 2)

    @property
    def is_firm(self) -> bool:
        """Whether they disagree about no more than 15%."""
        return self.apart <= MOST_APART


def age_composition(
    aged: AgedSamples, *, rounding: str | None = None, oldest: int | None = None, seed: int = 0
) -> Composition:
    """The catch-at-age of a series, with its main ages and a check by slicing.

    `rounding` and `oldest` are those of `AgedSamples.catch_at_age`. By default ages are rounded
    to the nearest year if the samples are dated to the quarter. Otherwise a class is a smear of
    ages, and is split between the whole ones on either side.
    """
    rounding = rounding or ("nearest" if aged.dated_to("quarter") else "split")
    shares = aged.catch_at_age(None, oldest=oldest, rounding=rounding).iloc[0]
    whole = {"oldest": shares.index[-1], "rounding": rounding}
    by = "year" if aged.dated_to("year") and aged.fitted["year"].nunique() > 1 else "sample"
    numbers, picks, draws = aged.catch_at_age("sample", shares=False, **whole), None, None
    if (size := len(numbers)) >= FEWEST_TO_RESAMPLE:
        drawn = np.random.default_rng(seed).integers(size, size=(999, size))
        picks = np.array([np.bincount(each, minlength=size) for each in drawn])
        draws = picks @ numbers.to_numpy()
        draws /= draws.sum(axis=1, keepdims=True)
    sliced = aged.sliced().catch_at_age(None, **whole).iloc[0]
    table = aged.catch_at_age(by, **whole)
    return Composition(shares, sliced, table, by, main_ages(shares), rounding, aged, picks, draws)


@dataclass(frozen=True, eq=False)
class Entry:
    """When young fish join the fishery.

    Attributes
    ----------
    age
        Fish under this age count as young: the youngest third, up to a whole month. Ages are not
        rounded for this, since recruits of half a year would only make up for the year class
        before them, which rounds up just as they arrive.
    by_quarter, by_sample
        The share of young fish. The second has the columns ``quarter`` and ``young``.
    before, after
        The two quarters between which that share rises most.
    p
        The Kruskal–Wallis test of the samples by quarter. NaN with fewer than eight samples.
    """

    age: float
    by_quarter: pd.Series
    by_sample: pd.DataFrame
    before: int
    after: int
    p: float

    @property
    def quarter(self) -> int | None:
        """The quarter in which they arrive, or None if the rise could be chance."""
        return self.after if self.p < 0.05 else None


def find_entry(aged: AgedSamples) -> Entry | None:
    """Test whether young fish arrive at one time of year. None without three sampled quarters."""
    from scipy.stats import kruskal

    if not aged.dated_to("quarter"):
        return None
    classes = _by_age(aged)
    third = _age_below(classes, 1 / 3)
    age = float(np.ceil(12 * third + 0.5) / 12)  # clear of classes that all but tie with it
    classes["young"] = classes["number"] * (classes["age"] < age)
    samples = classes.groupby("sample")[["young", "number"]].sum()
    quarter = aged.samples.loc[samples.index, "quarter"].astype(int)
    if len(quarters := samples.groupby(quarter).sum()) < 3:
        return None
    young, each = (table["young"] / table["number"] for table in (quarters, samples))
    p = np.nan
    if len(each) >= FEWEST_TO_TEST and each.nunique() > 1:
        p = kruskal(*(part for _, part in each.groupby(quarter))).pvalue
    jump = int(np.argmax(young - np.roll(young, 1)))
    by_sample = pd.DataFrame({"quarter": quarter, "young": each})
    return Entry(age, young, by_sample, int(young.index[jump - 1]), int(young.index[jump]), p)


@dataclass(frozen=True, eq=False)
class YearClasses:
    """The year classes that were watched through their main ages.

    Attributes
    ----------
    covered
        The longest run of them. A year class is the year of capture less the whole age.
    strength
        Each one's catch at the main ages, over the average: from shares, unless the samples were
        raised. Empty with fewer than three year classes.
    """

    covered: list[int]
    strength: pd.Series

    @property
    def strong(self) -> pd.Series:
        """The strongest of those at least 15% above the average, up to three."""
        return self.strength[self.strength >= STRONG].nlargest(3)


def year_classes(aged: AgedSamples, catch: Composition) -> YearClasses:
    """Compare the year classes that were sampled at every one of the main ages."""
    covered, strength = [], pd.Series(dtype=float)
    if aged.dated_to("year"):
        yearly = catch.per("year", shares=not aged.is_raised)
        covered = covered_years(yearly.index, catch.main)
    if len(covered) >= FEWEST_YEARS:
        totals = [sum(yearly.loc[born + age, age] for age in catch.main) for born in covered]
        strength = pd.Series(totals, covered) / np.mean(totals)
    return YearClasses(covered, strength)
