"""Length samples from fish simulated one by one, and not as `fit_lengths` models them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from growfish.curves import seasonal_time
from growfish.errors import InputError

BATCH = 2000  # fish are simulated this many at a time, until enough have been caught


def simulate_lengths(
    linf: float = 80.0,
    k: float = 0.5,
    *,
    births: Sequence[float] | None = (0.3,),
    sd_birth: float = 0.06,
    cv_linf: float = 0.07,
    cv_k: float = 0.1,
    skewed: bool = False,
    sd_recruits: float = 0.5,
    c: float = 0.0,
    peak: float = 0.5,
    l50: float = 0.3,
    fishing: float = 1.0,
    schools: int | None = None,
    times: Sequence[float] | np.ndarray | None = None,
    fish: int = 300,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    """Simulated length frequencies, laid out as `read_lengths` gives them.

    Each fish has its own L∞, K and birthday. It dies naturally at the rate 1.5·K, and is fished
    according to its length, so the fast growers of a cohort are caught first.

    Parameters
    ----------
    linf, k, cv_linf, cv_k, skewed
        The mean L∞ and K, their coefficients of variation among fish, and whether they are
        lognormal in place of normal.
    births, sd_birth
        The middle of each pulse of births, as a part of the year, or None for births all year;
        and the SD of birthdays within a pulse, in years.
    sd_recruits
        The SD of the logarithm of a cohort's strength.
    c, peak
        The amplitude of seasonal growth, and the part of the year at which it is fastest.
    l50, fishing
        The length at which the gear keeps half the fish, as a share of L∞; and the fishing
        mortality of large fish, as a multiple of K.
    schools
        The schools behind each sample, each of fish within about 8% of one length. None draws
        every fish on its own.
    times, fish
        The dates as decimal years, by default the middle of each month of 2020; and the fish
        measured on each.
    """
    if not (linf > 0 and k > 0 and fish >= 1):
        raise InputError("`linf`, `k` and `fish` must be above zero.")
    rng = np.random.default_rng(seed)
    dates = 2020 + (np.arange(12) + 0.5) / 12 if times is None else np.asarray(times, dtype=float)
    natural, pulses = 1.5 * k, np.atleast_1d(0.0 if births is None else births)
    years = np.arange(np.floor(dates.min() - 8 / natural) - 1, np.floor(dates.max()) + 2)
    cohorts = (years[:, None] + pulses).ravel()
    strength = rng.lognormal(0, sd_recruits, len(cohorts))
    latest = 1.0 if births is None else 4 * sd_birth  # how far a birthday may follow its cohort's
    width = float(f"{linf / 50:.1g}")

    def kept(length: np.ndarray) -> np.ndarray:
        return expit((length / linf - l50) / 0.03)

    def catch(date: float) -> np.ndarray:
        # Cohorts are drawn as their numbers stand after natural deaths, and `chance` does the rest.
        since = np.maximum(date - cohorts, 0)
        odds = strength * np.exp(-natural * since) * (cohorts < date + 4 * sd_birth)
        cohort = rng.choice(len(cohorts), BATCH, p=odds / odds.sum())
        late = rng.random(BATCH) if births is None else rng.normal(0, sd_birth, BATCH)
        born = cohorts[cohort] + late
        age = np.maximum(date - born, 0)
        own_linf, own_k = (
            mean * (rng.lognormal(-(cv**2) / 2, cv, BATCH) if skewed else rng.normal(1, cv, BATCH))
            for mean, cv in ((linf, cv_linf), (k, cv_k))
        )
        life = born + age * np.append((np.arange(8) + 0.5) / 8, 1)[:, None]
        growing = seasonal_time(life, c, peak) - seasonal_time(born, c, peak)
        lengths = -own_linf * np.expm1(-own_k * growing)
        deaths = natural * (age - since[cohort]) + fishing * k * age * kept(lengths[:-1]).mean(0)
        chance = kept(lengths[-1]) * np.exp(-deaths - natural * latest) * (age > 0)
        return lengths[-1, rng.random(BATCH) < chance]

    def sample(date: float) -> np.ndarray:
        caught = catch(date)
        for _ in range(10 * fish):
            if len(caught) >= fish * (5 if schools else 1):
                break
            caught = np.append(caught, catch(date))
        else:
            raise InputError("The gear catches almost no fish. Lower `l50` or `fishing`.")
        if schools:
            near = np.exp(-0.5 * ((caught / caught[:schools, None] - 1) / 0.08) ** 2)
            caught = rng.choice(caught, fish, p=(near / near.sum(axis=1)[:, None]).mean(axis=0))
        return caught[:fish] // width

    classes = np.array([sample(date) for date in dates], dtype=int)
    listed = np.arange(classes.min(), classes.max() + 1)
    time = np.repeat(dates, len(listed))
    lower = np.tile(listed, len(dates)) * width
    counts = [np.bincount(row - listed[0], minlength=len(listed)) for row in classes]
    return pd.DataFrame(
        {
            "sample": [f"{each:.3f}" for each in time],
            "lower": lower,
            "upper": lower + width,
            "count": np.concatenate(counts),
            "time": time,
            "year": pd.array(np.floor(time), dtype="Int64"),
            "month": pd.array(np.floor(time % 1 * 12) + 1, dtype="Int64"),
            "period": "day",
        }
    )
