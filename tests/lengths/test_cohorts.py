"""Growth from lengths alone, against known truths."""

import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import growfish as gf
from growfish._paths import BOOK
from growfish.core.flags import Fault
from growfish.core.model import Model
from growfish.lengths import known_growth
from growfish.lengths.cohorts import fit_modes, length_sensitivity, simulate_lengths, verdict
from growfish.lengths.cohorts.effective_size import VuongTest
from growfish.lengths.cohorts.search import in_form, starting
from growfish.likelihoods.cohorts import Cohorts
from growfish.likelihoods.series import as_series
from growfish.reading import read_modes
from growfish.studies import elefan, restructure

EIGHT = 2020 + (np.arange(8) + 0.5) / 8


@pytest.fixture(scope="module")
def freq():
    return simulate_lengths(80, 0.5, times=EIGHT, fish=600)


@pytest.fixture(scope="module")
def fit(freq):
    return gf.fit_lengths(freq)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("synLFQ4.rda", {"linf": 80, "k": 0.5, "c": 0.75, "z": 1.0, "l50": 20}),
        ("synLFQ7.rda", {"linf": 123, "k": 0.2, "c": 0.3, "z": 0.5, "l50": 35}),
    ],
)
def test_series_from_another_simulator(public, name, truth):
    found = gf.fit_lengths(gf.read_lengths(public(name)), seasonal=True)
    assert (found.flags, found.pulses) == ([], 1)
    for each, within in {"linf": 0.04, "k": 0.05, "c": 0.25, "z": 0.15, "l50": 0.05}.items():
        assert found.params[each] == pytest.approx(truth[each], rel=within)


def test_the_intervals_hold_the_truth(fit):
    truth = pd.Series({"linf": 80, "k": 0.5, "z": 1.25, "l50": 24, "phi_prime": np.log10(3200)})
    limits = fit.conf_int().loc[truth.index]
    assert fit.flags == []
    assert truth.between(limits["lower"], limits["upper"]).all()
    assert fit.params["k"] == pytest.approx(0.5, rel=0.1)
    assert fit.params["birth"] == pytest.approx(0.3, abs=0.08)
    assert 45 < fit.distinct_to < 70


def test_the_other_intervals_agree_with_the_default(fit):
    usual = fit.conf_int(names=["k"])
    assert fit.conf_int(method="profile", names=["k"]).to_numpy() == pytest.approx(usual, rel=0.04)
    linf, k = fit.params[["linf", "k"]]
    assert (fit.region(linf=[linf, 1.2 * linf], k=[k]) > 1).tolist() == [[False, True]]


def test_unit_order_raising_and_empty_classes_make_no_difference(freq, fit):
    other = freq[freq["count"] > 0].sample(frac=1, random_state=0)
    other = other.assign(lower=other["lower"] / 100, upper=other["upper"] / 100)
    found = gf.fit_lengths(other.assign(count=other["count"] * 41.7 * (other["time"] % 1 + 1)))
    names = ["linf", "k", "birth", "z"]
    assert [*found.params[names]] == pytest.approx([*fit.params[names] / [100, 1, 1, 1]], rel=5e-3)
    assert found.bse["k"] == pytest.approx(fit.bse["k"], rel=0.05)
    assert "8 samples look raised" in found.checks["schools"].detail


def test_schools_widen_the_interval(fit):
    found = gf.fit_lengths(simulate_lengths(80, 0.5, times=EIGHT, fish=600, schools=10))
    assert found.samples["worth"].max() < 150 < fit.samples["worth"].min()
    assert found.bse["k"] > 2 * fit.bse["k"]
    assert found.checks["schools"].status == "corrected"


def test_a_second_pulse_is_found():
    found = gf.fit_lengths(simulate_lengths(80, 0.8, births=[0.2, 0.65], times=EIGHT))
    assert (found.flags, found.pulses) == ([], 2)
    assert sorted(found.params[["birth", "birth_2"]]) == pytest.approx([0.2, 0.65], abs=0.07)
    assert found.params["share_2"] <= 0.5
    assert found.params["k"] == pytest.approx(0.8, rel=0.15)


