"""A growth curve taken as known, however the user holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from growfish._dual import Number
from growfish._format import listing, num
from growfish.checks import _doubts
from growfish.core.columns import as_numbers
from growfish.curves import Curve, get_curve, schnute_limits
from growfish.errors import InputError
from growfish.inference.fit import Fit

_SYMBOLS = {"linf": "L∞", "k": "K", "t0": "t₀", "ti": "tᵢ", "beta": "β", "tau1": "τ₁", "tau2": "τ₂"}
_T0 = (
    "A birth date gives t0: if fish have the mean length L when they are A years past it, "
    "t0 = A + ln(1 − L/linf)/k."
)
_POSITIVE = ("linf", "k", "k1", "k2", "y1", "y2")


@dataclass(frozen=True)
class Growth:
    """A curve with a value for each parameter.

    `flags` are those of the fit that it came from. `chapter` and `unit` are those of its report.
    """

    curve: Curve
    params: Mapping[str, float]
    flags: tuple[str, ...] = ()
    chapter: str | None = None
    unit: str | None = None

    def length(self, age: Number) -> Number:
        """Mean length at an age."""
        with np.errstate(all="ignore"):
            return self.curve.length(age, self.params)

    def age(self, length: Any) -> Any:
        """The age at which the mean is this length: NaN if it never is."""
        with np.errstate(all="ignore"):
            return self.curve.age(np.asarray(length, dtype=float), self.params)

    @property
    def linf(self) -> float:
        """The asymptote, infinite for a curve that never levels off."""
        p = schnute_limits(self.params) if self.curve.name == "schnute" else self.params
        return float(np.nan_to_num(p["linf"], nan=np.inf))

    @property
    def at_birth(self) -> float:
        """The length at age zero, or zero if the curve starts later."""
        return float(np.fmax(self.length(np.float64(0)), 0))

    @property
    def levels_off(self) -> float:
        """The age at 90% of L∞, past which length hardly tells one age from the next."""
        return float(np.nan_to_num(self.age(0.9 * self.linf), nan=np.inf, posinf=np.inf))

    def __str__(self) -> str:
        values = (f"{_SYMBOLS.get(name, name)} = {v:.4g}" for name, v in self.params.items())
        return f"{self.curve.label} curve with {listing(values)}".replace("= -", "= −")


def _stored_fit(results: dict[str, Any]) -> dict[str, Any]:
    """The selected fit if it is a whole curve, or else the report's von Bertalanffy curve."""
    fit = results["fits"].get(results["selected"]) or {}
    stood_by = results.get("von_bertalanffy") or {}
    if fit.get("curve") and results.get("chapter") != "growth-from-lengths":
        curve, p = get_curve(fit["curve"]), dict(fit["params"])
        if not stood_by or all(name in p for name in curve.names):
            return {**fit, "params": p}
    params = {name: (stood_by[name] or {}).get("estimate") for name in ("linf", "k", "t0")}
    if params["linf"] is None or params["k"] is None:
        raise ValueError
    return {"params": params, "curve": "von_bertalanffy", "flags": fit.get("flags", ())}


def _read_fit(path: Path) -> dict[str, Any]:
    """The curve that a report stands by, with that report's chapter and unit."""
    advice = "Give the results.json of an age-length or growth-from-lengths run that quotes one."
    try:
        results = json.loads(path.read_text(encoding="utf-8"))
        unit = (results.get("input") or {}).get("length_unit")
        fit = _stored_fit(results)
        flags = [*fit.get("flags", ()), *_doubts(results)]
        return fit | {"chapter": results.get("chapter"), "unit": unit, "flags": flags}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {advice}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path.name} holds no selected growth curve. {advice}") from None


