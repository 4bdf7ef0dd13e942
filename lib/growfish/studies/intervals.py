"""Intervals for L∞ and K by four methods, to set beside those of Andrade and Kinas (2003)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from growfish.ages.result import AgeFit
from growfish.inference.replicates import bootstrap

_BLOCKS, _DRAWS = 2000, 20_000


@dataclass(frozen=True, eq=False)
class Intervals:
    """What `compare_intervals` found.

    Attributes
    ----------
    table
        ``lower``, ``upper`` and ``estimate``, by parameter and method.
    resampled, drawn
        The replicates of each bootstrap. A curve with no asymptote, or none within twenty times
        the longest fish, has an infinite ``linf``. `drawn` is None if there was no covariance.
    lopsided
        Whether the profile of L∞ reaches 30% farther up than down, which Wald's cannot show.
    """

    table: pd.DataFrame
    resampled: pd.DataFrame
    drawn: pd.DataFrame | None
    lopsided: bool


def compare_intervals(
    fit: AgeFit, pinned: AgeFit, replicates: int = 999, *, seed: int = 0
) -> Intervals:
    """Wald, normal bootstrap, profile and case-resampling 95% intervals for L∞ and K.

    Parameters
    ----------
    fit, pinned
        Von Bertalanffy's curve, and the same curve as Schnute's with b held at 1. The normal
        bootstrap draws from the second, whose parameters are nearer to normal.
    """

    def endless(draws: pd.DataFrame) -> pd.DataFrame:
        within = draws["linf"] < 20 * fit._model.longest
        return draws.assign(linf=draws["linf"].where(within, np.inf))

    def ends(draws: pd.DataFrame) -> pd.DataFrame:
        found = np.quantile(draws[names], [0.025, 0.975], axis=0, method="nearest")
        return pd.DataFrame(found.T, names, ["lower", "upper"])

    names, drawn = ["linf", "k"], None
    resampled = endless(bootstrap(fit, replicates, seed=seed, blocks=_BLOCKS))
    limits = {"Wald": fit.conf_int(names=names)}
    if pinned.bse.notna().all():
        drawn = endless(bootstrap(pinned, _DRAWS, "normal", seed=seed).rename(columns={"a": "k"}))
        limits["Normal bootstrap"] = ends(drawn)
    limits["Profile likelihood"] = profile = fit.conf_int(method="profile", names=names)
    limits["Case resampling"] = ends(resampled)
    table = pd.concat(limits, names=["method", "parameter"]).swaplevel().loc[names]
    table["estimate"] = fit.params[table.index.get_level_values(0)].to_numpy()
    down, up = (profile.loc["linf"] - fit.params["linf"]).abs()
    return Intervals(table, resampled, drawn, bool(up > 1.3 * down))
