"""The curves that a report on tags quotes: each sex's if they differ, under any priors."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from growfish.core.priors import what_is_known
from growfish.diagnostics import Answer, against
from growfish.errors import InputError
from growfish.inference.choice import TagChoice
from growfish.likelihoods.increments import VARIANCES
from growfish.tags.fabens import FabensFit
from growfish.tags.misfit import growth_measures, without_asymptote
from growfish.tags.relation import carried_over
from growfish.tags.sexes import SexTest, compare_sexes
from growfish.tags.shapes import has_fish_for, is_usable
from growfish.tags.variance import rank

Fits = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TagAnswer(Answer):
    """An `Answer` from tags.

    Attributes
    ----------
    curves
        The choice of curve, made on all the fish together.
    sexes
        The test of one curve for both sexes.
    variances
        By Fabens' method, each group's fit under each of Francis' variances.
    fabens
        Beside an answer by LEP, the one by Fabens' method.
    """

    fits: Fits
    curves: TagChoice[Any]
    sexes: SexTest
    variances: Mapping[str, Fits] = field(default_factory=dict)
    fabens: "TagAnswer | None" = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The rows of each group."""
        return {group: fit._tags for group, fit in self.fits.items()}

    @property
    def options(self) -> dict[str, Any]:
        """The options that the groups' fits share."""
        return next(iter(self.fits.values())).options

    def _parameters(self, group: str) -> pd.DataFrame:
        table = super()._parameters(group)
        return table if self.posteriors else carried_over(self.fits[group], table)

    @cached_property
    def von_bertalanffy(self) -> "TagAnswer":
        """The answer itself if that is von Bertalanffy's curve, or else that curve to compare."""
        if self.curve == "von_bertalanffy":
            return self
        plain = self.curves.von_bertalanffy
        fits = {g: plain if g == "all" else plain.refit(rows) for g, rows in self.tables.items()}
        return replace(self, fits={g: without_asymptote(f) for g, f in fits.items()}, posteriors={})

    @cached_property
    def lengths(self) -> dict[str, pd.DataFrame]:
        """Each group's length at relative age. That has no origin if there is no asymptote."""
        none = pd.DataFrame(columns=["relative_age", "length", "lower", "upper", "sd"])
        shown = {g: fit for g, fit in self.fits.items() if fit.has_asymptote or self.posteriors}
        drawn = Answer(shown, self.posteriors).lengths
        return {group: drawn.get(group, none) for group in self.fits}

    @cached_property
    def without_priors(self) -> "TagAnswer":
        """What the likelihood gives, without the priors."""
        free = {g: without_asymptote(fit) for g, fit in refitted(self.fits, priors=None).items()}
        return replace(self, fits=free, posteriors={})


def refitted(fits: Fits, **changes: Any) -> Fits:
    """Each group's fit again, with some options changed."""
    return {group: fit.refit(**changes) for group, fit in fits.items()}


def known_of(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """The priors and fixed values of some parameters, which another model has too."""
    return {
        key: {name: each for name, each in (options.get(key) or {}).items() if name in names}
        for key in ("priors", "fixed")
    }


def _under_each_variance(fits: Fits, known: dict[str, Any]) -> dict[str, Fits]:
    """A variance that lacks a parameter which is `known` is left out."""
    first, found = next(iter(fits.values())), {}
    slow = first.curve != "von_bertalanffy"
    for name in VARIANCES:
        same = name == first.options["variance"] and not known
        with suppress(InputError):
            found[name] = fits if same else refitted(fits, variance=name, quick=slow, **known)
    return found


def _by_sex(curves: TagChoice[Any], sexes: SexTest) -> tuple[TagChoice[Any], Fits]:
    """Each sex's fit. Pooling them bends a curve, so one that won on all must win again here."""

    def apart(fit: Any) -> Fits:
        return {sex: fit.refit(rows) for sex, rows in sexes.parts(fit._tags).items()}

    fits, (name, first) = apart(curves.selected), next(iter(curves.fits.items()))
    if name == curves.name or not isinstance(first, FabensFit):
        return curves, fits
    plain = apart(first)
    row = against(Answer(plain, {}, "log", growth_measures(first)), "", "", fits)
    if row.warns and all(is_usable(fit) and has_fish_for(fit, fit.curve) for fit in fits.values()):
        return curves, fits
    reason = f"{curves.reason} That does not hold up in the sexes apart, so {name}'s is kept."
    return replace(curves, name=name, reason=reason), plain


def answer_tags(
    curves: TagChoice[Any],
    *,
    fabens: TagAnswer | None = None,
    sex_column: str | None = None,
    variance: str | None = None,
    max_length: float | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> TagAnswer:
    """What a report quotes, from a choice of curve by either method.

    Each sex gets a curve if they differ, and Fabens' curve and variance are then chosen again.
    With `max_length` or `priors` the answer is a posterior.

    Parameters
    ----------
    curves
        The result of `choose_tag_curve` or `choose_stanzas`.
    fabens
        For a choice by LEP, the answer by Fabens' method. Its verdict on the sexes is taken, and
        it alone can allow for a season or a bias in measuring.
    sex_column
        The column of sexes if it is not recognised, or "none" to pool them.
    variance
        As for `choose_variance`.
    max_length, priors, fixed
        As for `Fit.posterior` and `fit_fabens`. They hold for each sex alike.
    """
    sexes = fabens.sexes if fabens else compare_sexes(curves.selected, sex_column)
    curves, fits = _by_sex(curves, sexes) if sexes.apart else (curves, {"all": curves.selected})
    fit = curves.selected
    known = what_is_known(max_length, priors, fixed, fit._model.longest)
    variances, priors, seed = {}, known.get("priors"), fit.options["seed"]
    if isinstance(fit, FabensFit):
        variances, own = _under_each_variance(fits, known), fit.options["variance"]
        best = variance or min(variances, key=lambda n: rank(*variances[n].values()), default=own)
        fits = variances.get(best) or refitted(fits, variance=best, **known)
    elif known:
        fits = refitted(fits, **known)
    return TagAnswer(
        fits=fits if priors else {group: without_asymptote(each) for group, each in fits.items()},
        posteriors={group: each.posterior(seed=seed) for group, each in fits.items() if priors},
        method="profile" if isinstance(fit, FabensFit) else "log",
        measures=growth_measures(fit),
        curves=curves,
        sexes=sexes,
        fabens=fabens,
        variances=variances,
    )
