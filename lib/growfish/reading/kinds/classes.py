"""From lengths as they were written to classes with a lower and an upper edge."""

import numpy as np
import pandas as pd

from growfish.reading import limits
from growfish.reading.tables import Table, some

EDGES = {"lower": 0.0, "middle": 0.5, "upper": 1.0}
_PLACES = 6  # edges are rounded, so that 0.1 + 0.2 and 0.3 are one edge


def _step(values: np.ndarray) -> float:
    """The coarsest grid that the values lie on."""
    ticks = np.round((values - values.min()) * 10**_PLACES).astype(np.int64)
    return float(np.gcd.reduce(ticks)) / 10**_PLACES


def _round_width(spread: float, step: float) -> float:
    """A round width that gives at most 50 classes, and is a multiple of the measuring step."""
    least = max(spread / 50, step)
    widths = np.outer(10.0 ** (np.floor(np.log10(least)) + np.arange(2)), [1, 2, 5]).ravel()
    width = widths[widths >= least * (1 - 1e-9)][0]
    return step if least == step else round(np.ceil(round(width / step, _PLACES)) * step, _PLACES)


def edges(table: Table, rows: pd.DataFrame, edge: str, width: float | None) -> pd.DataFrame:
    """Rows with final `lower` and `upper`, from the ends that each cell gave."""
    low, high = rows["lower"].round(_PLACES), rows["upper"].round(_PLACES)
    over, under = np.isinf(high), np.isinf(low)
    closed = ~over & ~under
    if not closed.any():
        table.refuse("every length class is open-ended. Give each class its length.")
    if (high > low)[closed].mean() > 0.5:
        high = _close_gaps(table, low[closed], high[closed]).reindex(rows.index)
        step = float((high - low).median())
        low = low.mask(under, rows["upper"] - step)
        high = high.where(high > low, low + step)
    else:
        values = low.mask(under, high)
        grid = np.unique(values[~under])
        step = _step(grid) or width or 1.0
        raw = "count" not in table.columns or np.ptp(grid) > 300 * step
        step = min(step, width) if width and not raw else step
        low = values - step * np.where(under, 1, EDGES[edge])
        high = low + step
        gaps = np.diff(grid).round(_PLACES)
        widening = (np.diff(gaps) >= 0).all() and (gaps > step).sum() > 3
        if raw:
            width = width or _round_width(np.ptp(np.quantile(values, [0.005, 0.995])), step)
        elif not width and edge == "lower" and len(gaps) and (gaps.min() > step or widening):
            high = high.mask(~under, values + values.map(pd.Series([*gaps, gaps[-1]], grid)))
            table.note("Classes differ in width: each runs from its length to the next.")
        if not raw:
            part = "middle" if edge == "middle" else f"{edge} edge"
            table.note(
                f"Each length is read as the {part} of its class; `class_edge` changes that."
            )
    if held := rows["count"][~closed].sum():
        table.warn(
            f"Open-ended classes hold {held:,.0f} fish. They are given the usual width, so these "
            "fish may be placed too near the others."
        )
    rows = rows.assign(lower=low.round(_PLACES), upper=high.round(_PLACES))
    return _regroup(table, rows, width, step) if width else rows


def _close_gaps(table: Table, low: pd.Series, high: pd.Series) -> pd.Series:
    """Upper edges for classes written as 30–34, 35–39 or as 30–31.9, 32–33.9."""
    starts = np.unique(low)
    following = np.append(starts, np.inf)[np.searchsorted(starts, low, "right")]
    gap = round(float((following - high).min()), _PLACES)
    comb = "upper" in table.columns and gap >= (high - low).min()
    if not 0 < gap <= 1 or comb:
        return high
    table.note("Each class is taken to run up to the start of the next.")
    return high + gap


