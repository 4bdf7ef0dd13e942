"""Fits as a reader wants them: symbols, units, and digits that the data support."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from growfish._format import MISSING, interval, num
from growfish.diagnostics.answer import LIMITS

# Each parameter's symbol, and its unit, in which {} stands for the unit of length.
SYMBOLS = {
    "linf": ("L∞", "{}"),
    "k": ("K", "per year"),
    "t0": ("t₀", "years"),
    "a0": ("a₀", "years"),
    "ti": ("tᵢ", "years"),
    "a": ("a", "per year"),
    "y1": ("y₁", "{}"),
    "y2": ("y₂", "{}"),
    "k1": ("k₁", "per year"),
    "k2": ("k₂", "per year"),
    "alpha": ("α", "years"),
    "beta": ("β", ""),
    "gamma": ("γ", ""),
    "change_length": ("Change length", "{}"),
    "c": ("C", ""),
    "ts": ("tₛ", "years"),
    "sigma": ("σ", "{}"),
    "sigma_ages": ("σ of aged fish", "{}"),
    "sd_young": ("SD at the youngest age", "{}"),
    "sd_old": ("SD at the oldest age", "{}"),
    "l0": ("Length at age 0", "{}"),
    "nu": ("ν", ""),
    "tau": ("τ", ""),
    "sd_error": ("Measurement error s", "{}"),
    "mean_error": ("Measurement bias m", "{}"),
    "amplitude": ("Seasonal amplitude u", ""),
    "peak": ("Seasonal peak w", "years"),
    "p_outlier": ("Share of outliers p", ""),
    "g1": ("g₁", "{} a year"),
    "g2": ("g₂", "{} a year"),
    "sd_linf": ("σ∞", "{}"),
    "mean_log_age": ("Mean of log A", ""),
    "phi_prime": ("φ′", ""),
    "birth": ("Birth date", "part of the year"),
    "birth_2": ("Second birth date", "part of the year"),
    "share_2": ("Share born in the second pulse", ""),
    "z": ("Z", "per year"),
    "l50": ("Gear's L₅₀", "{}"),
    "l95": ("Gear's L₉₅", "{}"),
    "sd_log_age": ("SD of log A", ""),
}


def label(name: str, unit: str | None = None, curve: str | None = None) -> str:
    """A parameter's symbol, with its unit in brackets if the unit of length is given.

    K is von Bertalanffy's alone, so the rate of an S-shaped `curve` is called G.
    """
    symbol, own = SYMBOLS.get(name, (name, ""))
    if name == "k" and curve in ("gompertz", "logistic", "richards"):
        symbol = "G"
    return f"{symbol} ({own.replace('{}', unit)})" if own and unit else symbol


def estimate_cells(fit: Any, table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A fit's estimates in words. Numbers that the data do not determine are withheld."""
    rows = []
    for name, (estimate, se, lower, upper) in table.iterrows():
        cells = [num(estimate, se), num(se, se), interval(lower, upper)]
        if se == 0:
            cells = [num(estimate), "fixed", MISSING]
        elif not fit.has_asymptote and name in ("linf", "k", "k2", "sd_linf"):
            is_open = np.isinf(upper) or lower == 0
            cells = ["not determined", MISSING, cells[2] if is_open else MISSING]
        rows.append([label(str(name), unit, fit.curve), *cells])
    return pd.DataFrame(rows, columns=["Parameter", "Estimate", "SE", "95% interval"])


def stated(row: Mapping[str, float], units: str = "", symbol: str = "") -> str:
    """An estimate with its interval, for a sentence: "88.1 cm (95% interval 86.0 to 90.2)".

    `row` holds ``estimate``, ``lower``, ``upper`` and perhaps ``se``. With a `symbol`, the
    estimate follows it in bold: "**K = 0.21 a year** (95% interval …)".
    """
    lower, upper = row["lower"], row["upper"]
    value = num(row["estimate"], row.get("se", (upper - lower) / 4)) + units
    if symbol:
        value = f"**{symbol} = {value}**"
    limits = interval(lower, upper)
    return value if limits == MISSING else f"{value} (95% interval {limits})"


def stored_curve(fit: Any, table: pd.DataFrame) -> dict[str, Any]:
    """A von Bertalanffy fit and its table of estimates, as ``results.json`` holds them.

    What the data do not determine is None. The covariance is in the order L∞, K, t₀.
    """
    names = [name for name in ("linf", "k", "t0") if name in table.index and fit.has_asymptote]
    curve: dict[str, Any] = {
        name: {key: table.loc[name, key] if name in names else None for key in LIMITS}
        for name in ("linf", "k", "t0")
    }
    return curve | {"cov": fit.cov_params().loc[names, names].to_numpy() if names else None}


def short_flags(flags: list[str]) -> str:
    """A fit's flags without their explanations, to fit in a table."""
    return "; ".join(
        flag if flag.startswith("at a bound") else flag.split(":")[0] for flag in flags
    )
