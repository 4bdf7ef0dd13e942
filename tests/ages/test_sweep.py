"""Every fit finds what a brute-force search finds, or says that it is in trouble."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import growfish as gf


def simulated(rng):
    linf, k, fish = np.exp(rng.uniform(np.log([3, 0.03, 20]), np.log([3000, 3, 2000])))
    first, last = [(0.1, 4), (1.2, 5), (0.1, 0.9), (0.7, 1.8)][rng.integers(4)]  # in units of 1/K
    age = rng.uniform(first, last, int(fish)) / k
    if rng.random() < 0.6:
        step = (last - first) / k / rng.integers(4, 15)
        age = np.ceil(age / step) * step
    mean = linf * (1 - np.exp(-k * (age + rng.uniform(0, 0.3) / k)))
    return pd.DataFrame(
        {"age": age, "length": mean * rng.lognormal(0, rng.uniform(0.02, 0.2), len(age))}
    )


def brute_force(age, length):
    """Given K the curve is a linear regression, so K alone needs searching."""

    def ssr(log_k):
        x = -np.expm1(-np.exp(log_k)[..., None] * (age - age.min()))
        x = x - x.mean(axis=-1, keepdims=True)
        rising = np.maximum(x @ length, 0)
        return len(age) * length.var() - rising**2 / (x * x).sum(axis=-1)

    grid = np.linspace(-12, 7, 300) - np.log(np.ptp(age))
    best = grid[np.argmin(ssr(grid))]
    return minimize_scalar(lambda x: ssr(np.array(x)), bounds=(best - 0.07, best + 0.07)).fun


@pytest.mark.parametrize("seed", range(5))
def test_a_hundred_data_sets(seed):
    rng, sound, missed = np.random.default_rng(seed), 0, []
    for i in range(100):
        ages = simulated(rng)
        fit = gf.fit_ages(ages)
        sound += not fit.flags
        if not fit.flags and fit.ssr > brute_force(*ages.to_numpy().T) * (1 + 1e-7):
            missed.append(i)
    assert missed == []
    assert sound > 60  # flagging everything would pass the line above
