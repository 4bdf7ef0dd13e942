"""The answer from tags, and what could move it. The made-up tags are simulated."""

import numpy as np
import pandas as pd
import pytest

import growfish as gf
from growfish.inference.choice import TagChoice
from growfish.studies import standins
from growfish.tags import (
    answer_tags,
    choose_tag_curve,
    choose_terms,
    cluster_for,
    observed_growth,
    tag_checks,
    tag_sensitivity,
    worst_miss,
)
from growfish.tags.terms import obstacle

VB = {"linf": 80, "k": 0.4, "sigma": 1.5}
LEP = {"linf": 70, "k": 0.5, "sd_linf": 7, "sigma": 1, "mean_log_age": 0.5, "sd_log_age": 0.4}


def simulated(
    fish=200, seed=0, curve="von_bertalanffy", years=(0.02, 1.5), sizes=(25, 70), **truth
):
    rng = np.random.default_rng(seed)
    return gf.simulate_tags(
        VB | truth,
        rng.uniform(*years, fish),
        release_length=rng.uniform(*sizes, fish),
        release_time=2000 + rng.random(fish),
        curve=curve,
        seed=rng,
    )


def slipped(share=0.04):
    tags = simulated()
    wrong = int(share * len(tags))
    tags.loc[: wrong - 1, "recapture_length"] += np.resize([25, 18, -14, 30], wrong)
    return tags


def two_sexes(k):
    parts = [simulated(80).assign(Sex="F"), simulated(80, 1, k=k).assign(Sex="m ")]
    return pd.concat([*parts, simulated(5, 2).assign(Sex="U")], ignore_index=True)


def analysed(tags, terms=None, **options):
    fit = choose_terms(tags, cluster=cluster_for(tags), **terms or {}).selected
    return tag_sensitivity(answer_tags(choose_tag_curve(fit), **options))


def by_lep(tags):
    fits = {"VB": gf.fit_lep(tags)}
    fabens = answer_tags(choose_tag_curve(choose_terms(tags).selected))
    choice = TagChoice(fits, "VB", gf.aic_table(fits), "")
    return tag_sensitivity(answer_tags(choice, fabens=fabens))


def warned(sensitivity):
    return {row.name for row in sensitivity.warnings}


def sound(fish, seed):
    """By turns with a constant scatter, a rising one, and fish that differ. Labels mean nothing."""
    rng = np.random.default_rng([fish, seed])
    how = {"release_time": 2010 + 3 * rng.random(fish), "seed": rng}
    truth = [VB, {"linf": 80, "k": 0.4, "nu": 0.25, "sd_error": 1}, LEP | {"sd_linf": 4}][seed % 3]
    if "sd_linf" not in truth:
        how["variance"] = "constant" if "sigma" in truth else "proportional"
        how["release_length"] = rng.uniform(25, 70, fish)
    tags = gf.simulate_tags(truth, rng.gamma(1.6, 0.45, fish) + 0.02, **how)
    labels = {name: rng.choice(list(name), fish) for name in ("abc", "de", "fghij")}
    return tags.round({"release_length": 0, "recapture_length": 0}).assign(**labels)


@pytest.mark.slow
@pytest.mark.parametrize("fish", [40, 150, 1000])
def test_at_most_one_sound_sample_in_ten_is_warned_of(fish):
    def false_alarm(seed):
        found = analysed(sound(fish, seed))
        # Fish that differ do bias Fabens' K. That warning is right if K's interval misses.
        k = found.answer.table.query("quantity == 'k'")
        biased = seed % 3 == 2 and (k["upper"] < LEP["k"]).any()
        return bool(warned(found) - ({"variation"} if biased else set()))

    assert sum(map(false_alarm, range(30))) <= 3


def test_sound_tags_get_von_bertalanffys_curve_and_no_warning():
    found = analysed(simulated(80))
    assert (found.answer.curve, found.answer.basis, warned(found)) == (
        "von_bertalanffy",
        "likelihood",
        set(),
    )
    assert found.answer.table.loc["all", "k"]["estimate"] == pytest.approx(0.4, rel=0.1)
    assert [row.label for row in found if row.name == "error"] == [
        f"A {name} variance" for name in ("proportional", "power", "saturating")
    ]


