"""The answer for aged fish, and what could move it: on known truths, and on real fish."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import growfish as gf
from growfish.groups import too_many_groups
from growfish.sampling import group_sensitivity

FILES = Path(__file__).parents[1] / "files/ages"
TRUTH = {"linf": 80.0, "k": 0.25, "t0": -0.3}


def simulated(seed=0, fish=600, **truth):
    rng = np.random.default_rng(seed)
    age = np.minimum(rng.geometric(0.22, fish), 18).astype(float)
    length = np.round(gf.length_at_age(age, TRUTH | truth) * rng.normal(1, 0.08, fish))
    return pd.DataFrame({"age": age, "length": length})


def answered(ages, **known):
    ages = ages if isinstance(ages, pd.DataFrame) else gf.read_ages(ages)
    return gf.answer_ages(gf.correct_sample(ages, **known))


def warnings(ages, **known):
    return {row.name: row for row in gf.age_sensitivity(answered(ages, **known)).warnings}


def holds(answer, group, **truth):
    table = answer.table.loc[group].loc[list(truth)]
    return pd.Series(truth).between(table["lower"], table["upper"]).all()


def test_newborns_are_no_size_limit_and_each_sex_is_answered():
    answer = answered(FILES / "newborns.csv")
    assert holds(answer, "F", linf=600, k=0.21) and holds(answer, "M", linf=500, k=0.25)
    assert gf.age_sensitivity(answer).warnings == []


def test_unaged_fish_from_a_source_with_none_aged_give_no_weights():
    answer = answered(FILES / "unaged-from-a-nursery.csv")
    assert answer.sample.options == {} and "nursery" in answer.sample.checks["subsample"].detail
    assert holds(answer, "F", linf=268, k=0.14) and holds(answer, "M", linf=240, k=0.175)
    answer = answered(FILES / "unaged-from-elsewhere.csv", priors={"linf": [200, 12]})
    assert "weights" not in answer.sample.options and holds(answer, "all", k=0.11)


def test_the_other_unaged_fish_still_give_weights():
    fish = simulated(fish=3000).assign(source="survey")
    fish["age"] = fish["age"].where(fish.groupby(fish["length"] // 5).cumcount() < 15)
    both = pd.concat([fish, pd.DataFrame({"length": [25.0] * 2000, "source": "nursery"})])
    assert gf.correct_sample(gf.read_ages(both)).ages["stands_for"].sum() == pytest.approx(3000)


def test_two_areas_are_found_with_their_rates_and_the_command():
    row = warnings(FILES / "two-areas.csv")["groups"]
    rates = row.shifts.query("quantity == 'k'").set_index("level")
    assert row.column == "area" and 'compare-groups -p group "area"' in row.advice
    assert pd.Series({"warm": 0.21, "cold": 0.145}).between(rates["lower"], rates["upper"]).all()


def test_larvae_have_a_growth_rate():
    answer = answered(FILES / "larvae.csv")
    assert answer.basis == "rate" and holds(answer, "all", rate=0.37 * 365.25)


def test_a_logistic_curve_is_the_answer_if_the_fish_follow_one():
    answer = answered(FILES / "logistic.csv")
    assert answer.curve == "logistic" and holds(answer, "all", linf=270, k=0.135, ti=6)
    assert answer.von_bertalanffy.curve == "von_bertalanffy"


def test_unsexed_young_serve_both_sexes():
    fish = pd.concat([simulated(1).assign(sex="F"), simulated(2, linf=64, k=0.33).assign(sex="M")])
    young = fish["age"] == 1
    answer = answered(fish.assign(sex=fish["sex"].mask(young, "U")).reset_index(drop=True))
    assert sum(fit.nobs for fit in answer.fits.values()) == len(fish) + young.sum()
    assert holds(answer, "F", linf=80) and holds(answer, "M", linf=64)


def test_a_sound_sample_has_no_warning():
    idle = {"sex": ["F", "M"], "area": list("abc"), "year": range(2015, 2020)}
    rng = np.random.default_rng(0)
    assert warnings(simulated().assign(**{n: rng.choice(v, 600) for n, v in idle.items()})) == {}


@pytest.mark.parametrize("slipped", [0, 3])
def test_a_size_limit_warns_even_if_a_few_fish_slipped_under(slipped):
    fish = simulated(fish=1500)
    landed = pd.concat([fish.query("length >= 45"), fish.query("38 < length < 44").head(slipped)])
    row = warnings(landed)["size_limit"]
    assert row.label == "A size limit at 45"
    assert row.shifts.set_index("quantity").loc["k", "estimate"] == pytest.approx(0.25, rel=0.1)


def test_a_quota_warns_though_nothing_can_be_refitted():
    fish = simulated(fish=6000)
    assert warnings(fish.groupby(fish["length"] // 5).head(15))["weights"].change is None


def test_a_lone_old_fish_that_decides_the_asymptote_warns():
    fish = simulated(fish=120, linf=60, k=0.5).query("age <= 6")
    fish = pd.concat([fish, pd.DataFrame({"age": [20], "length": [110]})], ignore_index=True)
    found = gf.age_sensitivity(gf.answer_ages(gf.correct_sample(fish), error="additive"))
    assert found["outliers"].warns and "110 long at age 20" in found["outliers"].evidence


def test_what_growth_causes_is_not_taken_for_a_cause_of_growth():
    fish, rng = simulated(), np.random.default_rng(0)
    fish["stage"] = np.where(rng.logistic(fish["length"] + 2 * fish["age"], 4) > 55, "b", "a")
    fish["mass"] = fish["length"] ** 3 * rng.normal(1, 0.1, 600)
    found = gf.age_sensitivity(answered(fish))
    assert found.warnings == []
    assert (found["groups"].column, found["groups"].verdict) == ("stage", "what-if")
    assert "“mass”" in found["measures"].evidence


def test_the_radii_of_rings_are_not_taken_for_a_cause_of_growth():
    fish, rng = simulated(), np.random.default_rng(0)
    own = fish["length"] / gf.length_at_age(fish["age"], TRUTH)
    for ring in range(1, 5):
        radius = own * gf.length_at_age(ring, TRUTH) * rng.normal(1, 0.03, 600)
        fish[f"x{ring}"] = radius.where(fish["age"] >= ring)
    found = gf.age_sensitivity(answered(fish))
    assert found.warnings == []
    assert all(f"“x{ring}”" in found["measures"].evidence for ring in range(1, 5))


def test_the_length_at_one_ring_is_no_column_of_the_fish():
    assert warnings(FILES / "one-row-per-ring.csv") == {}


def test_a_lake_of_older_fish_that_grow_faster_is_still_found():
    older = simulated(1, 900, linf=92).query("age > 2").assign(lake="b")
    fish = pd.concat([simulated().assign(lake="a"), older], ignore_index=True)
    assert warnings(fish)["groups"].column == "lake"


def test_an_outlier_does_not_hide_a_difference_between_groups():
    fish = [simulated(1, 50).assign(lake="a"), simulated(2, 50, linf=88).assign(lake="b")]
    wild = pd.DataFrame({"age": [3.0], "length": [140.0], "lake": "a"})
    fish = pd.concat([*fish, wild], ignore_index=True)
    found = gf.age_sensitivity(gf.answer_ages(gf.correct_sample(fish), error="additive"))
    assert (found["groups"].column, found["groups"].evident) == ("lake", True)


def test_a_few_fish_of_another_species_are_named_though_they_are_outliers():
    other = simulated(1, 30, linf=25).assign(kind="b")
    fish = pd.concat([simulated().assign(kind="a"), other], ignore_index=True)
    assert warnings(fish)["groups"].column == "kind"


def test_another_readers_ages_make_no_groups():
    fish = simulated().query("age <= 4")
    slips = np.random.default_rng(0).choice([-1, 0, 0, 0, 0, 0, 1], len(fish))
    found = gf.age_sensitivity(answered(fish.assign(kim=(fish["age"] + slips).clip(1, 4))))
    assert found.warnings == [] and "“kim”" in found["measures"].evidence


def test_a_group_is_compared_only_at_its_own_ages():
    older = simulated(1, 900, linf=92).query("age > 2").assign(lake="b")
    fish = pd.concat([simulated().assign(lake="a"), older], ignore_index=True)
    at_one = warnings(fish)["groups"].shifts.query("quantity == 'length@1'")
    assert list(at_one["level"]) == ["a"]


def test_species_of_very_different_size_are_found_under_any_header():
    fish = pd.concat(
        [simulated().assign(x=1), simulated(1, linf=30).assign(x=2)], ignore_index=True
    )
    assert warnings(fish)["groups"].column == "x"


def test_a_comparison_finds_mixed_sexes_and_one_groups_size_limit():
    landed = simulated(1, 1500).query("length >= 45").assign(area="S", sex="F")
    north = pd.concat([simulated().assign(sex="F"), simulated(2, linf=64).assign(sex="M")])
    fish = pd.concat([north.assign(area="N"), landed], ignore_index=True)
    sample, choice = gf.correct_sample(fish, group="area"), gf.choose_groups(fish, "area")
    found = group_sensitivity(sample, choice, "area")
    assert found["size_limit"].warns and (found["groups"].warns, found["groups"].column) == (
        True,
        "sex",
    )


def test_many_groups_are_pointed_to_varying_growth():
    assert too_many_groups(pd.Series(list("FM")), "sex") == ""
    assert "a trend" in too_many_groups(pd.Series(range(2003, 2020)), "Year")
    with pytest.raises(gf.InputError, match=r"“Lat” has 99 different numbers.*varying-growth"):
        too_many_groups(pd.Series(np.linspace(30, 40, 99)), "Lat")


@pytest.mark.slow
def test_lingcod_have_a_linear_sd_for_each_sex(public):
    answer = answered(public("bio_nwfsc_combo.rda"))
    assert (list(answer.fits), answer.decision.error) == (["F", "M"], "linear")


@pytest.mark.slow
def test_half_of_the_red_drum_never_pass_for_sound_in_old_age(public):
    drum = gf.read_ages(public("RedDrum.csv"))
    assert "old_fish" in warnings(drum)
    for seed in range(10):
        answer = answered(drum.sample(frac=0.5, random_state=seed))
        assert gf.age_sensitivity(answer)["old_fish"].verdict in ("warns", "not assessed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "row"), [("StripedBass2.csv", "size_limit"), ("otoliths.csv", "age_unit")]
)
def test_real_faults_warn(public, name, row):
    assert row in warnings(public(name))
