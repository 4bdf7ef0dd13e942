"""A fitted mixture: the ages and shares of the classes in one sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from growfish.core.flags import Fault
from growfish.core.model import Model
from growfish.core.optimise import Optima
from growfish.core.search import SAME_OPTIMUM, settle
from growfish.core.solve import finished
from growfish.errors import unknown
from growfish.inference.fit import Fit
from growfish.lengths.growth import Growth
from growfish.lengths.likelihood import HEAVIEST, LIGHTEST, AgeClasses, class_chances
from growfish.lengths.sample import Reach
from growfish.lengths.search import Search

USUAL_ABOVE_LINF = 0.05  # scatter alone puts a few fish above L∞


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixtureFit(Fit):
    """A `Fit` to one length frequency. Its classes run from the youngest to the oldest.

    Attributes
    ----------
    growth
        The growth curve that the means lie on.
    reach
        The counts of fish that the curve cannot age: ``too_short``, ``above_linf``, ``too_long``.
    dispersion
        The variance of the counts over the multinomial one. The standard errors allow for it.
    """

    growth: Growth
    reach: Reach
    dispersion: float

    def _named(self, values: pd.Series, stem: str) -> np.ndarray:
        return values.to_numpy()[values.index.str.startswith(stem)]

    @cached_property
    def ages(self) -> np.ndarray:
        """The mean age of each class, in years."""
        return self._named(self.params, "age")

    @cached_property
    def shares(self) -> np.ndarray:
        """The share of the fitted fish in each class."""
        return self._named(self.params, "share")

    @property
    def s(self) -> float:
        """The standard deviation of length at age one: at age a it is s·√a."""
        return float(self.params["s"])

    @property
    def llf(self) -> float:
        """The log-likelihood Σ nⱼ log pⱼ, as of fish drawn one by one."""
        return super().llf * self.dispersion

    def classes(self) -> pd.DataFrame:
        """A row for each class: ``age``, ``share``, their standard errors, ``length`` and ``sd``.

        ``at_limit`` marks a class held at age zero or where the curve goes flat. Its fish are
        very young or very old, and the age says no more than that.
        """
        limits = self._model.plain_parameters["age1"]
        table = {
            "age": self.ages,
            "age_se": self._named(self.bse, "age"),
            "share": self.shares,
            "share_se": self._named(self.bse, "share"),
            "length": self.growth.length(self.ages),
            "sd": self.s * np.sqrt(self.ages),
            "at_limit": np.minimum(self.ages / limits.lower, limits.upper / self.ages) < 1 + 1e-6,
        }
        return pd.DataFrame(table)

    def expected(self, edges: np.ndarray) -> np.ndarray:
        """Each class's expected count between successive edges, a class to a row."""
        chances = class_chances(np.asarray(edges, dtype=float), self.growth, self.ages, self.s)
        return self.reach.fitted * self.shares[:, None] * chances[:, 1:-1]

    def to_dict(self) -> dict[str, Any]:
        """The fit as ``results.json`` stores it."""
        return super().to_dict() | {"dispersion": self.dispersion}


def _by_age(x: np.ndarray) -> np.ndarray:
    """Points with their classes in order of age."""
    size = x.shape[1] // 2
    order = np.argsort(x[:, :size], axis=1)
    return np.take_along_axis(x, np.hstack([order, order + size, np.full((len(x), 1), -1)]), 1)


def finish(
    search: Search, optima: Optima, dispersion: float, priors: Any, fixed: Any
) -> MixtureFit:
    """Polish the best of the optima, and give it standard errors and flags."""
    x, values, size = optima.x, optima.value, optima.x.shape[1] // 2
    if np.sum(values < values.min() + SAME_OPTIMUM) < 2:  # let the starts that dropped out finish
        again = search.descend(np.vstack([x, search.fresh(size, len(x))]))
        x, values = again.x, again.value
    x = _by_age(x)
    largest = int(np.argmax(x[np.argmin(values), size:-1]))
    x[:, size:-1] = np.clip(x[:, size:-1] - x[:, [size + largest]], *np.log([LIGHTEST, HEAVIEST]))
    classes = AgeClasses(sample=search.sample, dispersion=dispersion, optima=x)
    fixable = [each.name for each in classes.parameters if not each.name.startswith("weight")]
    for name in {*(fixed or {})} - {*fixable}:
        raise unknown("parameter in `fixed`:", name, fixable)
    model = Model.of(classes, priors=priors, fixed={**(fixed or {}), f"weight{largest + 1}": 1.0})
    problem, values = model.problem, values / dispersion
    x = x[:, [each.name in problem.names for each in classes.parameters]]
    if priors or fixed:
        x = problem.descend(x, tolerance=1e-6).x
        values = problem.evaluate(x, slopes=False)[0]  # which rules out classes that swap places
    solution = finished(model, settle(problem, x, values))
    growth, reach = search.sample.growth, search.sample.reach
    beyond = reach.fitted < reach.fish or reach.above_linf > USUAL_ABOVE_LINF * reach.fish
    solution = solution.flagged(Fault.BEYOND_REACH, beyond, reach.in_words(growth))
    return MixtureFit(
        growth=growth, reach=reach, dispersion=dispersion, _model=model, _solution=solution
    )
