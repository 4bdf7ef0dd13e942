"""What could move an answer from aged fish, or a comparison of groups."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish import _roles
from growfish._format import num, p_value
from growfish.ages import AgeFit, reading_cv
from growfish.ages.choose import FULL, SEASONAL, VB, Candidates, Decision
from growfish.checks import Check
from growfish.core.columns import shows_seasons
from growfish.diagnostics import (
    Answer,
    Assumption,
    Sensitivity,
    against,
    outliers,
    prior,
    rule,
    separating_columns,
)
from growfish.diagnostics.answer import measures_of
from growfish.diagnostics.sensitivity import sexes_apart
from growfish.errors import InputError
from growfish.groups import GroupChoice
from growfish.groups.compare import is_tags
from growfish.likelihoods.increments import VARIANCES
from growfish.likelihoods.regression import ERRORS
from growfish.sampling.answer import AgeAnswer
from growfish.sampling.correct import Corrected, unit_of
from growfish.sampling.rows import holds_means, not_in_years
from growfish.sampling.sexes import Sexes
from growfish.tags.assumptions import tag_rows

_CORRECTIONS = {
    "weights": "the weights",
    "min_length": "the size limit",
    "selectivity": "the gear's selectivity",
    "age_cv": "the ageing error",
}
# The checks on tags that a comparison stores, and leaves to the chapters on tags.
_OF_TAGS = (
    "misfit",
    "asymptote",
    "variation",
    "season",
    "measurement_bias",
    "shrinkage",
    "repeated_fish",
    "optimum",
)
_NEEDED = {
    "subsample": ("weights", "With weights"),
    "repeated_fish": ("repeated_fish", "With a row for each fish"),
    "clusters": ("clusters", "With enough clusters"),
}


def _of_the_file(sample: Corrected) -> Iterator[Assumption]:
    """Faults that the file shows and holds no means to mend."""
    for check, (name, label) in _NEEDED.items():
        found = sample.checks.get(check)
        # A few hauls are tried as any other column is.
        if found and found.status == "warning" and not (name == "clusters" and sample.few_clusters):
            yield Assumption(name, label, found.detail, 0.0)
    if not is_tags(sample.ages) and not_in_years(sample.ages):
        yield Assumption(
            "age_unit",
            "Ages in quarters or months",
            "The ages may not be in years: they move on within the year, by the dates of capture.",
            0.0,
            advice="If so, K is 4 or 12 times too low. Say which unit they are in with `age_unit`.",
        )


def without_corrections(answer: Answer, sample: Corrected, refit: Callable) -> Iterator[Assumption]:
    """A row for each correction that was made. `refit` takes a group, and options to change."""
    for option, words in _CORRECTIONS.items():
        if option in sample.options:
            why = sample.checks["subsample"].detail if option == "weights" else "You gave this."
            name = "size_limit" if option == "min_length" else option
            without = partial(refit, **{option: None})
            yield Assumption.refitted(answer, name, f"Without {words}", without, why)


def _corrections(answer: AgeAnswer) -> Iterator[Assumption]:
    """The answer without each correction that was made, and with one for a second reading."""
    sample, tables = answer.sample, answer.candidates.tables

    def changed(group: str, /, **options: Any) -> AgeFit:
        return answer.refit(tables[group], **options)

    yield from without_corrections(answer, sample, changed)
    if (column := sample.second_reading) and "age_cv" not in sample.options:
        cv = min(reading_cv(sample.ages, column), 0.5)
        yield Assumption.refitted(
            answer,
            "age_cv",
            "With ageing error",
            partial(changed, age_cv=cv),
            f"“{column}” looks like a second reading, and puts the CV of an age at {cv:.1%}.",
            p=0.0,
            advice="To allow for it, name that column as `age_cv`.",
        )


def _other_models(answer: AgeAnswer) -> Iterator[Assumption]:
    """The other error structures, and the next best curve."""
    candidates, (name, error, *_) = answer.candidates, answer.decision
    for other in (each for each in ERRORS if each != error):
        with suppress(InputError):
            label, advice = f"{other.capitalize()} error", f"To use it, give `error` {other}."
            row = against(answer, "error", label, candidates[name, other], advice=advice)
            if any(fit.at_bound for fit in candidates[name, other].values()):
                row = replace(row, p=None, evidence="A parameter of this fit lies at its bound.")
            yield row
    # Schnute's curve is Richards' in other words, and has no L∞ of its own to take a prior.
    same = {name, FULL if name == "Richards" or answer.posteriors else name}
    rivals = [each for each in candidates.shapes if each not in same]
    if FULL not in candidates.shapes:
        yield Assumption("curve", "Another curve", "The ages or the options allow no other.")
        return
    if name != SEASONAL and all(shows_seasons(f._fish.age) for f in answer.fits.values()):
        rivals += [SEASONAL] * ("age_cv" not in candidates.options)
    best = min(rivals, key=lambda each: candidates.aic(each, error))
    fits = candidates[best, error]
    curve = next(iter(fits.values())).curve
    advice = f"To use it, give `curve` {curve}."
    row, p = against(answer, "curve", f"The {best} curve", fits, advice=advice), answer.decision.p
    if name == VB and p < rule.EVIDENCE:  # the test that the choice of curve rested on
        why = f"{row.evidence} The F test rejects von Bertalanffy's curve ({p_value(p)})."
        row = replace(row, p=p, evidence=why)
    yield row


def _age(years: float) -> str:
    return f"{365.25 * years:.0f} days" if 0 < years < 0.25 else f"age {years:.3g}"


def _edge(lengths: np.ndarray) -> float:
    """The shortest length, or one near it under which only a stray few lie and above which many."""
    lengths = np.sort(lengths)
    low = np.unique(lengths[: int(rule.FEW * len(lengths)) + 1])
    at, reach = np.searchsorted(lengths, low), rule.LENGTH_MATTERS * np.median(lengths)
    above = np.searchsorted(lengths, low + reach) - at
    return float(low[np.argmax(above - rule.LEAST_FISH * at)])


def size_limit(answer: AgeAnswer, each_its_own: bool = False) -> Assumption:
    """The row for a size limit at the smallest fish.

    Above its m-th smallest fish any sample is truncated. With no limit, allowing for that gains
    the sum of m exponential variables in log-likelihood, which gives the test.
    """
    sample, tables, name = answer.sample, answer.candidates.tables, "size_limit"
    if holds_means(sample.ages):
        return Assumption(name, "A size limit", "Mean lengths cannot show one.")
    errors, fits, gain, below = {answer.decision.error, "linear"}, {}, 0.0, 0
    common = _edge(sample.ages["length"].to_numpy())
    edges = {
        g: _edge(t["length"].to_numpy()) if each_its_own else common for g, t in tables.items()
    }
    try:
        for group, table in tables.items():
            length = table["length"].to_numpy()
            kept = length >= edges[group]
            kept[np.where(kept, length, np.inf).argmin()] = False
            plain, cut = (
                min((answer.refit(table[kept], error=e, min_length=at) for e in errors), key=_aic)
                for at in (None, edges[group])
            )
            weights = answer.fits[group]._fish.weights
            small = length <= np.quantile(length, rule.FEW)
            gain += (
                (plain.aic - cut.aic)
                / 2
                / (1 if weights is None else max(weights[small].mean(), 1))
            )
            fits[group], below = cut, below + int((~kept).sum())
    except InputError:
        return Assumption(name, "A size limit", "The fish are too few to show one.")
    p, edge = float(special.gammaincc(below, max(gain, 0))), min(edges.values())
    at = (
        "each group's smallest fish"
        if len({*edges.values()}) > 1
        else f"{edge:g}{unit_of(sample.ages)}"
    )
    stop = "stop more sharply" if p < rule.EVIDENCE else "stop no more sharply"
    leave = "leave out any shorter fish and " * bool(sample.ages["length"].min() < edge)
    return Assumption.refitted(
        answer,
        name,
        f"A size limit at {at}",
        fits,
        f"The lengths {stop} at {at} than the curve expects ({p_value(p)}).",
        p=p,
        advice="A file cannot prove a limit: the gear, or another shape of curve, can leave the "
        f"same mark. If there was one, {leave}give `min_length`.",
    )


def _aic(fit: AgeFit) -> float:
    return fit.aic


def oldest_fish(fit: AgeFit) -> pd.Series | None:
    """The oldest fish as a row of `by_age`, with the age that they start ``from``, and the 95%
    limits of their mean. It is None if the fish are too few to have any."""
    age = fit._fish.age
    wanted = max(rule.LEAST_FISH, int(rule.FEW * len(age)))
    if not len(age) > 2 * wanted or (first := np.partition(age, -wanted)[-wanted]) == age.min():
        return None
    old = fit._means((age >= first).astype(int)).iloc[1]
    half = special.stdtrit(old["fish"] - 1, 0.975) * old["se"]
    p = 2 * special.stdtr(old["fish"] - 1, -abs(old["observed"] - old["fitted"]) / old["se"])
    limits = {"lower": old["observed"] - half, "upper": old["observed"] + half}
    return pd.Series({**old, **limits, "from": first, "p": p})


def old_fish(answer: Answer, unit: str = "") -> Assumption:
    """The row that takes the oldest fish's own mean length in place of the curve's.

    They are not assessed unless they contradict the curve, or rule out lack of fit that matters.
    """
    found = {group: oldest_fish(fit) for group, fit in answer.fits.items()}  # type: ignore[arg-type]
    name, label = "old_fish", "The oldest fish, as observed"
    old = pd.DataFrame({group: each for group, each in found.items() if each is not None}).T
    if old.empty:
        return Assumption(name, label, "The old fish are too few to test the curve.")
    worst, p = old.loc[group := old["p"].idxmin()], min(old["p"].min() * len(old), 1.0)
    whose = f" (“{group}”)" * (len(found) > 1)
    evidence = (
        f"The {worst['fish']:,.0f} fish{whose} from {_age(worst['from'])} "
        f"upwards average {num(worst['observed'])}{unit}, where the curve gives "
        f"{num(worst['fitted'])} ({p_value(p)})."
    )
    could_miss = old[["lower", "upper"]].div(old["fitted"], axis=0).sub(1).abs().max(axis=None)
    if p >= rule.EVIDENCE and could_miss > rule.LENGTH_MATTERS:
        return Assumption(name, label, f"{evidence} They cannot rule out lack of fit that matters.")
    shifts = old[["lower", "upper"]].assign(
        quantity=[f"length@{age:.3g}" for age in old["age"]],
        estimate=old["observed"],
        level="",
        quoted=old["fitted"],
        change=old["observed"] / old["fitted"] - 1,
        beyond=old["p"] * len(old) < rule.EVIDENCE,
        has_asymptote=True,
    )
    advice = "L∞ does not describe these fish: at those ages, use the observed means."
    return Assumption(name, label, evidence, p, shifts.reset_index(names="group"), advice)


def _sexes(answer: AgeAnswer) -> Assumption | None:
    """The sexes apart, if they were tested and pooled."""
    sexes = answer.sexes
    if sexes.fits or not sexes.column:
        return None
    fits = {sex: answer.refit(table) for sex, table in sexes.tables.items()}
    p = sexes.test.p if sexes.test else None
    return sexes_apart(answer, fits, sexes.check.detail, p, sexes.column)


def _rows_for_ages(answer: AgeAnswer, *skip: str | None) -> Iterator[Assumption | None]:
    sample, tables, unit = answer.sample, answer.candidates.tables, unit_of(answer.sample.ages)
    yield from _of_the_file(sample)
    yield from _corrections(answer)
    if answer.candidates.options.get("priors"):
        with suppress(InputError):  # without them the fish may fix no curve at all
            yield prior(answer, answer.without_priors.fits)
    if not {"min_length", "selectivity"} & {*sample.options}:
        yield size_limit(answer, each_its_own=not answer.sexes.fits)
    yield from _other_models(answer)
    wild = outliers(
        answer,
        tables,
        answer.refit,
        lambda fit: fit.standardised,
        lambda fish: f"{fish['length']:g}{unit} long at {_age(fish['age'])}",
    )
    yield from (wild, old_fish(answer, unit))
    used = [sample.options.get("weights"), sample.options.get("cluster"), sample.second_reading]
    used += ["age", "length", "count", *skip]
    used += sample.ages.attrs.get("reading", {}).get("of_parts", [])
    columns = separating_columns(answer, tables, answer.refit, used)
    # Outliers can hide a difference. They come first all the same, since they may be one.
    if wild.evident and not any(row.warns for row in columns):
        columns = separating_columns(answer, wild.usual, answer.refit, used)
    yield from columns


def age_sensitivity(answer: AgeAnswer) -> Sensitivity:
    """Refit an answer from `answer_ages` without each of its assumptions in turn.

    The rows are for the corrections and the priors, a size limit, the other error structures, the
    next best curve, outliers, the oldest fish, the sexes if pooled, and any other column that
    separates the fish.
    """
    return Sensitivity(answer, [*_rows_for_ages(answer, answer.sexes.column), _sexes(answer)])


def _rows_for_tags(
    answer: Answer, tables: Mapping[str, pd.DataFrame], group: str
) -> Iterator[Assumption]:
    fits: Mapping[str, Any] = answer.fits
    first = next(iter(fits.values()))
    for other in (each for each in VARIANCES[:2] if each != first.options["variance"]):
        with suppress(InputError):
            rivals = {name: fit.refit(variance=other) for name, fit in fits.items()}
            advice = f"To use it, give `variance` {other}."
            yield against(answer, "error", f"{other.capitalize()} variance", rivals, advice=advice)
    yield from tag_rows(answer, tables, first.refit, {}, [group, first.options["cluster"]])


def group_sensitivity(sample: Corrected, choice: GroupChoice, group: str) -> Sensitivity:
    """The same for each group's curve in a comparison by the column `group`, of ages or of tags."""
    found = choice.comparison
    tables = {name: sample.ages[found._labels == name] for name in found.groups}
    if is_tags(sample.ages):
        answer = Answer(found.groups, measures=lambda _: measures_of(found.pooled))
        return Sensitivity(answer, _rows_for_tags(answer, tables, group))
    candidates = Candidates(tables, **sample.options)
    decision = Decision(candidates.named(str(found.pooled.curve)), choice.scatter, "asked")
    fits: Any = found.groups
    candidates.fitted[decision.name, decision.error] = fits
    unsexed = Sexes(Check("not assessed", ""))
    aged = AgeAnswer(
        fits=fits, sample=sample, sexes=unsexed, candidates=candidates, decision=decision
    )
    return Sensitivity(aged, _rows_for_ages(aged, group))


