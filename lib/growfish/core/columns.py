"""Checks on the tidy tables that fit functions take, and the ages of those that they give."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError


def numbers(
    data: Any, name: str, reader: str, *, above: float | None = None, least: float | None = None
) -> np.ndarray:
    """A column as finite floats, `above` or at `least` a limit, or an error that names a row."""
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"Expected a DataFrame, not {type(data).__name__}. Read a file with `{reader}` first."
        )
    if name not in data.columns:
        raise InputError(
            f"The table has no column {name!r}; it has {', '.join(map(repr, data.columns))}. "
            f"Rename the column, or pass the table through `{reader}`."
        )
    column = data[name]
    if column.ndim > 1:
        raise InputError(f"The table has two columns named {name!r}. Remove or rename one.")
    if column.dtype.kind not in "fiu":
        column = pd.to_numeric(column.astype(object), errors="coerce")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    bad, need = ~np.isfinite(values), "a number"
    if above is not None:
        bad, need = bad | (values <= above), f"a number above {above:g}"
    if least is not None:
        bad, need = bad | (values < least), f"a number of {least:g} or more"
    if bad.any():
        first = int(np.argmax(bad))
        raise InputError(
            f"Column {name!r} needs {need} in every row, but {bad.sum():,} of {len(bad):,} rows "
            f"lack one (row {data.index[first]} holds {data[name].iloc[first]}). Correct them, "
            f"or pass the table through `{reader}`, which leaves such rows out and counts them."
        )
    return values


def length_classes(table: pd.DataFrame, least: float | None = None) -> tuple[np.ndarray, ...]:
    """The lower edges, upper edges and counts of a length frequency. No edge is below `least`."""
    lower, upper = (numbers(table, end, "read_lengths", least=least) for end in ("lower", "upper"))
    for row in table.index[upper <= lower]:
        raise InputError(f"In row {row}, `upper` is not above `lower`. Give each class's edges.")
    return lower, upper, numbers(table, "count", "read_lengths", least=0)


def whole_number(name: str, given: Any, most: float, least: int = 1) -> int:
    """An option that counts something, within its limits."""
    if isinstance(given, Integral) and not isinstance(given, bool) and least <= int(given) <= most:
        return int(given)
    raise InputError(f"`{name}` is {given!r}. Give a whole number from {least} to {most:,}.")


def positive(name: str, given: Any, advice: str = "Give a number above zero.") -> float:
    """An option that must be a finite number above zero."""
    if isinstance(given, Real) and not isinstance(given, bool) and 0 < float(given) < np.inf:
        return float(given)
    raise InputError(f"`{name}` is {given!r}. {advice}")


def as_numbers(given: Any, count: int) -> np.ndarray:
    """So many finite numbers from a user, or else as many NaNs."""
    try:
        values = np.array(given, dtype=float).reshape(count)
    except (TypeError, ValueError):
        values = np.full(count, np.nan)
    return values if np.isfinite(values).all() else np.full(count, np.nan)


def shows_seasons(ages: Any) -> bool:
    """Whether the ages fall at three or more times of year, as a seasonal curve needs."""
    return len(np.unique(np.round(ages % 1, 6) % 1)) >= 3


def table_ages(ages: np.ndarray) -> np.ndarray:
    """Ages at which to tabulate a curve: the sampled ones if they are few, else round ones."""
    distinct = np.unique(ages)
    if len(distinct) <= 40 and np.allclose(distinct * 4, np.round(distinct * 4)):
        return distinct
    low, high = distinct[0], distinct[-1]
    steps = np.outer(10.0 ** np.arange(-4, 4), [1, 2.5, 5]).ravel()
    step = steps[np.argmax((high - low) / steps <= 20)]
    step = 2.0 if step == 2.5 else step
    return np.round(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step, 6)


def recording_step(values: np.ndarray) -> float:
    """The step to which nearly all the values were rounded, or 0 if they show none."""
    distinct, count = np.unique(np.round(values, 9), return_counts=True)
    if len(distinct) < 2:
        return 0.0
    gaps, often = np.unique(np.round(np.diff(distinct), 7), return_counts=True)
    for step in gaps[np.argsort(-often, kind="stable")[:5]]:
        steps = (distinct - distinct[np.argmax(count)]) / (step or np.inf)
        if step and count[np.abs(steps - np.round(steps)) < 1e-3].sum() >= 0.98 * count.sum():
            return float(step) if step > 1e-5 * np.ptp(distinct) else 0.0
    return 0.0
