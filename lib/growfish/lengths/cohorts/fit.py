"""Growth from length frequencies alone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish.core.columns import as_numbers
from growfish.core.likelihood import Likelihood
from growfish.core.model import Model
from growfish.core.priors import with_max_length
from growfish.errors import InputError, unknown
from growfish.lengths.cohorts.effective_size import (
    FIRST_SIZE,
    MOST_FISH,
    VuongTest,
    effective_sizes,
    excess_misfit,
    vuong_test,
)
from growfish.lengths.cohorts.result import LengthFit
from growfish.lengths.cohorts.search import Form, cohorts_of, in_form, search
from growfish.lengths.cohorts.verdict import FOR_SEASON, Evidence, judge
from growfish.likelihoods.cohort_curve import CURVE, TIMING, AgedCohorts, TaggedCohorts, nearest
from growfish.likelihoods.cohorts import SPREADS, Cohorts
from growfish.likelihoods.recaptures import Recaptures
from growfish.likelihoods.series import as_series

FOR_PULSES = 0.2  # how much of the calendar the dates must cover to show a second pulse
# Closer pulses are one broad one, and a lesser share is the ragged edge of the first.
PULSES_APART, LEAST_PULSE = 0.2, 0.05
# Real fish grow better in some years than in others, and a second pulse takes up as much as half
# of the misfit that this leaves. A true one leaves no more than this share of it.
MISFIT_LEFT = 1 / 3
AVERAGED = ("linf", "k", "z", "origin")
FIXABLE = ("linf", "k", "z", "t0")


def fit_lengths(
    freq: pd.DataFrame,
    *,
    seasonal: bool | None = False,
    pulses: int | None = None,
    birth: float | str | None = None,
    max_length: float | None = None,
    priors: Any = None,
    fixed: Mapping[str, float] | None = None,
    ages: pd.DataFrame | None = None,
    tags: pd.DataFrame | None = None,
) -> LengthFit:
    """Follow the cohorts through dated length frequencies, along von Bertalanffy's curve.

    The share of a sample at length l is in proportion to
    S(l)·Σⱼ exp(rⱼ − Z·aⱼ)·f(l; μ(aⱼ), σ(aⱼ)), over cohorts j of age aⱼ. S is a logistic gear,
    r a cohort's strength with the prior N(0, 0.6²), and μ the curve. Part of Z is fishing, which
    spares a cohort until it reaches the gear. Counts are multinomial, each sample counting for
    the random sample that its misfit says it is worth. The estimates are averaged over four forms
    of f and σ. Nothing is random, so the same table always gives the same fit.

    Parameters
    ----------
    freq
        A table from `read_lengths`, with dates. Counts may be raised, or be percentages.
    seasonal
        True fits Somers' seasonal curve, and None does so if the samples clearly ask for it.
    pulses
        The pulses of births in a year, 1 or 2. By default there is a second only if it removes
        most of the misfit that one leaves.
    birth
        The known date of birth, as "1 July" or a part of the year, 0.5. Lengths cannot tell it
        from ``t0``, which is zero unless this, a prior or aged fish date the births.
    max_length
        The greatest length known of the species. It gives L∞ the prior of `Fit.posterior`.
    priors
        As for `fit_ages`, on any of ``linf``, ``k``, ``phi_prime``, ``z``, ``l50``, ``birth``,
        ``t0`` and ``l0``, the length at age zero: ``{"linf": (120, 10)}``.
    fixed
        Values at which to hold any of ``linf``, ``k``, ``z`` and ``t0``.
    ages, tags
        A few aged fish, or else recaptures, as a second likelihood on the same curve. They then
        stand in for the large fish of the samples, which are left out where the modes merge.

    Returns
    -------
    LengthFit
        Its ``groups`` are what the modes show. L∞ and K also rest on what is assumed of the large
        fish, and `length_sensitivity` says whether to quote them. If ``flags`` is not empty there
        is no curve, and ``checks`` gives the reasons.
    """
    if not isinstance(seasonal, bool | np.bool_ | None):
        raise InputError(f"`seasonal` is {seasonal!r}. Give True, False, or None to let it choose.")
    if isinstance(pulses, bool) or pulses not in (None, 1, 2):
        raise InputError(f"`pulses` is {pulses!r}. Give 1 or 2, or None to let it choose.")
    series = as_series(freq)
    cohorts = Cohorts(series=series, size=1 / (1 / series.fish + 1 / FIRST_SIZE))
    known = _known_fish(ages, tags)
    whole = _model(cohorts, known, priors, fixed, birth, max_length)
    # The samples are first judged alone, and the date of birth cannot bear on that.
    untimed = tuple(prior for prior in whole.priors if prior.name not in TIMING)
    alone = Model((cohorts,), priors=untimed, fixed={**whole.fixed, "t0": 0.0})

    form, second = _pulses(in_form(alone, seasonal=bool(seasonal)), pulses)
    other, season = form, None
    if series.season >= FOR_SEASON:
        other = form.carried(2, seasonal=not seasonal)
        season = vuong_test(form, other) if seasonal else vuong_test(other, form)
        if seasonal is None and season.clear:
            (form, second), other = _pulses(in_form(alone, seasonal=True), pulses), form
    forwards = _forwards(form)
    if form.cohorts.seasonal and other is not form and not forwards.large:
        forwards = _forwards(other)  # a strong season lets even fish that run backwards shrink
    near = {name: form.best[name] for name in ("linf", "k", "z", "gear_middle", "origin")}
    steady = in_form(form.model, pulses=2, all_year=True)
    evidence = Evidence(
        form=form,
        forwards=forwards,
        pulsed=vuong_test(form, search(steady, near | {"origin_2": near["origin"] + 0.5})),
        second=second,
        pulses_given=pulses is not None,
        season=season,
        other_k=other.best["k"],
        annual="period" in freq and bool((freq["period"] == "year").any()),
    )

    form = _stronger_first(form)
    whole = replace(whole, likelihoods=(form.cohorts, *known))
    if known:
        form = form.carried(1, whole, up_to=form.modes_end)
        whole, evidence = form.model, replace(evidence, form=form)
    forms = [
        form.carried(1, whole, spread=s, skewed=skew) for s in SPREADS for skew in (False, True)
    ]
    return judge(_averaged(forms), evidence)


def _known_fish(ages: pd.DataFrame | None, tags: pd.DataFrame | None) -> list[Likelihood]:
    if ages is not None and tags is not None:
        raise InputError("Give `ages` or `tags`, not both. `fit_joint` fits those two together.")
    if ages is not None:
        return [AgedCohorts.of(ages, CURVE)]
    return [] if tags is None else [TaggedCohorts(curve=CURVE, fish=Recaptures.of(tags))]


def _model(
    cohorts: Cohorts, known: list[Likelihood], priors: Any, fixed: Any, birth: Any, max_length: Any
) -> Model:
    """The model under a user's options, checked."""
    for name in {*(fixed or {})} - {*FIXABLE}:
        raise unknown("parameter in `fixed`:", name, FIXABLE)
    if any(not 1 / 3 < each.longest / cohorts.longest < 3 for each in known):
        raise InputError(
            f"The aged or tagged fish reach {known[0].longest:g}, and the length samples about "
            f"{cohorts.longest:.3g}. Put both in one unit."
        )
    priors = with_max_length(priors, max_length, cohorts.longest)
    if birth is not None and isinstance(priors, Mapping | None):
        if "birth" in (priors or {}):
            raise InputError("`birth` and `priors` both give birth. Leave one out.")
        priors = {**(priors or {}), "birth": (_part_of_year(birth), 1 / 365)}
    model = Model.of(cohorts, priors=priors, fixed=fixed)
    dated = {*(priors or {})} & {*TIMING} or any(isinstance(each, AgedCohorts) for each in known)
    held = ({} if dated else {"t0": 0.0}) | model.problem.checked("fixed", fixed)
    return Model((cohorts, *known), priors=model.priors, fixed=held)


