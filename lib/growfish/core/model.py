"""The one model: likelihoods that share parameters, with terms and priors above them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from growfish._dual import Number, jacobian, value
from growfish.core.columns import numbers
from growfish.core.likelihood import Likelihood, Range
from growfish.core.normal import added
from growfish.core.optimise import Terms
from growfish.core.priors import Prior, read_priors
from growfish.core.problem import Loss, Parameter, Problem, scoring, slopes_of
from growfish.core.sandwich import Sandwich, cluster_codes, sandwich
from growfish.core.search import Solution
from growfish.core.terms import SHARED, Design
from growfish.curves import Params
from growfish.errors import InputError, unknown


def sampling_of(table: pd.DataFrame, weights: str | None, cluster: str | None) -> dict[str, Any]:
    """A likelihood's weights and clusters, from the columns that a user names.

    The weights average 1, so that none is counted as fish.
    """
    found: dict[str, Any] = {}
    if weights is not None:
        if not isinstance(weights, str):
            raise InputError('`weights` takes the name of one column, such as "stands_for".')
        if weights not in table:
            raise unknown("column of weights", weights, table.columns)
        given = numbers(table, weights, "weigh_ages", above=0)
        found["weights"] = given / given.mean()
    if cluster is not None:
        found["clusters"] = cluster_codes(table, cluster)
    return found


@dataclass(frozen=True, eq=False)
class Model:
    """Likelihoods whose losses add, and what is said of their parameters.

    Parameters of one name are shared, and the first likelihood leads the search. Clustered or
    weighted fish hold less than their likelihood claims, so the priors are given a `strength` in
    the same proportion. It is None until the search has found it.
    """

    likelihoods: tuple[Likelihood, ...]
    design: Design = SHARED
    priors: tuple[Prior, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    strength: float | None = None
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, by the covariate missing

    @classmethod
    def of(
        cls,
        *likelihoods: Likelihood,
        priors: Any = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        built_in: Sequence[Prior] = (),
    ) -> "Model":
        """A model under a user's options, checked. `built_in` priors are the method's own."""
        held = dict({} if fixed is None else fixed)
        model = cls(likelihoods, fixed=held, bounds=bounds or {})
        known = read_priors(priors, model.prior_ranges if priors is not None else {})
        named = {prior.name for prior in known}
        for name in named & {*held}:
            raise InputError(f"{name} is in both `fixed` and `priors`. Leave it out of one.")
        strength = 1.0 if built_in and not known else None
        model = replace(model, priors=(*known, *built_in), strength=strength)
        return model.profiling("sigma" not in {*named, *held, *model.bounds})

    def each(self, change: Callable[[Likelihood], Likelihood]) -> "Model":
        """The model with every likelihood changed in one way: itself, if none is."""
        changed = tuple(map(change, self.likelihoods))
        return self if changed == self.likelihoods else replace(self, likelihoods=changed)

    def profiling(self, wanted: bool) -> "Model":
        """The model with σ profiled out, if that is `wanted` and there is one likelihood."""
        return self.each(lambda each: each.profiling(wanted and len(self.likelihoods) == 1))

    def varying(self, design: Design, *strata: np.ndarray) -> "Model":
        """The model under a design, given each likelihood's rows' places in it."""
        split = (replace(each, strata=s) for each, s in zip(self.likelihoods, strata, strict=True))
        return replace(self, likelihoods=tuple(split), design=design)

    @property
    def lead(self) -> Likelihood:
        """The first likelihood."""
        return self.likelihoods[0]

    @cached_property
    def nobs(self) -> int:
        """The number of observations."""
        return sum(each.nobs for each in self.likelihoods)

    @property
    def longest(self) -> float:
        """The greatest length in the data."""
        return max(each.longest for each in self.likelihoods)

    @property
    def constants(self) -> dict[str, float]:
        """Values that the curve needs beside its parameters."""
        return {name: c for each in self.likelihoods for name, c in each.constants.items()}

    @cached_property
    def plain_parameters(self) -> dict[str, Parameter]:
        """The likelihoods' own parameters, by name."""
        found: dict[str, Parameter] = {}
        for likelihood in self.likelihoods:
            for each in likelihood.parameters:
                found.setdefault(each.name, each)
        return found

    @property
    def prior_ranges(self) -> dict[str, Range]:
        """Every quantity that can have a prior, and where that can be centred."""
        ranges = {
            name: Range(each.lower, each.upper, "in the units of the data", each.period)
            for name, each in self.plain_parameters.items()
        }
        names = {*ranges, *self.derived(dict.fromkeys(ranges, np.float64(np.nan)))}
        for likelihood in self.likelihoods:
            ranges |= {name: at for name, at in likelihood.prior_ranges.items() if name in names}
        return ranges

    @cached_property
    def problem(self) -> Problem:
        """What to minimise. A parameter is bounded by its prior's support too."""
        tuning, bounds = self.lead.tuning, dict(self.bounds)
        for prior in self.priors:
            if each := self.plain_parameters.get(prior.name):
                (low, high), given = prior.support, bounds.get(each.name, (each.lower, each.upper))
                bounds[each.name] = max(low, given[0]), min(high, given[1])
        plain = Problem(
            tuple(self.plain_parameters.values()),
            self.loss,
            sum(each.tuning.cost for each in self.likelihoods),
            kinks=tuning.kinks,
            learn_below=tuning.learn_below,
            precision=tuning.precision,
            costly=tuning.costly,
        ).restricted(self.fixed, bounds)
        return replace(plain, parameters=tuple(self.design.parameters(plain.parameters)))

    @property
    def df_resid(self) -> int | None:
        """The residual degrees of freedom of least squares, or None for any other fit."""
        lead, names = self.lead, self.problem.names
        free = lead.profiled or ("sigma" in names and not self.priors)
        free &= all(each.parameter.name != "sigma" for each in self.design.slopes)
        if not (lead.least_squares and free and len(self.likelihoods) == 1):
            return None
        return self.nobs - len(names) + (not lead.profiled)

    def by_cell(self, p: Params, likelihood: Likelihood) -> dict[str, Number]:
        """The parameters as a likelihood's loss takes them."""
        return self.design.at(p, likelihood.cell_strata)

    def reported(self, p: Params) -> dict[str, Number]:
        """The parameters as a user sees them."""
        with np.errstate(all="ignore"):
            return dict(p) if self.design.terms else self.lead.reported(self.design.reported(p))

    def fitted(self, p: Params, strata: np.ndarray | None) -> dict[str, Number]:
        """The parameters in some strata of the first likelihood, with their random effects."""
        return self.lead.at_levels(self.design.at(p, strata), strata)

    def predict(self, p: Params, new: Any) -> Number:
        """The first likelihood's predictions for new data, or for None its fitted values."""
        if new is None:
            return self.lead.predict(self.fitted(p, self.lead.strata), None)
        table = new if isinstance(new, pd.DataFrame) else None
        return self.lead.predict(self.lead.at_levels(self.design.for_new(p, table), table), new)

    def length_at(self, p: Params, ages: Number) -> Number:
        """Length at some ages, as the last likelihood counts age."""
        return self.likelihoods[-1].length_at(self.design.for_new(p, None), ages)

    def derived(self, p: Params) -> dict[str, Number]:
        """The quantities that follow from one curve's parameters."""
        with np.errstate(all="ignore"):
            return {name: q for each in self.likelihoods for name, q in each.derived(p).items()}

    def candidates(self, rng: np.random.Generator, count: int) -> dict[str, Any]:
        """Starting values for every coefficient."""
        p = self.lead.candidates(rng, count)
        for other in self.likelihoods[1:]:
            p = other.completed(rng, p)
        return self.design.start(p)

    def loss(
        self, p: Params, size: int, losses: Sequence[Loss] = (), tilts: Sequence[Any] = ()
    ) -> Terms:
        """The negative log-likelihood plus the priors' penalty, with its slopes.

        A resample brings `losses` of its own, and `tilts` the slope of each penalty.
        """
        losses = losses or [each.loss for each in self.likelihoods]
        parts = [
            loss(self.by_cell(p, each), size)
            for loss, each in zip(losses, self.likelihoods, strict=True)
        ]
        if self.priors:
            parts.append(self._penalties(p, size, len(parts[0][0]), tilts))
        return added(*parts)

    def _penalties(self, p: Params, size: int, count: int, tilts: Sequence[Any]) -> Terms:
        """The priors' part of the loss for `count` sets of parameters, with its slopes."""
        pairs = self.under_priors(p)
        penalty, pull, precision = terms = np.zeros((3, count, len(pairs)))
        slopes = slopes_of([quantity for _, quantity in pairs], count, size)
        for i, (prior, quantity) in enumerate(pairs):
            x, tilt = np.ravel(value(quantity)), tilts[i] if tilts else 0.0
            penalty[:, i] = prior.penalty(x) + tilt * x
            if size:
                pull[:, i], precision[:, i] = prior.slopes(x)
                pull[:, i] += tilt
        terms *= self.strength or 1.0
        return scoring(penalty.sum(axis=1), slopes, pull, precision)

    def under_priors(self, p: Params) -> list[tuple[Prior, Number]]:
        """Each prior with the quantity that it is on, once for each of the design's curves."""
        pairs = []
        for row in self.design.curves.values() if self.priors else ():
            own = self.design.at(p, row)
            if any(prior.name not in own and not prior.quantity for prior in self.priors):
                own = self.derived(own) | own
            pairs += [(f, f.quantity(own) if f.quantity else own[f.name]) for f in self.priors]
        return pairs

    def penalty(self, p: Params) -> float:
        """The priors' part of the loss at one point."""
        with np.errstate(all="ignore"):
            each = [prior.penalty(np.asarray(x, float)) for prior, x in self.under_priors(p)]
        return float((self.strength or 1.0) * np.sum(each))

    def prior_roots(self, x: np.ndarray) -> np.ndarray:
        """A row for each prior, whose outer product is that prior's precision at the point."""
        with np.errstate(all="ignore"):
            rows = [
                jacobian(q, len(x), (1, 1))[0, :, 0] * np.sqrt(prior.slopes(np.ravel(value(q)))[1])
                for prior, q in self.under_priors(self.problem.decode(x[None], slopes=True))
            ]
        return np.reshape(rows, (-1, len(x)))

    def sandwich(self, solution: Solution) -> Sandwich | None:
        """The covariance that the rows' weights and clusters call for, if they have any.

        No cluster spans two likelihoods.
        """
        parts, size = self.likelihoods, len(solution.x)
        weighted = any(each.weights is not None for each in parts)
        clustered = any(each.clusters is not None for each in parts)
        if not (weighted or clustered):
            return None
        with np.errstate(all="ignore"):
            p = self.problem.decode(solution.x[None], slopes=True)
            found = [each.scores(self.by_cell(p, each), size) for each in parts]
        scores = np.vstack([each[0] for each in found])
        sized = [(each, len(rows[0])) for each, rows in zip(parts, found, strict=True)]
        weights = [np.ones(n) if e.weights is None else e.weights for e, n in sized]
        codes = [np.arange(n) if e.clusters is None else e.clusters for e, n in sized]
        first = np.cumsum([0, *(each.max() + 1 for each in codes)])
        return sandwich(
            solution.spread,
            scores,
            found[0][1] if len(parts) == 1 else [scores],
            clusters=np.concatenate([*map(np.add, codes, first)]) if clustered else None,
            weights=np.concatenate(weights) if weighted else None,
            priors=self.prior_roots(solution.x),
            prior_strength=self.strength or 1.0,
            expected=self.lead.profiled,
        )