def test_a_season_is_chosen_when_allowed_and_flagged_when_left_out():
    wintry = simulate_lengths(80, 0.5, c=0.9, peak=0.5, times=EIGHT, fish=1000)
    assert gf.fit_lengths(wintry).checks["season"].status == "warning"
    found = gf.fit_lengths(wintry, seasonal=None)
    assert [*found.params[["c", "peak"]]] == pytest.approx([0.9, 0.5], abs=0.1)
    ages = np.arange(1, 3, 0.01)
    assert found.predict(ages) == pytest.approx(known_growth(found).length(ages))
    # The stored curve is the plain one about which the seasonal curve swings.
    stored = {name: found.von_bertalanffy()[name]["estimate"] for name in ("linf", "k", "t0")}
    assert np.mean(gf.age_at_length(found.predict(ages), stored) - ages) == pytest.approx(
        0, abs=1e-6
    )


def test_births_all_year_give_no_curve():
    found = gf.fit_lengths(simulate_lengths(80, 0.5, births=None, times=EIGHT))
    assert Fault.NO_PULSE in found.flags
    assert found.groups.empty
    assert found.checks["plausibility"].status == "not assessed"
    assert found.von_bertalanffy()["k"] == {"estimate": None, "lower": None, "upper": None}


def test_modes_that_only_wax_and_wane_give_no_curve(freq):
    small, length = 0.5 + 0.35 * np.sin(2 * np.pi * freq["time"]), freq["lower"] + 1
    mean = 600 * (small * norm.pdf(length, 30, 3) + (1 - small) * norm.pdf(length, 50, 4))
    still = freq.assign(count=np.random.default_rng(0).poisson(mean))
    assert Fault.NO_MOVEMENT in gf.fit_lengths(still).flags


def test_three_dates_are_too_few(freq):
    assert Fault.FEW_DATES in gf.fit_lengths(freq[freq["time"].isin(EIGHT[::3])]).flags


def test_one_sample_a_year_follows_the_strong_year_classes():
    yearly = simulate_lengths(80, 0.5, times=2000.7 + np.arange(10), sd_recruits=0.7)
    found = gf.fit_lengths(yearly.assign(period="year"))
    assert found.flags == []
    assert found.params["k"] == pytest.approx(0.5, rel=0.2)
    assert [found.checks[name].status for name in ("dates", "season")] == [
        "warning",
        "not assessed",
    ]


def test_a_known_birth_date_moves_t0_and_nothing_else(freq, fit):
    dated = gf.fit_lengths(freq, priors={"birth": (0.8, 0.02)})
    assert dated.params["birth"] == pytest.approx(0.8, abs=1e-3)
    assert dated.params["t0"] == pytest.approx(fit.params["birth"] - 0.8, abs=2e-3)
    assert dated.cohorts(EIGHT).to_numpy() == pytest.approx(
        fit.cohorts(EIGHT).to_numpy(), abs=0.1, nan_ok=True
    )
    stored = dated.von_bertalanffy()["t0"]
    assert stored["lower"] < stored["estimate"] < stored["upper"]
    assert fit.von_bertalanffy()["t0"] == {"estimate": 0, "lower": None, "upper": None}


def test_priors_pull_and_narrow(freq, fit):
    found = gf.fit_lengths(freq, priors={"linf": (84, 1), "l0": (6, 0.5)})
    assert found.params["linf"] == pytest.approx(84, abs=1.5)
    assert found.bse["k"] < fit.bse["k"]
    assert found.predict(0) == pytest.approx(6, abs=0.05)


def test_a_prior_that_the_lengths_reject_is_flagged(freq):
    assert f"{Fault.PRIOR_CONFLICT}: linf" in gf.fit_lengths(freq, priors={"linf": (130, 3)}).flags


def test_age_groups_are_the_cohorts_as_caught():
    # With no gear and no fishing, a group's mean is the curve's: 22.1, 52.8 and 71.3 on 1 October.
    freq = simulate_lengths(100, 0.5, births=[0.25], l50=0, fishing=0, times=2000.75 + np.arange(6))
    found = gf.fit_lengths(freq).groups[:3]
    assert [*found["length"]] == pytest.approx([22.1, 52.8, 71.3], rel=0.02)
    assert [*found["growth"][:2]] == pytest.approx([30.7, 18.5], rel=0.06)
    assert [*found["date"]] == pytest.approx([0.75] * 3)
    assert (found["lower"] < found["length"]).all()


