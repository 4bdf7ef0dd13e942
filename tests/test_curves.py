"""The curves against their textbook formulas, written out here."""

import numpy as np
import pytest

import growfish as gf
from growfish._dual import Dual
from growfish.curves import CURVES, schnute_limits

T = np.linspace(1, 9, 17)
EXAMPLES = {
    "von_bertalanffy": {"linf": 80, "k": 0.3, "t0": -0.5},
    "gompertz": {"linf": 80, "k": 0.4, "ti": 2},
    "logistic": {"linf": 80, "k": 0.6, "ti": 3},
    "richards": {"linf": 80, "k": 0.5, "beta": 2.5, "ti": 3},
    "schnute": {"a": 0.2, "b": 0.7, "y1": 30, "y2": 60},
    "two_stage_vb": {"linf": 150, "k1": 0.5, "k2": 0.3, "gamma": 0.5, "change_length": 55, "t0": 0},
    "vb_log_k": {"linf": 140, "k1": 0.1, "k2": 0.7, "alpha": 4, "beta": 3, "t0": -0.2},
    "seasonal_vb": {"linf": 80, "k": 0.3, "t0": -0.5, "c": 0.8, "ts": 0.2},
}


def textbook(name, t, linf=0, k=0, t0=0, ti=0, beta=0, k1=0, k2=0, alpha=0, gamma=0, **p):
    if name == "schnute":
        a, b, y1, y2 = (p[key] for key in ("a", "b", "y1", "y2"))
        share = (1 - np.exp(-a * (t - 1))) / (1 - np.exp(-a * 3))
        return (y1**b + (y2**b - y1**b) * share) ** (1 / b)
    if name == "two_stage_vb":
        alpha = -np.log(1 - p["change_length"] / (gamma * linf)) / k1
        tau = alpha + np.log(1 - gamma * (1 - np.exp(-k1 * alpha))) / k2
        return linf * np.where(
            t <= alpha, gamma * (1 - np.exp(-k1 * t)), 1 - np.exp(-k2 * (t - tau))
        )
    if name == "vb_log_k":
        ratio = (1 + np.exp(-beta * (t - t0 - alpha))) / (1 + np.exp(alpha * beta))
        return linf * (1 - np.exp(-k2 * (t - t0)) * ratio ** (-(k2 - k1) / beta))
    if name == "seasonal_vb":
        s, s0 = (p["c"] * k / (2 * np.pi) * np.sin(2 * np.pi * (x - p["ts"])) for x in (t, t0))
        return linf * (1 - np.exp(-k * (t - t0) - s + s0))
    if name == "richards":
        return linf * (1 + beta * np.exp(-k * (t - ti))) ** (-1 / beta)
    return {
        "von_bertalanffy": linf * (1 - np.exp(-k * (t - t0))),
        "gompertz": linf * np.exp(-np.exp(-k * (t - ti))),
        "logistic": linf / (1 + np.exp(-k * (t - ti))),
    }[name]


def length(name, t, p):
    return gf.length_at_age(t, p, name, ref_ages=(1, 4))


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_its_formula_and_inverts(name):
    p = EXAMPLES[name]
    lengths = length(name, T, p)
    assert lengths == pytest.approx(textbook(name, T, **p), rel=1e-12)
    assert gf.age_at_length(lengths, p, name, ref_ages=(1, 4)) == pytest.approx(T, rel=1e-9)


@pytest.mark.parametrize("name", CURVES)
def test_exact_derivatives_match_differences(name):
    p, curve = {key: float(x) for key, x in EXAMPLES[name].items()}, CURVES[name]
    work = [lambda p: length(name, T, p)]
    if curve.grow:
        work.append(lambda p: curve.grow(np.array([20.0, 50, 70, 200]), 0.7, p))
    for key in p:
        for f in work:
            with np.errstate(all="ignore"):
                exact = getattr(f(p | {key: Dual(p[key], {0: 1.0})}), "partials", {0: 0.0})[0]
                rough = (f(p | {key: p[key] + 1e-6}) - f(p | {key: p[key] - 1e-6})) / 2e-6
            assert exact == pytest.approx(rough, rel=1e-5, abs=1e-6), key


@pytest.mark.parametrize("tiny", [0, 1e-12, -1e-9])
def test_schnute_passes_through_its_limiting_cases(tiny):
    bent, straight = (1 - np.exp(-0.2 * (T - 1))) / (1 - np.exp(-0.6)), (T - 1) / 3
    cases = {
        (0.2, tiny): 30 * 2**bent,
        (tiny, 0.5): (30**0.5 + (60**0.5 - 30**0.5) * straight) ** 2,
        (tiny, tiny): 30 * 2**straight,
    }
    for (a, b), expected in cases.items():
        assert length("schnute", T, {"a": a, "b": b, "y1": 30, "y2": 60}) == pytest.approx(
            expected, rel=1e-7
        )


def test_schnute_has_an_asymptote_and_a_zero_only_for_some_shapes():
    p = {"a": np.array([0.3, -0.1, 0.3, 0.01]), "b": np.array([1, 1, -1, -3.0])}
    vb = gf.length_at_age([1, 4], EXAMPLES["von_bertalanffy"])
    limits = schnute_limits(p | {"y1": vb[0], "y2": vb[1], "tau1": 1, "tau2": 4})
    assert (limits["linf"][0], limits["t0"][0]) == pytest.approx((80, -0.5))
    assert np.isnan(limits["linf"]).tolist() == [False, True, False, True]
    assert np.isnan(limits["t0"]).tolist() == [False, False, True, True]


def test_vb_log_k_rises_and_inverts_at_extreme_parameters():
    rng = np.random.default_rng(0)
    k1, k2, alpha, beta = 10 ** rng.uniform([-6, -6, -2, -2], [2, 2, 2, 4], (500, 4)).T[..., None]
    p = {"linf": 100, "k1": k1, "k2": k2, "alpha": alpha, "beta": beta, "t0": 0}
    lengths = np.linspace(1, 99, 30)
    ages = gf.age_at_length(lengths, p, "vb_log_k")
    assert (np.diff(ages) > 0).all()
    assert np.abs(gf.length_at_age(ages, p, "vb_log_k") - lengths).max() < 1e-4


@pytest.mark.parametrize("name", [name for name, curve in CURVES.items() if curve.grow])
def test_growth_follows_the_curve_and_a_fish_above_the_asymptote_shrinks(name):
    p = EXAMPLES[name]
    with np.errstate(all="ignore"):
        grown = CURVES[name].grow(np.append(length(name, T, p), 1.1 * p["linf"]), 1.5, p)
    assert grown[:-1] == pytest.approx(textbook(name, T + 1.5, **p))
    assert p["linf"] < grown[-1] < 1.1 * p["linf"]


def test_a_wrong_name_or_a_missing_parameter_is_explained():
    with pytest.raises(gf.InputError, match="Did you mean 'gompertz'"):
        gf.length_at_age(1, {}, "gomperz")
    with pytest.raises(gf.InputError, match="needs a value for t0"):
        gf.length_at_age(1, {"linf": 1, "k": 1})
