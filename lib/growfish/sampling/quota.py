"""Signs that fish were chosen for ageing by their length."""

import numpy as np
import pandas as pd
from scipy import special, stats

from growfish.diagnostics import rule

# What the search for a quota tries, and about how many independent tries each set is worth.
_CLASSES = np.array([100, 5])  # the most and the fewest classes that the lengths could fill
_ROUND = np.outer(10.0 ** np.arange(-3, 4), [1, 1.5, 2, 2.5, 2.54, 3, 4, 5]).ravel()
_ROUND_TRIES, _ANY_TRIES = 50, 5000
_NEARLY_FULL = 0.8  # of the fullest class, since some otoliths cannot be read


def chosen_by_length(aged: np.ndarray, measured: pd.DataFrame) -> float:
    """The p-value of the χ² test that fish of every length were as likely to be aged."""
    deciles = np.linspace(0, 1, int(np.clip(len(aged) / rule.LEAST_FISH, 3, 11)))
    edges = np.unique(np.quantile(aged, deciles))
    edges = np.unique([edges[0], *edges[1:-1], np.nextafter(edges[-1], np.inf)])
    own = np.bincount(np.searchsorted(edges, aged, "right"), minlength=len(edges) + 1)
    place = np.searchsorted(edges, measured["length"], "right")
    rest = np.maximum(np.bincount(place, measured["count"], len(own)) - own, 0)
    table = np.array([own, rest])[:, own + rest > 0]
    return float(stats.chi2_contingency(table).pvalue) if rest.any() else 1.0


def _counts(lengths: np.ndarray, widths: np.ndarray, origin: float) -> np.ndarray:
    """The fish in each class, a row for each width. `lengths` are in order."""
    first = np.floor((lengths[0] - origin) / widths + 1e-9)[:, None]
    edges = origin + widths[:, None] * (first + np.arange(_CLASSES[0] + 3) - 1e-9)
    return np.diff(np.searchsorted(lengths, edges))


def quota(lengths: np.ndarray, tries: int = 1) -> tuple[float, int, int] | None:
    """The width of length classes that were filled to a quota, the quota, and how many were.

    Chance does not give many classes the very same count, nor counts that vary far less than
    Poisson's. Classes of any width are tried for the first, and round ones for the second. These
    lengths may be one of several `tries`.
    """
    lengths = np.sort(lengths)
    if not (span := np.ptp(lengths)):
        return None
    narrow, wide = span / _CLASSES
    round_ones, found = _ROUND[(narrow <= _ROUND) & (wide >= _ROUND)], {}
    for widths, tried in (round_ones, _ROUND_TRIES), (np.geomspace(narrow, wide, 4000), _ANY_TRIES):
        for origin in (0.0, 1e-6 * span, lengths[0]):
            counts = _counts(lengths, widths, origin)
            top = counts.max(axis=1)
            full, used = (counts == top[:, None]).sum(axis=1), (counts > 0).sum(axis=1)
            # The chance that Poisson counts agree so often, were their mean the best for it.
            # Empty classes are not counted, so classes of one fish always agree.
            agree = np.where(top > 1, (2 * np.pi * top) ** -0.5 / -np.expm1(-top), 1)
            chance = tried * special.bdtrc(full - 2, used - 1, agree)
            best = np.argmin(chance)
            found[chance[best]] = (float(widths[best]), int(top[best]), int(full[best]))
    for width, counts in zip(round_ones, _counts(lengths, round_ones, 0.0), strict=True):
        high = np.flatnonzero(counts >= _NEARLY_FULL * counts.max())
        if len(run := counts[high[0] : high[-1] + 1]) > 1:
            spread = ((run - run.mean()) ** 2).sum() + len(run) / 12  # the variance of rounding
            chance = _ROUND_TRIES * special.chdtr(len(run) - 1, spread / run.mean())
            found[chance] = (float(width), round(run.mean()), len(run))
    return found[min(found)] if tries * min(found) < rule.EVIDENCE else None


def any_quota(ages: pd.DataFrame) -> tuple[float, int, int] | None:
    """A `quota` among all the fish, or in the largest group that a column makes."""
    if found := quota(lengths := ages["length"].to_numpy(dtype=float)):
        return found
    levels = ages.drop(columns=["age", "length"]).head(20_000).nunique()
    for name in (names := levels.index[levels.between(2, rule.MOST_GROUPS)]):
        rows = ages[name].isin(ages[name].value_counts().index[:1])
        if found := quota(lengths[rows], len(names)):
            return found
    return None