def test_a_survey_over_new_year_is_kept_whole():
    times = (2000 + np.arange(4)[:, None] + [0.95, 1.05]).ravel()
    found = gf.fit_lengths(simulate_lengths(100, 0.5, births=[0.25], l50=0, fishing=0, times=times))
    assert [*found.groups["length"][:2]] == pytest.approx([31.3, 58.3], rel=0.03)


def test_a_single_cohort_that_moves_gives_its_rate():
    freq = simulate_lengths(80, 0.5, l50=0.05, times=2020.5 + np.arange(6) / 12)
    young = freq[freq["lower"] < 80 * (1 - np.exp(-0.5 * (freq["time"] - 2019.95)))]
    table = length_sensitivity(gf.fit_lengths(young)).answer.table.loc["all"]
    assert table.loc["rate", "estimate"] == pytest.approx(40 * np.exp(-0.5 * 0.41), rel=0.1)
    assert "k" not in table.index


def test_a_dome_shaped_gear_is_within_the_answers_span(freq):
    kept = 1 / (1 + 19 ** ((freq["lower"] - 55) / 20))
    domed = freq.assign(count=np.random.default_rng(0).binomial(freq["count"], kept))
    answer = length_sensitivity(gf.fit_lengths(domed)).answer
    assert answer.conditional.loc["linf", "lower"] < 80 < answer.conditional.loc["linf", "upper"]
    linf = answer.curves.xs("linf", level=1)["estimate"]
    assert abs(linf["dome"] - 80) < abs(linf["as fitted"] - 80)


@pytest.mark.parametrize("kind", ["ages", "tags"])
def test_a_few_known_fish_fix_what_a_cut_off_tail_hides(freq, kind):
    rng, curve = np.random.default_rng(0), {"linf": 80, "k": 0.5, "t0": -0.3}
    age = rng.uniform(1, 8, 30)
    first, later = (gf.length_at_age(a, curve) + rng.normal(0, 1.5, 30) for a in (age, age + 1))
    fish = {
        "ages": pd.DataFrame({"age": age, "length": first}),
        "tags": pd.DataFrame({"release_length": first, "recapture_length": later, "years": 1.0}),
    }[kind]
    kept = 1 / (1 + 19 ** ((freq["lower"] - 62) / 6))
    found = gf.fit_lengths(freq.assign(count=rng.binomial(freq["count"], kept)), **{kind: fish})
    assert found.params["linf"] == pytest.approx(80, rel=0.04)
    assert found.params["t0"] == pytest.approx(-0.3 * (kind == "ages"), abs=0.2)
    with pytest.raises(gf.InputError, match="one unit"):
        gf.fit_lengths(freq, **{kind: fish * 10})


def test_options_that_the_user_knows(freq):
    found = gf.fit_lengths(freq, pulses=2, birth="1 July", fixed={"linf": 85})
    assert (found.pulses, found.params["linf"], found.bse["linf"]) == (2, 85, 0)
    assert found.params["birth"] == pytest.approx(0.5, abs=0.005)
    with pytest.raises(gf.InputError, match="two of: k, z"):
        found.region(linf=[85], k=[0.5])


@pytest.mark.slow
def test_what_samples_are_worth_reaches_every_kind_of_draw(fit):
    schooled = gf.fit_lengths(simulate_lengths(80, 0.5, times=EIGHT, fish=600, schools=10))
    for each in (fit, schooled):
        for draws in (each.draws(), each.bootstrap(200), each.posterior(draws=400)):
            low, high = draws.table["k"].quantile([0.16, 0.84])
            assert 0.5 < (high - low) / 2 / each.bse["k"] < 1.5, draws.kind


def test_linked_modes_of_named_cohorts_give_fabens_curve():
    time = np.tile(2020 + np.arange(4) / 2, 2)
    age = time - np.repeat([2019.7, 2018.2], 4)
    length = 80 * (1 - np.exp(-0.5 * age)) + 0.01 * (-1) ** np.arange(8)
    modes = pd.DataFrame({"time": time, "length": length, "cohort": np.repeat(["A", "B"], 4)})
    assert [*fit_modes(modes).params[["linf", "k"]]] == pytest.approx([80, 0.5], rel=0.01)
    with pytest.raises(gf.InputError, match="year of birth"):
        fit_modes(modes[2:6])


