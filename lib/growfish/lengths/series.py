"""Many samples aged in turn, and their catch-at-age."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from growfish.core.columns import length_classes, positive, whole_number
from growfish.errors import InputError, unknown
from growfish.lengths.choose import MOST_CLASSES, choose_classes, criterion_named
from growfish.lengths.fit import MixtureFit
from growfish.lengths.growth import Growth, known_growth
from growfish.lengths.raising import raising_factors, sample_times
from growfish.lengths.sample import Reach, Sample, count_reach, reach

FEWEST_FISH = 30
MOST_SAMPLES = 2000
ROUNDINGS = ("nearest", "down", "split")


@dataclass(frozen=True, eq=False, repr=False)
class AgedSamples:
    """Samples split into age classes.

    Attributes
    ----------
    samples
        A row for each sample: its time, its ``fish``, those ``too_short``, ``above_linf`` and
        ``too_long``, the fit's ``classes``, ``s``, ``dispersion`` and ``flags``, the ``factor``
        that raises it, and why it was ``skipped``, if it was.
    classes
        A row for each class of each sample, as `MixtureFit.classes` gives, with the sample's
        time and the class's ``fish``. Fish set aside come last, marked ``at_limit``: those too
        short at age zero, those too long at an infinite age. Shares are of the whole sample.
    fits
        The fits, by sample.
    reach
        The fish beyond the curve's reach, over all samples.
    unraised
        After `raised`, the tonnes caught in periods that have no fitted sample.
    is_raised, most
        Whether the samples are weighted to the catch, and the most classes that were tried.
    """

    growth: Growth
    samples: pd.DataFrame
    classes: pd.DataFrame
    fits: Mapping[Any, MixtureFit]
    reach: Reach
    _lengths: pd.DataFrame
    unraised: float = 0.0
    is_raised: bool = False
    most: int = 6

    @property
    def fitted(self) -> pd.DataFrame:
        """The rows of `samples` that were not skipped."""
        return self.samples[self.samples["skipped"] == ""]

    def dated_to(self, period: str) -> bool:
        """Whether every fitted sample has a ``"year"``, a ``"quarter"`` or a ``"month"``."""
        return bool(self.fitted[period].notna().all())

    def residuals(self) -> pd.DataFrame:
        """Each ``length`` and ``resid`` of every fit, where more than one fish was expected."""
        parts = dict(list(self._lengths.groupby("sample", sort=False)["lower"]))
        return pd.concat(
            pd.DataFrame({"length": parts[name], "resid": fit.resid})[
                fit.predict() * fit.nobs / fit.reach.fitted > 1
            ]
            for name, fit in self.fits.items()
        )

    @property
    def numbers(self) -> pd.Series:
        """The fish that each row of `classes` stands for: measured, or caught once raised."""
        return self.classes["fish"] * self.classes["sample"].map(self.samples["factor"])

    @property
    def width(self) -> float:
        """The usual width of a length class."""
        return float((self._lengths["upper"] - self._lengths["lower"]).median())

    def raised(self, catch: pd.DataFrame, a: float, b: float) -> "AgedSamples":
        """The same samples, weighted to the catch. See `raising_factors`."""
        fitted = self._lengths[self._lengths["sample"].isin(self.fits)]
        factors, unraised = raising_factors(fitted, catch, a, b)
        samples = self.samples.assign(factor=factors)
        return replace(self, samples=samples, unraised=unraised, is_raised=True)

    def _age_at(self, length: np.ndarray) -> np.ndarray:
        return np.where(length < self.growth.linf, np.fmax(self.growth.age(length), 0), np.inf)

    def sliced(self) -> "AgedSamples":
        """The same samples aged with no mixture: each length takes its age on the curve.

        Slicing blurs strong and weak year classes, but has no fit to go wrong, so its
        `catch_at_age` is a useful check.
        """
        rows = self._lengths[self._lengths["sample"].isin(self.fits)].reset_index(drop=True)
        age = self._age_at((rows["lower"] + rows["upper"]).to_numpy() / 2)
        classes = pd.DataFrame({"sample": rows["sample"], "age": age, "fish": rows["count"]})
        classes["share"] = classes["fish"] / classes["sample"].map(self.samples["fish"])
        classes["at_limit"] = (age == 0) | np.isinf(age)
        times = self.samples[["year", "quarter", "month", "time"]]
        return replace(self, classes=classes.join(times, on="sample"))

    def stretched(self, factor: float) -> "AgedSamples":
        """The same classes, aged as if L∞ and every length on the curve were `factor` times it."""
        age, set_aside = self.classes["age"], self.classes["length"].isna()
        age = age.where(set_aside, self._age_at(self.growth.length(age.to_numpy()) / factor))
        return replace(self, classes=self.classes.assign(age=age))

    def catch_at_age(
        self,
        by: str | None = "year",
        *,
        oldest: int | None = None,
        rounding: str = "nearest",
        shares: bool = True,
    ) -> pd.DataFrame:
        """The catch by whole age, in columns from age 0.

        Parameters
        ----------
        by
            A row for each ``"year"``, ``"quarter"``, ``"month"`` or ``"sample"``; None gives one
            row for all. Samples are pooled by their fish, or by their catch once `raised`.
        oldest
            The last column, which also holds all older fish. By default it is the age that 99%
            of the fish do not exceed, or the age at 90% of L∞ if that is less: past it, length
            hardly tells one age from the next.
        rounding
            ``"nearest"`` rounds a class's age, as Andrade and Kinas (2004) do, and ``"down"``
            counts completed years. ``"split"`` shares a class between the whole ages on either
            side, 2.4 going 60% to 2 and 40% to 3, so that no small change moves it all at once.
        shares
            If false, numbers of fish.
        """
        if by not in (None, "year", "quarter", "month", "sample"):
            raise unknown("grouping", by, ("year", "quarter", "month", "sample"))
        keys = self.classes[by] if by else pd.Series("all", self.classes.index)
        if keys.isna().any():
            raise InputError(f'Not every sample has a {by}. Give by="sample", or date the samples.')
        ages, numbers = self.classes["age"].to_numpy(), self.numbers.fillna(0).to_numpy()
        if oldest is None:
            known = np.isfinite(ages)
            high = np.quantile(ages[known], 0.99, weights=numbers[known], method="inverted_cdf")
            oldest = max(int(np.fmin(high, self.growth.levels_off) + 0.5), 1)
        parts = whole_ages(ages, whole_number("oldest", oldest, 500), rounding) * numbers[:, None]
        table = pd.DataFrame(parts).groupby(keys, sort=by != "sample").sum()
        table = table[table.sum(axis=1) > 0].rename_axis(columns="age")
        return table.div(table.sum(axis=1), axis=0) if shares else table

    def __repr__(self) -> str:
        beyond = self.reach.in_words(self.growth)
        return (
            f"{len(self.fits)} of {len(self.samples)} samples aged on the {self.growth}. "
            f"Beyond its reach, of {self.reach.fish:,.0f} fish: {beyond or 'none'}."
        )


def whole_ages(ages: np.ndarray, oldest: int, rounding: str = "nearest") -> np.ndarray:
    """The part of each age that goes to each whole age from 0 to `oldest`."""
    if rounding not in ROUNDINGS:
        raise unknown("rounding", rounding, ROUNDINGS)
    if rounding != "split":
        ages = np.floor(ages + 0.5 * (rounding == "nearest"))
    return np.maximum(1 - np.abs(np.minimum(ages, oldest)[:, None] - np.arange(oldest + 1)), 0)


def _fit_one(
    sample: pd.DataFrame, growth: Growth, criterion: str, options: dict[str, Any]
) -> MixtureFit | str:
    """A sample's fit, or the reason that it has none."""
    within = count_reach(sample, growth)
    if within.fitted < within.fish / 2:
        return "most fish are beyond the curve's reach"
    if within.fitted < FEWEST_FISH and options["measured"] is None:
        return f"fewer than {FEWEST_FISH} fish"
    if not within.fish or Sample.of(sample, growth).occupied < 3:
        return "fish in fewer than 3 length classes"
    return choose_classes(sample, growth, **options).fit(criterion)


