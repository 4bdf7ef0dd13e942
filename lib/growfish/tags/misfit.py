"""Observed growth beside fitted, and whether the two differ by enough to matter."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish.core.profile import critical
from growfish.diagnostics import rule
from growfish.diagnostics.answer import Measure, growth_from
from growfish.tags.fabens import FabensFit
from growfish.tags.result import TagFit

_CLASS = 18  # fish


def compared(fit: TagFit, like: TagFit | None = None) -> pd.DataFrame:
    """Each fish's ``observed`` and ``fitted`` growth, but for those that the fit calls outliers."""
    fish = fit._fish.table().join(fit.expected_growth().rename(columns={"growth": "fitted"}))
    fish["observed"] = fit._fish.growth
    fish["unit"] = fish.index if fit._clusters is None else fit._clusters
    return fish[~(like or fit).outlying]


def _summary(fish: pd.DataFrame) -> dict[str, Any]:
    miss = fish["observed"] - fish["fitted"]
    # A few fish can agree by luck, so their scatter is never taken as less than the model's.
    seen = ((miss - miss.mean()).groupby(fish["unit"]).sum() ** 2).sum()
    return {
        "shortest": fish["release_length"].min(),
        "longest": fish["release_length"].max(),
        "fish": len(fish),
        **fish[["release_length", "years", "observed", "fitted"]].mean(),
        "rate": fish["observed"].sum() / fish["years"].sum() if fish["years"].any() else np.nan,
        "se": np.sqrt(max(seen, (fish["sd"] ** 2).sum())) / len(fish) if len(fish) else np.nan,
    }


def _classes(fish: pd.DataFrame, column: str, most: int) -> list[pd.DataFrame]:
    """Classes of about equal numbers, which part no fish of equal value."""
    count = int(np.clip(len(fish) // _CLASS, 1, most))
    if fish[column].std() < 0.02 * fish[column].mean():
        count = 1
    share = (fish[column].rank() - 0.5) / len(fish)
    return [part for _, part in fish.groupby(np.floor(count * share))]


def _table(fish: pd.DataFrame, times: int) -> pd.DataFrame:
    sizes = _classes(fish, "release_length", 8)
    return pd.DataFrame([_summary(c) for part in sizes for c in _classes(part, "years", times)])


def observed_growth(fit: TagFit, by_time: bool = False, like: TagFit | None = None) -> pd.DataFrame:
    """Mean growth, observed and fitted, in classes of length at release.

    Each row has the class's ``shortest`` and ``longest`` fish, the number of ``fish``, their mean
    ``release_length`` and ``years`` at liberty, the ``rate`` observed a year, and the ``se`` of
    the difference. `by_time` splits each class by time at liberty too. Fish are left out if
    the fit calls them outliers, or, so that two fits can share a table, if the fit `like` does.
    """
    return _table(compared(fit, like), 4 if by_time else 1)


def _trends(fish: pd.DataFrame) -> dict[str, float]:
    z, found = ((fish["observed"] - fish["fitted"]) / fish["sd"]).to_numpy(), {}
    for name, column in (("length at release", "release_length"), ("time at liberty", "years")):
        if (x := fish[column]).nunique() > 3:
            design = np.vander((x - x.mean()) / x.std(), 3)
            left = np.sum((z - design @ np.linalg.lstsq(design, z)[0]) ** 2)
            f = (len(z) * z.var() / left - 1) * (len(z) - 3) / 2
            found[name] = float(special.fdtrc(2, len(z) - 3, f))
    return found


def residual_trends(fit: TagFit) -> dict[str, float]:
    """P-values of a slope or a bend in the standardised residuals, by what it runs along."""
    return _trends(compared(fit))


def lack_of_fit(fit: TagFit) -> tuple[float, pd.Series | None]:
    """The p-value of the curve's shape, by the classes together or by a trend in the residuals,
    and the `worst_miss`."""
    fish = compared(fit)
    table = _table(fish, 4)
    miss = table["observed"] - table["fitted"]
    z = miss / table["se"]
    p = special.chdtrc(max(len(table) - 1, 1), (z**2).sum())
    p = min([p, *(2 * each for each in _trends(fish).values())])
    table["gap"] = miss.abs() / table["fitted"].clip(lower=fish["fitted"].abs().mean())
    clear = table[(z.abs() > critical(rule.CHOICE, None)) & (table["gap"] > rule.RATE_MATTERS)]
    return float(p), clear.loc[clear["gap"].idxmax()] if p < rule.EVIDENCE and len(clear) else None


def worst_miss(fit: TagFit) -> pd.Series | None:
    """The class of size and time that a fit misses most, or None if it describes the tags.

    A fit misses when the classes together, or a trend in its residuals, reject it at the 1%
    level, and some class is off at the 5% level and by a ``gap`` of a tenth of its
    growth (or of the mean growth, if that is more).
    """
    return lack_of_fit(fit)[1]


def without_asymptote(fit: Any) -> Any:
    """The fit, or if it has no asymptote its form in growth at two lengths, whose bands hold."""
    plain = isinstance(fit, FabensFit) and fit.curve == "von_bertalanffy"
    if fit.has_asymptote or not plain or fit.options["ref_lengths"] or fit.options["fixed"]:
        return fit
    return fit.refit(ref_lengths=reference_lengths(fit.tags), constraint=None, scatter=None)


def reference_lengths(tags: pd.DataFrame) -> tuple[float, float]:
    """Two round lengths near the ends of the releases, at which to state annual growth."""
    release = tags["release_length"]
    small, large = (float(f"{x:.2g}") for x in release.quantile([0.1, 0.9]))
    if small < large:
        return small, large
    reached = np.ceil(max(release.max(), tags["recapture_length"].median()))
    return float(release.min()), float(reached) + (release.nunique() == 1)


def growth_measures(fit: TagFit) -> Callable[[Any], dict[str, Measure]]:
    """An `Answer`'s measures, the same for every group: growth a year from a short, a middling and
    a long release. One at which growth has all but ended is left out, if L∞ speaks for it."""
    tags, p = fit.tags, fit.params.to_dict()
    middle, years = float(f"{tags['release_length'].median():.2g}"), min(tags["years"].max(), 1.0)
    at = {x: partial(growth_from, x, years) for x in sorted({middle, *reference_lengths(tags)})}
    with np.errstate(invalid="ignore"):  # in the stanza that a length is not in
        growth = {length: float(measure(fit._model, p)) for length, measure in at.items()}
    ended = max(growth.values()) / 3 if fit.has_asymptote else -np.inf
    found = {f"growth@{x:g}": at[x] for x in at if not growth[x] < ended}
    return lambda _: {"rate": at[middle], **found}