def stored_checks(sensitivity: Sensitivity, sample: Corrected) -> dict[str, Check]:
    """A sensitivity table under the names that the ``checks`` of ``results.json`` have."""
    answer = sensitivity.answer

    def gravest(*names: str, otherwise: str = "") -> Check:
        rows = [row for row in sensitivity if {row.name, row.column} & {*names}]
        passed = [row for row in rows if row.verdict != "not assessed"]
        return (passed or rows)[0].as_check() if rows else Check("not assessed", otherwise)

    sex = gravest(str(_roles.sex_column(sample.ages)), otherwise="The sexes are not compared.")
    if not isinstance(answer, AgeAnswer):
        others = dict.fromkeys(_OF_TAGS, Check("not assessed", "`tagging-fabens` tests this."))
        return others | {"outliers": gravest("outliers"), "sex": sex}
    checks = dict(sample.checks)
    if column := sample.few_clusters:
        checks["clusters"] = gravest(column, otherwise=f"“{column}” does not move the answer.")
    checks["size_limit"] = gravest("size_limit")
    if {"min_length", "selectivity"} & {*sample.options}:
        checks["size_limit"] = Check("corrected", "The fit allows for the fish that were not kept.")
    checks["sex"] = answer.sexes.check if answer.sexes.check.detail else sex
    if all("k" in answer.table.loc[group].index for group in answer.fits):
        checks["plausibility"] = Check("passed", "The data determine the curve's parameters.")
    else:
        checks["plausibility"] = Check("warning", "The data do not determine both L∞ and K.")
    if "age_unit" in sensitivity:
        checks["plausibility"] = gravest("age_unit")
    return checks | {"misfit": gravest("old_fish", "outliers", "curve")}