@pytest.mark.parametrize(
    ("tags", "term", "name"),
    [
        (simulated(mean_error=-2, years=(0.02, 0.5)), "mean_error", "measurement_bias"),
        (
            simulated(amplitude=0.9, peak=0.5, years=(0.1, 0.5)).query("release_time < 2000.6"),
            "seasonal",
            "season",
        ),
    ],
)
def test_a_term_is_allowed_for_unless_that_is_turned_off(tags, term, name):
    found = analysed(tags, {"variance": "constant"}, variance="constant")
    growth = found.answer.fits["all"].growth(40)["growth"][0]
    assert growth == pytest.approx(40 * -np.expm1(-0.4), rel=0.06)
    assert tag_checks(found)[name].status == "corrected"
    row = analysed(tags, {"variance": "constant", term: "no"}, variance="constant")[name]
    assert (row.warns, f"`{term}`" in row.advice) == (True, True)


def test_errors_in_the_records_are_discounted():
    found = analysed(slipped())
    assert found.answer.fits["all"].params["k"] == pytest.approx(0.4, rel=0.06)
    assert found["outliers"].evidence.startswith("8 fish are outliers")
    assert tag_checks(found)["outliers"].status == "corrected"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("outliers", [None, False])
def test_two_fish_that_grew_by_a_fifth_in_a_fortnight_are_never_passed(seed, outliers):
    tags = simulated(40, seed, years=(0.03, 0.4), sizes=(35, 65), sigma=1)
    tags.loc[:1, ["release_length", "recapture_length", "years"]] = 36, 43.2, 14 / 365.25
    found = analysed(tags, {"outliers": outliers})
    row, plain, clean = found["outliers"], gf.fit_fabens(tags), gf.fit_fabens(tags[2:])
    assert row.evident
    assert "36 to 43.2 in 14 days" in row.evidence
    # The change that is shown goes the way that the refit does.
    growth = row.shifts.query("quantity.str.startswith('growth')").iloc[0]
    length = float(growth["quantity"].partition("@")[2])
    counted = plain.growth(length)["growth"][0] > clean.growth(length)["growth"][0]
    assert (growth["change"] > 0) == (counted == (outliers is None))


def test_a_term_is_true_or_false():
    with pytest.raises(gf.InputError, match="true or false"):
        choose_terms(simulated(), outliers="perhaps")


def test_what_the_file_cannot_show_is_not_assessed():
    found = analysed(simulated(60, years=(1, 1)))
    assert {found[name].verdict for name in ("season", "measurement_bias")} == {"not assessed"}
    assert "short_liberty" not in found
    seasons = [obstacle(simulated(years=each), "seasonal") for each in ((4, 9), (0.7, 1.3))]
    assert ("a season cancels" in seasons[0], seasons[1]) == (True, "")
    assert analysed(simulated(15))["misfit"].verdict == "not assessed"


@pytest.mark.slow
def test_a_setback_from_tagging_warns():
    tags = simulated(400, years=(0.16, 0.9), sigma=1)
    soon = tags["years"] < 0.33
    tags.loc[soon, "recapture_length"] -= 0.6 * (tags["recapture_length"] - tags["release_length"])
    row = analysed(tags, {"outliers": False})["short_liberty"]
    assert (row.evident, "less than" in row.evidence) == (True, True)
    assert (row.shifts.query("quantity.str.startswith('growth')")["change"] > 0).all()


@pytest.mark.slow
def test_the_loss_of_fish_that_shrank_is_a_what_if_that_goes_back_towards_the_truth():
    tags = simulated(400, sigma=5, years=(0.02, 0.6))
    plain = {"outliers": False, "mean_error": False, "variance": "constant"}
    found = analysed(gf.screen_tags(tags, min_growth=0)[0], plain, variance="constant")
    row, whole = found["shrinkage"], gf.fit_fabens(tags)
    put_back = row.shifts.query("quantity.str.startswith('growth')").iloc[1]
    truth = whole.growth(float(put_back["quantity"][7:]), 0.6)["growth"][0] / 0.6
    assert row.verdict == "what-if"
    assert abs(put_back["estimate"] - truth) < abs(put_back["quoted"] - truth) / 2
    assert "shrinkage" not in analysed(tags, plain, variance="constant")


def test_with_no_asymptote_the_answer_is_a_rate_until_there_is_a_prior():
    tags = simulated(60, linf=400, k=0.04, sizes=(25, 45), years=(0.2, 1.2))
    answer = analysed(tags).answer
    assert (answer.basis, "linf" in answer.table.loc["all"].index) == ("rate", False)
    rate = answer.to_dict()["groups"]["all"]["rate"]
    assert rate["lower"] < (400 - 35) * -np.expm1(-0.04) < rate["upper"]
    found = analysed(tags, max_length=300)
    assert (found.answer.basis, found.answer.without_priors.basis) == ("posterior", "rate")
    assert found.answer.table.loc["all", "linf"]["estimate"] == pytest.approx(255, rel=0.2)
    assert not found["prior"].warns


