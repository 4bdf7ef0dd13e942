"""The age–length key: from the lengths of many fish and the ages of some, to the ages of all."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from growfish import _measured
from growfish._roles import column_named
from growfish.ages import weigh_ages
from growfish.errors import InputError
from growfish.sampling import correct_sample


@dataclass(frozen=True, eq=False)
class Composition:
    """What `age_composition` found. Its tables go by age in whole years.

    Attributes
    ----------
    shares
        The number ``aged``, the number of ``fish`` among all that were measured, and their share
        as ``estimate``, ``lower`` and ``upper``.
    lengths
        The mean length, as ``estimate``, ``lower`` and ``upper``.
    key
        The share of each age, across, in each length class, down by its lower edge.
    borrowed
        The number of ``fish`` in each class where none was aged, and the class whose key was
        used for them (``key_of``).
    cov
        The covariance of the shares.
    class_width, clusters
        The width of the classes, and the number of clusters if the intervals rest on them.
    """

    shares: pd.DataFrame
    lengths: pd.DataFrame
    key: pd.DataFrame
    borrowed: pd.DataFrame
    cov: pd.DataFrame
    class_width: float
    clusters: int | None

    @property
    def borrowed_share(self) -> float:
        """The share of the measured fish that are in classes where none was aged."""
        return float(self.borrowed["fish"].sum() / self.shares["fish"].sum())

    @property
    def has_gaps(self) -> bool:
        """Whether that share is over 5%, so that the composition may be well off."""
        return self.borrowed_share > 0.05


def age_composition(
    ages: pd.DataFrame,
    measured: pd.DataFrame | None = None,
    *,
    class_width: float | None = None,
    cluster: str | None = None,
) -> Composition:
    """Apply an age–length key to all the fish that were measured.

    The share of age a is Σₕ (Nₕ/N)·pₐₕ, where Nₕ of the N measured fish are in length class h, and
    pₐₕ is the share of that age among the fish aged in it. A class with no aged fish takes the key
    of the nearest that has some. The 95% limits allow for both stages of sampling, and for
    clusters. Those on a share are binomial at its effective sample size (Korn and Graubard 1998).

    Parameters
    ----------
    ages, measured, class_width
        As for `weigh_ages`. With no measured fish, the aged ones must be a random sample.
    cluster
        A column of hauls or the like, in `ages` and, if they have it, in the measured fish.
    """
    measured = _measured.attached(ages) if measured is None else measured
    if measured is None:
        _require_random(ages)
        measured = ages.assign(count=1.0)
    if not isinstance(measured, pd.DataFrame):
        measured = pd.DataFrame({"length": np.ravel(measured)})
    width = weigh_ages(ages, measured, class_width).attrs["weights"]["class_width"]
    origin = measured["lower"].min() % width if "lower" in measured else 0
    measured = measured.assign(count=measured.get("count", 1.0)).query("count > 0")
    count = measured["count"].to_numpy(dtype=float)
    own, theirs = (
        (origin + width * np.floor((length.to_numpy(float) - origin) / width + 1e-9)).round(9)
        for length in (ages["length"], measured["length" if "length" in measured else "lower"])
    )
    edges, own = np.unique(own, return_inverse=True)
    nearest = np.searchsorted((edges[1:] + edges[:-1]) / 2, theirs)
    cluster = cluster and column_named(ages, cluster, "cluster")
    units = _units(ages, measured, cluster)
    mean_of = partial(_two_phase, own=own, theirs=nearest, count=count, units=units)

    year = np.floor(ages["age"].to_numpy(float) + 1e-9).astype(int)
    index = pd.RangeIndex(year.min(), year.max() + 1, name="age")
    is_age = (year[:, None] == index.to_numpy()).astype(float)
    share, cov = mean_of(is_age)
    clusters = ages[cluster].nunique() if cluster else None
    t = stats.t.isf(0.025, max((clusters or len(ages)) - 1, 1))
    shares = {"aged": is_age.sum(axis=0).astype(int), "fish": share * count.sum()}
    shares |= _share_limits(share, np.diag(cov) * (t / stats.norm.isf(0.025)) ** 2, len(ages))

    # Fish that borrow a key keep their own length.
    shift = np.bincount(nearest, count * (theirs - edges[nearest]), len(edges))
    shift = shift / np.bincount(nearest, count, len(edges)).clip(1e-9)
    length = (ages["length"].to_numpy(float) + shift[own])[:, None]
    present = np.where(share > 0, share, np.nan)
    mean = mean_of(is_age * length)[0] / present
    se = np.sqrt(np.diag(mean_of(is_age * (length - np.nan_to_num(mean)))[1])) / present
    half = se * stats.t.isf(0.025, np.minimum(shares["aged"], clusters or len(ages)) - 1)
    empty = pd.DataFrame({"length": theirs, "fish": count, "key_of": edges[nearest]})
    empty = empty[theirs != edges[nearest]].groupby("length")
    return Composition(
        shares=pd.DataFrame(shares, index),
        lengths=pd.DataFrame({"estimate": mean, "lower": mean - half, "upper": mean + half}, index),
        key=pd.DataFrame(is_age, columns=index).groupby(edges[own]).mean().rename_axis("length"),
        borrowed=empty.agg({"fish": "sum", "key_of": "first"}),
        cov=pd.DataFrame(cov, index, index),
        class_width=width,
        clusters=clusters,
    )


def _require_random(ages: pd.DataFrame) -> None:
    """Refuse aged fish that plainly do not stand for the catch."""
    sample = correct_sample(ages)
    if sample.checks["subsample"].status == "warning":
        raise InputError(
            "The aged fish were chosen by length, so their ages are not those of the catch. Give "
            "the lengths of all the measured fish as `lengths`, or as rows with no age."
        )
    if sample.fish < len(ages) or sample.checks["repeated_fish"].status == "warning":
        raise InputError(
            "The rows are means, or several to a fish, so they do not count the fish of each age. "
            "Give one row for each fish, at its age when caught."
        )


def _units(ages: pd.DataFrame, measured: pd.DataFrame, cluster: str | None) -> np.ndarray:
    """A code for the cluster of each aged fish and each measured row, or −1 if it has none."""
    labels = [
        table[cluster].astype(object) if cluster in table else pd.Series([None] * len(table))
        for table in (ages, measured)
    ]
    return pd.factorize(pd.concat(labels))[0]


def _two_phase(
    y: np.ndarray, own: np.ndarray, theirs: np.ndarray, count: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean over all fish of what is known for the aged, `y`, and its covariance.

    Fish are measured at random, and aged at random within length classes. `own` and `theirs` give
    the class of each aged fish and of each row of `count` measured ones. See `_units`.
    """
    aged, measured = np.bincount(own), np.bincount(theirs, count, own.max() + 1)
    by_class = pd.DataFrame(y).groupby(own).mean().to_numpy()
    mean = measured @ by_class / measured.sum()
    # Residuals from a class's own mean are too small, except where all its fish were aged.
    unaged = 1 - aged / np.maximum(measured, aged)
    weight = measured / aged * np.sqrt(1 + unaged / np.maximum(aged - 1, 1))
    # The fish of a row pull together if they share a cluster, and otherwise each alone.
    size = np.where(units[len(own) :] < 0, np.sqrt(count), count)
    within = weight[own, None] * (y - by_class[own])
    between = size[:, None] * (by_class[theirs] - mean)
    units = np.where(units < 0, -1 - np.arange(len(units)), units)
    pulls = pd.DataFrame(np.vstack([within, between]) / measured.sum())
    sums = pulls.groupby(units).sum().to_numpy()
    return mean, sums.T @ sums * len(sums) / max(len(sums) - 1, 1)


def _share_limits(share: np.ndarray, variance: np.ndarray, aged: int) -> dict[str, np.ndarray]:
    """Clopper–Pearson limits, for the size of random sample that would give each variance."""
    varies = variance > 1e-20
    size = np.where(varies, share * (1 - share) / np.where(varies, variance, 1), aged)
    seen, unseen = size * share, size * (1 - share).clip(0)
    lower = np.nan_to_num(stats.beta.ppf(0.025, seen, unseen + 1), nan=0)
    upper = np.nan_to_num(stats.beta.isf(0.025, seen + 1, unseen), nan=1)
    return {"estimate": share, "lower": lower, "upper": upper}
