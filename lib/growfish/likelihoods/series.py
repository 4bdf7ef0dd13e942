"""Dated length samples as the arrays that the likelihood takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from growfish.core.columns import length_classes, numbers
from growfish.errors import InputError

MOST_CLASSES = 60  # finer classes are merged: they cost time, and a mode needs only a few
MOST_DATES = 36  # beyond this, the samples of one month are pooled
# Empty classes above the longest fish are data: they say that no fish grows so long.
HEADROOM = 1.15
# A fish this many times as long as all but one in 200 is a slip of the pen, or another species.
GIANT = 1.6
FULL_VOTE = 100  # in setting the scale of lengths, a sample counts for no more fish than this


@dataclass(frozen=True, eq=False)
class Series:
    """Samples in order of time, one a row. Rows are padded with classes of no width.

    Attributes
    ----------
    time
        Each sample's date, as a decimal year.
    middle, width, share
        Each class's middle and width, and its share of its sample.
    fish
        The fish behind each sample. Where counts are raised or are percentages, this takes the
        smallest count to be one fish.
    raised
        How many of the file's samples had such counts.
    giants
        The count that was set aside as far too long.
    """

    time: np.ndarray
    middle: np.ndarray
    width: np.ndarray
    share: np.ndarray
    fish: np.ndarray
    raised: int = 0
    giants: float = 0.0

    def quantile(self, level: float) -> float:
        """The length below which lies this share of an average sample."""
        weight = self.share * np.minimum(self.fish, FULL_VOTE)[:, None]
        return _quantile(self.middle.ravel(), weight.ravel(), level)

    @cached_property
    def longest(self) -> float:
        """The length of the largest fish, bar one in 200. It sets the scale of the search."""
        return self.quantile(0.995)

    @property
    def smallest(self) -> float:
        """The lower edge of the first class. The model says nothing of smaller fish."""
        return float((self.middle - self.width / 2).min())

    @cached_property
    def year(self) -> np.ndarray:
        """Each sample's calendar year."""
        return np.floor(self.time).astype(int)

    @property
    def season(self) -> float:
        """The part of the calendar that the dates cover: 0 if all fall on one day of the year."""
        days = np.sort(self.time % 1)
        return float(1 - np.diff(days, append=days[0] + 1).max())

    @property
    def new_year(self) -> float:
        """The part of the year at which the age groups all move up by one.

        By convention that is its end. But a season of sampling that runs over New Year is kept
        whole.
        """
        days = np.sort(self.time % 1)
        gaps = np.diff(days)
        splits = gaps.max(initial=0) > 0.5 and days[0] + 1 - days[-1] < 0.25
        return float(days[np.argmax(gaps)]) if splits else 1.0

    def backwards(self) -> "Series":
        """The same samples with time running the other way."""
        rows = {name: getattr(self, name)[::-1] for name in ("middle", "width", "share", "fish")}
        return replace(self, time=-self.time[::-1], **rows)


def _quantile(length: np.ndarray, weight: np.ndarray, level: float) -> float:
    return float(np.quantile(length, level, weights=weight, method="inverted_cdf"))


def _checked(freq: pd.DataFrame) -> pd.DataFrame:
    """The classes that hold fish, with their samples' dates."""
    lower, upper, count = length_classes(freq, least=0)
    rows = pd.DataFrame({"lower": lower, "upper": upper, "count": count})
    if "time" not in freq or freq["time"].isna().any():
        raise InputError(
            "Growth is read from how lengths change with time, and not every sample has a date. "
            "Give each sample's date (`sample_column` names the column), or leave out the undated."
        )
    rows["time"] = numbers(freq, "time", "read_lengths")
    rows["sample"] = pd.factorize(freq["sample"])[0] if "sample" in freq else 0
    if not rows["count"].any():
        raise InputError("There are no fish: every count is zero. Check the counts.")
    return rows[rows["count"] > 0]


def _edges(lower: np.ndarray, upper: np.ndarray, low: float, high: float) -> np.ndarray:
    """Edges from `low` to `high` that split none of a sample's classes."""
    width = float(np.median(upper - lower))
    slack, first = 1e-6 * width, lower.min()
    steps = np.arange(np.ceil((low - first) / width - 1e-6), (high - first) / width + 1)
    edges = np.unique(np.concatenate([first + width * steps, lower, upper]))
    edges = edges[np.diff(edges, prepend=-np.inf) > slack]
    classes = np.unique(np.column_stack([lower, upper]), axis=0)
    splits = (classes[:, :1] + slack < edges) & (edges < classes[:, 1:] - slack)
    edges = edges[~splits.any(axis=0)]
    merged = int(np.ceil((len(edges) - 1) / MOST_CLASSES))
    return np.append(edges[:-1:merged], edges[-1])


def as_series(freq: pd.DataFrame) -> Series:
    """Check a table from `read_lengths`, and arrange it for fitting."""
    rows = _checked(freq)
    by_sample = [rows["time"], rows["sample"]]
    least = rows["count"].groupby(by_sample).transform("min")
    whole = (rows["count"] % 1 == 0).groupby(by_sample).transform("all")
    raised = ~whole | (least > 3)
    rows = rows.assign(fish=rows["count"] / least.where(raised, 1))
    middle = (rows["lower"] + rows["upper"]) / 2
    total = rows["fish"].groupby(by_sample).transform("sum")
    vote = rows["fish"] * np.minimum(FULL_VOTE / total, 1)
    giant = middle > GIANT * _quantile(middle.to_numpy(), vote.to_numpy(), 0.995)
    asides = len(rows[raised].drop_duplicates(["time", "sample"])), rows["count"][giant].sum()
    rows = rows[~giant]

    if (classes := rows["lower"].nunique()) < 6:
        raise InputError(
            f"The fish fall in only {classes} length class{'es' * (classes > 1)}, too few to show "
            "a mode. Give lengths in finer classes (`class_width`)."
        )
    month = np.floor(rows["time"] * 12)
    pooled = rows["time"].nunique() > MOST_DATES and month.nunique() >= 6
    low, high = rows["lower"].min(), HEADROOM * rows["upper"].max()
    times, edges, counts = [], [], []
    for _, sample in rows.groupby(month if pooled else "time"):
        lower, upper, fish = (sample[name].to_numpy() for name in ("lower", "upper", "fish"))
        times.append(np.average(sample["time"], weights=fish) if pooled else sample["time"].iloc[0])
        edges.append(_edges(lower, upper, low, high))
        counts.append(np.histogram((lower + upper) / 2, edges[-1], weights=fish)[0])
    size = max(map(len, counts))
    edge = np.array([np.pad(each, (0, size + 1 - len(each)), "edge") for each in edges])
    count = np.array([np.pad(each, (0, size - len(each))) for each in counts])
    fish = count.sum(axis=1)
    centres = (edge[:, 1:] + edge[:, :-1]) / 2
    return Series(np.array(times), centres, np.diff(edge), count / fish[:, None], fish, *asides)
