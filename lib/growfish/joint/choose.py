"""Whether one curve serves both tags and aged fish."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from growfish._format import p_value, percent
from growfish.ages import AgeFit, fit_ages
from growfish.diagnostics import Answer, rule
from growfish.fitting import Choice, NestedTest, aic_table, nested_test
from growfish.joint.fit import Cluster, JointFit, cluster_columns, fit_joint
from growfish.sampling.assumptions import old_fish
from growfish.tags import LepFit, fit_lep, worst_miss


@dataclass(frozen=True, eq=False, repr=False)
class JointChoice(Choice):
    """One curve for tags and aged fish, against a curve for each.

    Attributes
    ----------
    joint, separate
        The two fits of `fit_joint`.
    von_bertalanffy
        The joint fit of that curve, whichever was asked for.
    tags, ages
        Each source alone, by `fit_lep` and `fit_ages`.
    agreement
        The test of `joint` against `separate`.
    gaps
        The most that sharing a curve changes the aged fish's mean length, and the tagged fish's
        growth in a year, as shares, over the middle nine-tenths of each.
    misses
        Whether the curve clearly misses the tags or the aged fish, even when fitted to them alone.
    overlap
        The share of the aged fish that are within the tagged lengths.
    """

    curve: str
    joint: JointFit
    separate: JointFit
    von_bertalanffy: JointFit
    tags: LepFit
    ages: AgeFit
    agreement: NestedTest
    gaps: tuple[float, float]
    misses: bool
    overlap: float

    @property
    def agree(self) -> bool:
        """Whether one curve serves both sources. See `choose_joint`."""
        slight = self.gaps[0] < rule.LENGTH_MATTERS and self.gaps[1] < rule.RATE_MATTERS
        return self.agreement.p >= rule.CHOICE or (slight and not self.misses)

    @property
    def weak(self) -> bool:
        """Whether the aged fish say too little of the tagged lengths to test the agreement well."""
        return bool(not self.ages.has_asymptote or self.overlap < rule.ENOUGH_OVERLAP)

    @property
    def selected(self) -> JointFit:
        """The joint fit if the sources agree, or else the separate one."""
        return self.joint if self.agree else self.separate

    @property
    def table(self) -> pd.DataFrame:
        """The two fits, as `aic_table` ranks them."""
        return aic_table({"joint": self.joint, "separate": self.separate})

    @property
    def reason(self) -> str:
        """The verdict, in words."""
        test = self.agreement
        statistic = f"χ² = {test.chi2:,.1f} on {test.df} degrees of freedom, {p_value(test.p)}"
        if test.p >= rule.CHOICE:
            return f"One curve for both is not rejected ({statistic})."
        changes = (
            f"changes the aged fish's mean length by up to {percent(self.gaps[0], 1)}, and the "
            f"tagged fish's annual growth by up to {percent(self.gaps[1], 1)}"
        )
        if self.agree:
            return (
                f"The sources differ ({statistic}), but too little to matter: one curve {changes}."
            )
        why = "Its shape does not suit even one of them alone." if self.misses else f"It {changes}."
        return f"One curve for both is rejected ({statistic}). {why}"

    def __repr__(self) -> str:
        return f"{self.table.round(2).to_string()}\n{self.reason}"


def _gaps(joint: JointFit, separate: JointFit, age: pd.Series) -> tuple[float, float]:
    middle = np.linspace(rule.FEW, 1 - rule.FEW, 19)
    ages, release = (np.quantile(each, middle) for each in (age, joint.tags["release_length"]))
    for_a_year = pd.DataFrame({"release_length": release, "years": 1.0})
    lengths = [fit.length_table(ages)["length"] for fit in (joint, separate)]
    growths = [fit.expected_growth(for_a_year)["growth"] for fit in (joint, separate)]
    # A fish near L∞ hardly grows, so a change in its growth is set against the typical one.
    length, growth = (
        float(((one - own).abs() / own.clip(lower=own.abs().median())).max())
        for one, own in (lengths, growths)
    )
    return length, growth


def choose_joint(
    tags: pd.DataFrame,
    ages: pd.DataFrame,
    curve: str = "von_bertalanffy",
    *,
    cluster: Cluster = None,
    seed: int = 0,
    n_jobs: int = 1,
    **sampling: Any,
) -> JointChoice:
    """Fit tags and aged fish together and apart, and judge whether one curve serves both.

    It does if a curve for each fits no better, at the 5% level. With thousands of fish no two
    sources pass that test, so it also does if sharing changes length at age by under 5% and annual
    growth by under 10%, provided that the curve's shape suits each source: two poor summaries can
    be alike by chance.

    `cluster`, and the `weights`, `min_length` and `selectivity` of the aged fish, are as for
    `fit_joint`.
    """
    of_tags, of_ages = cluster_columns(tags, ages, cluster)
    both = partial(fit_joint, tags, ages, cluster=cluster, **sampling)
    fits: list[Any] = [
        partial(both, curve),
        partial(both, curve, separate=True),
        partial(fit_lep, tags, curve, cluster=of_tags),
        partial(fit_ages, ages, curve, cluster=of_ages, **sampling),
    ]
    fits += [both] * (curve != "von_bertalanffy")
    joint, separate, by_tags, by_ages, *other = Parallel(n_jobs)(
        delayed(f)(seed=seed) for f in fits
    )
    test, gaps = nested_test(joint, separate), _gaps(joint, separate, ages["age"])
    tagged = tags["release_length"].min(), tags["recapture_length"].max()
    overlap, vb = float(ages["length"].between(*tagged).mean()), other[0] if other else joint
    misses = worst_miss(by_tags) is not None or old_fish(Answer({"all": by_ages})).warns
    return JointChoice(curve, joint, separate, vb, by_tags, by_ages, test, gaps, misses, overlap)
