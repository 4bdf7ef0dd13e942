"""Fits to aged fish against print, certified values and independent answers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import growfish as gf
from growfish import datasets

FILES = Path(__file__).parents[1] / "files" / "ages"
NO_ASYMPTOTE = "asymptote not determined by the data"


@pytest.fixture(scope="module")
def printed_key():
    return gf.read_ages(datasets.printed_path("andrade-kinas-2003-table-2"))


@pytest.fixture(scope="module")
def key(printed_key):
    return printed_key.drop(printed_key.query("age == 1.5 and length == 49").index[0])


def schnute(key, error, b=None):
    return gf.fit_ages(key, "schnute", error=error, ref_ages=(1, 4), fixed=b and {"b": b})


# Andrade and Kinas (2003), Tables 3 and 4: a, b, y1, y2.
TABLE_3 = [
    (
        "additive",
        None,
        "3812.408989",
        [0.176, 1.288, 42.742, 64.187],
        [0.249, 1.624, 0.251, 0.524],
        -0.593,
    ),
    ("additive", 1, "3812.602856", [0.220, 1, 42.737, 64.142], [0.040, 0, 0.251, 0.460], -0.799),
    (
        "multiplicative",
        None,
        "1.470810",
        [0.333, 0.281, 42.648, 63.932],
        [0.258, 1.610, 0.213, 0.646],
        -0.647,
    ),
    (
        "multiplicative",
        1 / 3,
        "1.470812",
        [0.325, 1 / 3, 42.649, 63.943],
        [0.040, 0, 0.208, 0.538],
        -0.822,
    ),
]


@pytest.mark.parametrize(("error", "b", "ssr", "params", "bse", "r"), TABLE_3)
def test_the_printed_tables(key, error, b, ssr, params, bse, r):
    fit = schnute(key, error, b)
    assert (f"{fit.ssr:.6f}", fit.nobs, fit.flags) == (ssr, 613, [])
    assert fit.params.tolist() == pytest.approx(params, abs=5e-4)
    assert fit.bse.tolist() == pytest.approx(bse, abs=0.01)
    assert fit.cov_params().loc["a", "y2"] / (fit.bse["a"] * fit.bse["y2"]) == pytest.approx(
        r, abs=0.01
    )


@pytest.mark.parametrize(
    ("error", "b", "f", "derived", "se", "limits"),
    [
        ("additive", 1, 0.031, (87.0777, -2.07146), 7.5, (77.8, 106.4)),
        ("multiplicative", 1 / 3, 0.001, (79.7566, -4.1355), 4.46, (73.4, 90.8)),
    ],
)
def test_the_submodels_and_their_bootstrap(key, error, b, f, derived, se, limits):
    fit = schnute(key, error, b)
    assert gf.nested_test(fit, schnute(key, error)).f == pytest.approx(f, abs=5e-4)
    assert tuple(fit.derived) == pytest.approx(derived, abs=1e-4)
    linf = gf.bootstrap(fit, 200_000, "normal")["linf"]
    assert linf.std() == pytest.approx(se, rel=0.02)
    assert tuple(linf.quantile([0.025, 0.975])) == pytest.approx(limits, abs=0.4)


def test_the_key_as_printed(printed_key):
    assert (len(printed_key), f"{gf.fit_ages(printed_key).ssr:.6f}") == (614, "3815.314947")


@pytest.mark.parametrize(
    ("name", "options", "params", "ssr"),
    [
        ("Bonito.csv", {}, (77.3165, 0.216057, -2.27842), 4491.11394),
        ("Kimura.rda", {"where": "sex = F"}, (61.2333, 0.296253, -0.057264), None),
        ("Kimura.rda", {"where": "sex = M"}, (55.9780, 0.385584, 0.171339), None),
        ("otoliths_had.tab", {}, (74.6988, 0.247720, 0.073955), 970157.650),
        ("otoliths.csv", {"age_unit": "quarters"}, (149.960, 0.439634, -0.117128), 92340.371),
    ],
)
def test_public_data(public, name, options, params, ssr):
    fit = gf.fit_ages(gf.read_ages(public(name), **options))
    assert tuple(fit.params) == pytest.approx(params, rel=5e-6, abs=1e-6)
    assert fit.ssr == pytest.approx(ssr or fit.ssr, rel=1e-8)
    assert fit.flags == []


def test_nist_certified_fits(public):
    rat42, rat43 = (
        pd.DataFrame(np.loadtxt(public(f"Rat{n}.dat"), skiprows=60), columns=["length", "age"])
        for n in (42, 43)
    )
    logistic, general = gf.fit_ages(rat42, "logistic"), gf.fit_ages(rat43, "schnute")
    assert (logistic.ssr, logistic.params["linf"]) == pytest.approx(
        (8.0565229338, 72.462237576), rel=1e-9
    )
    assert (general.ssr, *general.params[["a", "b"]]) == pytest.approx(
        (8786.4049080, 0.75962938, -1.27924839), rel=1e-7
    )
    assert gf.fit_ages(rat43, "richards").ssr == pytest.approx(8786.4049080, rel=1e-9)


def test_somers_curve_on_the_bonito(public):
    bonito = gf.read_ages(public("Bonito.csv"))
    held, free = (
        gf.fit_ages(bonito, "seasonal_vb"),
        gf.fit_ages(bonito, "seasonal_vb", bounds={"c": (0, 5)}),
    )
    assert (held.aic, held.flags) == (pytest.approx(1435.86, abs=0.005), ["at a bound: c"])
    assert (free.aic, free.params["c"]) == pytest.approx((1435.733, 1.105), abs=5e-4)


def test_the_sample_file():
    fit = gf.fit_ages(gf.read_ages(FILES / "clean.csv"))
    assert (*fit.params, fit.ssr) == pytest.approx(
        (67.7594, 0.620964, -0.218147, 1012.42456), rel=3e-6
    )


@pytest.mark.parametrize(
    "curve", ["von_bertalanffy", "schnute", "gompertz", "logistic", "richards"]
)
def test_growth_that_does_not_slow_is_flagged(curve):
    fit = gf.fit_ages(gf.read_ages(FILES / "no-slowing.csv"), curve)
    assert NO_ASYMPTOTE in fit.flags
    assert np.isfinite(fit.length_table()).all(axis=None)


@pytest.mark.parametrize(
    "curve", ["von_bertalanffy", "schnute", "gompertz", "logistic", "richards"]
)
@pytest.mark.parametrize("error", ["additive", "multiplicative"])
def test_the_unit_of_length_and_the_order_of_rows_do_not_matter(key, curve, error):
    fit = gf.fit_ages(key, curve, error=error)
    for scale in (1e-3, 1e3):
        scaled = gf.fit_ages(
            key.assign(length=scale * key["length"])[::-1], curve, error=error, seed=5
        )
        assert scaled.predict([1, 4]) == pytest.approx(scale * fit.predict([1, 4]), rel=1e-6)
        assert scaled.llf == pytest.approx(fit.llf - len(key) * np.log(scale))
        assert scaled.flags == fit.flags


@pytest.mark.parametrize(
    ("curve", "truth"),
    [
        (
            "two_stage_vb",
            {"linf": 150, "k1": 0.6, "k2": 0.35, "gamma": 0.45, "change_length": 55, "t0": -0.1},
        ),
        ("vb_log_k", {"linf": 140, "k1": 0.15, "k2": 0.6, "alpha": 3, "beta": 4, "t0": -0.3}),
        ("seasonal_vb", {"linf": 80, "k": 0.3, "t0": -0.5, "c": 0.7, "ts": 0.85}),
    ],
)
def test_the_richer_curves_recover_a_known_truth(curve, truth):
    rng = np.random.default_rng(0)
    age = rng.uniform(0.5, 12, 500)
    fit = gf.fit_ages(
        pd.DataFrame({"age": age, "length": rng.normal(gf.length_at_age(age, truth, curve), 1)}),
        curve,
    )
    assert fit.flags == []
    assert ((fit.params - pd.Series(truth)).abs() < 4 * fit.bse).all()


def test_multiplicative_likelihood_is_on_the_scale_of_length(key):
    from scipy.stats import lognorm

    fit = gf.fit_ages(key, error="multiplicative")
    density = lognorm.logpdf(key["length"], np.sqrt(fit.ssr / len(key)), scale=fit.predict())
    assert fit.llf == pytest.approx(density.sum())


@pytest.mark.parametrize("copies", [1, 30])
def test_resampling_agrees_with_a_plain_loop(copies):
    ages = pd.concat([gf.read_ages(FILES / "clean.csv")] * copies)
    fit, rng = gf.fit_ages(ages), np.random.default_rng(1)
    age, length = ages["age"].to_numpy(), ages["length"].to_numpy()
    plain = [
        curve_fit(
            lambda t, linf, k, t0: linf * (1 - np.exp(-k * (t - t0))),
            age[rows],
            length[rows],
            fit.params,
        )[0]
        for rows in rng.integers(len(ages), size=(400, len(ages)))
    ]
    draws = gf.bootstrap(fit, 4000, seed=2)
    assert draws["converged"].all()
    assert draws[["linf", "k", "t0"]].std().to_numpy() == pytest.approx(
        np.std(plain, axis=0), rel=0.15
    )
    assert draws.equals(gf.bootstrap(fit, 4000, seed=2))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[t["age"] < 1.5], {}, "2 distinct ages"),
        (lambda t: t.head(0), {}, "no fish"),
        (lambda t: t.drop(columns="age"), {}, "no column 'age'"),
        (lambda t: t.assign(length=t["length"].mask(t.index == 5)), {}, "row 5 holds nan"),
        (lambda t: t.assign(length=0), {}, "above 0"),
        (lambda t: "ages.csv", {}, "read_ages"),
        (lambda t: t, {"error": "aditive"}, "Did you mean 'additive'"),
        (lambda t: t, {"fixed": {"Linf": 80}}, "Did you mean 'linf'"),
        (lambda t: t, {"start": {"k": -1}}, "above zero"),
        (lambda t: t, {"curve": "schnute", "ref_ages": (4, 1)}, "younger first"),
        (lambda t: t, {"curve": "seasonal_vb"}, "times of year"),
    ],
)
def test_bad_input_is_explained(key, change, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.fit_ages(change(key), **options)


def test_multiplicative_error_copes_with_a_slow_start():
    age = np.linspace(0.01, 10, 200)
    fit = gf.fit_ages(
        pd.DataFrame({"age": age, "length": 90 / (1 + np.exp(4 - age))}), error="multiplicative"
    )
    assert np.isfinite(fit.llf)
    assert (fit.predict() > 0).all()


def test_a_bad_start_does_no_harm(key):
    assert gf.fit_ages(key, start={"linf": 1, "k": 50}).ssr == pytest.approx(3812.602856)