def _with_set_aside(fit: MixtureFit) -> pd.DataFrame:
    table, within = fit.classes(), fit.reach
    table["fish"] = table["share"] * within.fitted
    for age, fish in ((0.0, within.too_short), (np.inf, within.too_long)):
        if fish:
            aside = pd.DataFrame({"age": [age], "fish": [fish], "at_limit": [True]})
            table = pd.concat([table, aside], ignore_index=True)
    table["share_se"] *= within.fitted / within.fish
    return table.assign(share=table["fish"] / within.fish)


def age_samples(
    lengths: pd.DataFrame,
    growth: Any,
    *,
    criterion: str = "AIC_GR",
    most: int = 6,
    curve: str | None = None,
    ref_ages: tuple[float, float] | None = None,
    measured: float | None = None,
    dispersion: float | str = "estimate",
    seed: int = 0,
    n_jobs: int = 1,
) -> AgedSamples:
    """Split every sample into age classes, as `choose_classes` splits one.

    A sample with fewer than 30 fish, or with most of them beyond the curve's reach, is skipped,
    and ``samples`` says why.

    Parameters
    ----------
    lengths
        As `read_lengths` gives them: ``sample``, ``lower``, ``upper`` and ``count``, with
        ``time``, ``year`` and ``month`` if they are known.
    criterion, most
        Which of the criteria of `choose_classes` decides, and the most classes to try. Andrade
        and Kinas (2004) use AIC_F, but on real fish it can stop at one broad class.
    growth, curve, ref_ages, measured, dispersion, seed
        As for `fit_mixture`. `measured` holds for each sample. Real samples are overdispersed,
        so here the dispersion is estimated by default.
    n_jobs
        The number of processes, as joblib counts them. The answer does not depend on it.

    Examples
    --------
    >>> aged = age_samples(lengths, {"linf": 87.12, "k": 0.219, "t0": -2.09})  # doctest: +SKIP
    >>> aged.catch_at_age("year"), aged.reach  # doctest: +SKIP
    """
    known, criterion = known_growth(growth, curve, ref_ages), criterion_named(criterion)
    whole_number("most", most, MOST_CLASSES)
    if measured is not None:
        positive("measured", measured)
    within = reach(lengths, known)
    lower, upper, count = length_classes(lengths)
    lengths = lengths.assign(lower=lower, upper=upper, count=count)
    lengths.attrs = {}  # pandas copies these at every step
    if "sample" not in lengths:
        lengths["sample"] = "all"
    samples = sample_times(lengths)
    if len(samples) > MOST_SAMPLES:
        raise InputError(
            f"There are {len(samples):,} samples; the limit is {MOST_SAMPLES:,}. Pool them by "
            'month, with `sample_column` set to "month".'
        )
    parts = dict(list(lengths.groupby("sample", sort=False)))
    options = {"most": most, "measured": measured, "dispersion": dispersion, "seed": seed}
    ends = Parallel(n_jobs)(delayed(_fit_one)(p, known, criterion, options) for p in parts.values())
    fits = {name: end for name, end in zip(parts, ends, strict=True) if not isinstance(end, str)}
    if not fits:
        raise InputError(
            f"No sample can be split into age classes: {'; '.join(sorted(set(ends)))}. Pool "
            "small samples with `sample_column`, or give `measured` if the counts are proportions."
        )
    rows = [
        asdict(count_reach(part, known)) | _outcome(end)
        for part, end in zip(parts.values(), ends, strict=True)
    ]
    classes = pd.concat(
        {name: _with_set_aside(fit) for name, fit in fits.items()}, names=["sample"]
    )
    classes = classes.reset_index("sample").join(samples, on="sample").reset_index(drop=True)
    samples = samples.join(pd.DataFrame(rows, samples.index).astype({"classes": "Int64"}))
    return AgedSamples(known, samples, classes, fits, within, lengths, most=most)


def _outcome(end: MixtureFit | str) -> dict[str, Any]:
    if isinstance(end, str):
        return {"flags": "", "skipped": end}
    fitted = {"classes": len(end.ages), "s": end.s, "dispersion": end.dispersion, "factor": 1.0}
    return fitted | {"flags": "; ".join(end.flags), "skipped": ""}