def _part_of_year(birth: Any) -> float:
    (part,) = as_numbers(birth, 1)
    if np.isnan(part):
        day = pd.to_datetime(f"{birth} 2001", errors="coerce")
        part = np.nan if pd.isna(day) else (day.day_of_year - 0.5) / 365
    if not 0 <= part <= 1:
        raise InputError(f'`birth` is {birth!r}. Give "1 July", or a part of the year such as 0.5.')
    return float(part)


def _pulses(model: Model, pulses: int | None) -> tuple[Form, VuongTest | None]:
    """The optima with one pulse of births a year or with two, and what the second gains."""
    one, covered = search(model), cohorts_of(model).series.season
    if pulses == 1 or (pulses is None and covered < FOR_PULSES):
        return one.carried(4, size=effective_sizes(one)), None
    best = one.outline
    beside = {"origin_2": best["origin"] + np.array([0.3, 0.5, 0.7]), "second": 0.3}
    two = search(in_form(model, pulses=2), best | beside)
    size = effective_sizes(min(one, two, key=lambda each: each.loss[0]))
    one, two = one.carried(4, size=size), two.carried(4, size=size)
    second, p = vuong_test(two, one), two.best
    distinct = abs(nearest(p["origin_2"] - p["origin"])) > PULSES_APART
    shown = second.clear and distinct and LEAST_PULSE < p["second"] < 1 / LEAST_PULSE
    if pulses == 2 or (shown and _explains_misfit(two, one)):
        return two, second
    return (one.carried(4, size=effective_sizes(one)) if second.clear else one), second


