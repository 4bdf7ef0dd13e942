"""Columns that describe the fish themselves, and so result from growth and do not cause it."""

import numpy as np
import pandas as pd
from scipy import special

from growfish.diagnostics import rule

_LOOKED_AT = 20_000  # rows enough to tell what sort of column it is


def _is_ring(column: pd.Series, age: pd.Series) -> bool:
    """Whether fish have a number only from some age on, as they have a third ring's radius."""
    blank = column.isna()
    return bool(blank.sum() >= rule.LEAST_FISH and age[blank].median() < age[~blank].min())


def measurements(table: pd.DataFrame, observed: np.ndarray, aged: bool) -> list[str]:
    """The numeric columns that follow one of the `observed` arrays closely.

    For `aged` fish those are length and age. A habitat can set the lengths of old fish, but only
    a measurement, such as weight, follows their ages too. The radii of rings are measurements
    also, with whatever follows one of them.
    """
    some = slice(None, None, len(table) // _LOOKED_AT + 1)
    numbers = table[some].select_dtypes(["number", "datetime"]).reset_index(drop=True)
    ranks = numbers.loc[:, numbers.nunique() > 2].rank()
    seen = pd.DataFrame(observed[:, some].T).rank()
    rings = ranks[[name for name in ranks if aged and _is_ring(ranks[name], seen[1])]]

    def follows(column: pd.Series) -> bool:
        with np.errstate(all="ignore"):
            data, ring = (each.corrwith(column).abs() for each in (seen, rings))
        if column.nunique() <= rule.MOST_LEVELS:  # codes, unless they are another reading of age
            return aged and data[1] > rule.MEASURES_SIZE
        both = not aged or data.min() > rule.MEASURES_SIZE / 2
        return bool((data.max() > rule.MEASURES_SIZE and both) or ring.max() > rule.MEASURES_SIZE)

    return [name for name in ranks if follows(ranks[name])]


def decided_by_size(codes: np.ndarray, length: np.ndarray, age: np.ndarray) -> bool:
    """Whether levels may result from the size or age of the fish, as stages of maturity do.

    Fish that grow faster are longer for their age, and younger for their length. Mature fish are
    longer for their age, and no younger for their length. So levels that differ in length are put
    down to size unless they are shown to be younger too.
    """
    some = np.flatnonzero(codes >= 0)[:: len(codes) // _LOOKED_AT + 1]
    ranks = pd.DataFrame({"length": length[some], "age": age[some]}).rank()
    ranks = (ranks - ranks.mean()) / ranks.std()
    tie, means = ranks["length"].corr(ranks["age"]), ranks.groupby(codes[some]).transform("mean")
    longer, older = means["length"] - tie * means["age"], means["age"] - tie * means["length"]
    # The two residuals are opposed in any fish, and so by chance in the mean of each level.
    opposed = -(longer @ older) - tie * (1 - tie**2) * codes.max()
    shown = opposed > -special.ndtri(rule.CHOICE) * np.sqrt((1 - tie**2) * (longer @ longer))
    return bool(means["length"].std() > rule.MEASURES_SIZE**2 and not shown)
