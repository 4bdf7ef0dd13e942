"""A curve fitted to tagged fish."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from growfish.core.flags import Fault, Flag
from growfish.core.model import Model
from growfish.core.varying import solve_varying
from growfish.diagnostics import rule
from growfish.errors import unknown
from growfish.inference.fit import Fit
from growfish.likelihoods.recaptures import Recaptures, Tagged, from_origin, tag_curve

OF_THE_SCATTER = {"nu", "tau", "sd_error", "p_outlier", "amplitude"}
OF_THE_SCATTER |= {"sd_linf", "sd_log_age", "sigma_ages"}
VANISHED = 0.01  # a spread is as good as none at this share of its scale


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TagFit(Fit):
    """A `Fit` to tagged fish.

    Tags cannot tell true age. Relative age counts from the curve's zero length, so true age is
    relative age plus a₀. Richards, Gompertz and logistic curves count from 1% of L∞.

    Attributes
    ----------
    options
        The arguments that it was given beside the tags.
    """

    options: dict[str, Any]
    _tags: pd.DataFrame

    @staticmethod
    def _model_of(tags: pd.DataFrame, options: Mapping[str, Any]) -> Model:
        """The method's model under a user's options, checked."""
        raise NotImplementedError

    @classmethod
    def _solved(cls, arguments: Mapping[str, Any], near: Mapping[str, float] | None = None) -> Self:
        """Fit by the arguments of the method's function. Every start shares the values `near`."""
        options = dict(arguments)
        tags, vary, start = options.pop("tags"), options.get("vary"), options.get("start")

        def model_of(rows: pd.DataFrame, priors: Any) -> Model:
            return cls._model_of(rows, options | {"priors": priors})

        model, solution, tags = solve_varying(
            model_of, tags, vary, options["priors"], options["seed"], start, near
        )
        return cls(options=options, _tags=tags.copy(), _model=model, _solution=solution)

    def refit(
        self, tags: pd.DataFrame | None = None, *, quick: bool = False, **changes: Any
    ) -> Self:
        """Fit the same model again, to other tags or with some options changed.

        A `quick` search starts from this fit's estimates alone.
        """
        for name in changes.keys() - self.options.keys():
            raise unknown("option", name, self.options)
        changes["tags"] = self._tags if tags is None else tags
        return self._solved(self.options | changes, self._solution.params if quick else None)

    @property
    def _fish(self) -> Recaptures:
        return cast(Tagged, self._model.lead.conditional).fish

    @property
    def _clusters(self) -> np.ndarray | None:
        return self._model.lead.conditional.clusters

    @property
    def tags(self) -> pd.DataFrame:
        """The lengths and times that were fitted."""
        return self._fish.table()

    @property
    def troubles(self) -> list[str]:
        """The flags that spoil the fit.

        A missing asymptote is a finding. So is a part of the scatter, a season or a share of
        outliers at its bound, which leaves the curve as it is.
        """
        expected = {Fault.NO_ASYMPTOTE, Fault.FEW_CLUSTERS, Fault.AT_BOUND}
        harmless = OF_THE_SCATTER
        if not self.has_asymptote:
            expected, harmless = expected | {Fault.NOT_DEFINITE}, harmless | {"linf", "k", "k2"}
        # A spread among fish that fades away flattens the likelihood before it meets its bound.
        if self.params.get("sd_linf", np.inf) < VANISHED * self.params["linf"]:
            expected |= {Fault.NOT_DEFINITE}
        held = [name for name in self.at_bound if name not in harmless]
        flags: list[str] = [flag for flag in self.flags if flag.kind not in expected]
        return flags + [Flag(Fault.AT_BOUND, names=held)] * bool(held)

    def expected_growth(self, tags: pd.DataFrame | None = None) -> pd.DataFrame:
        """The mean ``growth`` of fish of each ``release_length`` in so many ``years``, and its
        ``sd``. By default these are the fish that were fitted."""
        raise NotImplementedError

    @property
    def standardised(self) -> np.ndarray:
        """Each fish's observed minus expected growth, over its standard deviation."""
        mean, sd = self.expected_growth().to_numpy().T
        return (self._fish.growth - mean) / sd

    @property
    def _p_outlier(self) -> np.ndarray:
        return np.zeros(len(self._fish))

    @property
    def outlying(self) -> np.ndarray:
        """Whether each fish is more likely an outlier than not. The model must allow for some."""
        return self._p_outlier > rule.MOST

    @property
    def curve_params(self) -> dict[str, float]:
        """The parameters for `length_at_age` and `age_at_length`, in relative age."""
        curve = tag_curve(str(self.curve))
        with np.errstate(all="ignore"):
            placed = from_origin(curve, self.params.to_dict())
        return {name: float(placed[name]) for name in curve.names}
