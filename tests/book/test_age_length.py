"""What the chapters on aged fish say, on samples that take each branch."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import age_length_findings as findings
import compare_groups
import growfish as gf
import sampling
from growfish.sampling import group_sensitivity

VB = {"linf": 80.0, "k": 0.25, "t0": -0.3}


def simulated(fish=300, seed=0, curve="von_bertalanffy", cv=0.06, step=1.0, **truth):
    age = np.resize(np.arange(1, 15, step), fish)
    noise = np.random.default_rng(seed).normal(1, cv, fish)
    return pd.DataFrame({"age": age, "length": gf.length_at_age(age, VB | truth, curve) * noise})


@pytest.fixture(autouse=True)
def figures_unrendered(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def run(report, page):
    def whole_report(ages, sex_column=None, known=None, **how):
        sample = gf.correct_sample(ages.reset_index(drop=True), **known or {})
        answer = gf.answer_ages(sample, gf.split_sexes(sample, sex_column), **how)
        findings.first_screen(report, answer, sensitivity := gf.age_sensitivity(answer))
        report.sensitivity(sensitivity)
        findings.model(report, answer)
        findings.length_at_age(report, answer)
        findings.methods(report, answer, how.get("max_length"))
        assert not re.search(r"\bnan\b", page.text.lower())
        return page.results

    return whole_report


def test_a_sound_sample_is_answered_without_a_but(run, page):
    results = run(simulated())
    assert "The data reject none" in page and results["warnings"] == []
    quoted = results["answer"]["groups"]["all"]
    assert all(quoted[name]["lower"] < VB[name] < quoted[name]["upper"] for name in VB)
    assert quoted["k"] == results["von_bertalanffy"]["k"]
    assert re.findall(r"(?:Table|Figure) \d", page.text)[:4] == [
        "Table 1",
        "Figure 1",
        "Table 2",
        "Figure 2",
    ]


SEXES = pd.concat([simulated().assign(sex="F"), simulated(seed=1, linf=66).assign(sex="<b>")])
SEASONAL = simulated(curve="seasonal_vb", cv=0.01, step=0.25, c=0.9, ts=0.2)
READ_TWICE = simulated().assign(reader_2=lambda t: t["age"] + (t.index % 5 == 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ages", "how", "words"),
    [
        (simulated(linf=4000, k=0.002), {}, "the answer is a growth rate"),
        (simulated(k=0.07), {}, "it is an extrapolation"),
        (simulated(900).query("length > 47"), {}, "A file cannot prove a limit"),
        (simulated(600, k=0.9).query("age >= 4"), {}, "Add younger fish"),
        (simulated(curve="logistic", k=0.9, ti=3.5), {}, "to compare with other studies"),
        (SEXES, {"sex_column": "none"}, "pools them"),
        (simulated().query("age <= 3"), {"error": "linear"}, "as you asked"),
        (simulated(30).head(6), {}, "too few to tell"),
        (SEASONAL, {"seasonal": True}, "Growth is seasonal"),
        (SEASONAL, {}, "The seasonal VB curve. It fits better"),
        (READ_TWICE, {}, "looks like a second reading"),
        (simulated(), {"fixed": {"t0": 0}}, "t₀ was held at 0"),
        (simulated(), {"curve": "gompertz", "fixed": {"ti": 2}}, "Gompertz (1825)"),
        (simulated(), {"curve": "schnute"}, "Schnute (1981)"),
        (SEXES, {"max_length": 95}, "Posterior medians"),
    ],
)
def test_what_a_report_says(run, page, ages, how, words):
    run(ages, **how)
    assert words in page


def test_sexes_that_are_parted_are_never_pooled_in_a_table(run, report, page):
    assert {*run(SEXES)["answer"]["groups"]} == {"F", "<b>"}
    for name in ("estimates", "length_at_age", "von_bertalanffy", "intervals"):
        assert {row[0] for row in report._tables[name]["data"]} == {"F", "<b>"}
    assert "the sexes were fitted apart" in page


@pytest.mark.slow
def test_the_test_of_sex_is_in_the_methods_though_they_are_pooled(run, page):
    run(simulated().assign(sex=lambda t: np.where(t.index < 150, "F", "M")))
    assert "and the sexes were pooled" in page


def test_a_greatest_length_gives_a_posterior_with_the_likelihood_beside_it(run, page):
    results = run(simulated(42, cv=0.1, k=0.15).query("age <= 5"), max_length=95)
    linf = results["answer"]["groups"]["all"]["linf"]
    assert results["answer"]["basis"] == "posterior" and linf["lower"] < 80 < linf["upper"] < 120
    for words in (
        "Prior (dashed)",
        "likelihood gives alone",
        "credible",
        "known for the species, 95 cm",
    ):
        assert words in page


@pytest.mark.slow
def test_priors_that_the_data_overrule_are_said_once_to_conflict(run, page):
    ages = gf.read_ages(Path(__file__).parents[1] / "files/ages/prior-overruled.csv")
    run(ages, known={"priors": {"linf": [440, 5], "l0": [0, 0.001]}})
    first_screen = page.text.split("Table 2")[0]
    assert first_screen.count("conflict") == 1 and "supplies" not in first_screen


@pytest.mark.slow
def test_larvae_grow_by_the_day(run, page):
    run(gf.read_ages(Path(__file__).parents[1] / "files/ages/larvae.csv"))
    assert "Growth rate (cm a day) 0.37" in page


@pytest.mark.slow
def test_every_correction_is_named_in_the_methods(run, page):
    ages = simulated(140).query("length > 30").assign(haul=lambda t: t.index % 11, w=1.0)
    run(ages, known={"weights": "w", "min_length": 30, "selectivity": (25, 35)}, error="additive")
    for words in ("sampling weights", "truncated at 30", "95% at 35", "within clusters"):
        assert words in page


def compared(report, fish, curve="von_bertalanffy"):
    sample = gf.correct_sample(fish.reset_index(drop=True), group="group")
    choice = gf.choose_groups(sample.ages, "group", curve, **sample.options)
    sensitivity = group_sensitivity(sample, choice, "group")
    compare_groups.cautions(report, choice, "area")
    compare_groups.first_screen(report, sample, choice, sensitivity, "area")
    report.sensitivity(sensitivity)
    for part in (compare_groups.differences, compare_groups.tests, compare_groups.ranking):
        part(report, choice)
    compare_groups.regions(report, choice, sample.ages)
    compare_groups.methods(report, choice, sensitivity.answer, False)


def areas(north, south):
    return pd.concat([north.assign(group="north"), south.assign(group="south")], ignore_index=True)


def by_haul(count):
    fish = areas(simulated(), simulated(seed=1))
    fish["haul"] = fish.index * count // len(fish)
    return fish.assign(
        length=fish["length"] * np.resize([1.07, 1.03, 0.99, 0.93], count)[fish["haul"]]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fish", "words"),
    [
        (areas(simulated(), simulated(seed=1, linf=70)), "Growth differs by area"),
        (areas(simulated(), simulated(seed=1)), "no proof that it is the same"),
        (by_haul(4), "Growth differs by “haul”"),
        (by_haul(12), "correlation within clusters"),
        (areas(simulated().query("age < 6"), simulated().query("age > 6")), "do not overlap"),
        (areas(simulated(), simulated(linf=4000, k=0.002)), "asymptote is not determined"),
        (areas(simulated(), simulated(cv=0.12)), "differ in their variance"),
        (pd.concat([by_haul(1), simulated(3).assign(group="east")]), "too small to fit"),
        (pd.concat([by_haul(1), simulated(3)]), "3 fish have no known area"),
    ],
)
def test_what_a_comparison_says(report, page, fish, words):
    compared(report, fish)
    assert words in page


def test_a_comparison_of_tags_has_its_own_rows(report, page):
    rng = np.random.default_rng(0)
    north, south = (
        gf.simulate_tags(
            {"linf": 80, "k": each, "sigma": 1.5},
            rng.uniform(0.3, 1.5, 100),
            release_length=rng.uniform(25, 70, 100),
            seed=rng,
        )
        for each in (0.4, 0.2)
    )
    north.loc[:5, "recapture_length"] += [25, 18, -14] * 2
    compared(report, areas(north, south))
    assert {row["name"] for row in page.results["sensitivity"]} >= {"outliers", "error", "groups"}
    assert "fish are outliers" in page and "Fabens (1965)" in page


@pytest.mark.slow
def test_groups_not_shown_to_differ_have_no_interval_that_excludes_zero():
    undecided = 0
    for linf in np.arange(80.0, 86, 0.5):
        fish = areas(simulated(42), simulated(42, linf=linf))
        choice = gf.choose_groups(fish, "group", error="multiplicative", each_parameter=False)
        if not choice.differ:
            gaps = compare_groups._differences(choice)
            undecided += (choice.differences["lower"] > 0).any()
            assert ((gaps["lower"] < 0) & (gaps["upper"] > 0)).all()
    assert undecided  # the usual intervals would have done so


@pytest.mark.parametrize(("group", "warned"), [("Species", False), ("sex", True)])
def test_species_that_are_being_compared_are_not_warned_of(report, page, group, warned):
    fish = simulated().assign(species=lambda t: np.where(t.index % 2, "cod", "ling"))
    report.describe(gf.read_ages(fish), group=group)
    assert ("mix 2 species" in page) == warned


@pytest.mark.slow
def test_a_comparison_of_another_curve_has_no_k(report, page):
    compared(report, areas(simulated(), simulated(seed=1, k=0.35)), "gompertz")
    assert ("G (per year)" in page, "K " in page) == (True, False)
    assert "von_bertalanffy" not in page.results


def test_the_sampling_chapter_labels_its_stand_in_and_tells_which_way_a_fault_errs(report, page):
    fish = sampling.stand_in(report).head(3000)
    landed = fish.query("length >= 40")
    fits = [
        gf.fit_ages(fish),
        gf.fit_ages(landed),
        gf.fit_ages(landed, error="linear", min_length=40),
    ]
    sampling.damage(report, *fits, "A limit")
    assert "Figure 1. Simulated data. A limit" in page
    assert "too low. The interval for $K$ excludes the truth" in page
