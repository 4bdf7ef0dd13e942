"""Simulated tagging experiments, whose truth is known."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from growfish.errors import InputError, unknown
from growfish.likelihoods.increments import VARIANCES, growth_sd
from growfish.likelihoods.lep_integral import shape_params
from growfish.likelihoods.recaptures import grow, growing_years, tag_curve


def _measure(rng: np.random.Generator, mean: np.ndarray, sd: Any) -> np.ndarray:
    """Normal lengths. The rare one at or below zero is drawn again."""
    lengths = rng.normal(mean, sd)
    for _ in range(100):
        if not np.any(lengths <= 0):
            break
        lengths = np.where(lengths <= 0, rng.normal(mean, sd), lengths)
    return lengths


def simulate_tags(
    params: Mapping[str, float],
    years: Any,
    *,
    release_length: Any = None,
    release_age: Any = None,
    release_time: Any = None,
    curve: str = "von_bertalanffy",
    variance: str = "constant",
    seed: Any = 0,
) -> pd.DataFrame:
    """Simulate tagged fish, one for each time at liberty in `years`.

    `params` has the names that a fit gives, so a fit's ``params`` simulates from that fit.

    With `release_length`, growth follows the model of `fit_fabens` under `variance`, with the
    measurement error ``sd_error`` and the season (given `release_time`) if they are in `params`.

    Without it, fish follow the model of `fit_lep`: each has its own L∞ (``sd_linf``), and both
    its lengths have error ``sigma``. Their relative ages are `release_age`, or else lognormal
    (``mean_log_age``, ``sd_log_age``). A length at or below zero is drawn again.

    Returns
    -------
    DataFrame
        The tidy columns, with ``attrs["simulated"]`` set.
    """
    chosen, p, rng = tag_curve(curve), dict(params), np.random.default_rng(seed)
    years = np.atleast_1d(np.asarray(years, dtype=float))
    if variance not in VARIANCES:
        raise unknown("variance model", variance, VARIANCES)
    if not np.all(years >= 0):
        raise InputError("`years` must give each fish a time at liberty of zero or more.")
    growing = years
    try:
        with np.errstate(all="ignore"):
            if "amplitude" in p and release_time is not None:
                growing = growing_years(p, np.asarray(release_time), years)
            if release_length is not None:
                first = np.broadcast_to(np.asarray(release_length, dtype=float), years.shape)
                expected = grow(chosen, first, growing, p) - first
                mean = first + expected + p.get("mean_error", 0)
                second = _measure(rng, mean, growth_sd(variance, expected, p))
            else:
                if release_age is None:
                    release_age = rng.lognormal(p["mean_log_age"], p["sd_log_age"], len(years))
                age, linf = np.asarray(release_age), rng.normal(p["linf"], p["sd_linf"], len(years))
                shape = shape_params(chosen, p)
                first, second = (
                    _measure(rng, linf * chosen.length(a, shape), p["sigma"])
                    for a in (age, age + growing)
                )
    except KeyError as missing:
        raise InputError(f"This simulation needs {missing} in `params`. Add it.") from None
    tags = pd.DataFrame({"release_length": first, "recapture_length": second, "years": years})
    if release_time is not None:
        tags["release_time"] = np.asarray(release_time)
    tags.attrs["simulated"] = True
    return tags
