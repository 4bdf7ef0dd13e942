"""What can be wrong with a fit."""

from collections.abc import Iterable
from enum import StrEnum


class Fault(StrEnum):
    """The kinds of flag that a fit can have. Each value is the start of the flag's text."""

    NOT_CONVERGED = "not converged"
    AT_BOUND = "at a bound"
    NO_ASYMPTOTE = "asymptote not determined by the data"
    NOT_DEFINITE = "Hessian not positive definite"
    ONE_START = "best optimum reached from one start only"
    FEW_CLUSTERS = "too few clusters"
    PRIOR_CONFLICT = "the prior conflicts with the data"
    INEXACT_INTEGRAL = "integral not accurate to 0.01"
    AT_CORNER = "at a corner"
    ZERO_VARIANCE = "variance at zero"
    FULL_CORRELATION = "random effects perfectly correlated"
    FEW_LEVELS = "too few levels"
    CONFOUNDED = "confounded"
    SHARED_VALUES = "fish that share a covariate's value are not independent"
    NO_MAXIMUM = "no maximum"
    FEW_DRAWS = "too few effective draws"
    RUNS_DISAGREE = "independent runs disagree"
    BEYOND_REACH = "fish beyond the curve's reach"
    FEW_DATES = "too few dates"
    NO_MOVEMENT = "modes do not move"
    NO_PULSE = "no pulse of births"
    RIVAL = "a rival optimum"
    VAGUE = "K not determined by the data"
    SEASON = "seasonal growth left out"
    IMPLAUSIBLE = "L∞ far from the largest fish"


class Flag(str):
    """One thing that is wrong with a fit. It reads, compares and is stored as its text.

    Attributes
    ----------
    kind
        What sort of fault it is.
    names
        The parameters that it concerns.
    """

    kind: Fault
    detail: str
    names: tuple[str, ...]

    def __new__(cls, kind: Fault, detail: str = "", names: Iterable[str] = ()) -> "Flag":
        names = tuple(map(str, names))
        detail = detail or ", ".join(names)
        flag = super().__new__(cls, f"{kind}: {detail}" if detail else str(kind))
        flag.kind, flag.detail, flag.names = kind, detail, names
        return flag

    def __reduce__(self) -> tuple[type, tuple[Fault, str, tuple[str, ...]]]:
        return Flag, (self.kind, self.detail, self.names)
