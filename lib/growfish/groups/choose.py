"""One curve or several: the error structure, the verdict, and how firmly it stands."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from growfish._format import p_value
from growfish.ages.choose import best_error
from growfish.diagnostics.rule import CHOICE, CLEAR_GAIN, EVIDENCE, far_beyond
from growfish.errors import InputError
from growfish.fitting import Choice, Fit
from growfish.groups.compare import GroupComparison, compare_groups, is_tags
from growfish.likelihoods.ages import AgedFish
from growfish.likelihoods.regression import ERRORS


@dataclass(frozen=True, eq=False, repr=False)
class GroupChoice(Choice):
    """What `choose_groups` settled on.

    Attributes
    ----------
    selected
        The fit with separate curves if the groups differ, else the one curve for all.
    table, reason
        The tests, with the whole curve's first, and the verdict in words.
    differ, culprits
        Whether one curve is rejected, and if so the parameters that cannot be shared.
    comparison, scatter
        The comparison, and the name of its ``error`` or ``variance``.
    dissent
        The name and p-value of another scatter that fits about as well and reverses the
        verdict, or None.
    unequal
        Levene's p-value, if it shows at 1% that the groups differ in scatter, or None.
    reference, differences
        The largest group, and each other's `GroupComparison.difference` from it, at round ages or
        lengths where both have fish.
    far
        The groups whose L∞ lies a fifth beyond nearly all of their fish.
    """

    selected: Fit
    table: pd.DataFrame
    reason: str
    differ: bool
    culprits: list[str]
    comparison: GroupComparison
    scatter: str
    dissent: tuple[str, float] | None
    unequal: float | None
    reference: str
    differences: pd.DataFrame
    far: list[str]

    @property
    def simultaneous_alpha(self) -> float:
        """The `alpha` at which the intervals of `GroupComparison.difference` hold at all ages at
        once (Scheffé's method). They then exclude zero only where the F test finds a difference."""
        df, below = self.table.loc["all", ["df", "df_resid"]]
        return max(
            float(2 * stats.t.sf(np.sqrt(df * stats.f.isf(CHOICE, df, below)), below)), 1e-12
        )


def _unequal(comparison: GroupComparison, scatter: str) -> float | None:
    separate = comparison.models[()]
    # The sandwich allows each group its own scatter, and the other forms have no one scale.
    if separate._solution.sandwich or scatter not in (*ERRORS, "constant"):
        return None
    model, resid = separate._model, separate.resid
    if isinstance(fish := model.lead, AgedFish) and scatter == "linear":
        resid = resid / fish.as_sampled(model.by_cell(separate._solution.params, fish))[1]
    parts = pd.Series(resid).groupby(comparison._labels[pd.notna(comparison._labels)])
    p = float(stats.levene(*(part for _, part in parts)).pvalue)
    return p if p < EVIDENCE else None


def _differences(comparison: GroupComparison, along: pd.Series, reference: str) -> pd.DataFrame:
    ranges = along.groupby(comparison._labels).agg(["min", "max"])
    found = {}
    for name in comparison.groups:
        low, high = ranges.loc[[name, reference]].agg({"min": "max", "max": "min"})
        if name != reference and low <= high:
            steps = np.outer(10.0 ** np.arange(-4, 5), [1, 2, 5]).ravel()
            step = steps[np.argmax((high - low) / steps <= 6)]
            at = np.arange(np.floor(low / step), np.floor(high / step) + 2) * step
            at = at[(at >= low) & (at <= high) & (high > low)]
            at = pd.Index(at if len(at) else [low], name=along.name)
            found[name] = comparison.difference(at, name, reference).set_axis(at)
    return pd.concat(found, names=["group"]) if found else pd.DataFrame()


def choose_groups(
    data: pd.DataFrame,
    group: str,
    curve: str = "von_bertalanffy",
    *,
    error: str | None = None,
    variance: str | None = None,
    **options: Any,
) -> GroupChoice:
    """Decide whether groups need curves of their own, by the F test of the whole curve at 5%.

    The error structure is chosen first, with the curves kept apart: a constant variance,
    unless one that grows with the fish gains 4 in AIC. Give `error`
    (ages) or `variance` (tags) to choose it yourself. The rest is as in `compare_groups`.
    """
    tagged, given = is_tags(data), {"error": error, "variance": variance}
    option, tried = "variance" if tagged else "error", {}
    options = {name: each for name, each in given.items() if each is not None} | options

    def apart(form: str) -> GroupComparison:
        if form not in tried:
            how: dict[str, Any] = options | {option: form, "each_parameter": False}
            tried[form] = compare_groups(data, group, curve, **how)
        if tried[form].too_small.keys() != next(iter(tried.values())).too_small.keys():
            raise InputError("Its extra parameter leaves a group too small.")
        return tried[form]

    if not (scatter := given[option]) and tagged:
        scatter, even = "constant", apart("constant").models[()]
        with suppress(InputError):
            scatter = (
                "proportional"
                if apart("proportional").models[()].aic < even.aic - CLEAR_GAIN
                else scatter
            )
    scatter = scatter or best_error(lambda form: apart(form).groups.values(), CLEAR_GAIN)
    options[option] = scatter
    comparison = compare_groups(data, group, curve, **options)
    names = [name for name in comparison.tests.index if name != "all"]
    table = comparison.tests.loc[["all", *names]]
    differ = bool(table.loc["all", "p"] < CHOICE)
    dissents = [
        (form, float(p))
        for form, each in tried.items()
        for p in [each.tests.loc["all", "p"]]
        if (p < CHOICE) != differ and each.models[()].aic < comparison.models[()].aic + CLEAR_GAIN
    ]
    along, length = ("release_length", "recapture_length") if is_tags(data) else ("age", "length")
    groups, lengths = comparison.groups, dict([*data[length].groupby(comparison._labels)])
    reference = max(groups, key=lambda name: groups[name].nobs)
    return GroupChoice(
        selected=comparison.models[()] if differ else comparison.pooled,
        table=table,
        reason=f"One curve for all is {'rejected' if differ else 'not rejected'} "
        f"({p_value(table.loc['all', 'p'])}).",
        differ=differ,
        culprits=[name for name in names if differ and table.loc[name, "p"] < CHOICE],
        comparison=comparison,
        scatter=scatter,
        dissent=next(iter(dissents), None),
        unequal=_unequal(comparison, scatter),
        reference=reference,
        differences=_differences(comparison, data[along], reference),
        far=[name for name, fit in groups.items() if far_beyond(fit.params["linf"], lengths[name])],
    )
