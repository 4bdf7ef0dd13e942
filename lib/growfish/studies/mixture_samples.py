"""Length frequencies with a known truth, and how far an estimate falls from it."""

from collections.abc import Iterator, Sequence
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from growfish.core.columns import positive, whole_number
from growfish.errors import InputError
from growfish.lengths.choose import MOST_CLASSES, choose_classes
from growfish.lengths.growth import Growth, known_growth
from growfish.lengths.likelihood import class_chances
from growfish.lengths.series import whole_ages

MOST_SIMULATIONS = 5000
SPARE_CLASSES = 2  # fits go this far past the largest true number, so a criterion can overshoot


def draw_sample(
    growth: Any,
    ages: ArrayLike,
    shares: ArrayLike,
    s: float,
    fish: int,
    *,
    width: float = 1.0,
    noise: float = 0.0,
    multinomial: bool = True,
    seed: Any = 0,
) -> pd.DataFrame:
    """A length frequency from the model of `fit_mixture`: ``lower``, ``upper`` and ``count``.

    The counts are a multinomial draw of `fish`, or else the expected ones. Each then gets a
    normal error of variance `noise` times the count, and is rounded to whole fish.
    """
    known, rng = known_growth(growth), np.random.default_rng(seed)
    ages, shares = np.asarray(ages, dtype=float), np.asarray(shares, dtype=float)
    if ages.shape != shares.shape or not np.all(ages > 0) or not np.all(shares >= 0):
        raise InputError("Give a share for each age, with every age above zero.")
    margin = 7 * positive("s", s) * np.sqrt(ages.max())
    ends = known.length(np.array([ages.min(), ages.max()])) + np.array([-margin, margin])
    first, last = np.maximum(ends, 0) // positive("width", width)
    if last - first > 20_000:
        raise InputError(f"Classes {width:g} wide are too fine for these fish. Give a wider one.")
    edges = width * np.arange(first, last + 2)
    p = shares @ class_chances(edges, known, ages, s)[:, 1:-1]
    count = rng.multinomial(fish, p / p.sum()) if multinomial else fish * p / p.sum()
    count = np.maximum(np.rint(count + rng.normal(0, np.sqrt(noise * count))), 0).astype(int)
    held = np.flatnonzero(count)
    table = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "count": count})
    return table.iloc[held[0] : held[-1] + 1].reset_index(drop=True) if len(held) else table


def misplaced(
    ages: Any, shares: Any, found_ages: Any, found_shares: Any, rounding: str = "nearest"
) -> float:
    """T = ½·Σ|f − f′|: the share of fish put in the wrong whole age (Andrade and Kinas 2004)."""
    oldest = int(max(np.max(ages), np.max(found_ages))) + 1
    true, found = (
        np.asarray(g) @ whole_ages(np.asarray(a, dtype=float), oldest, rounding)
        for a, g in ((ages, shares), (found_ages, found_shares))
    )
    return float(np.abs(true - found).sum() / 2)


def check_ages(age_range: Sequence[float]) -> Sequence[float]:
    """The youngest and oldest ages to simulate, checked."""
    if len(age_range) != 2 or not 0 < age_range[0] < age_range[1] < np.inf:
        raise InputError(f"`age_range` is {age_range}. Give two rising ages above zero: [1, 6].")
    return age_range


def design(
    classes: Sequence[int],
    fish: Sequence[int],
    spacings: Sequence[float],
    noises: Sequence[float],
    replicates: int,
    age_range: Sequence[float],
    seed: int = 0,
) -> pd.DataFrame:
    """Every combination of the factors, replicated, each with its true ``ages`` and ``shares``.

    As in Andrade and Kinas (2004), a spacing of 0 draws every age from `age_range`. Any other
    draws the first age from the youngest two-fifths of that range, and steps up from there.
    Shares are uniform draws, scaled to add up to one.
    """
    young, old = check_ages(age_range)
    for name, levels in (("spacings", spacings), ("noises", noises)):
        if not all(0 <= level < 100 for level in levels):
            raise InputError(f"`{name}` is {levels}. Give numbers from 0 to below 100.")
    factors = {
        "replicate": range(whole_number("replicates", replicates, MOST_SIMULATIONS)),
        "classes": [whole_number("classes", n, MOST_CLASSES - SPARE_CLASSES) for n in classes],
        "fish": [whole_number("fish", n, 10**8, least=50) for n in fish],
        "spacing": spacings,
        "noise": noises,
    }
    size = np.prod([len(levels) for levels in factors.values()], dtype=float)
    if not 0 < size <= MOST_SIMULATIONS:
        raise InputError(
            f"The design has {size:,.0f} simulations, and must have 1 to {MOST_SIMULATIONS:,}. "
            "Change the number of replicates or of levels."
        )
    table = pd.DataFrame(product(*factors.values()), columns=list(factors))
    rng = np.random.default_rng(seed)
    table["ages"] = [
        rng.uniform(young, young + 0.4 * (old - young)) + spacing * np.arange(count)
        if spacing
        else np.sort(rng.uniform(young, old, count))
        for count, spacing in zip(table["classes"], table["spacing"], strict=True)
    ]
    table["shares"] = [u / np.sum(u) for u in map(rng.random, table["classes"])]
    return table.assign(seed=rng.integers(2**62, size=len(table))).rename_axis("simulation")


def _trial(row: Any, growth: Growth, s: float, most: int, how: dict[str, Any]) -> list[dict]:
    noise, seed = row.noise, row.seed
    sample = draw_sample(growth, row.ages, row.shares, s, row.fish, noise=noise, seed=seed, **how)
    try:
        candidates = choose_classes(sample, growth, most, seed=seed)
    except InputError as error:
        raise InputError(f"A simulated sample cannot be fitted. {error}") from None
    results = []
    for criterion, classes in candidates.chosen.items():
        ages, shares, _ = candidates.estimates(classes)
        found = {"criterion": criterion, "found_ages": ages, "found_shares": shares}
        scores = {
            "D": classes - row.classes,
            "d": np.abs(row.ages[:, None] - ages).min(axis=1),
            "T": misplaced(row.ages, row.shares, ages, shares),
            "T_split": misplaced(row.ages, row.shares, ages, shares, "split"),
        }
        results.append({"simulation": row.Index} | found | scores)
    return results


def run_design(
    plan: pd.DataFrame,
    growth: Any,
    s: float,
    *,
    width: float = 1.0,
    multinomial: bool = True,
    n_jobs: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """Simulate and fit each row of a `design`, giving a row for each simulation and criterion.

    Beside the plan's columns are ``found_ages``, ``found_shares`` and the errors: ``D``, classes
    found less classes simulated; ``d``, each true age's distance in years from the nearest
    estimated one; ``T``, see `misplaced`; and ``T_split``, the same with split rounding. Every
    simulation has its own seed, so the answer does not depend on `n_jobs`.
    """
    known, most = known_growth(growth), int(plan["classes"].max()) + SPARE_CLASSES
    how = {"width": width, "multinomial": multinomial}
    rows = (SimpleNamespace(**row._asdict()) for row in plan.itertuples())
    trials: Iterator[list[dict]] = Parallel(n_jobs, return_as="generator")(
        delayed(_trial)(row, known, s, most, how) for row in rows
    )
    bar = tqdm(trials, total=len(plan), unit="sample", leave=False, disable=not progress)
    return pd.DataFrame([row for trial in bar for row in trial]).join(plan, on="simulation")
