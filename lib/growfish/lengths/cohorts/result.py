"""A curve fitted to length frequencies."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from growfish._dual import Number
from growfish.checks import Check
from growfish.core.profile import allowed_rise
from growfish.core.search import Solution
from growfish.curves import Params
from growfish.diagnostics.answer import LIMITS
from growfish.errors import InputError
from growfish.inference.fit import Fit
from growfish.inference.prior_share import prior_share
from growfish.lengths.cohorts.effective_size import covariances
from growfish.lengths.cohorts.groups import AgeGroups
from growfish.lengths.cohorts.search import Form
from growfish.likelihoods.cohort_curve import growing_time, in_year, length_on, named
from growfish.likelihoods.cohorts import SINGLE


def no_curve() -> dict[str, Any]:
    """What ``results.json`` holds in place of a curve."""
    return {name: dict.fromkeys(LIMITS) for name in ("linf", "k", "t0")} | {"cov": None}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LengthFit(Fit):
    """A `Fit` to length frequencies. `predict` and `band` take ages, in the stronger pulse.

    ``params`` holds ``linf``, ``k``, ``t0``, ``phi_prime``, ``birth`` (a part of the calendar
    year), total mortality ``z``, and the gear's ``l50`` and ``l95``. A second pulse adds
    ``birth_2`` and its ``share_2`` of the recruits. Seasonal growth adds ``c``, and the time of
    fastest growth after a birthday (``ts``) and in the calendar (``peak``). Where the samples stop
    at a size limit, ``l50`` is that limit.

    The covariance, and so `draws`, allows for schools, for few samples, and for doubt about the
    spread. `bootstrap` resamples the samples, and `posterior` counts each for what it is worth;
    both keep to the likeliest form of the spread. ``llf`` is the multinomial's at the counts, so
    it and ``aic`` allow for none of these: read ``checks``.

    Attributes
    ----------
    checks
        Each test of whether the lengths show growth, by name.
    forms
        The estimates under each form of the spread, and their weights in the average.
    has_modes
        Whether the modes can be taken for age groups. They may be though the curve is flagged.
    """

    forms: pd.DataFrame
    checks: dict[str, Check] = field(default_factory=dict)
    has_modes: bool = True
    _form: Form
    _plain: np.ndarray

    @classmethod
    def at(
        cls, solution: Solution, ends: Form, plain: np.ndarray, forms: pd.DataFrame
    ) -> "LengthFit":
        """The fit at a solution. `plain` is the inverse of the information there."""
        known = replace(ends.cohorts, optimum=ends.best)
        model = replace(ends.model, likelihoods=(known, *ends.model.likelihoods[1:]))
        return cls(forms=forms, _model=model, _solution=solution, _form=ends, _plain=plain)

    @classmethod
    def _of(cls, form: Form, forms: pd.DataFrame, x: Any = None, between: Any = 0) -> "LengthFit":
        """The fit in one form, or at the average `x` of several with the covariance `between`."""
        (plain, cov), problem = covariances(form), form.model.problem
        form, cov = form if x is None else replace(form, x=x), cov + between
        loss = float(problem.evaluate(form.x[:1], slopes=False)[0][0])
        solution = Solution(problem, form.x[0], loss, cov, cov, [], form.starts, form.agreed)
        return cls.at(solution, form, plain, forms)

    @cached_property
    def params(self) -> pd.Series:
        """The parameters."""
        p = self._solution.params
        own = named(p, self._form.cohorts.series.smallest)
        return pd.Series(own | {name: p[name] for name in p.keys() & {"sigma"}}, dtype=float)

    @cached_property
    def _groups(self) -> AgeGroups:
        return AgeGroups(self._form, self._solution.cov)

    @cached_property
    def _measured(self) -> pd.DataFrame:
        """The groups' lengths, growth and rate, as `AgeGroups.estimates` gives them."""
        if self.has_modes and len(groups := self._groups.separate):
            return self._groups.estimates(groups)
        return pd.DataFrame(columns=LIMITS, dtype=float)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The age groups that the modes separate, youngest first. Empty if there are none.

        A group's ``length``, with 95% limits ``lower`` and ``upper``, is the mean of its fish as
        caught, at their mean ``date`` (a part of the year) and ``age``. ``growth``, with limits,
        is that in a year from there to the next group. ``share`` is of all the fish, and
        ``purity`` is the share of the fish given to the group that the model takes to be its own.
        """
        lengths, growth = (
            self._measured[self._measured.index == kind].reset_index(drop=True)
            for kind in ("length", "growth")
        )
        table = self._groups.every.loc[self._groups.separate[: len(lengths)]]
        parts = [
            table[["age", "date", "share", "purity"]].reset_index(drop=True),
            lengths.rename(columns={"estimate": "length"}),
            growth.set_axis(["growth", "growth_lower", "growth_upper"], axis=1),
        ]
        return pd.concat(parts, axis=1)

    @property
    def supported(self) -> bool:
        """Whether anything but the lengths bears on L∞: a prior, a fixed value or other fish."""
        known = {*self._model.fixed, *(prior.name for prior in self._model.priors)}
        return "linf" in known or len(self._model.likelihoods) > 1

    @property
    def prior_share(self) -> pd.Series:
        """As `Fit.prior_share`, for L∞, K and Z, and of the priors that were asked for."""
        given = replace(self._model, priors=tuple(p for p in self._model.priors if not p.quantity))
        shares = prior_share(given, replace(self._solution, spread=self._plain), self._values(True))
        return shares.reindex(["linf", "k", "z"], fill_value=1.0)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the estimates."""
        return super().cov_params().loc[self.params.index, self.params.index]

    @cached_property
    def llf(self) -> float:
        """The multinomial log-likelihood of the counts, with its constants."""
        series = self._form.cohorts.series
        count = series.fish[:, None] * series.share
        orders = special.gammaln(series.fish + 1).sum() - special.gammaln(count + 1).sum()
        others = (each.log_density(self._solution.params) for each in self._model.likelihoods[1:])
        return float(
            orders + np.sum(count * np.log(self._form.expected)) + sum(map(np.sum, others))
        )

    def conf_int(
        self, alpha: float = 0.05, method: str = "log", names: list[str] | None = None
    ) -> pd.DataFrame:
        """As `Fit.conf_int`, but on the log scale by default. Profiles are widened to agree."""
        return super().conf_int(alpha, method, names)

    def _rises(self, alpha: float) -> np.ndarray:
        widened = np.diag(self._solution.cov) / np.diag(self._plain)
        return widened * allowed_rise(alpha, self.nobs, None)

    def region(self, alpha: float = 0.05, **grids: Any) -> np.ndarray:
        """As `Fit.region`, for two of L∞, K and Z: an ellipse in their logarithms."""
        free = [name for name in ("linf", "k", "z") if name not in self._model.fixed]
        if len(grids) != 2 or not {*grids} <= {*free}:
            raise InputError(f"`region` takes the values of two of: {', '.join(free)}.")
        best = self.params[[*grids]].to_numpy()
        cov = self.cov_params().loc[[*grids], [*grids]].to_numpy() / np.outer(best, best)
        away = np.log(np.stack(np.meshgrid(*grids.values()), axis=-1) / best)
        return np.sqrt(((away @ np.linalg.inv(cov)) * away).sum(axis=-1) / (-2 * np.log(alpha)))

    @property
    def pulses(self) -> int:
        """The pulses of births in a year: 1 or 2."""
        return self._form.cohorts.pulses

    @property
    def distinct_to(self) -> float:
        """The length up to which cohorts make modes of their own: 0 if they never do.

        Two cohorts do if their means are two SDs apart. Above this length the curve rests on its
        shape, and on the spread of the largest fish.
        """
        return self._form.cohorts.distinct_to(self._solution.params)

    @property
    def samples(self) -> pd.DataFrame:
        """Each sample's ``time``, its ``fish``, and the random sample that it is ``worth``."""
        series, worth = self._form.cohorts.series, self._form.cohorts.size
        return pd.DataFrame({"time": series.time, "fish": series.fish, "worth": worth})

    @property
    def classes(self) -> pd.DataFrame:
        """The classes as fitted, with their ``observed`` and ``expected`` shares of each sample."""
        series = self._form.cohorts.series
        columns = {
            "time": np.broadcast_to(series.time[:, None], series.width.shape),
            "lower": series.middle - series.width / 2,
            "upper": series.middle + series.width / 2,
            "observed": series.share,
            "expected": self._form.expected,
        }
        used = series.width > 0
        table = pd.DataFrame({name: each[used] for name, each in columns.items()})
        return table.assign(resid=self.resid[: len(table)])

    def cohorts(self, times: Any) -> pd.DataFrame:
        """Mean lengths on some dates, with a column for each cohort, by ``pulse`` and ``born``.

        The cohorts are those that are young enough to be told apart in some sample.
        """
        p, times = self._solution.params, np.atleast_1d(np.asarray(times, dtype=float))
        years = self._form.cohorts.series.year
        lengths = {}
        for pulse, name in enumerate(("origin", "origin_2")[: self.pulses], 1):
            for origin in np.arange(years[0] - SINGLE, years[-1] + 1) + in_year(p[name]):
                length = length_on(np.maximum(times, origin), origin, p)
                lengths[pulse, origin - p["t0"]] = np.where(times < origin, np.nan, length)
        table = pd.DataFrame(lengths, index=pd.Index(times, name="time"))
        return table.rename_axis(columns=["pulse", "born"])

    def length_table(self, ages: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """As `Fit.length_table`, with no limit below zero."""
        table = super().length_table(ages, alpha)
        return table.assign(**table[["length", "lower", "upper"]].clip(lower=0))

    def estimates(self) -> pd.DataFrame:
        """Each parameter's ``estimate``, ``se``, and 95% limits ``lower`` and ``upper``."""
        return pd.concat({"estimate": self.params, "se": self.bse}, axis=1).join(self.conf_int())

    def von_bertalanffy(self) -> dict[str, Any]:
        """The curve as ``results.json`` holds it, all None if the fit is flagged.

        A seasonal curve gives the plain one about which it swings, whose t0 differs from its own.
        Unless a prior dates the births, t0 is a convention, and has no limits.
        """
        if self.flags:
            return no_curve()

        def plain_t0(p: Params) -> Number:
            return p["t0"] + growing_time(p["origin"], p) - p["origin"]

        curve = self.estimates().loc[["linf", "k"], LIMITS].to_dict("index")
        curve["t0"] = self.derive(plain_t0).loc[0, LIMITS].to_dict()
        if "t0" in self._solution.problem.fixed:
            curve["t0"] |= {"lower": None, "upper": None}
        p = self._values(True)
        return curve | {"cov": self._covariance([p["linf"], p["k"], plain_t0(p)])}

    def _cells(self) -> pd.DataFrame:
        return super()._cells().rename(columns={"95% interval (Wald)": "95% interval"})
