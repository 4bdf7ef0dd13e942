"""The steps of a search: choosing starts, running them, and polishing the best optimum."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from growfish.core.flags import Fault, Flag
from growfish.core.optimise import Optima, minimise, pushing_out
from growfish.core.problem import Problem
from growfish.core.sandwich import Sandwich
from growfish.errors import InputError

if TYPE_CHECKING:
    from growfish.core.levels import Levels

SAME_OPTIMUM = 0.05  # starts agree when their log-likelihoods are this close
FLAT = 1e-3  # less curvature means a standard error of over 30 on the log scale


@dataclass(frozen=True)
class Solution:
    """An optimum in the search's coordinates, with its covariance and its health."""

    problem: Problem
    x: np.ndarray
    value: float
    cov: np.ndarray
    # The covariance with flat directions given a large, finite variance, and those at a bound
    # none. It serves for quantities that the data determine though some parameters are not.
    spread: np.ndarray
    flags: list[Flag]
    starts: int = 1
    agreed: int = 1
    rivals: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    sandwich: Sandwich | None = None
    integration_error: float = 0.0
    levels: "Levels | None" = None

    @property
    def adjusted(self) -> "Sandwich | Levels | None":
        """What gives the covariance and the degrees of freedom, if the rows are not independent."""
        return self.sandwich or self.levels

    @property
    def params(self) -> dict[str, float]:
        """Every parameter on its natural scale, the fixed ones too."""
        return self.problem.natural(self.x)

    def flagged(
        self, kind: Fault, when: bool = True, detail: str = "", names: Iterable[str] = ()
    ) -> "Solution":
        """The same solution, with one more flag if `when` holds."""
        return replace(self, flags=[Flag(kind, detail, names), *self.flags]) if when else self


def choose_starts(problem: Problem, candidates: Mapping[str, Any], count: int) -> np.ndarray:
    """The most promising candidates, and as many again spread over the better half."""
    x = np.clip(problem.encode(candidates), *problem.bounds)
    values = problem.evaluate(x, slopes=False)[0]
    ranked = np.argsort(values)[: np.isfinite(values).sum()]
    if len(ranked) <= count:
        return x[ranked]
    spread = np.linspace(count // 2, max(len(ranked) // 2, count - 1), count - count // 2)
    return x[ranked[[*range(count // 2), *spread.astype(int)]]]


def descend(problem: Problem, starts: np.ndarray, **options: Any) -> Optima:
    """Run starts to their optima. A corner can stall a start, so it is held and let go again."""
    optima = problem.descend(starts, **options)
    if problem.kinks and len(problem.kinks) < len(problem.free):
        optima = problem.descend(problem.descend(optima.x, problem.kinks, **options).x, **options)
    return optima


def settle(problem: Problem, x: np.ndarray, values: np.ndarray) -> Solution:
    """Polish the best of several optima, and record how many of them agree with it."""
    if not np.isfinite(values).any():
        raise InputError(
            "The model gives these data no likelihood at any starting value. "
            "Check the data and any fixed values or bounds, or choose a simpler model."
        )
    solution = polish(problem, x[np.argmin(values)])
    agreed = int(np.sum(values < values.min() + SAME_OPTIMUM))
    rivals = x[values < values.min() + 1.35]  # not rejected by a one-sided test at 5%
    flags = solution.flags + [Flag(Fault.ONE_START)] * (agreed < 2)
    return replace(solution, flags=flags, starts=len(x), agreed=agreed, rivals=rivals)


def observe(problem: Problem, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Value, gradient and observed Hessian, from central differences of the exact gradient.

    At a corner there is no second derivative, so a problem with kinks keeps its own matrix,
    the expected information.
    """
    if problem.costly:  # its inner solution may be rough on first reaching a point
        problem.evaluate(x[None], slopes=False)
    value, gradient, curvature = (each[0] for each in problem.evaluate(x[None]))
    if not problem.kinks:
        steps = 1e-4 / np.sqrt(np.maximum(np.diag(curvature), 1))
        if problem.costly:
            steps *= 10  # its gradient is noisier too
            observed = (problem.evaluate(x + np.diag(steps))[1] - gradient) / steps[:, None]
        else:
            around = problem.evaluate(np.vstack([x + np.diag(steps), x - np.diag(steps)]))[1]
            observed = (around[: len(x)] - around[len(x) :]) / (2 * steps[:, None])
        curvature = (observed + observed.T) / 2
    return float(value), gradient, curvature


def _made_positive(hessian: np.ndarray) -> np.ndarray:
    if not np.isfinite(hessian).all():
        return hessian
    roots, axes = np.linalg.eigh(hessian)
    return (axes * np.abs(roots)) @ axes.T


def _newton(gradient: np.ndarray, hessian: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Newton's step in the free coordinates, NaN if the Hessian is not finite."""
    step = np.zeros_like(gradient)
    matrix = _made_positive(hessian[np.ix_(free, free)])
    matrix = matrix + np.diag(FLAT + 1e-13 * np.diag(matrix))
    step[free] = np.linalg.solve(matrix, -gradient[free]) if np.isfinite(matrix).all() else np.nan
    return step


def polish(problem: Problem, x: np.ndarray) -> Solution:
    """Finish by Newton's method, and check the optimum's health."""
    (lower, upper), fine = problem.bounds, problem.precision

    def exact(points: np.ndarray, _rows: np.ndarray) -> Any:
        value, gradient, hessian = observe(problem, points[0])
        return np.array([value]), gradient[None], _made_positive(hessian)[None]

    for attempt in range(3):
        value, gradient, hessian = observe(problem, x)
        held = pushing_out(x, gradient, lower, upper)
        cornered = np.array([name in problem.kinks for name in problem.names])
        step = _newton(gradient, hessian, ~held & ~cornered)
        remaining = -gradient @ step / 2
        if remaining < fine or attempt == 2:
            break
        if attempt == 0 or problem.kinks:
            x = descend(problem, x[None], tolerance=fine / 100).x[0]
        else:
            x = minimise(exact, x[None], lower, upper, iterations=15, tolerance=fine / 10).x[0]
    if remaining < fine and np.abs(step).max() < 1e-2 and not problem.kinks:
        x, value = np.clip(x + step, lower, upper), value - remaining
    for i, each in enumerate(problem.free):
        if each.period:
            x = np.where(np.arange(len(x)) == i, x % each.encode(each.period), x)

    converged = remaining < (1e-2 if problem.kinks else max(1e-4, 10 * fine))
    flags = [] if converged else [Flag(Fault.NOT_CONVERGED)]
    held |= (x - lower < 1e-6) | (upper - x < 1e-6)
    if held.any():
        flags.append(Flag(Fault.AT_BOUND, names=np.array(problem.names)[held]))
    cov, inner = np.full_like(hessian, np.nan), np.ix_(~held, ~held)
    finite = np.isfinite(hessian[inner]).all()
    if definite := finite and np.all(np.linalg.eigvalsh(hessian[inner]) > FLAT):
        cov[inner] = np.linalg.inv(hessian[inner])
    else:
        flags.append(Flag(Fault.NOT_DEFINITE))
    spread = np.zeros_like(hessian)
    if not finite:
        spread += np.nan
    elif not definite:
        roots, axes = np.linalg.eigh(hessian[inner])
        spread[inner] = (axes / np.maximum(np.abs(roots), FLAT)) @ axes.T
    else:
        spread[inner] = cov[inner]
    return Solution(problem, x, value, cov, spread, flags)
