"""Sets of parameters that show a fit's uncertainty, and what is computed from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from growfish import _html
from growfish._dual import Number
from growfish._format import interval, num
from growfish.core.columns import whole_number
from growfish.core.flags import Flag
from growfish.core.model import Model
from growfish.core.profile import critical
from growfish.curves import Params
from growfish.errors import InputError

MOST_DRAWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Part:
    """One model's draws, in its search's coordinates, and the point that stands for them all."""

    model: Model
    x: np.ndarray
    best: np.ndarray
    weight: float = 1.0

    def params(self, x: np.ndarray) -> dict[str, Number]:
        """Every parameter and derived quantity at some points, each as a column."""
        p = self.model.reported(self.model.problem.decode(x))
        whole = not self.model.design.terms
        derived = self.model.derived(p) if whole else {}
        return p | {name: each for name, each in derived.items() if name not in p}

    def values(self, quantity: Callable[[Model, Params], Number], x: np.ndarray) -> np.ndarray:
        """A quantity at some points, with a row for each point."""
        with np.errstate(all="ignore"):
            found = np.asarray(quantity(self.model, self.params(x) | self.model.constants), float)
        return np.broadcast_to(found, np.broadcast_shapes(found.shape, (len(x), 1)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws:
    """Parameter sets from a normal approximation, a bootstrap, a posterior or an average.

    Every interval is between quantiles of the draws.

    Attributes
    ----------
    kind
        Where the draws come from, in words.
    flags
        What is wrong with them. Empty only if nothing is.
    """

    kind: str
    flags: list[Flag] = field(default_factory=list)
    _parts: tuple[Part, ...]
    _runs: int = 1

    def __len__(self) -> int:
        return sum(len(part.x) for part in self._parts)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each draw: the parameters, and what follows from them, such as ``l0``."""
        return self._table()

    def _table(self) -> pd.DataFrame:
        tables = [
            pd.DataFrame({n: np.broadcast_to(np.ravel(v), len(part.x)) for n, v in p.items()})
            for part in self._parts
            for p in [part.params(part.x)]
        ]
        return pd.concat(tables, ignore_index=True)

    def _values(self, quantity: Callable[[Model, Params], Number]) -> np.ndarray:
        return np.vstack([part.values(quantity, part.x) for part in self._parts])

    def _centre(self, quantity: Callable[[Model, Params], Number], _drawn: np.ndarray) -> Any:
        """The estimate: that of the fit, or the weighted mean of several fits'."""
        return sum(part.weight * part.values(quantity, part.best[None])[0] for part in self._parts)

    def _summary(self, quantity: Callable[[Model, Params], Number], alpha: float) -> pd.DataFrame:
        critical(alpha, None)
        drawn = self._values(quantity)
        with np.errstate(all="ignore"):
            lower, upper = np.quantile(drawn, [alpha / 2, 1 - alpha / 2], axis=0)
            columns = {"estimate": self._centre(quantity, drawn), "se": drawn.std(axis=0, ddof=1)}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper})

    def values(self, quantity: Callable[[Mapping[str, Number]], Number]) -> np.ndarray:
        """Any function of the parameters, with a row for each draw.

        `quantity` takes the parameters by name, each as a column of draws.
        """
        return self._values(lambda _, p: quantity(p))

    def lengths(self, ages: Any) -> np.ndarray:
        """Length at some ages, with a row for each draw."""
        return self._values(lambda model, p: model.length_at(p, np.atleast_1d(ages) * 1.0))

    def derive(
        self, quantity: Callable[[Mapping[str, Number]], Number], alpha: float = 0.05
    ) -> pd.DataFrame:
        """The ``estimate``, ``se``, ``lower`` and ``upper`` of any function of the parameters.

        They are NaN if it is undefined in any draw.
        """
        return self._summary(lambda _, p: quantity(p), alpha)

    def estimates(self, alpha: float = 0.05) -> pd.DataFrame:
        """The same for each column of `table` that every draw has."""
        names = list(self.table.select_dtypes("number").dropna(axis=1))
        found = self.derive(lambda p: np.hstack(np.broadcast_arrays(*(p[n] for n in names))), alpha)
        return found.set_axis(names)

    def band(self, new: Any, alpha: float = 0.05) -> pd.DataFrame:
        """The same for the predictions that the fit makes for new data."""
        return self._summary(lambda model, p: model.predict(p, new), alpha)

    def length_table(self, ages: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Length at age and its limits. For tags the ages are relative: see `TagFit`."""
        first = self._parts[0]
        source, best = first.model.likelihoods[-1], first.model.problem.natural(first.best)
        at = source.table_ages(first.model.reported(best)) if ages is None else np.atleast_1d(ages)
        band = self._summary(lambda model, p: model.length_at(p, at * 1.0), alpha)
        band = band.drop(columns="se").rename(columns={"estimate": "length"})
        return pd.concat([pd.DataFrame({source.age_name: at}), band], axis=1)

    def to_arviz(self) -> Any:
        """The draws for ArviZ, which must be installed. Each independent run is a chain."""
        try:
            import arviz
        except ImportError:
            raise InputError("This needs ArviZ. Install it with `pip install arviz`.") from None
        columns = self.table.select_dtypes("number").dropna(axis=1).items()
        chains = {name: each.to_numpy().reshape(self._runs, -1) for name, each in columns}
        if int(arviz.__version__.split(".")[0]):
            return arviz.from_dict({"posterior": chains})
        return arviz.from_dict(posterior=chains)

    def _cells(self) -> pd.DataFrame:
        rows = [
            (name, num(row["estimate"], row["se"]), interval(row["lower"], row["upper"]))
            for name, row in self.estimates().iterrows()
        ]
        return pd.DataFrame(rows, columns=["Parameter", "Estimate", "95% interval"])

    def _caption(self) -> str:
        health = f"Flags: {'; '.join(self.flags)}." if self.flags else "No flags."
        return f"{len(self):,} draws from {self.kind}. {health}"

    def __repr__(self) -> str:
        return f"{self._cells().to_string(index=False)}\n{self._caption()}"

    def _repr_html_(self) -> str:
        return _html.table(self._cells(), self._caption())


def checked_count(option: str, count: Any, least: int = 1) -> int:
    """A user's number of draws."""
    return whole_number(option, count, MOST_DRAWS, least)