def known_growth(
    growth: Any, curve: str | None = None, ref_ages: tuple[float, float] | None = None
) -> Growth:
    """A checked growth curve, from its parameters, a fit to aged fish or a ``results.json``.

    Parameters
    ----------
    growth
        A mapping such as ``{"linf": 87.12, "k": 0.219, "t0": -2.09}`` or a fit's ``params``; the
        fit itself; or the path of the ``results.json`` of a report that quotes a curve.
    curve, ref_ages
        As for `length_at_age`, von Bertalanffy's by default. A fit or a file brings its own.
    """
    if isinstance(growth, Growth):
        return growth
    fit: dict[str, Any] = {}
    if isinstance(growth, Fit | str | PathLike):
        fit = growth.to_dict() if isinstance(growth, Fit) else _read_fit(Path(growth))
        ends = {name: fit[name] for name in ("tau1", "tau2") if name in fit}
        growth, curve = fit["params"] | ends, fit["curve"]
    if not hasattr(growth, "keys"):
        raise InputError(
            f"`growth` is {growth!r}. Give the curve's parameters by name, as in "
            '{"linf": 80, "k": 0.3, "t0": -0.5}, or a fit to aged fish.'
        )
    chosen, given = get_curve(curve or "von_bertalanffy"), dict(growth)
    if ref_ages is not None:
        given["tau1"], given["tau2"] = ref_ages
    if missing := [name for name in chosen.names if given.get(name) is None]:
        tags = " Tags alone do not give it: use aged fish." * (missing == [chosen.origin])
        raise InputError(f"The {chosen.label} curve needs a value for {listing(missing)}.{tags}")
    extra = ("tau1", "tau2") * (chosen.name == "schnute")
    if any(name not in given for name in extra):
        raise InputError("Schnute's curve needs `ref_ages`, the two ages of y1 and y2.")
    params = {name: _checked(name, given[name]) for name in (*chosen.names, *extra)}
    known = Growth(chosen, params, tuple(fit.get("flags", ())), fit.get("chapter"), fit.get("unit"))
    if extra and not (params["y1"] < params["y2"] and params["tau1"] < params["tau2"]):
        raise InputError(f"The {known} does not rise with age. Check its parameters.")
    if not known.at_birth < 0.98 * known.linf:
        raise InputError(
            f"On the {known} a fish is full grown ({num(known.at_birth)}) at age zero, so length "
            "says nothing of age. Check the parameters, which are in years."
        )
    return known


def _checked(name: str, given: Any) -> np.float64:
    (number,) = as_numbers(given, 1)
    if np.isnan(number) or (name in _POSITIVE and number <= 0):
        need = "a number above zero" if name in _POSITIVE else "a finite number"
        raise InputError(f"The growth curve's {name} is {given!r}. Give {need}.")
    return number


def chosen_growth(
    results: Any, linf: Any, k: Any, t0: Any, otherwise: Any = None, unit: str | None = None
) -> Growth:
    """The curve that a chapter's parameters give: a ``results.json``, or three numbers.

    With none of them it is `otherwise`, if there is one. `unit` is that of the lengths to be aged.
    """
    given = {"linf": linf, "k": k, "t0": t0}
    missing = [name for name, each in given.items() if each is None]
    if results is None and len(missing) == 3 and otherwise:
        return known_growth(otherwise)
    if results is not None and len(missing) < 3:
        raise InputError(
            "Give the curve once: as `estimates`, or as `linf`, `k` and `t0`, not both."
        )
    if results is None and missing == ["t0"]:
        raise InputError(
            f"Lengths give ages only through a growth curve, and t0 is not given. {_T0}"
        )
    if results is None and missing:
        raise InputError(
            f"Lengths give ages only through a growth curve, and {listing(missing)} "
            f"{'are' if missing[1:] else 'is'} not given. Give von Bertalanffy's parameters for "
            "these fish (-p linf … -p k … -p t0 …), with L∞ in the unit of the lengths, or the "
            "results of an age-length run (-p estimates DIR/results.json). If you have no curve, "
            "run growth-from-lengths on a series of samples, and give its results in the same "
            f"way. {_T0}"
        )
    growth = known_growth(given if results is None else results)
    if unit and growth.unit and unit != growth.unit:
        raise InputError(
            f"The curve in `estimates` is in {growth.unit}, and the lengths are in {unit}. Give "
            f"`linf`, `k` and `t0` in its place, with L∞ in {unit}."
        )
    return growth
