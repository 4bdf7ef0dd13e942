"""The joint fit on samples that are not random, and the verdict on its two sources."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import growfish as gf
from growfish.joint import answer_joint, check_joint, correct_sources, far_beyond, joint_sensitivity
from growfish.reading import read_table
from growfish.studies import screen_indian_ocean

TRUTH = {"linf": 80, "k": 0.45, "a0": -0.4, "sd_linf": 5, "sigma": 1.5}
TRUTH |= {"mean_log_age": 0.7, "sd_log_age": 0.3}


def tagged(rng, count=150):
    return gf.simulate_tags(TRUTH, rng.uniform(0.1, 2.5, count), seed=rng)


def aged(rng, count=200, k=0.45, hauls=20, among_hauls=0):
    age, haul = np.minimum(0.3 + rng.exponential(1.6, count), 9), np.arange(count) % hauls
    linf = (
        rng.normal(80, np.sqrt(25 - among_hauls**2), count)
        + rng.normal(0, among_hauls, hauls)[haul]
    )
    length = rng.normal(linf * (1 - np.exp(-k * (age + 0.4))), 2)
    return pd.DataFrame({"age": age, "length": length, "haul": haul})


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_copies_of_a_fish_add_nothing_when_they_are_clustered(rng):
    tags, ages = (each.rename_axis("fish").reset_index() for each in (tagged(rng), aged(rng)))
    once = gf.fit_joint(tags, ages, cluster="fish")
    thrice = gf.fit_joint(pd.concat([tags] * 3), pd.concat([ages] * 3), cluster="fish")
    assert thrice.clusters == once.clusters == 350
    assert thrice.bse.to_numpy() == pytest.approx(once.bse, rel=0.02)
    curve = ["linf", "k", "a0"]
    assert once.bse[curve].to_numpy() == pytest.approx(
        gf.fit_joint(tags, ages).bse[curve], rel=0.25
    )


def test_hauls_that_differ_widen_the_intervals_and_leave_the_estimates(rng):
    tags, ages = tagged(rng), aged(rng, 600, among_hauls=4)
    plain, clustered = gf.fit_joint(tags, ages), gf.fit_joint(tags, ages, cluster=(None, "haul"))
    assert clustered.params.to_numpy() == pytest.approx(plain.params)
    wide, narrow = (np.ptp(fit.length_table([3])[["lower", "upper"]]) for fit in (clustered, plain))
    assert wide > 2 * narrow
    assert clustered.flags == []
    few = gf.fit_joint(tags, ages.assign(haul=ages["haul"] % 4), cluster="haul")
    assert few.flags == ["too few clusters: with 4 among the aged fish, intervals are rough"]


def test_the_likelihood_under_weights_and_a_size_limit_is_as_written(rng):
    tags, ages = tagged(rng), aged(rng).query("length > 45")
    ages = ages.assign(w=1 + ages["haul"] % 3)
    fit = gf.fit_joint(tags, ages, weights="w", min_length=45)
    shared = ["linf", "k", "sd_linf", "sigma", "mean_log_age"]

    def of_ages(p):
        f = 1 - np.exp(-p["k"] * (ages["age"] - p["a0"]))
        normal = norm(p["linf"] * f, np.hypot(p["sd_linf"] * f, p["sigma_ages"]))
        return len(ages) * np.average(
            normal.logpdf(ages["length"]) - normal.logsf(45), weights=ages["w"]
        )

    p = fit.params.to_dict()
    assert fit.llf == pytest.approx(
        of_ages(p) + gf.fit_lep(tags, fixed=fit.params[shared]).llf, abs=1e-3
    )
    assert all(of_ages(p | {"a0": p["a0"] + step}) < of_ages(p) for step in (-0.005, 0.005))


def test_a_size_limit_is_mended(rng):
    tags, ages = tagged(rng), aged(rng, 3000).query("length > 45")
    assert gf.fit_joint(tags, ages).params["k"] < 0.9 * 0.45
    assert gf.fit_joint(tags, ages, min_length=45).params["k"] == pytest.approx(0.45, rel=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cluster": "trip"}, "trip"),
        ({"cluster": 3}, "one for each table"),
        ({"cluster": ("haul", None)}, "haul"),
        ({"min_length": 60}, "no fish under 60"),
    ],
)
def test_options_that_do_not_suit_the_tables_are_refused(rng, options, words):
    with pytest.raises(gf.InputError, match=words):
        gf.fit_joint(tagged(rng), aged(rng), **options)


def test_sources_agree_unless_they_differ_by_more_than_chance_and_enough_to_matter(rng):
    same = gf.choose_joint(tagged(rng), aged(rng))
    assert same.selected is same.joint is same.von_bertalanffy
    assert "not rejected" in same.reason
    other = gf.choose_joint(tagged(rng), aged(rng, k=0.3))
    assert other.selected is other.separate
    assert other.table.index[0] == "separate"
    assert other.separate.curve_of_ages["k"] == pytest.approx(0.3, rel=0.15)
    slight = replace(other, gaps=(0.01, 0.05), misses=False)
    assert not replace(slight, misses=True).agree
    assert slight.agree
    assert "too little to matter" in slight.reason


def test_yellowfin_do_not_agree_on_a_curve_that_misses_their_tags(public):
    tags = screen_indian_ocean(read_table(public("iotc.RData")), "YFT")[0]
    choice = gf.choose_joint(tags, gf.read_ages(public("otoliths.csv"), age_unit="quarters"))
    assert choice.misses
    assert choice.selected is choice.separate


def test_the_remedies_in_the_files_are_applied_and_reported(rng):
    tags = tagged(rng).assign(fish=np.arange(150) // 2)
    tags.loc[:3, "recapture_length"] += 40
    ages = aged(rng, among_hauls=3).assign(sex=np.where(np.arange(200) < 100, "F", "M"))
    ages["length"] *= np.where(ages["sex"] == "F", 1.1, 0.9)
    sources = correct_sources(tags, ages)
    assert (sources.options["cluster"], sources.set_aside) == (("fish", "haul"), 4)
    checks = check_joint(sources, gf.choose_joint(sources.tags, ages, **sources.options))
    mended = {name for name, check in checks.items() if check.status == "corrected"}
    assert mended == {"clusters", "tags_repeated_fish", "tags_outliers"}
    assert "`otoliths_where`" in checks["sex"].detail
    off = correct_sources(tags, ages, cluster="none", outliers=False)
    assert (off.options["cluster"], off.set_aside) == ((None, None), 0)
    with pytest.raises(gf.InputError, match="cluster_column"):
        correct_sources(tags, ages, cluster="trip")


def test_one_giant_does_not_bear_out_an_asymptote():
    assert far_beyond(100, np.append(np.full(500, 60), 99))
    assert not far_beyond(100, np.full(500, 60), np.array([50, 90]))


def warnings_on_sound_fish(seed):
    """By turns few, some and many fish of each kind. Their labels mean nothing."""
    rng = np.random.default_rng([seed, 22])
    tags, ages = (
        fish.assign(**{name: rng.choice(list(name), len(fish)) for name in ("abc", "de", "fghij")})
        for count in [(40, 150, 400)[seed % 3]]
        for fish in (tagged(rng, count), aged(rng, count).drop(columns="haul"))
    )
    sources = correct_sources(tags, ages)
    choice = gf.choose_joint(sources.tags, sources.sample.ages, **sources.options)
    return joint_sensitivity(answer_joint(sources, choice)).warnings


@pytest.mark.slow
def test_at_most_one_sound_joint_fit_in_ten_is_warned_of():
    assert sum(bool(warnings_on_sound_fish(seed)) for seed in range(42)) <= 4