def _forwards(form: Form) -> VuongTest:
    """The gain over the same model with time run backwards."""
    series, size = form.cohorts.series.backwards(), form.cohorts.size[::-1]
    return vuong_test(form, search(in_form(form.model, series=series, size=size)), backwards=True)


def _explains_misfit(two: Form, one: Form) -> bool:
    """Whether a second pulse removes most of the misfit. It can mimic a season, so both get one."""
    if two.cohorts.series.season >= FOR_SEASON:
        two, one = (each.carried(2, seasonal=True) for each in (two, one))
    return excess_misfit(two) < MISFIT_LEFT * max(excess_misfit(one), 0) + 1 / MOST_FISH


def _stronger_first(form: Form) -> Form:
    """The best optimum, with the stronger of two pulses named first."""
    p, names = form.best, form.cohorts.strengths
    if p.get("second", 0) <= 1:
        return form
    p |= dict(zip(np.roll(names, len(names) // 2), [p[name] for name in names], strict=True))
    p |= {"origin": p["origin_2"], "origin_2": p["origin"], "second": 1 / p["second"]}
    return replace(form, x=form.model.problem.encode(p))


def _averaged(forms: list[Form]) -> LengthFit:
    """One fit from several forms, whose disagreement joins its variance (Buckland et al. 1997)."""
    loss = np.array([each.loss[0] for each in forms])
    # No form is the true one, so their likelihoods count for half.
    weight = special.softmax(-loss / 2)
    best = forms[np.argmin(loss)]
    problem, centre = best.model.problem, best.best
    apart = []
    for form in forms:
        p = centre | form.outline
        for name in {"origin", "origin_2"} & set(p):
            p[name] = centre[name] + nearest(p[name] - centre[name])
        apart.append(problem.encode(p)[0] - best.x[0])
    mean = weight @ apart
    x = problem.descend(best.x + mean, AVERAGED, iterations=20, tolerance=1e-4).x
    table = pd.DataFrame(
        {
            "spread": [each.cohorts.spread for each in forms],
            "skewed": [each.cohorts.skewed for each in forms],
            **{name: [each.best[name] for each in forms] for name in ("linf", "k", "z")},
            "weight": weight,
        }
    )
    between = (apart - mean).T @ ((apart - mean) * weight[:, None])
    return LengthFit._of(best, table, x, between)