def test_a_prior_that_the_tags_overrule_warns_once():
    assert warned(analysed(simulated(), priors={"linf": [100, 2]})) >= {"prior"}


def test_fixed_values_hold_and_must_be_named():
    answer = analysed(simulated(60), fixed={"linf": 85, "sigma": 1.5}).answer
    assert answer.fits["all"].params[["linf", "sigma"]].tolist() == [85, 1.5]
    with pytest.raises(gf.InputError, match="by name"):
        analysed(simulated(60), fixed=85)


@pytest.mark.slow
def test_lep_is_set_beside_fabens_where_fish_differ():
    tags = gf.simulate_tags(LEP, np.linspace(0.1, 2, 400))
    shift = analysed(tags)["variation"].shifts.set_index("quantity").loc["k"]
    assert (shift["estimate"], shift["beyond"]) == (pytest.approx(0.5, rel=0.1), True)
    found = by_lep(tags)
    z = found.answer.fits["all"].standardised
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.1)
    assert warned(found) == set()


@pytest.mark.slow
def test_lep_is_doubted_where_short_times_leave_it_to_the_sizes_tagged():
    """These simulated skipjack have an L∞ of 97 cm, for which LEP finds under 60."""
    row = by_lep(gf.screen_tags(standins.senegal(1), min_days=20)[0])["variation"]
    assert row.verdict in ("warns", "what-if")
    assert row.largest["moves"]


def test_classes_count_every_fish_and_average_to_the_whole():
    tags = simulated()
    table = observed_growth(gf.fit_fabens(tags), by_time=True)
    assert table["fish"].sum() == len(tags)
    growth = (tags["recapture_length"] - tags["release_length"]).mean()
    assert np.average(table["observed"], weights=table["fish"]) == pytest.approx(growth)


@pytest.mark.slow
def test_a_miss_too_small_to_matter_is_not_warned_of_however_many_the_fish():
    fit = gf.fit_fabens(simulated(5000, curve="richards", beta=-0.8, sigma=0.3))
    assert min(gf.tags.residual_trends(fit).values()) < 1e-6
    assert worst_miss(fit) is None
    assert choose_tag_curve(fit).selected is fit


def test_the_curve_that_made_the_tags_takes_over_unless_one_is_asked_for():
    fit = gf.fit_fabens(simulated(55, curve="logistic", k=1.2, years=(0.5, 1), sizes=(8, 75)))
    answer = answer_tags(choose_tag_curve(fit))
    assert (answer.curve, answer.von_bertalanffy.fits["all"]) == ("logistic", fit)
    assert warned(tag_sensitivity(answer_tags(choose_tag_curve(fit, keep=True)))) >= {"curve"}


@pytest.mark.slow
def test_sexes_that_differ_get_a_curve_each_unless_pooled_or_few_are_sexed():
    tags = two_sexes(0.25)
    answer = analysed(tags).answer
    found = {sex: fit.params["k"] for sex, fit in answer.fits.items()}
    assert found == pytest.approx({"F": 0.4, "m": 0.25}, rel=0.15)
    assert "5 unsexed" in answer.sexes.reason
    assert "sex" in warned(analysed(tags, sex_column="none"))
    few = analysed(pd.concat([tags, simulated(400, 3, k=0.33)]))
    assert ([*few.answer.fits], few["sex"].verdict) == (["all"], "what-if")
    assert analysed(tags[70:])["sex"].verdict == "not assessed"
    assert analysed(two_sexes(0.4))["sex"].p > 0.05


def test_a_column_that_separates_the_fish_warns():
    tags = two_sexes(0.25).rename(columns={"Sex": "lake"})
    tags["lake"] = tags["lake"].map({"F": "Upper", "m ": "Lower"})
    assert [row.column for row in analysed(tags).warnings if row.name == "groups"] == ["lake"]


@pytest.mark.slow
def test_west_brook_is_headed_by_neither_lost_fish_nor_its_few_sexed_ones(public):
    """The project does not list this file, so it is looked for beside those that it does."""
    if not (path := public("iotc.RData").with_name("cdWB_electro0.RData")).exists():
        pytest.skip("The West Brook captures are not here.")
    where = "species = bkt; river = wb mitchell"
    tags = gf.read_tags(path, where=where, capture_date_column="detectionDate")
    found = analysed(tags)
    assert [*found.answer.fits] == ["all"]
    assert not warned(found) & {"shrinkage", "sex"}


