"""The one rule that warns, and the constants behind a report's verdicts.

An assumption warns when the data give evidence against it, and dropping it moves the answer
beyond its interval and by enough to matter.
"""

import numpy as np
import pandas as pd
from scipy import special

EVIDENCE = 0.01  # the p-value below which the data speak against an assumption
CHOICE = 0.05  # the level at which a fuller model is taken: curves apart, or another shape
CLEAR_GAIN = 4  # in AIC, for a model with more parameters to replace the customary one
LENGTH_MATTERS = 0.05  # the least change in a length, L∞ or K that matters, as a share of it
RATE_MATTERS = 0.10  # the same for growth in a year, which is a difference of two lengths
LEAST_FISH = 10  # fewer than this say nothing as a group
MOST_LEVELS = 6  # a column with more is refitted as its faster half and its slower half
MOST_GROUPS = 30  # more levels than this are no groups, but hauls or measurements
FEW = 0.05  # the share of the fish that counts as a few: the oldest, the smallest, or strays
WILDEST_SHAPE = 3  # no fish is known to need a larger |b| in Schnute's curve
MEASURES_SIZE = 0.7  # a number so closely correlated with the data is another measure of the fish
MOST = 0.5  # the share that counts as most, such as the tagged fish that must be sexed
ENOUGH_OVERLAP = 0.25  # the share of aged fish within the tagged lengths, for a fair test of both
MOST_OUTLIERS = 0.10  # the greatest share of tags that is put down to errors in the records
FAR = 1.2  # an L∞ beyond this multiple of the longest fish is quoted only with a caution
SOON = 0.15  # years. Tagged fish caught again within it show a bias in measuring directly


def matters(quantity: str) -> float:
    """The least change in a quantity that matters, as a share of it."""
    return RATE_MATTERS if quantity.startswith(("rate", "growth")) else LENGTH_MATTERS


def moves(shifts: pd.DataFrame) -> pd.Series:
    """Whether each quantity's ``change`` matters, in a refit that lies ``beyond`` the answer.

    L∞ and K trade off, so each has a wide interval where length at age has a narrow one. A curve
    that leaves any one of the intervals is not the answer's, and all of its changes then count.
    """
    apart = shifts.groupby(["group", "level"])["beyond"].transform("any")
    return apart & (shifts["change"].abs() >= shifts["quantity"].map(matters))


def warns(p: float | None, shifts: pd.DataFrame | None) -> bool:
    """The rule. A fault that is shown and cannot be refitted is not known to be harmless."""
    return bool(p is not None and p < EVIDENCE and (shifts is None or np.any(moves(shifts))))


def contradicts(means: pd.DataFrame, quantity: str) -> pd.Series:
    """The rule for classes of ``fish``, with ``observed`` and ``fitted`` means and an ``se``."""
    miss, far = (means["observed"] - means["fitted"]).abs(), -special.ndtri(EVIDENCE / len(means))
    clear = (miss > far * means["se"]) & (means["fish"] >= LEAST_FISH)
    return clear & (miss > matters(quantity) * means["observed"])


def far_beyond(linf: float, *lengths: pd.Series | np.ndarray) -> bool:
    """Whether an L∞ lies a fifth beyond all but a hundredth of the fish, in every sample."""
    return bool(linf > FAR * max(np.quantile(each, 0.99, method="higher") for each in lengths))