def test_four_rough_modes_give_a_rate_and_no_length_below_zero():
    table = pd.DataFrame({"Year": 2020, "Month": [1, 4, 7, 10], "Mode (cm)": [4, 9, 10, 16]})
    answer = length_sensitivity(fit_modes(read_modes(table))).answer
    assert answer.table.loc[("all", "rate"), "estimate"] == pytest.approx(14.8, rel=0.01)
    assert answer.lengths["all"]["lower"].min() == 0
    with pytest.raises(gf.InputError, match="two modes on one date"):
        read_modes(pd.concat([table, table]))


def judged(fit, ends=None, **changes):
    clear = VuongTest(50, 5)
    usual = {
        "forwards": clear,
        "pulsed": clear,
        "second": VuongTest(0, 0),
        "season": VuongTest(0, 0),
    }
    usual |= {
        "form": ends or fit._form,
        "pulses_given": False,
        "other_k": fit.params["k"],
        "annual": False,
    }
    return verdict.judge(fit, verdict.Evidence(**usual | changes)).flags


def test_each_doubt_raises_its_flag(fit):
    ends = fit._form
    half = ends.x.copy()
    half[0, 1] -= np.log(2)
    pair = replace(ends, x=np.vstack([ends.x, half]))
    assert judged(fit, replace(pair, loss=np.array([0, 2.0]))) == [Fault.RIVAL]
    assert judged(fit, replace(pair, loss=np.array([0, 9.0]))) == []
    assert judged(fit, forwards=VuongTest(50, 1)) == [Fault.NO_MOVEMENT]
    assert judged(fit, pulsed=VuongTest(4, 5)) == [Fault.NO_PULSE]
    assert judged(fit, season=VuongTest(50, 5), other_k=0.3) == [Fault.SEASON]
    assert judged(fit, season=VuongTest(50, 5)) == []
    assert judged(replace(fit, _form=replace(ends, converged=False))) == ["not converged"]
    wide = replace(fit._solution, cov=100 * fit._solution.cov, spread=100 * fit._solution.cov)
    assert judged(replace(fit, _solution=wide)) == [Fault.VAGUE]
    for factor, flag in ((3, Fault.NO_ASYMPTOTE), (0.55, Fault.IMPLAUSIBLE)):
        x = fit._solution.x + np.log(factor) * np.eye(ends.x.size)[0]
        assert judged(replace(fit, _solution=replace(fit._solution, x=x))) == [flag]


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"spread": "linear", "skewed": True, "seasonal": True},
        {"pulses": 2, "all_year": True},
        {"dome": True, "weibull": True, "up_to": 45},
    ],
)
def test_the_gradient_is_the_slope_of_the_loss(form):
    series = as_series(simulate_lengths(times=2020.3 + np.arange(5) / 3, fish=50))
    cohorts = Cohorts(series=series, size=series.fish)
    priors = {"l0": (5, 1), "birth": (0.9, 0.1)}
    model = in_form(Model.of(cohorts, priors=priors, fixed={"z": 1.2}), **form)
    x = starting(model, {"k": 0.5, "origin": 0.3, "origin_2": 0.8})
    x += np.random.default_rng(0).normal(0, 0.1, x.shape)
    up, down = (
        model.problem.evaluate(x + h * np.eye(x.size), slopes=False)[0] for h in (1e-6, -1e-6)
    )
    assert model.problem.evaluate(x)[1][0] == pytest.approx((up - down) / 2e-6, abs=1e-4)


def test_the_likelihood_equals_the_benchmarks_plain_one(freq, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(BOOK.parent), *sys.path])
    from benchmarks.cohorts import plain_loss

    series = as_series(freq)
    model = in_form(Model((Cohorts(series=series, size=series.fish),), fixed={"t0": 0}))
    x = starting(model, {"k": 0.7, "origin": 0.6})
    x += np.random.default_rng(0).normal(0, 0.2, x.shape)
    assert model.problem.evaluate(x)[0][0] == pytest.approx(plain_loss(model)(x[0]), rel=1e-10)


