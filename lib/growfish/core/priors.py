"""What is already known of a parameter, or of a quantity that follows from the parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from growfish._dual import Number
from growfish._format import num
from growfish.core.columns import as_numbers
from growfish.core.likelihood import Range
from growfish.curves import Curve, Params
from growfish.errors import InputError, unknown

# L∞ is a mean, so it lies below the longest fish: its median share of that, and its log-scale SD.
OF_MAX_LENGTH = (0.85, 0.15)

_ADVICE = (
    'Give a mean and an SD above zero, as in {"linf": [120, 10]}, or a frozen distribution from '
    "scipy.stats, such as lognorm(0.3, scale=0.2)."
)


@dataclass(frozen=True, eq=False)
class Prior:
    """A normal prior on the parameter, or derived quantity, of that `name`.

    A prior on anything else gives the `quantity` as a function of the parameters. That of a date
    has a `period`, and is measured the short way round.
    """

    name: str
    centre: float
    sd: float
    period: float | None = None
    quantity: Callable[[Params], Number] | None = None

    @property
    def support(self) -> tuple[float, float]:
        """The values that the prior allows."""
        return -np.inf, np.inf

    def penalty(self, x: np.ndarray) -> np.ndarray:
        """The negative log density, counted from its lowest value."""
        return self.score(x) ** 2 / 2

    def slopes(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The penalty's derivative, and the prior's precision: its second derivative."""
        return self.score(x) / self.sd, np.full(np.shape(x), self.sd**-2.0)

    def quantile(self, share: Any) -> Any:
        """The values below which lie these shares of the prior."""
        return self.centre + self.sd * special.ndtri(share)

    def density(self, x: np.ndarray) -> np.ndarray:
        """The probability density."""
        return np.exp(-self.penalty(x)) / (self.sd * np.sqrt(2 * np.pi))

    def __str__(self) -> str:
        return f"normal, with mean {num(self.centre)} and SD {num(self.sd)}"

    def score(self, x: np.ndarray) -> np.ndarray:
        """Values on the scale on which the prior is standard normal."""
        gap = x - self.centre
        if self.period:
            gap = (gap + self.period / 2) % self.period - self.period / 2
        return gap / self.sd


