"""What to quote from a fit to lengths, and what could move it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish.diagnostics import Answer, Assumption, Sensitivity
from growfish.diagnostics.answer import LIMITS
from growfish.inference.fit import Fit
from growfish.lengths.cohorts.effective_size import vuong_test
from growfish.lengths.cohorts.result import LengthFit, no_curve
from growfish.lengths.cohorts.search import Form
from growfish.lengths.cohorts.verdict import FOR_SEASON, WIDEST
from growfish.likelihoods.cohort_curve import TIMING


def _curve(fit: LengthFit) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        return fit.conf_int(names=["linf", "k"]).assign(estimate=fit.params)[LIMITS]


@dataclass(frozen=True, eq=False, repr=False)
class LengthAnswer(Answer):
    """The age groups' lengths and growth, with L∞ and K only if they survive the `refits`.

    Those that the samples have `ruled_out` do not count against them.
    """

    refits: Mapping[str, LengthFit] = field(default_factory=dict)
    ruled_out: tuple[str, ...] = ()

    @property
    def fit(self) -> LengthFit:
        """The fit."""
        fit = self.fits["all"]
        assert isinstance(fit, LengthFit)
        return fit

    @cached_property
    def curves(self) -> pd.DataFrame:
        """L∞ and K with their limits, ``as fitted`` and under each refit."""
        fits = {"as fitted": self.fit, **self.refits}
        return pd.concat({name: _curve(fit) for name, fit in fits.items()})

    @cached_property
    def conditional(self) -> pd.DataFrame:
        """L∞ and K as fitted, with limits that span their intervals under every assumption."""
        curves = self.curves.drop(["prior", *self.ruled_out], level=0, errors="ignore")
        span = {"estimate": "first", "lower": "min", "upper": "max"}
        return curves.groupby(level=1, sort=False).agg(span)

    @property
    def survives(self) -> bool:
        """Whether K is still of use over that whole span. L∞ is always known better than K."""
        _, lower, upper = self.conditional.loc["k"]
        return bool(upper <= WIDEST * lower)

    @cached_property
    def table(self) -> pd.DataFrame:
        """``estimate``, ``lower`` and ``upper`` of each quantity. Empty if there is no answer."""
        quoted = not self.fit.flags and (self.survives or self.fit.supported)
        rows = pd.concat([self._seen(self.fit), self.conditional[: 2 * quoted]])
        return pd.concat({"all": rows}, names=["group", "quantity"])

    def _seen(self, fit: LengthFit) -> pd.DataFrame:
        """The lengths and rate of the answer's groups, or of a refit's that are nearest in age."""
        ages, rows = self.fit.groups["age"], self.fit._measured
        if fit is not self.fit and len(ages):
            theirs = fit._groups.every["age"]
            rows = fit._groups.estimates(pd.Index([(theirs - a).abs().idxmin() for a in ages]))
        names = [f"length@{age:.4g}" for age in ages] + ["rate"] * bool(len(ages))
        return rows.drop("growth", errors="ignore").set_axis(names)

    def under(self, group: str, fit: Fit) -> pd.DataFrame:
        """The answer's quantities as a refit gives them."""
        assert isinstance(fit, LengthFit)
        table = pd.concat([self._seen(fit), _curve(fit)])
        return table[table.index.isin(self.table.index.unique("quantity"))]

    def von_bertalanffy(self) -> dict[str, Any]:
        """As `LengthFit.von_bertalanffy`, but with the answer's limits, or all None without K."""
        if self.basis == "rate":
            return no_curve()
        return self.fit.von_bertalanffy() | self.conditional.to_dict("index")

    def to_dict(self) -> dict[str, Any]:
        """The answer as ``results.json`` stores it."""
        quoted = self.table.droplevel("group").filter(["linf", "k", "rate"], axis=0)
        groups = self.fit.groups.rename(columns={"length": "estimate"})
        found = quoted.to_dict("index") | {"lengths": groups.to_dict("records")}
        return {"curve": self.curve, "basis": self.basis, "groups": {"all": found}}


class _FromModes(Answer):
    """A few modes give such wide intervals that those of lengths must be stopped at zero."""

    @cached_property
    def table(self) -> pd.DataFrame:
        table = super().table
        lengths = table.index.get_level_values("quantity").str.startswith("length")
        return table.assign(lower=table["lower"].mask(lengths & (table["lower"] < 0), 0))

    @cached_property
    def lengths(self) -> dict[str, pd.DataFrame]:
        table = super().lengths["all"]
        return {"all": table.assign(lower=table["lower"].clip(lower=0))}


def _refits(form: Form) -> Iterator[tuple[str, str, Form, bool]]:
    """Each assumption's name and label, the optimum without it, and whether data can test it."""
    cohorts = form.cohorts
    yield "mortality", "Mortality that changes with age", form.carried(1, weibull=True), True
    yield "dome", "A gear that loses large fish", form.carried(1, dome=True), True
    other = "linear" if cohorts.spread == "individual" else "individual"
    label = "An SD linear in length" if other == "linear" else "Each fish on its own curve"
    yield "spread", label, form.carried(1, spread=other), True
    label = "Steady growth" if cohorts.seasonal else "Seasonal growth"
    testable = cohorts.series.season >= FOR_SEASON
    yield "season", label, form.carried(1, seasonal=not cohorts.seasonal), testable
    if np.isinf(cohorts.up_to):
        label = "The modes alone, without the large fish"
        yield "tail", label, form.carried(1, up_to=form.modes_end), False
    kept = tuple(prior for prior in form.model.priors if prior.quantity or prior.name in TIMING)
    if len(kept) < len(form.model.priors):
        yield (
            "prior",
            "Without the priors",
            form.carried(1, replace(form.model, priors=kept)),
            False,
        )


def length_sensitivity(fit: Fit) -> Sensitivity:
    """What a fit to lengths can be quoted for, and how each assumption bears on that.

    Its ``answer`` holds the lengths of the age groups that the modes separate, and their growth.
    L∞ and K also rest on what is assumed of the large fish. So the model is refitted with
    mortality that changes with age, a dome-shaped gear, another form of the spread, with or
    without a season, and without the fish beyond the last distinct mode. They join the answer,
    with limits that span the intervals of all those fits that the samples do not rule out, if
    the limits of K are then within a factor of 2.5; or if a prior, aged fish or recaptures support
    them. Otherwise they are in ``answer.conditional`` alone.

    Modes that were linked beforehand, in `fit_modes`, leave no assumption to drop.
    """
    if not isinstance(fit, LengthFit):
        return Sensitivity(_FromModes({"all": fit}), [])
    form = fit._form.carried(1)
    found = list(_refits(form)) if len(fit.groups) or not fit.flags else []
    refits = {name: LengthFit._of(other, fit.forms) for name, _, other, _ in found}
    worse = tuple(name for name, _, other, test in found if test and vuong_test(form, other).clear)
    answer, rows = LengthAnswer({"all": fit}, method="log", refits=refits, ruled_out=worse), []
    for name, label, other, testable in found:
        p, evidence = None, "The samples cannot test it."
        if testable:
            test = vuong_test(other, form)
            # The gain must be large, and be shared among the samples.
            p = float(np.fmax(np.exp(-max(test.points, 0)), special.ndtr(-test.errors)))
            evidence = f"It fits {test}." if name not in worse else "The samples rule it out."
        elif name == "prior":
            evidence = "The lengths alone."
        rows.append(Assumption.refitted(answer, name, label, {"all": refits[name]}, evidence, p=p))
    return Sensitivity(answer, rows)
