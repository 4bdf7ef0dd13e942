"""The likelihood of tags and aged fish together, and its fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from growfish._dual import Number
from growfish.ages import fit_ages
from growfish.core.columns import table_ages
from growfish.core.flags import Fault
from growfish.core.likelihood import Range, Tuning
from growfish.core.model import Model, sampling_of
from growfish.core.priors import curve_ranges
from growfish.core.problem import Parameter
from growfish.core.sandwich import ENOUGH_CLUSTERS
from growfish.core.search import Solution
from growfish.curves import Curve, Params
from growfish.errors import InputError, unknown
from growfish.likelihoods.ages import sample_of
from growfish.likelihoods.lep import Lep
from growfish.likelihoods.recaptures import Recaptures, from_origin, tag_curve
from growfish.likelihoods.regression import Regression
from growfish.tags.lep import LepFit

Cluster = str | tuple[str | None, str | None] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class _BesideTags(Regression):
    """Aged fish on the curve of some `tags`, which they place in true age.

    They have their own value of each parameter in `alone`, where its start is given.
    """

    curve: Curve
    tags: Lep
    alone: Mapping[str, float]

    @property
    def least_squares(self) -> bool:
        return False

    @property
    def _span(self) -> float:
        return max(np.ptp(self.age), self.tags.fish.years.max())

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        fish, own = self.tags.fish, (e for e in self.tags.parameters if e.name in self.alone)
        return (
            *(replace(each, name=f"{each.name}_ages") for each in own),
            Parameter("a0", -1e4 * self._span, 1e4 * self._span, self._span),
            Parameter("sigma_ages", 1e-4 * fish.longest, fish.longest, typical=fish.scatter),
        )

    @property
    def tuning(self) -> Tuning:
        return Tuning(len(self.cells.count))

    @property
    def prior_ranges(self) -> Mapping[str, Range]:
        return curve_ranges(max(self.longest, self.tags.longest), self._span)

    def theirs(self, p: Params) -> dict[str, Number]:
        """The parameters of the aged fish's curve, in relative age."""
        return from_origin(self.curve, {**p, **{name: p[f"{name}_ages"] for name in self.alone}})

    def length_at(self, p: Params, ages: Number) -> Number:
        return self.curve.length(ages - p["a0"], self.theirs(p))

    def derived(self, p: Params) -> dict[str, Number]:
        return {"l0": self.length_at(p, 0.0)} | (
            {"t0": p["a0"]} if "t0" in self.curve.names else {}
        )

    def placed(self, p: Params, l0: Number) -> dict[str, Number]:
        return {"a0": -self.curve.age(l0, self.theirs(p))}

    def sd(self, p: Params, length: Number) -> Number:
        among = length * (p["sd_linf"] / p["linf"])
        return np.sqrt(among * among + p["sigma_ages"] * p["sigma_ages"])

    def spread_at(self, p: Params, length: np.ndarray) -> dict[str, Any]:
        return {"sd": self.sd(p, length)}

    def table_ages(self, p: Params) -> np.ndarray:
        ages = np.append(self.tags.table_ages(p) + p["a0"], self.ends)
        return table_ages(np.linspace(max(ages.min(), 0), ages.max(), 50))

    def completed(self, rng: np.random.Generator, p: Mapping[str, Any]) -> dict[str, Any]:
        p = {**p, **{f"{name}_ages": start for name, start in self.alone.items()}}
        young = self.length <= np.median(self.length)
        with np.errstate(all="ignore"):
            theirs = self.theirs({name: np.reshape(each, (-1, 1)) for name, each in p.items()})
            lengths = np.minimum(self.length[young], 0.9 * theirs["linf"])
            a0 = np.median(self.age[young] - self.curve.age(lengths, theirs), axis=1)
        return p | {"a0": a0, "sigma_ages": p["sigma"]}

    def checked(self, model: Model, solution: Solution) -> Solution:
        """Flag a source of few clusters, though the two together have enough."""
        for each, source in zip(model.likelihoods, ("tags", "aged fish"), strict=True):
            count = np.inf if each.clusters is None else each.clusters.max() + 1
            detail = f"with {count} among the {source}, intervals are rough"
            solution = solution.flagged(Fault.FEW_CLUSTERS, count < ENOUGH_CLUSTERS, detail)
        return solution


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointFit(LepFit):
    """A `LepFit` in true age. Its ``resid`` holds the recaptures and then the aged fish.

    Its `refit` takes other ``ages`` too.
    """

    @staticmethod
    def _model_of(tags: pd.DataFrame, options: Mapping[str, Any]) -> Model:
        ages, curve, fish = options["ages"], tag_curve(options["curve"]), Recaptures.of(tags)
        of_tags, of_ages = cluster_columns(tags, ages, options["cluster"])
        how = {name: options[name] for name in ("weights", "min_length", "selectivity")}
        sample = sample_of(ages, cluster=of_ages, age_cv=options["age_cv"], **how)
        _require_alike(sample["length"], fish)
        lep = Lep(curve=curve, fish=fish, **sampling_of(tags, None, of_tags))
        alone = {}
        if options["separate"]:
            start = fit_ages(ages, curve.name, seed=options["seed"], **how).params
            alone = {name: float(start[name]) for name in curve.names if name != curve.origin}
        aged = _BesideTags(curve=curve, tags=lep, alone=alone, **sample)
        return Model.of(lep, aged, priors=options["priors"], fixed=options["fixed"])

    @property
    def _aged(self) -> _BesideTags:
        return cast(_BesideTags, self._model.likelihoods[1])

    @property
    def model(self) -> str:
        """The model, in words."""
        curves = "a curve for each" if self.options["separate"] else "one curve"
        return f"{self._aged.curve.label} growth from tags and ages, {curves}"

    @property
    def aged_residuals(self) -> np.ndarray:
        """The aged fish's residuals, each over its standard deviation."""
        resid = self.resid[len(self._fish) :]
        return resid / self._aged.sd(self.params.to_dict(), self._aged.length - resid)

    @property
    def curve_params(self) -> dict[str, float]:
        """The parameters for `length_at_age` and `age_at_length`, in true age."""
        p, origin = super().curve_params, self._aged.curve.origin
        return p | {origin: p[origin] + self.params["a0"]}

    @property
    def curve_of_ages(self) -> dict[str, float]:
        """The same for the aged fish, whose curve is their own if the fit is `separate`."""
        curve, p = self._aged.curve, self._aged.theirs(self.params.to_dict())
        return {name: p[name] + p["a0"] * (name == curve.origin) for name in curve.names}


