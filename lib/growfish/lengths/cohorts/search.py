"""From a fixed grid of starts to the optima of one form of the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from growfish.core.model import Model
from growfish.core.search import SAME_OPTIMUM
from growfish.curves import CURVES
from growfish.likelihoods.cohort_curve import CURVE, nearest
from growfish.likelihoods.cohorts import RATES, Cohorts, weak_prior

STEPS, FINALISTS = 5, 9
HOPELESS = 15.0  # a start that is this far behind the best after two rounds of steps is dropped
APART = 0.05  # optima are distinct if their log K, or their origins in years, differ by this


def cohorts_of(model: Model) -> Cohorts:
    """The likelihood of the length samples."""
    return cast(Cohorts, model.lead)


def in_form(model: Model, **form: Any) -> Model:
    """The model with its `Cohorts` changed, and with the weak priors that go with that form."""
    cohorts = replace(cohorts_of(model), **form)
    cohorts = replace(cohorts, curve=CURVES["seasonal_vb"] if cohorts.seasonal else CURVE)
    given, weak = [prior for prior in model.priors if not prior.quantity], cohorts.own_priors
    for other in model.likelihoods[1:]:  # a few fish cannot fix their own scatter
        weak.append(weak_prior("sigma", other.candidates(np.random.default_rng(0), 1)["sigma"], 1))
    taken = {*model.fixed, *(prior.name for prior in given)}
    priors = (*given, *(prior for prior in weak if prior.name not in taken))
    return replace(model, likelihoods=(cohorts, *model.likelihoods[1:]), priors=priors)


@dataclass(frozen=True, eq=False)
class Form:
    """A model and its distinct optima, the best first. `agreed` of `starts` reached that one."""

    model: Model
    x: np.ndarray
    loss: np.ndarray
    converged: bool
    starts: int
    agreed: int

    @property
    def cohorts(self) -> Cohorts:
        """The likelihood of the length samples."""
        return cohorts_of(self.model)

    @property
    def values(self) -> dict[str, np.ndarray]:
        """Each parameter at each optimum."""
        found = self.model.problem.decode(self.x)
        return {name: np.resize(each, len(self.x)) for name, each in found.items()}

    @property
    def best(self) -> dict[str, float]:
        """The parameters at the best optimum."""
        return self.model.problem.natural(self.x[0])

    @cached_property
    def expected(self) -> np.ndarray:
        """The best optimum's shares, by sample and class."""
        return self.cohorts.shares(self.best)[0][0]

    @property
    def outline(self) -> dict[str, float]:
        """The same without the cohorts' strengths, as a start for a model with other cohorts."""
        return {name: at for name, at in self.best.items() if name not in self.cohorts.strengths}

    @property
    def modes_end(self) -> float:
        """The length at which the modes merge, or that of the middle fish if they do so sooner."""
        return max(self.cohorts.distinct_to(self.best), self.cohorts.series.quantile(0.5))

    def carried(self, count: int, model: Model | None = None, **form: Any) -> "Form":
        """The best `count` optima, followed into another form of this or another model."""
        model = in_form(model or self.model, **form)
        given = {name: each[:count] for name, each in self.values.items()}
        found = settle(model, starting(model, given), 60, 1e-3)
        return replace(found, starts=self.starts, agreed=self.agreed)


def starting(model: Model, given: Mapping[str, Any]) -> np.ndarray:
    """Points for the search, with what is not given set to typical values."""
    p = cohorts_of(model).typical(given["k"]) | dict(given)
    centres = {prior.name: prior.centre for prior in model.priors}
    if "sigma" in centres:
        p.setdefault("sigma", centres["sigma"])
    # Most fish have a t0 below zero, so a known birth date is sought mostly after the origin.
    if "birth" in centres:
        p["t0"] = nearest(p["origin"] - centres["birth"] + 0.25) - 0.25
    return model.problem.encode(p | ({"t0": centres["t0"]} if "t0" in centres else {}))


def _in_year(model: Model, x: np.ndarray) -> np.ndarray:
    """The same points with each origin inside the calendar year, and the cohorts to suit."""
    problem, cohorts, x = model.problem, cohorts_of(model), x.copy()
    places = np.reshape([problem.names.index(n) for n in cohorts.strengths], (cohorts.pulses, -1))
    for name, strengths in zip(("origin", "origin_2"), places, strict=False):
        i = problem.names.index(name)
        years = np.floor(x[:, i] * problem.free[i].unit)
        x[:, i] -= problem.free[i].encode(years)
        for row in np.flatnonzero(years):
            x[row, strengths] = np.roll(x[row, strengths], int(years[row]))
    return x


def settle(model: Model, points: np.ndarray, iterations: int, tolerance: float) -> Form:
    """Run each point to its optimum, and keep those that differ."""
    problem = model.problem
    optima = problem.descend(_in_year(model, points), iterations=iterations, tolerance=tolerance)
    order = np.argsort(optima.value, kind="stable")
    x, loss = optima.x[order], optima.value[order]
    k, origin = (np.resize(problem.decode(x)[name], (len(x), 1)) for name in ("k", "origin"))
    same = (np.abs(np.log(k / k.T)) < APART) & (np.abs(nearest(origin - origin.T)) < APART)
    new = ~np.tril(same, -1).any(axis=1)
    agreed = int(np.sum(loss < loss[0] + SAME_OPTIMUM))
    return Form(model, x[new], loss[new], bool(optima.converged[order[0]]), len(x), agreed)


def search(model: Model, *more: Mapping[str, Any]) -> Form:
    """A few steps from each start of the grid and any `more`, then the best to their optima."""
    problem = model.problem
    points = np.vstack([starting(model, each) for each in (cohorts_of(model).grid(), *more)])
    first = problem.descend(points, iterations=STEPS, tolerance=1e-2)
    # The best start at each rate goes on, so that a rival at half or twice K is not lost.
    rate = np.digitize(np.resize(problem.decode(first.x)["k"], len(points)), RATES)
    order = np.argsort(first.value, kind="stable")
    leads = np.isin(np.arange(len(order)), np.unique(rate[order], return_index=True)[1])
    chosen = order[np.argsort(~(leads | (np.arange(len(order)) < 4)), kind="stable")[:FINALISTS]]
    second = problem.descend(first.x[chosen], iterations=STEPS, tolerance=1e-2)
    left = second.x[second.value < second.value.min() + HOPELESS]
    return replace(settle(model, left, 20, 1e-2), starts=len(points))
