"""Growth from aged fish."""

from growfish.ages.choose import CurveChoice, choose_curve
from growfish.ages.fit import fit_ages
from growfish.ages.result import AgeFit
from growfish.ages.weights import weigh_ages
from growfish.compat import moved
from growfish.inference.replicates import bootstrap
from growfish.likelihoods.ageing_error import reading_cv

__all__ = [
    "AgeFit",
    "CurveChoice",
    "bootstrap",
    "choose_curve",
    "fit_ages",
    "reading_cv",
    "weigh_ages",
]
__getattr__ = moved(__name__, {"studies": ("Intervals", "compare_intervals")})
