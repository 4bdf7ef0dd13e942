"""The rules that choose among fits to tags."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import growfish as gf
from growfish import datasets
from growfish.curves import CURVES
from growfish.fitting import Fault, Flag
from growfish.tags import (
    anchor_curve,
    choose_relation,
    choose_stanzas,
    choose_variance,
    leave_one_out,
    reference_lengths,
    require_growth,
    residual_trends,
    screen_outliers,
)

VB = {"linf": 80, "k": 0.4}


def simulated(variance="constant", fish=200, **scatter):
    rng = np.random.default_rng(1)
    return gf.simulate_tags(
        VB | (scatter or {"sigma": 2}),
        rng.uniform(0.05, 2, fish),
        release_length=rng.uniform(30, 70, fish),
        variance=variance,
        seed=rng,
    )


@pytest.fixture(scope="module")
def free():
    return choose_variance(simulated())


@pytest.fixture(scope="module")
def skipjack():
    return datasets.printed("hallier-gaertner-2006-table-2")


def flagged(fit, *flags, **changes):
    parts = [text.partition(": ") for text in flags]
    typed = [
        Flag(Fault(kind), names=names.split(", ") if names else ()) for kind, _, names in parts
    ]
    return replace(fit, _solution=replace(fit._solution, flags=typed, **changes))


def test_the_variance_that_made_the_tags_is_found(free):
    assert free.selected is free.fits["constant"]
    assert "no strong sign" in free.reason
    rising = choose_variance(simulated("proportional", nu=0.3, sd_error=0.5))
    assert rising.name == rising.table.index[0] == "proportional"
    assert "does rise" in rising.reason


def test_a_variance_can_be_named():
    assert choose_variance(simulated(fish=40), "power").name == "power"
    with pytest.raises(gf.InputError, match="constant, proportional, power or saturating"):
        choose_variance(simulated(), "D")


def test_a_likelihood_with_no_maximum_is_passed_over():
    idle = pd.DataFrame({"release_length": [78.0], "recapture_length": [78.0], "years": [1.0]})
    tags = pd.concat([simulated("proportional", 80, nu=0.2), idle], ignore_index=True)
    choice = choose_variance(tags, measurement_error=False)
    assert choice.name == "constant" != choice.table.index[0]


def test_a_refit_changes_only_what_it_is_told(free):
    fit = free.fits["proportional"]
    assert fit.refit().llf == fit.llf
    assert fit.refit(fit.tags[:50], curve="gompertz").model.startswith("Gompertz")
    with pytest.raises(gf.InputError, match="varience"):
        fit.refit(varience="power")


def test_no_relation_leaves_the_tags_alone(free):
    choice = choose_relation(free, None)
    assert (choice.selected, choice.tied) == (free.selected, None)


def test_a_relation_is_held_as_loosely_as_stocks_scatter_about_it(free, skipjack):
    choice = choose_relation(free, skipjack)
    fitted = 70.6022 * skipjack["k"] ** -0.231077
    scatter = np.sqrt((np.log(skipjack["linf"] / fitted) ** 2).sum() / (len(skipjack) - 2))
    assert choice.of_stocks == pytest.approx(scatter, rel=1e-4)
    assert choice.selected.options["scatter"] > choice.of_stocks
    assert "sit uneasily" in choice.reason
    without = leave_one_out(choice.tied.selected, skipjack[:5])
    assert without["linf"].nunique() == 5
    assert leave_one_out(choice.tied.selected, skipjack[:3]).empty


def test_an_exact_relation_is_used_unless_the_tags_reject_it(free):
    right = choose_relation(free, (80 * 0.4**0.2, 0.2))
    linf, k = (right.table.loc[right.name].loc[name] for name in ("linf", "k"))
    assert linf["upper"] == pytest.approx(80 * 0.4**0.2 * k["lower"] ** -0.2)
    wrong = choose_relation(free, (700, 0.2))
    assert (wrong.rejected, wrong.selected) == (True, free.selected)


@pytest.fixture(scope="module")
def stanzas():
    """Fits whose likelihoods and flags the test sets, as the rule reads nothing else."""
    truth = VB | {"sd_linf": 4, "sigma": 1, "mean_log_age": 0.5, "sd_log_age": 0.3}
    tags = gf.simulate_tags(truth, np.linspace(0.2, 2, 60))
    fabens, two, lep = gf.fit_fabens(tags), gf.fit_fabens(tags, "two_stage_vb"), gf.fit_lep(tags)
    bent = lep._model.each(lambda each: replace(each, curve=CURVES["vb_log_k"]))

    def choose(by_fabens, by_lep, *flags):
        return choose_stanzas(
            {"VB": fabens, "two": flagged(two, value=3 - fabens.llf - by_fabens / 2)},
            {
                "VB": lep,
                "two": replace(flagged(lep, *flags, value=-lep.llf - by_lep / 2), _model=bent),
            },
        )

    return choose


@pytest.mark.parametrize(
    ("case", "name", "words"),
    [
        ((20, 20), "two", "two stanzas"),
        ((20, 20, "at a bound: sd_linf"), "two", "two stanzas"),
        ((20, -1), "VB", "adds nothing"),
        ((20, 5), "VB", "gains too little"),
        ((20, 20, "at a bound: k2"), "VB", "a leap in length"),
        ((20, 20, "not converged"), "VB", "is flagged"),
        ((-8, 20), "VB", "no support from Fabens"),
    ],
)
def test_a_second_stanza_must_win_by_both_methods_and_be_sound(stanzas, case, name, words):
    choice = stanzas(*case)
    assert choice.name == name
    assert words in choice.reason


def test_otoliths_give_back_the_age_at_zero_length(free):
    age = np.linspace(0.5, 8, 200)
    aged = pd.DataFrame({"age": age, "length": gf.length_at_age(age, VB | {"t0": -0.7})})
    anchor = anchor_curve(free.selected, aged)
    assert anchor.a0 == pytest.approx(-0.7, abs=0.1)
    assert abs(anchor.old_gap) < 1.5
    with pytest.raises(gf.InputError, match="one unit of length"):
        anchor_curve(free.selected, aged * 10)
    with pytest.raises(gf.InputError, match="younger `anchor_age`"):
        anchor_curve(free.selected, aged.assign(length=1.2 * aged["length"]), 8)


def test_a_trend_is_tested_as_a_regression_would(free):
    fit = free.selected
    plain = sm.OLS(fit.fish["z"], np.vander(fit.tags["years"], 3)).fit()
    assert residual_trends(fit)["time at liberty"] == pytest.approx(plain.f_pvalue)


def test_outliers_are_set_aside_on_both_sides():
    tags = simulated()
    tags.loc[[3, 4], "recapture_length"] += [35, -35]
    kept, probability = screen_outliers(tags)
    assert {3, 4} <= {*tags.index} - {*kept.index}
    assert len(kept) == (probability <= 0.5).sum() > 190


def test_reference_lengths_differ_even_if_the_releases_do_not():
    small, large = reference_lengths(simulated().assign(release_length=40.0))
    assert small == 40 < large


def test_too_few_fish_and_fish_that_did_not_grow_are_refused():
    with pytest.raises(gf.InputError, match="try `tagging-fabens`"):
        require_growth(simulated(fish=10), least=20)
    with pytest.raises(gf.InputError, match="did not grow"):
        require_growth(simulated().assign(recapture_length=lambda t: t["release_length"]))