def test_samples_keep_their_own_classes_and_a_giant_is_counted(freq):
    late = freq["time"] > 2020.5
    lower = freq["lower"].where(~late, freq["lower"] // 6 * 6)
    mixed = freq.assign(lower=lower, upper=lower + np.where(late, 6, 2))
    series = as_series(pd.concat([mixed, freq[:1].assign(lower=700, upper=702, count=1)]))
    assert series.giants == 1
    assert series.fish.tolist() == [600] * 8
    assert series.width.max(axis=1).tolist() == [2] * 4 + [6] * 4


def test_many_dates_are_pooled_by_month():
    series = as_series(simulate_lengths(times=2020 + (np.arange(48) + 0.5) / 48, fish=5))
    assert series.time == pytest.approx(2020 + (np.arange(12) + 0.5) / 12)
    assert series.fish.tolist() == [20] * 12


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: "lengths.csv", {}, "Read a file with `read_lengths`"),
        (lambda f: f.assign(time=np.nan), {}, "not every sample has a date"),
        (lambda f: f.assign(count=0), {}, "every count is zero"),
        (lambda f: f.assign(count=-1), {}, "0 or more"),
        (lambda f: f.assign(upper=f["lower"]), {}, "`upper` is not above `lower`"),
        (lambda f: f[f["lower"].between(30, 36)], {}, "only 4 length classes"),
        (lambda f: f, {"pulses": 3}, "Give 1 or 2"),
        (lambda f: f, {"birth": 6}, "part of the year"),
        (lambda f: f, {"birth": 0.5, "priors": {"birth": (0.5, 0.1)}}, "both give birth"),
        (lambda f: f, {"max_length": 900}, "in the unit of the lengths"),
        (lambda f: f, {"fixed": {"cv_k": 0.1}}, "parameter in `fixed`"),
        (lambda f: f, {"ages": pd.DataFrame(), "tags": pd.DataFrame()}, "not both"),
        (lambda f: f, {"seasonal": "yes"}, "Give True, False"),
        (lambda f: f, {"priors": {"Linf": (80, 5)}}, "Did you mean 'linf'"),
        (lambda f: f, {"priors": {"linf": 80}}, "a mean and an SD"),
        (lambda f: f, {"priors": {"linf": (800, 50)}}, "in the unit of the lengths"),
        (lambda f: f, {"priors": {"birth": (6, 1)}}, "as a part of the year"),
    ],
)
def test_what_cannot_be_fitted_is_refused(freq, spoil, options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.fit_lengths(spoil(freq), **options)


def test_a_fit_can_be_shown_and_stored(fit):
    assert "phi_prime" in fit.summary()
    assert "cohort" not in fit.summary() + json.dumps(fit.to_dict())
    assert fit.classes.groupby("time")["expected"].sum().to_numpy() == pytest.approx(1)


def test_simulated_fish_follow_their_curve():
    alike = {"cv_linf": 0, "cv_k": 0, "sd_birth": 0, "fishing": 0, "sd_recruits": 0, "l50": 0}
    held = simulate_lengths(100, 0.5, births=[0.25], times=[2020.75], fish=4000, **alike)
    held = held[held["count"] > 0][:3]
    assert held["lower"].tolist() == [22, 52, 70]  # 22.1, 52.8 and 71.3 at ages 0.5, 1.5 and 2.5
    assert held["count"].iloc[1] / held["count"].iloc[0] == pytest.approx(np.exp(-0.75), rel=0.1)


def test_births_all_year_look_the_same_in_every_month():
    steady = simulate_lengths(k=1.5, births=None, sd_recruits=0, times=EIGHT[::2], fish=5000)
    means = (steady["lower"] * steady["count"]).groupby(steady["time"]).sum() / 5000
    assert np.ptp(means) < 1  # five standard errors of a mean


def test_elefan_points_by_hand():
    # The moving averages of three are 2.5, 2 and 5/3, so the ratios are 0.4, 2 and 0.6.
    assert restructure(np.array([1, 4, 1, 0, 0]), 3) == pytest.approx([-0.6, 1, -0.4, 0, 0])


def test_elefan_finds_a_curve_through_sharp_modes():
    sharp = {"cv_linf": 0.02, "cv_k": 0.02, "sd_birth": 0.03, "fishing": 0, "fish": 2000}
    found = elefan(simulate_lengths(80, 0.5, times=EIGHT, **sharp))
    assert [*found[["linf", "k"]]] == pytest.approx([80, 0.5], rel=0.1)
