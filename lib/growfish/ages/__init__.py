"""Growth from aged fish."""

from growfish.ages.bootstrap import bootstrap
from growfish.ages.fit import AgeFit, fit_ages

__all__ = ["AgeFit", "bootstrap", "fit_ages"]
