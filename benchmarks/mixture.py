"""Choosing the number of age classes, beside one `scipy.optimize.minimize` call per start."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

import growfish as gf
from benchmarks.timing import timed
from growfish.lengths import known_growth
from growfish.lengths.sample import Sample
from growfish.lengths.search import Search
from growfish.studies import draw_sample

GROWTH = {"linf": 87.12, "k": 0.219, "t0": -2.09}
MOST = 8
TARGET = 50
AS_GOOD = 0.05  # in log-likelihood


def sample(fish: int = 40_000, width: float = 1.0, seed: int = 0) -> pd.DataFrame:
    """A sample from the middle of Andrade and Kinas's (2004) design."""
    ages, shares = [1.6, 2.6, 3.6, 4.6], [0.2, 0.4, 0.3, 0.1]
    return draw_sample(GROWTH, ages, shares, 1.5, fish, width=width, noise=0.15, seed=seed)


def one_call_per_start(table: pd.DataFrame) -> np.ndarray:
    """The best log-likelihood for each A, from 10·A runs of L-BFGS-B on plain NumPy.

    It gets the library's own bounds and its starts drawn from the data.
    """
    edges = np.append(table["lower"], table["upper"].iloc[-1])
    count = table["count"].to_numpy()

    def nll(x: np.ndarray) -> float:
        size = len(x) // 2
        ages, weights = np.exp(x[:size, None]), np.exp(np.append(0, x[size:-1]))
        mean = GROWTH["linf"] * (1 - np.exp(-GROWTH["k"] * (ages - GROWTH["t0"])))
        cdf = special.ndtr((edges - mean) / (np.exp(x[-1]) * np.sqrt(ages)))
        return -count @ np.log(weights / weights.sum() @ (cdf[:, 1:] - cdf[:, :-1]) + 1e-300)

    checked = Sample.of(table, known_growth(GROWTH))
    search = Search(checked, np.random.default_rng(0))
    best = []
    for size in range(1, MOST + 1):
        starts = search.fresh(size, 10 * size)
        starts[:, size:-1] -= starts[:, [size]]
        bounds = np.log([checked.ages] * size + [(1e-8, 1e8)] * (size - 1) + [checked.spreads])
        ends = [
            optimize.minimize(nll, start, method="L-BFGS-B", bounds=bounds).fun
            for start in np.delete(starts, size, axis=1)
        ]
        best.append(-min(ends))
    return np.array(best)


def run() -> list[dict[str, Any]]:
    """Time both on one sample, and check that the library's optima are as good at every A."""
    table = sample()
    baseline_seconds, baseline = timed(lambda: one_call_per_start(table), 1)
    seconds, ours = timed(lambda: gf.choose_classes(table, GROWTH, MOST).table, 5)
    same_answer = bool(np.all(ours["llf"] >= baseline - AS_GOOD))
    ratio = baseline_seconds / seconds
    return [
        {
            "work": f"Choosing among 1 to {MOST} age classes for one length sample",
            "baseline": "one scipy.optimize.minimize call per start",
            "target": f"{TARGET} times faster",
            "baseline_seconds": baseline_seconds,
            "seconds": seconds,
            "ratio": ratio,
            "same_answer": same_answer,
            "met": same_answer and ratio >= TARGET,
        }
    ]


def scaling() -> dict[str, Callable[[int], object]]:
    """Each method at `factor` times its usual size."""

    def series(factor: int) -> object:
        months = [sample(800, seed=i).assign(sample=i) for i in range(6 * factor)]
        return gf.age_samples(pd.concat(months), GROWTH)

    return {
        "Choosing A, with more fish in finer length classes": lambda factor: gf.choose_classes(
            sample(40_000 * factor, 1 / factor), GROWTH
        ),
        "Ageing a series of length samples": series,
    }