def _regroup(table: Table, rows: pd.DataFrame, width: float, step: float) -> pd.DataFrame:
    origin = round(rows["lower"].min() % step, _PLACES) % step if step <= width else 0.0
    middle = (rows["lower"] + np.minimum(rows["upper"], rows["lower"] + width)) / 2
    lower = (origin + np.floor((middle - origin) / width) * width).round(_PLACES)
    upper = (lower + width).round(_PLACES)
    slack = width / 100
    if ((rows["upper"] - rows["lower"]) > width + slack).any():
        table.refuse(
            f"`class_width` is {width:g}, but the lengths come in classes up to "
            f"{(rows['upper'] - rows['lower']).max():g} wide, which cannot be split. Set it higher."
        )
    if ((rows["lower"] < lower - slack) | (rows["upper"] > upper + slack)).any():
        table.warn(
            f"The file's classes do not fit evenly into classes of {width:g}, which can make "
            "false peaks. Set `class_width` to a multiple of their width."
        )
    table.note(f"Lengths are grouped into classes of {width:g}; `class_width` changes that.")
    return rows.assign(lower=lower, upper=upper)


def complete(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Sum repeats, and give samples with like classes one grid, from the first fish to the last.

    So it makes no difference whether a file lists its empty classes.
    """
    rows = rows.groupby(["sample", "lower", "upper"], as_index=False)["count"].sum()
    held = rows[rows["count"] > 0]
    if (clash := _overlaps(held)).any():
        first = held[clash].iloc[0]
        table.refuse(
            f"in sample {first['sample']}, the class {first['lower']:g} to {first['upper']:g} "
            "overlaps another. Choose rows with like classes in `where`, or set `class_width` "
            f"to pool them. {' '.join(table.warnings)}".strip()
        )
    width = (rows["upper"] - rows["lower"]).round(_PLACES)
    rows = rows.assign(width=width, offset=(rows["lower"] / width).round(4).mod(1).round(4))
    held = rows[rows["count"] > 0]
    regular = (held.groupby("sample")[["width", "offset"]].transform("nunique") == 1).all(axis=1)
    regular &= held["width"].nunique() == 1 or held.groupby("sample")["lower"].transform("size") > 3
    uneven = rows[rows["sample"].isin(held["sample"][~regular].unique())]
    muddled = _overlaps(uneven).groupby(uneven["sample"]).transform("any")
    parts = [uneven[(uneven["count"] > 0) | ~muddled]]
    combs = []
    for (step, _), group in held[regular].groupby(["width", "offset"]):
        start = group["lower"].min()
        place = ((group["lower"] - start) / step).round().astype(int)
        codes, samples = pd.factorize(group["sample"])
        size = place.max() + 1
        advice = "Look for a mistyped length, or set `class_width` higher."
        limits.check(table.file, "length classes", size, advice)
        limits.check(table.file, "classes over all samples", size * len(samples), advice)
        counts = np.zeros((len(samples), size))
        np.add.at(counts, (codes, place), group["count"])
        combs += list(samples[_is_comb(counts)])
        lower = np.tile(start + step * np.arange(size), len(samples))
        grid = pd.DataFrame({"lower": lower, "upper": lower + step}).round(_PLACES)
        parts.append(grid.assign(sample=samples.repeat(size), count=counts.ravel()))
    if combs:
        table.warn(
            f"The counts form a comb in {some(sorted(combs), 3)}: nearly all fish are in every "
            "second class or so, as when they were measured more coarsely than the classes say. "
            "Its teeth can pass for age groups. Set `class_width` to the real step."
        )
    return pd.concat([part for part in parts if len(part)])[["sample", "lower", "upper", "count"]]


def _overlaps(rows: pd.DataFrame) -> pd.Series:
    return rows["lower"] < rows.groupby("sample")["upper"].shift()


def _is_comb(counts: np.ndarray) -> np.ndarray:
    """For each sample, whether nearly all its fish are in every second, third … fifth class."""
    comb = np.zeros(len(counts), bool)
    total = counts.sum(axis=1)
    for spacing in range(2, 6):
        for first in range(spacing):
            teeth = counts[:, first::spacing]
            filled = (teeth > 0.02 * total[:, None]).sum(axis=1)
            comb |= (teeth.sum(axis=1) > 0.9 * total) & (filled > 3)
    return comb & (total >= 30)
