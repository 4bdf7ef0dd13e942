"""Simulated fisheries: a stand-in for monthly samples, and the power to see a season."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from growfish.core.columns import whole_number
from growfish.errors import InputError
from growfish.lengths.choose import choose_classes, criterion_named
from growfish.lengths.growth import Growth
from growfish.lengths.series import AgedSamples
from growfish.studies.births import datable, season_p, tally, z_scores
from growfish.studies.mixture_samples import MOST_SIMULATIONS, draw_sample

SERIES = 400


def stand_in_fishery(
    growth: Any,
    catch: pd.DataFrame,
    strong: Mapping[int, float],
    s: float,
    *,
    schools: int = 4,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulated samples, in classes of width 1, for each ``year`` and ``month`` of `catch`.

    Fish are born evenly through the year, `strong` times as many in some years. They enter the
    fishery in the first January after they turn 1.5, and then dwindle at a rate of 1 a year; from
    age 1 until then they are a twentieth as easy to catch. Each month's sample has 110 to
    220 fish from each of a few schools, and a school's fish share a month of birth.

    Returns
    -------
    lengths
        As `read_lengths` would give them.
    truth
        A row for each school: its ``sample``, ``time``, ``age`` and ``share``.
    """
    rng, ages = np.random.default_rng(seed), np.arange(12, 72) / 12
    samples, truth = [], []
    for year, month in zip(catch["year"], catch["month"], strict=True):
        time = year + (month - 0.5) / 12
        fished_for = time - np.ceil(time - ages + 1.5)
        chance = np.where(fished_for > 0, np.exp(-fished_for), 0.05)
        chance *= [strong.get(int(born), 1) for born in time - ages]
        met = np.sort(rng.choice(ages, schools, p=chance / chance.sum()))
        when = {"sample": f"{year}-{month:02}", "time": time, "year": year, "month": month}
        fish = rng.integers(110, 221, schools)
        shares = fish / fish.sum()
        drawn = draw_sample(growth, met, shares, s, fish.sum(), seed=rng)
        samples.append(drawn.assign(**when, period="month"))
        truth.append(pd.DataFrame({**when, "age": met, "share": shares}))
    return pd.concat(samples, ignore_index=True), pd.concat(truth, ignore_index=True)


def _estimate(
    growth: Growth, ages: np.ndarray, how: dict[str, Any], criterion: str, seed: int
) -> np.ndarray:
    """Estimated ages and shares, padded to one more class than there are schools."""
    found = np.zeros((2, len(ages) + 1))
    sample = draw_sample(growth, ages, np.ones(len(ages)), seed=seed, **how)
    try:
        candidates = choose_classes(sample, growth, len(ages) + 1, dispersion="estimate", seed=seed)
    except InputError:  # such a sample would be skipped in the real series too
        return found
    classes = candidates.chosen[criterion]
    found[:, :classes] = candidates.estimates(classes)[:2]
    return found


def season_power(
    aged: AgedSamples,
    years: Sequence[int],
    amplitudes: Sequence[float] = (0, 0.25, 0.5, 0.75, 1),
    *,
    schools: int = 4,
    criterion: str = "AIC_GR",
    pool: int = 240,
    seed: int = 0,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """How often `find_season` would reject at 5%, had births followed 1 + c·cos(2πt).

    Each of 400 series has the dates and catches of `aged`. A sample has their median s and
    effective size (fish over dispersion), and comes from a few schools whose ages are spread as
    theirs are. Fitting every one afresh would take hours, but a fit does not know its date. So a
    `pool` of samples is fitted once, and each date takes one of them, with a chance proportional
    to the births in its schools' birth months (importance resampling).

    Returns
    -------
    DataFrame
        By amplitude c, the power with the ``estimated`` ages and with the ``true`` ones.
    """
    criterion = criterion_named(criterion)
    whole_number("schools", schools, 6)
    whole_number("pool", pool, MOST_SIMULATIONS)
    if not all(0 <= c <= 1 for c in amplitudes):
        raise InputError(f"`amplitudes` is {amplitudes}. Give numbers from 0 to 1.")
    rng, classes = np.random.default_rng(seed), datable(aged)
    dates = classes.groupby("time")["number"].sum()
    time, caught = dates.index.to_numpy(), dates.to_numpy()
    ages = rng.choice(classes["age"], (pool, schools), p=classes["share"] / classes["share"].sum())
    # A year's jitter wipes out whatever season the real ages hold.
    ages = np.abs(ages + rng.uniform(-0.5, 0.5, ages.shape)) + 1e-3
    fish = round(np.median([fit.nobs / fit.dispersion for fit in aged.fits.values()]))
    how = {"s": aged.samples["s"].median(), "fish": max(fish, 10), "width": aged.width}
    fits = Parallel(n_jobs)(
        delayed(_estimate)(aged.growth, each, how, criterion, rng.integers(2**62)) for each in ages
    )
    views = {"estimated": np.array(fits), "true": np.stack([ages, ages * 0 + 1 / schools], axis=1)}
    power = pd.DataFrame(0.0, pd.Index(amplitudes, name="amplitude"), list(views))
    for amplitude in amplitudes:
        tables: dict[str, list[np.ndarray]] = {name: [] for name in views}
        for peak in np.arange(8) / 8:
            births = 1 + amplitude * np.cos(2 * np.pi * (time[:, None, None] - ages - peak))
            chances = births.prod(axis=2) + 1e-12
            picks = np.column_stack([rng.choice(pool, SERIES // 8, p=p / p.sum()) for p in chances])
            for name, view in views.items():
                tables[name] += [
                    tally(time[:, None] - one[:, 0], caught[:, None] * one[:, 1], np.asarray(years))
                    for one in view[picks]
                ]
        for name, each in tables.items():
            power.loc[amplitude, name] = np.mean(season_p(z_scores(np.array(each)), seed) <= 0.05)
    return power


def season_ruled_out(power: pd.DataFrame) -> float | None:
    """The weaker of the amplitudes 0.5 and 1 that `season_power` finds in 8 series of 10."""
    return next((c for c in (0.5, 1.0) if power.loc[c, "estimated"] >= 0.8), None)
