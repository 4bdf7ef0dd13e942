"""The released checks and verdicts on tags, read off `answer_tags` and `tag_sensitivity`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from growfish import _roles
from growfish.checks import Check, Status, warned_of
from growfish.diagnostics import rule
from growfish.errors import InputError
from growfish.inference.choice import TagChoice
from growfish.inference.compare import aic_table
from growfish.tags import FabensFit, choose_terms, cluster_for, require_growth
from growfish.tags.answer import TagAnswer, answer_tags
from growfish.tags.checks import NAMES, TERM_CHECKS, tag_checks
from growfish.tags.misfit import _summary, compared, reference_lengths, without_asymptote
from growfish.tags.sensitivity import tag_sensitivity
from growfish.tags.sexes import compare_sexes


@dataclass(frozen=True, eq=False, repr=False)
class SexChoice:
    """The verdict on the sexes, their fits if they differ, and each one's annual growth."""

    check: Check
    selected: dict[str, Any] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def reason(self) -> str:
        """The verdict, in plain text."""
        return self.check.detail

    def __repr__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class TagStanding:
    """What is best quoted, its gravest limit, whether it is rough, and the terms that it lacks."""

    lead: str
    limit: str | None
    rough: bool
    unmet: tuple[str, ...]


def choose_sexes(tags: pd.DataFrame, fit: Any, column: str | None = None) -> SexChoice:
    """Give each sex a von Bertalanffy curve if one will not do for both. See `answer_tags`."""
    test = compare_sexes(fit := fit.refit(tags, quick=True), column)
    if not test.apart:
        differ = _roles.is_off(column) and test.p is not None and test.p < rule.EVIDENCE
        status: Status = "not assessed" if test.p is None else "warning" if differ else "passed"
        return SexChoice(Check(status, test.reason))
    fits = {sex: fit.refit(rows, curve="von_bertalanffy") for sex, rows in test.parts(tags).items()}
    at = float(f"{tags['release_length'].median():.3g}")
    year = pd.DataFrame({"release_length": [at], "years": 1.0})
    table = pd.concat(each.band(year) for each in fits.values()).set_axis(list(fits))
    table[["estimate", "lower", "upper"]] -= at
    table = table.rename(columns={"estimate": "growth"}).assign(length=at, years=1.0)
    return SexChoice(Check("corrected", test.reason), fits, table)


def _by_fabens(tags: pd.DataFrame) -> FabensFit:
    return choose_terms(tags, cluster=cluster_for(tags)).selected


def _as_fitted(fit: Any, fabens: TagAnswer | None = None) -> TagAnswer:
    alone = TagChoice({"": fit}, "", aic_table({"": fit}), "")
    how = {"sex_column": "none", "variance": fit.options.get("variance")}
    return replace(answer_tags(alone, fabens=fabens, **how), method="log")


def check_tags(
    tags: pd.DataFrame, fit: Any = None, *, sexes: SexChoice | None = None, set_aside: int = 0
) -> dict[str, Check]:
    """A `Check` for each of the names in a report's results. See `tag_sensitivity`."""
    if fit is None:
        try:
            require_growth(tags)
        except InputError as refusal:
            return dict.fromkeys(NAMES, Check("not assessed", f"No curve is fitted. {refusal}"))
        fit = _by_fabens(tags)
    fit = fit.selected if isinstance(fit, TagChoice) else fit
    if len(fit.tags) != len(tags):
        raise InputError(
            f"The fit is to {len(fit.tags):,} recaptures and the table has {len(tags):,}. "
            "Give the tags that were fitted."
        )
    fabens = None if isinstance(fit, FabensFit) else _as_fitted(_by_fabens(tags))
    checks = tag_checks(tag_sensitivity(_as_fitted(fit, fabens)))
    if set_aside:
        checks["outliers"] = Check("corrected", f"{set_aside:,} likely outliers are set aside.")
    return checks | {"sex": (sexes or choose_sexes(tags, fit)).check}


def judge_tags(choice: TagChoice, sexes: SexChoice, checks: Mapping[str, Check]) -> TagStanding:
    """Weigh the checks on tagged fish."""
    warned = warned_of(checks)
    unmet = tuple(name for name in TERM_CHECKS if name in warned)
    doubted = choice.selected is not choice.von_bertalanffy
    doubted |= bool(warned & {"misfit", "variation", "asymptote"})
    limits = {"unmet": unmet, "intervals": "repeated_fish" in warned}
    limits |= {name: name in warned for name in ("shrinkage", "optimum", "sex")}
    return TagStanding(
        "sexes" if sexes.selected else "rates" if doubted else "curve",
        next((name for name, holds in limits.items() if holds), None),
        bool(unmet) or "misfit" in warned,
        unmet,
    )


def asymptote_standing(fit: Any) -> str:
    """Whether L∞ is "undetermined", "far" beyond the fish, or "seen"."""
    if not fit.has_asymptote:
        return "undetermined"
    return "far" if rule.far_beyond(fit.params["linf"], fit.tags["recapture_length"]) else "seen"


def annual_growth(fit: Any) -> pd.DataFrame:
    """Growth in a year at the two `reference_lengths`, and that ``observed`` of the ``fish`` that
    were released near each and out for 9 to 15 months, by which it may be ``contradicted``."""
    pair, fit = reference_lengths(fit.tags), without_asymptote(fit)
    if isinstance(fit, FabensFit):
        table = fit.growth(pair)
    else:
        table = fit.expected_growth(pd.DataFrame({"release_length": pair, "years": 1.0}))
    fish, reach = compared(fit).query("0.75 <= years <= 1.25"), 0.15 * (pair[1] - pair[0])
    near = pd.DataFrame([_summary(fish[(fish["release_length"] - x).abs() <= reach]) for x in pair])
    wrong = rule.contradicts(near, "growth")
    return table.assign(length=pair, fish=near["fish"], observed=near["rate"], contradicted=wrong)