def _require_alike(aged: np.ndarray, tagged: Recaptures) -> None:
    """Refuse the lengths of aged fish that are too few, or are in another unit than the tags'."""
    if len(aged) < 3:
        raise InputError(
            f"{len(aged)} aged fish are too few to place the curve. Give three or more."
        )
    if not 0.2 < (ratio := aged.max() / tagged.longest) < 5:
        raise InputError(
            f"The longest aged fish is {ratio:.2g} times the longest tagged one ({aged.max():g} "
            f"and {tagged.longest:g}). The units probably differ. Put both in one unit."
        )


def cluster_columns(tags: pd.DataFrame, ages: pd.DataFrame, cluster: Cluster) -> list[str | None]:
    """The column of clusters in the tags, and that in the aged fish."""
    if isinstance(cluster, tuple | list) and len(cluster) == 2:
        return list(cluster)
    if cluster is not None and not isinstance(cluster, str):
        raise InputError(
            '`cluster` takes a column\'s name, or one for each table: ("fish", "haul").'
        )
    if cluster is not None and cluster not in tags and cluster not in ages:
        raise unknown("cluster column", cluster, [*tags, *ages])
    return [cluster if cluster in table else None for table in (tags, ages)]


def fit_joint(
    tags: pd.DataFrame,
    ages: pd.DataFrame,
    curve: str = "von_bertalanffy",
    *,
    separate: bool = False,
    cluster: Cluster = None,
    weights: str | None = None,
    min_length: float | None = None,
    selectivity: tuple[float, float] | None = None,
    age_cv: float | str | None = None,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: int = 0,
) -> JointFit:
    """Fit one curve to tags and aged fish, which fixes the age at zero length, ``a0``.

    The likelihood is that of `fit_lep` times that of the aged fish. A fish of age t has a normal
    length with mean L∞·f(t − a₀) and variance σ∞²·f² + ``sigma_ages``², so the two sources share
    the curve and the variation in L∞, and each has its own error.

    Parameters
    ----------
    tags, ages
        Tidy tables, with lengths in the same unit.
    separate
        Give the aged fish a curve of their own (``linf_ages``, ``k_ages`` and so on). To test
        whether the sources agree, pass the shared fit and this one to `nested_test`.
    cluster
        A column that names hauls, or fish with several rows, in either table or in both; or a
        pair, for the tags and for the ages, such as ``("fish", "haul")``. Intervals and tests
        then rest on the clusters. No cluster spans the two tables.
    weights, min_length, selectivity, age_cv
        How the aged fish were sampled, as for `fit_ages`. Weighted, they count for as many fish
        as were aged. The tags are taken as they are.
    curve, priors, fixed, seed
        As for `fit_lep`.
    """
    return JointFit._solved(locals())