@pytest.mark.slow
def test_yellowfin_rates_are_those_that_the_fish_show(public):
    """Fish out for about a year grew some 22 cm from 47 cm, and 44 from 67."""
    tags = gf.read_tags(public("iotc.RData"), where="rel_species = YFT")[::10]
    fit = gf.fit_fabens(tags, variance="saturating", measurement_error=True)
    growth = choose_tag_curve(fit).selected.growth([47, 67])["growth"]
    assert growth.tolist() == pytest.approx([22, 44], rel=0.2)


@pytest.mark.slow
def test_trout_keep_the_best_variance_and_show_that_it_leans_on_the_longest(public):
    tags = gf.read_tags(public("trout.rda"))
    choice = gf.choose_variance(tags)
    assert (choice.name, choice.selected.at_bound) == ("saturating", ["sd_error"])
    assert "by 24.5, so it does rise" in choice.reason
    row = analysed(tags)["largest_fish"]
    assert (row.verdict, row.largest["moves"]) == ("what-if", True)


def test_bonito_get_the_model_that_francis_gave_them(public):
    fit = choose_terms(gf.read_tags(public("bonito.rda"))).selected
    assert -fit.llf == pytest.approx(205.347275, abs=1e-3)


def test_a_bound_that_lets_one_fish_rule_the_fit_is_not_harmless():
    tags = simulated(40, sizes=(72, 84), years=(1, 3))
    tags.loc[tags["release_length"].idxmax(), "recapture_length"] = tags["release_length"].max()
    options = {"measurement_error": True, "fixed": {"linf": tags["release_length"].max()}}
    assert "no scatter" in str(gf.fit_fabens(tags, variance="power", **options).troubles)


def test_fish_that_do_not_differ_leave_an_answer_with_intervals():
    tags = gf.simulate_tags(LEP, np.linspace(0.1, 2, 60))
    fit = gf.fit_lep(tags, bounds={"sd_linf": (0.01, 0.1)})
    answer = answer_tags(TagChoice({"VB": fit}, "VB", gf.aic_table({"VB": fit}), ""))
    assert (fit.at_bound, fit.troubles) == (["sd_linf"], [])
    assert answer.table.notna().all(axis=None)


def test_the_released_checks_follow_the_table():
    tags = two_sexes(0.25)
    fit = gf.fit_fabens(tags)
    sexes, choice = gf.tags.choose_sexes(tags, fit), choose_tag_curve(fit)
    checks = gf.tags.check_tags(tags, choice, sexes=sexes)
    assert gf.tags.judge_tags(choice, sexes, checks).lead == "sexes"
    at = sexes.table["length"].iloc[0]
    assert sexes.table.loc["F", "growth"] == pytest.approx((80 - at) * -np.expm1(-0.4), rel=0.05)
    assert gf.tags.choose_sexes(tags, fit, "none").check.status == "warning"
    assert {each.status for each in gf.tags.check_tags(simulated(5)).values()} == {"not assessed"}
    far = gf.fit_fabens(simulated(sizes=(25, 40), years=(0.1, 0.8), sigma=0.5))
    assert gf.tags.asymptote_standing(far) == "far"
    with pytest.raises(gf.InputError, match="tags that were fitted"):
        gf.tags.check_tags(simulated(30), fit)


def test_a_curve_that_only_pooled_sexes_call_for_is_not_given_to_each():
    parts = [
        simulated(100, 0, sizes=(50, 85), linf=95, k=0.35).assign(Sex="F"),
        simulated(100, 1, sizes=(25, 58), linf=60, k=0.7).assign(Sex="M"),
    ]
    tags = pd.concat(parts, ignore_index=True)
    plain = gf.fit_fabens(tags)
    fits = {"von Bertalanffy": plain, "2-stage VB": plain.refit(curve="two_stage_vb")}
    assert fits["2-stage VB"].aic < plain.aic - 10
    answer = answer_tags(TagChoice(fits, "2-stage VB", gf.aic_table(fits), "It gains."))
    assert (answer.curve, answer.curves.name) == ("von_bertalanffy", "von Bertalanffy")
    linfs = answer.table.xs("linf", level="quantity")
    assert pd.Series({"F": 95, "M": 60}).between(linfs["lower"], linfs["upper"]).all()
