"""Weights for fish that were chosen for ageing by their length."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from growfish import _measured
from growfish._roles import as_labels
from growfish.core.columns import numbers, recording_step
from growfish.errors import InputError, unknown


def _as_table(measured: Any, ages: pd.DataFrame) -> pd.DataFrame:
    """The measured fish with the columns ``length`` and ``count``."""
    if measured is None:
        measured = _measured.attached(ages)
    if measured is None:
        raise InputError(
            "These ages carry no unaged fish: the file had none, or rows have been taken out "
            "since it was read. Give `measured`, the lengths of all the fish that were measured."
        )
    if not isinstance(measured, pd.DataFrame):
        measured = pd.DataFrame({"length": pd.Series(np.ravel(measured))})
    units = [each.attrs.get("reading", {}).get("length_unit") for each in (ages, measured)]
    if all(units) and units[0] != units[1]:
        raise InputError(
            f"The aged fish are in {units[0]} and the measured ones in {units[1]}. Use one unit."
        )
    if "length" not in measured and {"lower", "upper"} <= {*measured}:
        measured = measured.assign(length=measured["lower"])
    length = numbers(measured, "length", "read_lengths", least=0)
    count = numbers(measured, "count", "read_lengths", least=0) if "count" in measured else 1.0
    measured = measured.assign(length=length, count=count)
    if not measured["count"].sum():
        raise InputError("`measured` holds no fish. Give the lengths of all that were measured.")
    return measured[measured["count"] > 0]


def _usual_width(aged: np.ndarray, measured: np.ndarray) -> float:
    """A round width that gives some 20 to 50 classes, or fewer if the aged fish are few."""
    step = max(recording_step(measured), recording_step(aged))
    span = np.ptp(np.quantile(aged, [0.01, 0.99]))
    least = max(span / np.clip(len(aged) / 5, 8, 50), step * (1 - 1e-9))
    widths = np.outer(10.0 ** np.arange(-5, 6), [1, 2, 5]).ravel()
    if step:  # a class must hold a whole number of steps
        whole = widths[np.abs(widths / step - np.round(widths / step)) < 1e-6]
        widths = whole if (whole >= least).any() else step * np.arange(1, least / step + 2)
    return float(widths[widths >= least][0])


def _edges(aged: np.ndarray, measured: pd.DataFrame, width: Any) -> tuple[np.ndarray, float]:
    """The lower edges of the classes, and their width."""
    lengths = measured["length"].to_numpy()
    origin = 0.0
    if width is not None and not (isinstance(width, int | float | np.number) and width > 0):
        raise InputError(f"`class_width` is {width!r}. Give a length above zero.")
    if {"lower", "upper"} <= {*measured}:
        given = float((measured["upper"] - measured["lower"]).max())
        origin = lengths.min() % given
        if width is not None and abs(width / given - max(round(width / given), 1)) > 1e-6:
            raise InputError(
                f"The measured fish are in classes of {given:g}, so `class_width` must be a "
                f"multiple of that, and {width:g} is not."
            )
        width = width or given * max(round(_usual_width(aged, lengths) / given), 1)
    width = width or _usual_width(aged, lengths)
    used = np.floor((np.append(aged, lengths) - origin) / width + 1e-9)
    return origin + width * np.unique(used), float(width)


def _strata(ages: pd.DataFrame, measured: pd.DataFrame, by: list[str]) -> list[np.ndarray]:
    """A code for the stratum of each aged fish, and of each row of measured ones."""
    if len(by) == 1 and by[0] not in measured and "sample" in measured:
        measured = measured.assign(**{by[0]: measured["sample"]})  # as `read_lengths` names it
    for name in by:
        for table, which in ((ages, "aged"), (measured, "measured")):
            if name not in table:
                raise unknown(f"column of the {which} fish in `by`:", name, table.columns)
    both = [pd.concat([as_labels(ages[name]), as_labels(measured[name])]) for name in by]
    labels = [each.str.casefold().fillna("") for each in both]
    codes = np.zeros(len(ages) + len(measured), int)
    codes = pd.MultiIndex.from_arrays(labels).factorize()[0] if by else codes
    return np.split(codes, [len(ages)])


def weigh_ages(
    ages: pd.DataFrame,
    measured: Any = None,
    class_width: float | None = None,
    *,
    by: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Add ``stands_for``: the number measured in a fish's length class, over the number aged.

    Pass the result to `fit_ages` with ``weights="stands_for"``.

    Parameters
    ----------
    ages
        The aged fish.
    measured
        Every fish that was measured, the aged ones too: their lengths, a table with ``length``
        and perhaps ``count``, or a table from `read_lengths`. By default, the fish that
        `read_ages` found in the same file, aged or not.
    class_width
        The width of the classes in which fish were chosen, counted from zero. By default a round
        width that gives some 20 to 50 classes. One that divides the true width does no harm.
    by
        Columns of both tables, such as year or sex, within which to weigh.

    Returns
    -------
    DataFrame
        A copy of `ages`. Its ``attrs["weights"]`` holds the ``class_width``, the number
        ``measured``, and what became of fish in classes where none was aged. The ``borrowed`` are
        given to the nearest class that has aged fish, if it is within a tenth of their length or
        two classes. The rest are ``unmatched``: no fish speaks for them. ``unmeasured`` counts
        aged fish in classes that hold no measured fish, which get the nearest class's weight.
    """
    length = numbers(ages, "length", "read_ages", above=0)
    if not len(length):
        raise InputError("There are no aged fish to weigh. Check the file and any filter.")
    table = _as_table(measured, ages)
    edges, width = _edges(length, table, class_width)
    own, theirs = (
        np.searchsorted(edges, x + 1e-9 * width, side="right") - 1
        for x in (length, table["length"].to_numpy())
    )
    ours, others = _strata(ages, table, [by] if isinstance(by, str) else list(by or []))
    count, weight = table["count"].to_numpy(), np.full(len(length), np.nan)
    borrowed = matched = unmeasured = 0.0
    for stratum in np.unique(ours):
        here, there = ours == stratum, others == stratum
        aged = np.bincount(own[here], minlength=len(edges))
        total = np.bincount(theirs[there], count[there], minlength=len(edges))
        nearest = _nearest(edges, aged > 0)
        close = np.abs(edges - edges[nearest]) <= np.maximum(2.001 * width, edges / 10)
        borrowed, matched = (
            borrowed + total[close & (aged == 0)].sum(),
            matched + total[close].sum(),
        )
        total = np.bincount(nearest[close], total[close], minlength=len(edges))
        unmeasured += aged[total == 0].sum()
        if total.any():
            weight[here] = (total / np.maximum(aged, 1))[_nearest(edges, total > 0)][own[here]]
    if np.isnan(weight).any() or matched < count.sum() / 2 or unmeasured > len(length) / 2:
        raise InputError(
            f"The measured fish ({table['length'].min():g} to {table['length'].max():g} long) do "
            f"not match the aged ones ({length.min():g} to {length.max():g})"
            f"{' in every group of `by`' if by else ''}. Check that both are of one catch, in "
            f"one unit{', with the same labels' if by else ''}."
        )
    weighed = ages.assign(stands_for=weight)
    weighed.attrs["weights"] = {
        "class_width": width,
        "measured": float(count.sum()),
        "borrowed": float(borrowed),
        "unmatched": float(max(round(count.sum() - matched, 6), 0)),
        "unmeasured": int(unmeasured),
    }
    return weighed


def _nearest(edges: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each class, the nearest of those marked."""
    marked = np.flatnonzero(among)
    return marked[np.searchsorted((edges[marked][1:] + edges[marked][:-1]) / 2, edges)]
