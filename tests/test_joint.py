"""Tags and aged fish together, against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import growfish as gf

TRUTH = {
    "linf": 80,
    "k": 0.45,
    "sd_linf": 5,
    "sigma": 1.5,
    "mean_log_age": 0.7,
    "sd_log_age": 0.3,
    "a0": -0.4,
    "sigma_ages": 2,
}


def simulate(seed, k=0.45):
    rng = np.random.default_rng(seed)
    age = rng.uniform(0.3, 4, 100)
    length = rng.normal(rng.normal(80, 5, 100) * (1 - np.exp(-k * (age + 0.4))), 2)
    return gf.simulate_tags(TRUTH, rng.uniform(0.1, 2.5, 400), seed=rng), pd.DataFrame(
        {"age": age, "length": length}
    )


def test_the_curve_and_a0_are_recovered():
    fits = [gf.fit_joint(*simulate(seed)) for seed in range(10)]
    mean = pd.DataFrame([fit.params for fit in fits]).mean()
    assert ((mean - pd.Series(TRUTH)).abs() < 3.5 * fits[0].bse / np.sqrt(10)).all()
    table = fits[0].length_table([1, 3])
    assert table["length"].to_numpy() == pytest.approx(
        gf.length_at_age([1, 3], fits[0].curve_params)
    )


def test_the_likelihood_is_the_sum_of_its_parts():
    tags, ages = simulate(0)
    fit = gf.fit_joint(tags, ages)
    p = fit.params
    f = 1 - np.exp(-p["k"] * (ages["age"] - p["a0"]))
    of_ages = norm.logpdf(
        ages["length"], p["linf"] * f, np.hypot(p["sd_linf"] * f, p["sigma_ages"])
    ).sum()
    of_tags = gf.fit_lep(tags, fixed=p[["linf", "k", "sd_linf", "sigma", "mean_log_age"]]).llf
    assert fit.llf == pytest.approx(of_ages + of_tags, abs=1e-3)


@pytest.mark.parametrize(("k", "fewest", "most"), [(0.45, 0, 2), (0.33, 10, 10)])
def test_agreement_is_rejected_only_when_the_curves_differ(k, fewest, most):
    tests = [
        gf.nested_test(gf.fit_joint(*both), gf.fit_joint(*both, separate=True))
        for both in (simulate(seed, k) for seed in range(10))
    ]
    assert fewest <= sum(test.p < 0.05 for test in tests) <= most


def test_two_units_of_length_are_refused():
    tags, ages = simulate(0)
    with pytest.raises(gf.InputError, match="units probably differ"):
        gf.fit_joint(tags, ages.assign(length=10 * ages["length"]))
