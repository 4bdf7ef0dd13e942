"""Profile likelihood: how far a parameter can move when the others may follow."""

import numpy as np
from scipy import special

from growfish.core.search import Solution
from growfish.errors import InputError

# A limit this far from the typical value, 400-fold for a positive parameter, counts as none.
HORIZON = 6.0


def critical(alpha: float, df: int | None) -> float:
    """The two-sided quantile: Student's t for least squares, else the normal."""
    if not 0 < alpha < 1:
        raise InputError(f"`alpha` is {alpha}. Give a value between 0 and 1, such as 0.05.")
    return float(special.stdtrit(df, 1 - alpha / 2) if df else special.ndtri(1 - alpha / 2))


def allowed_rise(alpha: float, nobs: int, df: int | None) -> float:
    """The rise in the negative log-likelihood that bounds an interval: by F, or by χ²."""
    square = critical(alpha, df) ** 2
    return float(nobs / 2 * np.log1p(square / df)) if df else square / 2


def profile_limits(
    solution: Solution,
    coordinates: np.ndarray,
    sides: np.ndarray,
    rise: float | np.ndarray,
    reach: float | None = None,
) -> np.ndarray:
    """Where each profile has risen by `rise`, in the search's coordinates.

    Row i follows ``coordinates[i]`` in the direction ``sides[i]``, all rows in one batch. The
    limit is infinite if the profile is still lower at the horizon, or `reach` away, and is the
    bound if one comes first. The root of twice the rise is nearly straight, which suits secants.
    """
    problem, best, count = solution.problem, solution.x, len(coordinates)
    goals = np.broadcast_to(np.sqrt(2 * rise), count)
    hold = np.arange(len(best)) == coordinates[:, None]
    cov = np.nan_to_num(solution.cov)
    variance = cov[coordinates, coordinates]
    # How all the coordinates move for each unit that the profiled one moves outward.
    path = np.where(hold, 1.0, cov[coordinates] / np.where(variance > 0, variance, 1)[:, None])
    path = path * sides[:, None]
    lower, upper = (bound[coordinates] for bound in problem.bounds)
    room = np.abs(np.where(sides > 0, upper, lower) - best[coordinates])
    typical = np.array(
        [p.encode(p.typical) if p.typical else x for p, x in zip(problem.free, best, strict=True)]
    )
    horizon = np.maximum(HORIZON + sides * (typical - best)[coordinates], 0)
    if reach is not None:
        horizon = np.full(count, reach)
    farthest = np.minimum(room, horizon)

    inside, near, low = np.tile(best, (count, 1)), np.zeros(count), np.zeros(count)
    far, high = np.full(count, np.inf), np.full(count, np.inf)
    distance = np.minimum(np.where(variance > 0, goals * np.sqrt(variance), 0.1), 0.3)
    found, rows = np.full(count, np.nan), np.arange(count)
    for _ in range(60):
        at = np.minimum(distance, farthest)[rows]
        guess = inside[rows] + path[rows] * (at - near[rows])[:, None]
        # The extrapolated guess may be infeasible, where the last point moved along is not.
        plain = np.where(hold[rows], guess, inside[rows])
        before = problem.evaluate(np.vstack([guess, plain]), slopes=False)[0].reshape(2, -1)
        guess = np.where((before[0] < np.nan_to_num(before[1], nan=np.inf))[:, None], guess, plain)
        optima = problem.descend(guess, hold[rows], tolerance=1e-7)
        root = np.sqrt(2 * np.maximum(optima.value - solution.value, 0))
        for i, d, r, x, goal in zip(rows, at, root, optima.x, goals[rows], strict=True):
            if abs(r - goal) < 2e-4 or far[i] - near[i] < 1e-9:
                found[i] = d
            elif r < goal and d >= farthest[i]:
                found[i] = d if room[i] < horizon[i] else np.inf
            elif r < goal:
                slope = max(r - low[i], 1e-9) / (d - near[i])
                path[i] = (x - inside[i]) / (d - near[i])
                inside[i], near[i], low[i] = x, d, r
                distance[i] = d + min((goal - r) / slope, max(d, 0.3), 1.0)
                if distance[i] >= far[i]:
                    distance[i] = (d + far[i]) / 2
            else:
                far[i], high[i] = d, r
                share = (goal - low[i]) / (r - low[i])
                distance[i] = near[i] + (d - near[i]) * np.clip(share, 0.1, 0.999)
        rows = np.flatnonzero(np.isnan(found))
        if not len(rows):
            break
    found = np.where(np.isnan(found), np.where(np.isfinite(far), near, np.inf), found)
    return best[coordinates] + sides * found
