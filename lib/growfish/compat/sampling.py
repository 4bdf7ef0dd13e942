"""The checks and verdicts on aged fish, as views of a sensitivity table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from growfish import tags
from growfish.ages import AgeFit, CurveChoice
from growfish.checks import Check, warned_of
from growfish.diagnostics import Answer, rule
from growfish.errors import InputError
from growfish.groups import GroupChoice
from growfish.groups.compare import is_tags
from growfish.sampling.answer import answer_ages
from growfish.sampling.assumptions import (
    age_sensitivity,
    group_sensitivity,
    oldest_fish,
    stored_checks,
)
from growfish.sampling.correct import Corrected, correct_sample
from growfish.sampling.sexes import Sexes

UNDETERMINED = ("undetermined", "no rate", "unsound")
_NAMES = ("subsample", "size_limit", "repeated_fish", "clusters", "sex", "plausibility", "misfit")


def check_sample(
    ages: pd.DataFrame | Corrected, choice: CurveChoice | None = None, sexes: Sexes | None = None
) -> dict[str, Check]:
    """`age_sensitivity` as seven named checks. Tags get those of `check_tags`."""
    if is_tags(ages):
        return tags.check_tags(ages)
    sample = ages if isinstance(ages, Corrected) else correct_sample(ages)
    try:
        answer = answer_ages(sample, sexes, error=choice.error if choice else None)
        checks = stored_checks(age_sensitivity(answer), sample)
    except InputError as error:
        unfitted = Check("not assessed", f"No curve could be fitted. {error}")
        checks = dict.fromkeys(_NAMES, unfitted) | sample.checks
    return {name: checks[name] for name in _NAMES}


def check_groups(sample: Corrected, choice: GroupChoice, group: str) -> dict[str, Check]:
    """`group_sensitivity` as named checks."""
    return stored_checks(group_sensitivity(sample, choice, group), sample)


def contradicted(fit: AgeFit) -> pd.DataFrame:
    """A fit's `by_age`, with whether each age's fish clearly lie too far from the curve."""
    means = fit.by_age()
    return means.assign(contradicted=rule.contradicts(means, "length"))


def old_fish(fit: AgeFit) -> pd.Series | None:
    """The oldest fish, if they contradict the curve. ``age`` is the youngest of them."""
    if (old := oldest_fish(fit)) is None or old["p"] >= rule.EVIDENCE:
        return None
    miss = abs(old["fitted"] / old["observed"] - 1)
    more = {"fish": int(old["fish"]), "age": old["from"], "contradicted": True, "fails": True}
    return pd.Series({**old, **more, "miss": miss}) if miss > rule.LENGTH_MATTERS else None


def reach(fit: AgeFit) -> tuple[float, str]:
    """The share of L∞ that the curve reaches by the oldest fish but two, and what can be quoted."""
    quoted, linf = Answer({"all": fit}).table.loc["all"].index, fit.derived["linf"]
    if not fit.has_asymptote:
        return np.nan, "undetermined"
    share = float(fit.predict(np.sort(fit._fish.age)[-3:][0]) / linf)
    if "linf" in fit.params and "k" not in quoted:
        return share, "no rate" if "linf" in quoted else "undetermined"
    if rule.far_beyond(linf, fit._fish.length):
        return share, "far"
    return share, "seen" if share > 0.9 else "extrapolated"


def quotable(fit: AgeFit) -> pd.DataFrame:
    """The rows of a fit's `length_table` whose nearest fish lie within 5% of it, or 2 SE."""
    table, seen = fit.length_table(), fit.by_age()
    near = seen.iloc[[(seen["age"] - age).abs().argmin() for age in table["age"]]]
    allowed = np.maximum(rule.LENGTH_MATTERS * near["observed"], 2 * near["se"])
    agreed = ((near["observed"] - near["fitted"]).abs() <= allowed).to_numpy()
    last = np.inf if (old := old_fish(fit)) is None else old["age"]
    agreed = agreed & (table["age"] < last) & (table["length"] > 0)
    many = agreed & (near["fish"] >= rule.LEAST_FISH / 2).to_numpy()
    return table[many if many.sum() > 1 else agreed]


@dataclass(frozen=True)
class Standing:
    """The `verdict` on a curve, a check that is a `limit` on it, and the `sex` that fails."""

    verdict: str
    limit: str | None = None
    sex: str = ""


def judge_curve(
    sample: Corrected, choice: CurveChoice, sexes: Sexes, checks: Mapping[str, Check]
) -> Standing:
    """Von Bertalanffy's curve as "quotable", "biased", "fails", or one of `UNDETERMINED`."""
    fits, warned = sexes.fits or {"": choice.von_bertalanffy}, warned_of(checks)
    reached = [reach(fit)[1] for fit in fits.values()]
    if warned & {"size_limit", "subsample"}:
        return Standing("biased")
    if all(how in UNDETERMINED for how in reached):
        return Standing(reached[0])
    for sex in (sex for sex, fit in fits.items() if old_fish(fit) is not None):
        return Standing("fails", sex=sex)
    limits = {"repeated_fish": "intervals", "clusters": "intervals"}
    return Standing("quotable", next((limits.get(n, n) for n in _NAMES[::-1] if n in warned), None))


@dataclass(frozen=True)
class GroupStanding:
    """What differs in a comparison, and the checks that are `doubts` on it, or `unmet` terms."""

    verdict: str
    doubts: tuple[str, ...] = ()
    unmet: tuple[str, ...] = ()
    fragile: bool = False
    slight: bool = False


def judge_groups(choice: GroupChoice, checks: Mapping[str, Check]) -> GroupStanding:
    """A comparison as a difference in "growth", in the "samples" only, or "nothing shown"."""
    warned = warned_of(checks)
    doubts = tuple(name for name in (*_NAMES[:5], "season", "outliers") if name in warned)
    doubts += ("overlap",) * choice.differences.empty
    return GroupStanding(
        "nothing shown" if not choice.differ else "samples" if doubts else "growth",
        doubts,
        tuple(name for name in ("outliers", "season", "measurement_bias") if name in warned),
        bool(warned & {"variation", "asymptote"}),
        bool(choice.differ and (choice.dissent or choice.table.loc["all", "p"] > rule.EVIDENCE)),
    )
