"""Recaptures made ready to fit: screened by named rules or for outliers, and clustered."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from growfish._roles import column_named, is_off
from growfish.core.columns import numbers
from growfish.core.sandwich import LEAST_CLUSTERS
from growfish.diagnostics import rule
from growfish.errors import InputError
from growfish.tags.fabens import fit_fabens

DAYS_A_YEAR = 365.25
FEW_OUTLIERS = {"p_outlier": (1e-8, rule.MOST_OUTLIERS)}
Rules = Mapping[str, Callable[[pd.DataFrame], Any]]


def screen_tags(
    tags: pd.DataFrame,
    *,
    min_days: float | None = None,
    min_growth: float | None = None,
    rules: Rules | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keep the fish that pass each rule in turn.

    Parameters
    ----------
    min_days
        Keep fish at liberty for at least this many days.
    min_growth
        Keep fish that grew at least this much, such as −2. It trims errors on one side only,
        which biases growth upward: see ``outliers`` in `fit_fabens`.
    rules
        More rules by name, applied first. Each takes the table and says which rows to keep.

    Returns
    -------
    kept, tally
        The rows that pass, and a table of how many fish each rule ``removed`` and ``left``.
    """
    chosen = dict(rules or {})
    for name, limit in (("min_days", min_days), ("min_growth", min_growth)):
        if limit is not None and not (
            isinstance(limit, int | float | np.number) and np.isfinite(limit)
        ):
            raise InputError(f"`{name}` is {limit!r}. Give a number, or leave it out.")

    def column(rows: pd.DataFrame, name: str) -> np.ndarray:
        return numbers(rows, name, "read_tags")

    # The margins keep a fish that is exactly at a limit, whatever rounding has done to it.
    if min_days is not None:
        chosen[f"at liberty for {min_days:g} days or more"] = lambda rows: (
            column(rows, "years") * DAYS_A_YEAR >= min_days - 1e-6
        )
    if min_growth is not None:
        chosen[f"growth of {min_growth:g} or more".replace("-", "−")] = lambda rows: (
            column(rows, "recapture_length") - column(rows, "release_length") >= min_growth - 1e-9
        )
    tally = [("all fish", 0, len(tags))]
    for name, passes in chosen.items():
        keep = pd.array(passes(tags), dtype="boolean").fillna(False).to_numpy(dtype=bool)
        tags = tags[keep]
        tally.append((name, int(np.sum(~keep)), len(tags)))
    return tags, pd.DataFrame(tally, columns=["rule", "removed", "left"]).set_index("rule")


def require_growth(tags: pd.DataFrame, least: int = 8) -> None:
    """Refuse tags that number fewer than `least`, or that did not clearly grow on average."""
    if len(tags) < least:
        simpler = ", or try `tagging-fabens`, which needs 8" * (len(tags) >= 8)
        raise InputError(
            f"Only {len(tags)} recaptures are left, and this analysis needs {least}. "
            f"Add recaptures, or loosen any screen{simpler}."
        )
    growth = tags["recapture_length"] - tags["release_length"]
    if growth.mean() <= growth.sem():
        raise InputError(
            "On average these fish did not grow, so there is no curve to fit. "
            "Check that the two lengths are not swapped, or add fish that were longer at liberty."
        )


def screen_outliers(
    tags: pd.DataFrame, curve: str = "von_bertalanffy", *, few: bool = False, seed: int = 0
) -> tuple[pd.DataFrame, pd.Series]:
    """Set aside the fish that are more likely outliers than not, by Francis' (1988) mixture.

    Unlike a limit on shrinkage, the rule looks both ways. With `few`, the mixture's share of
    outliers is held to a tenth at most, as in a report.

    Returns
    -------
    kept, probability
        The other rows, and every fish's probability of being an outlier.
    """
    how: dict[str, Any] = {"variance": "proportional", "measurement_error": True, "seed": seed}
    mixture = fit_fabens(tags, curve, outliers=True, bounds=FEW_OUTLIERS if few else None, **how)
    return tags[~mixture.outlying], mixture.fish["p_outlier"].set_axis(tags.index)


def has_repeats(tags: pd.DataFrame) -> bool:
    """Whether some fish has several rows."""
    return "fish" in tags and bool(tags["fish"].dropna().duplicated().any())


def cluster_for(tags: pd.DataFrame, column: str | None = None) -> str | None:
    """The column to give a fit as its `cluster`.

    That is `column`, or None for "none". By default it is ``fish``, if some label is repeated.
    """
    if column is not None:
        return None if is_off(column) else column_named(tags, column, "cluster_column")
    return "fish" if has_repeats(tags) and tags["fish"].nunique() >= LEAST_CLUSTERS else None
