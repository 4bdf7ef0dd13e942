"""The answer, the rule and the shared rows, on simulated fish whose truth is known."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import growfish as gf
from growfish.core.priors import with_max_length
from growfish.diagnostics import (
    Answer,
    Assumption,
    Sensitivity,
    against,
    influence,
    outliers,
    prior,
    separating_columns,
)
from growfish.report import Report
from growfish.report.answers import moved
from growfish.report.methods import paragraph


def aged(n=300, seed=0, k=0.3):
    rng = np.random.default_rng(seed)
    age = rng.integers(1, 13, n) * 1.0
    return pd.DataFrame({"age": age, "length": rng.normal(80 * -np.expm1(-k * (age + 0.5)), 3)})


def tagged(n=150, seed=0):
    rng = np.random.default_rng(seed)
    first, years = rng.uniform(25, 65, n), rng.uniform(0.2, 2.5, n)
    second = rng.normal(first + (80 - first) * -np.expm1(-0.3 * years), 1.5)
    return pd.DataFrame({"release_length": first, "recapture_length": second, "years": years})


def outlier_row(ages):
    answer = Answer({"all": gf.fit_ages(ages)})
    return outliers(answer, {"all": ages}, gf.fit_ages, lambda fit: fit.standardised, lambda r: "x")


def test_an_answer_quotes_parameters_or_else_a_rate():
    stored = Answer({"all": gf.fit_ages(aged())}).to_dict()
    quoted = stored["groups"]["all"]
    assert stored["basis"] == "likelihood" and "rate" not in quoted
    assert quoted["linf"]["lower"] < 80 < quoted["linf"]["upper"]
    straight = aged().assign(length=lambda f: 10 + 4 * f["age"] + np.resize([1, -1, 0], len(f)))
    stored = Answer({"all": gf.fit_ages(straight)}).to_dict()
    assert stored["basis"] == "rate" and "linf" not in stored["groups"]["all"]
    assert stored["groups"]["all"]["rate"]["estimate"] == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize(
    ("p", "k", "verdict"),
    [
        (1e-4, 0.4, "warns"),
        (0.2, 0.4, "no evidence"),
        (1e-4, 0.305, "small effect"),
        (None, 0.4, "what-if"),
    ],
)
def test_a_row_warns_only_with_both_evidence_and_a_move(p, k, verdict):
    answer = Answer({"all": gf.fit_ages(aged())})
    assert (
        Assumption.refitted(answer, "x", "X", {"all": gf.fit_ages(aged(k=k))}, p=p).verdict
        == verdict
    )


@pytest.mark.parametrize(("beyond", "warns"), [([False, True], True), ([False, False], False)])
def test_a_large_change_counts_once_the_curve_leaves_any_of_its_intervals(beyond, warns):
    shifts = pd.DataFrame(
        {"quantity": ["k", "length@1"], "change": [0.15, -0.03], "beyond": beyond}
    )
    row = Assumption("x", "X", "", 0.001, shifts.assign(group="all", level=""))
    assert (row.warns, row.change) == (warns, 0.15)


def test_a_group_that_alone_has_a_quantity_is_set_against_the_whole():
    answer = Answer({"all": gf.fit_ages(aged())})
    row = Assumption.refitted(answer, "groups", "X", {("all", "a"): gf.fit_ages(aged(k=0.5))})
    assert re.fullmatch(r"K: 0.[45]\d+ in “a” against 0.[23]\d+ in all", moved(answer, row, "k"))


def test_influence_is_cooks_distance():
    ages = aged(60)
    fit = gf.fit_ages(ages)
    distance = influence(fit)["distance"]
    step = gf.fit_ages(ages.drop(distance.idxmax())).params - fit.params
    assert distance.max() == pytest.approx(
        step @ np.linalg.solve(fit.cov_params(), step) / 3, rel=0.25
    )


def test_outliers_that_move_the_answer_warn():
    ages = aged(50)
    assert outlier_row(ages).verdict == "no evidence"
    ages.loc[ages["age"].nlargest(2).index, "length"] = 130
    row = outlier_row(ages)
    assert row.warns and row.label == "Without the 2 outliers"


def test_a_column_is_judged_by_its_data():
    ages = pd.concat(
        [aged(k=0.25).assign(zz="a"), aged(seed=1, k=0.36).assign(zz="b")], ignore_index=True
    )
    ages = ages.assign(area=np.resize(list("xyz"), 600), mass=ages["length"] ** 3, n=range(600))
    row, untried = separating_columns(
        Answer({"all": gf.fit_ages(ages)}), {"all": ages}, gf.fit_ages, ["age", "length"]
    )
    assert (row.column, row.warns) == ("zz", True)
    assert (untried.verdict, "“mass”" in untried.evidence) == ("not assessed", True)
    assert list(row.shifts.query("quantity == 'k'")["estimate"]) == pytest.approx(
        [0.25, 0.36], rel=0.08
    )


def test_a_prior_in_conflict_warns():
    free = {"all": gf.fit_ages(aged())}
    rows = [
        prior(Answer({"all": gf.fit_ages(aged(), priors={"linf": [m, 0.3]})}), free)
        for m in (80, 95)
    ]
    assert [row.warns for row in rows] == [False, True]


@pytest.mark.parametrize(
    ("data", "fit", "cited"),
    [
        (aged(), gf.fit_ages, "300 lengths"),
        (tagged(), gf.fit_fabens, "fabens1965"),
        (tagged(), gf.fit_lep, "laslett2002"),
    ],
)
def test_every_kind_of_data_gets_a_report(data, fit, cited):
    data = data.assign(site=np.resize(["$a", "<b>"], len(data)))
    answer = Answer({"all": fit(data)}, method="log")
    rows = separating_columns(answer, {"all": data}, fit, data.columns.drop("site"))
    rival = against(answer, "curve", "Logistic curve", {"all": fit(data, "logistic")})
    found, report = Sensitivity(answer, [*rows, rival]), Report("test")
    report.answer(answer), report.sensitivity(found)
    report.conclude(found, "So.", fits={}, selected=None)
    assert found.warnings == [] and found["curve"].change > 0.01
    assert cited in paragraph(answer, " cm") and "L_\\infty" in paragraph(answer)


def test_max_length_can_be_a_prior_of_the_fit_itself():
    ages = gf.read_ages(Path(__file__).parents[1] / "files/ages/no-slowing.csv")
    longest = ages["length"].max()
    fit = gf.fit_ages(ages, priors=with_max_length(None, 2 * longest, longest))
    direct = gf.fit_ages(ages).posterior(max_length=2 * longest)
    assert fit.posterior().estimates()["estimate"].to_dict() == pytest.approx(
        direct.estimates()["estimate"].to_dict(), rel=0.05
    )
    with pytest.raises(gf.InputError, match="Leave one out"):
        with_max_length({"linf": [90, 5]}, 2 * longest, longest)