@dataclass(frozen=True, eq=False)
class LogNormal(Prior):
    """A normal prior on a logarithm, whose penalty is too. `centre` is its median."""

    def slopes(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.score(x) / (self.sd * x), (self.sd * x) ** -2.0

    def quantile(self, share: Any) -> Any:
        return self.centre * np.exp(self.sd * special.ndtri(share))

    def density(self, x: np.ndarray) -> np.ndarray:
        return super().density(x) / x

    def __str__(self) -> str:
        return f"lognormal, with median {num(self.centre)} and log-scale SD {self.sd:g}"

    def score(self, x: np.ndarray) -> np.ndarray:
        return np.log(x / self.centre) / self.sd


@dataclass(frozen=True, eq=False, kw_only=True)
class Distribution(Prior):
    """A prior from `scipy.stats`. Its `centre` and `sd` are taken from its quartiles."""

    frozen: Any

    @property
    def support(self) -> tuple[float, float]:
        """The values that the prior allows, short of ends where its density may vanish."""
        ends, inside = np.array(self.frozen.support()), self.frozen.ppf([1e-12, 1 - 1e-12])
        low, high = np.where(np.isfinite(ends), inside, ends)
        return low, high

    @cached_property
    def _peak(self) -> float:
        return float(self.frozen.logpdf(self.frozen.ppf(np.linspace(0.001, 0.999, 999))).max())

    def penalty(self, x: np.ndarray) -> np.ndarray:
        """The negative log density, counted from its lowest value."""
        return self._peak - self.frozen.logpdf(x)

    def slopes(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same by differences. Where the density is log-convex its precision is zero."""
        (low, high), step = self.support, 1e-4 * self.sd
        x = np.clip(x, low + 2 * step, high - 2 * step)
        before, here, after = self.penalty(np.stack([x - step, x, x + step]))
        return (after - before) / (2 * step), np.maximum(after - 2 * here + before, 0) / step**2

    def quantile(self, share: Any) -> Any:
        """The values below which lie these shares of the prior."""
        return self.frozen.ppf(share)

    def density(self, x: np.ndarray) -> np.ndarray:
        return self.frozen.pdf(x)

    def __str__(self) -> str:
        low, high = map(num, self.quantile([0.025, 0.975]))
        return f"{self.frozen.dist.name}, with 95% of it between {low} and {high}"

    def score(self, x: np.ndarray) -> np.ndarray:
        return special.ndtri(np.clip(self.frozen.cdf(x), 1e-15, 1 - 1e-15))


def _prior(name: str, given: Any, period: float | None) -> Prior:
    if isinstance(given, Prior):
        return given
    if all(hasattr(given, each) for each in ("dist", "logpdf", "ppf")):
        low, centre, high = as_numbers(given.ppf([0.25, 0.5, 0.75]), 3)
        prior: Prior = Distribution(name, centre, (high - low) / 1.349, frozen=given)
    else:
        mean, sd = as_numbers(given, 2)
        prior = Prior(name, float(mean), float(sd), period)
    if not prior.sd > 0:
        raise InputError(f"`priors` gives {name} as {given!r}. {_ADVICE}")
    return prior


def read_priors(given: Any, ranges: Mapping[str, Range]) -> tuple[Prior, ...]:
    """A user's priors, checked against where each known quantity can lie."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"`priors` is {given!r}. {_ADVICE}")
    priors = []
    for name, each in (given or {}).items():
        if name not in ranges:
            raise unknown("prior", name, ranges)
        low, high, how, period = ranges[name]
        priors.append(prior := _prior(name, each, period))
        # A broad distribution, such as a uniform one, need only reach into the range.
        first, last = prior.quantile([0.05, 0.95] if hasattr(each, "ppf") else [0.5, 0.5])
        if last < low or first > high:
            raise InputError(
                f"`priors` puts {name} at {prior.centre:g}, outside {low:.3g} to {high:.3g}. "
                f"Give it {how}."
            )
    return tuple(priors)


def from_max_length(given: Any, longest: float) -> Prior:
    """The prior on L∞ from the greatest length known of the species."""
    (greatest,), (share, sd) = as_numbers(given, 1), OF_MAX_LENGTH
    if not 0.7 * longest < greatest < 8 * longest:
        raise InputError(
            f"`max_length` is {given!r}, and the longest fish here is {longest:g}. Give the "
            "greatest length known of the species, as one number in the unit of the lengths."
        )
    return LogNormal("linf", share * greatest, sd)


def with_max_length(priors: Any, max_length: Any, longest: float) -> Any:
    """A user's `priors` with that of `max_length` among them, so that a fit can take it too."""
    if max_length is None or not isinstance(priors, Mapping | None):
        return priors
    if "linf" in (priors or {}):
        raise InputError("`max_length` and `priors` both give a prior on L∞. Leave one out.")
    return {**(priors or {}), "linf": from_max_length(max_length, longest)}


def what_is_known(max_length: Any, priors: Any, fixed: Any, longest: float) -> dict[str, Any]:
    """A report's `max_length`, `priors` and `fixed`, as the options of a fit."""
    if not isinstance(fixed, Mapping | None):
        raise InputError(f"`fixed` is {fixed!r}. Give values by name, such as {{linf: 80}}.")
    known = {"priors": with_max_length(priors, max_length, longest), "fixed": fixed}
    return {name: each for name, each in known.items() if each}


def curve_priors(curve: Curve, rate: float) -> list[Prior]:
    """Weak priors on a curve's shape, for fish that grow by about `rate` of their length a year."""
    stanzas = "k2" in curve.names
    return [
        *(LogNormal(name, rate, 1.5) for name in ("k", "k1", "k2")),
        *(Prior(name, 0.0, 3 / rate) for name in ("t0", "ti")),
        Prior("a", rate, 5 * rate),
        Prior("b", 0.5, 2.0),
        LogNormal("beta", 5 * rate, 1.5) if stanzas else Prior("beta", -0.5, 2.0),
        LogNormal("alpha", 1 / rate, 1.0),
        LogNormal("gamma", 1.0, 0.7),
    ]


def curve_ranges(longest: float, span: float) -> dict[str, Range]:
    """Where priors on a curve can lie, for fish up to `longest` over `span` years."""
    unit = f"in the unit of the lengths, which reach {longest:g}"
    rate = Range(0.002 / span, 300 / span, "per year")
    age = Range(-20 * span, 20 * span, "in years")
    return {
        "linf": Range(longest / 5, 8 * longest, unit),
        "l0": Range(-longest, longest, unit),
        **dict.fromkeys(("y1", "y2"), Range(0, 8 * longest, unit)),
        **dict.fromkeys(("k", "k1", "k2"), rate),
        **dict.fromkeys(("t0", "ti"), age),
    }
