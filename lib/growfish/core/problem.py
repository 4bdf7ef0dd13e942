"""A likelihood with its parameters, as the optimiser sees it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from growfish._dual import Dual, Number
from growfish.core.optimise import Optima, Terms, minimise
from growfish.errors import InputError, unknown

# Takes each parameter as a column of S values, and the number of partials that they carry.
Loss = Callable[[Mapping[str, Number], int], Terms]

# Arrays of about this many numbers stay in the processor's cache.
BATCH = 15_000
# glibc hands such arrays back to the system after every batch, at a third of a fit's time,
# until it has once seen a large block freed. This frees one, and is harmless elsewhere.
np.empty(3_000_000)


@dataclass(frozen=True)
class Parameter:
    """A parameter and its bounds.

    The search moves on its logarithm, or, if it has a `unit`, on multiples of that unit. Bounds
    and units come from the data, so no fit depends on the units of measurement. `typical` is
    the order of size that the data suggest, against which a profile is called open.
    """

    name: str
    lower: float
    upper: float
    unit: float | None = None
    period: float | None = None
    typical: float | None = None

    def encode(self, natural: Any) -> Any:
        """From the natural scale to the search's."""
        return np.log(natural) if self.unit is None else natural / self.unit


def _number(option: str, name: str, given: Any) -> float:
    try:
        if np.isfinite(number := float(given)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"`{option}` gives {name} as {given!r}. Give a finite number.")


@dataclass(frozen=True)
class Problem:
    """What to minimise, and over what.

    `loss` gives the negative log-likelihood from about `cost` numbers a start. `kinks` names the
    parameters in which it has corners. `precision` is the least change in it that means
    anything. See `minimise` for `learn_below`. If it is `costly`, its Hessian is taken by
    differences on one side.
    """

    parameters: tuple[Parameter, ...]
    loss: Loss
    cost: int
    fixed: Mapping[str, float] = field(default_factory=dict)
    kinks: tuple[str, ...] = ()
    learn_below: float = 0.0
    precision: float = 1e-8
    costly: bool = False

    def checked(self, option: str, given: Mapping[str, Any] | None) -> dict[str, float]:
        """A user's values for some of the parameters, as numbers that those can take."""
        known = {each.name: each for each in self.parameters}
        numbers = {}
        for name, each in dict({} if given is None else given).items():
            if name not in known:
                raise unknown(f"parameter in `{option}`:", name, known)
            numbers[name] = _number(option, name, each)
            if known[name].unit is None and numbers[name] <= 0:
                raise InputError(f"`{option}` gives {name} as {each}. It must be above zero.")
        return numbers

    def restricted(
        self,
        fixed: Mapping[str, float] | None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> "Problem":
        """The same problem under a user's fixed values and bounds."""
        parameters = {each.name: each for each in self.parameters}
        for name, (lower, upper) in (bounds or {}).items():
            if name not in parameters:
                raise unknown("parameter in `bounds`:", name, parameters)
            if parameters[name].unit is None and lower <= 0:
                lower = parameters[name].lower
            if not lower < upper:
                raise InputError(f"The bounds of {name} leave no room. Give (lower, upper).")
            parameters[name] = replace(parameters[name], lower=lower, upper=upper)
        held = {**self.fixed, **self.checked("fixed", fixed)}
        if len(held) == len(parameters):
            raise InputError("`fixed` leaves no parameter to estimate. Free at least one.")
        return replace(self, parameters=tuple(parameters.values()), fixed=held)

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        """The parameters to estimate, in the order of the search's coordinates."""
        return tuple(each for each in self.parameters if each.name not in self.fixed)

    @cached_property
    def names(self) -> list[str]:
        """The names of the free parameters."""
        return [each.name for each in self.free]

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds, in the search's coordinates."""
        lower, upper = np.array([[p.encode(p.lower), p.encode(p.upper)] for p in self.free]).T
        return lower, upper

    def encode(self, values: Mapping[str, Any]) -> np.ndarray:
        """Points for the search, one a row, from natural values or arrays of them."""
        with np.errstate(all="ignore"):
            columns = np.broadcast_arrays(*(p.encode(values[p.name]) for p in self.free))
        return np.column_stack([np.ravel(column) for column in columns])

    def decode(self, x: np.ndarray, *, slopes: bool = False) -> dict[str, Number]:
        """Natural values as columns, or as duals that carry their slopes in the coordinates."""
        values: dict[str, Number] = dict(self.fixed)
        for i, each in enumerate(self.free):
            column = x[:, i : i + 1]
            natural = np.exp(column) if each.unit is None else column * each.unit
            slope = natural if each.unit is None else each.unit
            values[each.name] = Dual(natural, {i: slope}) if slopes else natural
        return {each.name: values[each.name] for each in self.parameters}

    def natural(self, x: np.ndarray) -> dict[str, float]:
        """The natural values at one point."""
        return {name: float(np.ravel(v)[0]) for name, v in self.decode(x[None]).items()}

    def evaluate(self, x: np.ndarray, _rows: Any = None, *, slopes: bool = True) -> Terms:
        """The loss at each row of `x`, taken in batches that bound the memory."""
        size, each = x.shape[1] if slopes else 0, max(BATCH // self.cost, 1)
        with np.errstate(all="ignore"):
            parts = [
                self.loss(self.decode(x[i : i + each], slopes=slopes), size)
                for i in range(0, len(x), each)
            ]
        return parts[0] if len(parts) == 1 else tuple(map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[return-value]

    def descend(
        self, starts: np.ndarray, hold: Iterable[str] | np.ndarray = (), **options: Any
    ) -> Optima:
        """Run each start downhill. `hold` names, or masks, the coordinates that stay put."""
        if not isinstance(hold, np.ndarray):
            hold = np.array([name in hold for name in self.names])
        inside = np.clip(starts, *self.bounds)
        lower, upper = (np.where(hold, inside, bound) for bound in self.bounds)
        options.setdefault("learn_below", self.learn_below)
        return minimise(self.evaluate, inside, lower, upper, **options)


def scoring(value: np.ndarray, slopes: np.ndarray, pull: Any, weight: Any) -> Terms:
    """Terms from the Jacobian (S, P, N) of N predictions.

    `pull` is the loss's derivative in each prediction and `weight` its expected second one.
    """
    gradient = (slopes @ pull[..., None])[..., 0]
    return value, gradient, (slopes * weight[..., None, :]) @ slopes.transpose(0, 2, 1)


def slopes_of(inputs: Sequence[Number], count: int, size: int) -> np.ndarray:
    """The Jacobian (S, P, N) of N quantities, each a column of `count` values."""
    slopes = np.zeros((count, size, len(inputs)))
    for i, each in enumerate(inputs):
        for key, partial in each.partials.items() if isinstance(each, Dual) else ():
            slopes[:, key, i : i + 1] = partial
    return slopes


def chained(terms: Terms, inputs: Sequence[Number], size: int) -> Terms:
    """Terms whose slopes are in some `inputs`, carried on to the search's `size` coordinates."""
    loss, gradient, curvature = terms
    slopes = slopes_of(inputs, len(loss), size)
    return loss, (slopes @ gradient[..., None])[..., 0], slopes @ curvature @ slopes.mT
