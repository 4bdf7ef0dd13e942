"""The search for the columns that growth varies with."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from growfish import _roles
from growfish.ages import AgeFit, fit_ages
from growfish.ages.choose import best_error
from growfish.core.columns import numbers
from growfish.core.confounding import codes_of, intraclass
from growfish.core.flags import Fault
from growfish.core.formula import read_vary
from growfish.curves import get_curve
from growfish.diagnostics import rule
from growfish.errors import InputError
from growfish.inference.effects import fixed_tests, joint_test
from growfish.varying.columns import Candidate, candidates, with_cohort
from growfish.varying.result import VaryChoice, fitted_rows


class Piece(NamedTuple):
    """One term of a formula: a column as a ``trend``, ``bend``, ``factor`` or ``levels``."""

    column: str
    form: str

    def written(self, quote: str = "") -> str:
        """As a formula has it, or with no `quote` as a fit's tables name it."""
        name = f"{quote}{self.column}{quote}"
        forms = {"bend": "I({}^2)", "factor": "factor({})", "levels": "(1 | {})"}
        return forms.get(self.form, "{}").format(name)


def _formulas(pieces: Mapping[str, Iterable[Piece]]) -> dict[str, str]:
    written = {
        name: " + ".join(p.written("`" * (not p.column.isidentifier())) for p in dict.fromkeys(own))
        for name, own in pieces.items()
    }
    return {name: each for name, each in written.items() if each}


@dataclass(frozen=True, eq=False)
class _Search:
    """Fits in which the same pieces act on each of the `parameters`, beside those of `base`."""

    ages: pd.DataFrame
    curve: str
    options: dict[str, Any]
    parameters: tuple[str, ...]
    base: dict[str, list[Piece]]

    def fit(self, pieces: Mapping[str, list[Piece]] | list[Piece], **options: Any) -> AgeFit:
        """A list of pieces acts on each parameter, but its levels, for speed, on the first."""
        if isinstance(pieces, list):
            fixed = [each for each in pieces if each.form != "levels"]
            pieces = dict.fromkeys(self.parameters, fixed) | {self.parameters[0]: pieces}
        every = {n: [*self.base.get(n, ()), *pieces.get(n, ())] for n in (*self.base, *pieces)}
        return fit_ages(self.ages, self.curve, vary=_formulas(every), **self.options | options)

    def evidence(self, column: Candidate, pieces: list[Piece], fit: AgeFit) -> dict[Piece, Any]:
        """The p-value and statistic of each form of a column, beyond the `pieces` of `fit`."""
        found, name, cluster = {}, column.name, self.options.get("cluster")
        if column.levels and Piece(name, "levels") not in pieces:
            rows = fitted_rows(fit, self.ages)
            units = None if cluster in (None, name) else codes_of(rows[cluster])
            ratio, p = intraclass(fit.standardised, codes_of(rows[name]), units)
            found[Piece(name, "levels")] = p, ratio
        # Trends in both year and cohort would only be a trend in age, which is the curve's to fit.
        times = {_roles.year_column(self.ages), _roles.cohort_column(self.ages)}
        trend = column.trend and not (name in times and any((t, "trend") in pieces for t in times))
        unit = min(filter(None, (cluster, column.unit)), key=self._levels, default=None)
        bend = trend and not column.levels  # the levels of a column take up any bend in it
        for form in ["trend"] * trend + ["bend"] * bend + ["factor"] * column.factor:
            pieces = [*pieces, piece := Piece(name, form)]
            with suppress(InputError):  # such as a column that the rows left to it cannot fit
                simple, fit = fit, self.fit(pieces, cluster=unit)
                statistic, df, _, p = joint_test(fit, piece.written())
                if simple.nobs == fit.nobs:  # along a curved ridge Wald's test alone is too sure
                    ratio = np.expm1(2 * max(fit.llf - simple.llf, 0) / fit.nobs) * fit.df_resid
                    p = np.maximum(p, special.fdtrc(df, fit.df_resid, ratio / max(df, 1)))
                if form == "bend" and _apart(simple, fit) < rule.LENGTH_MATTERS:
                    p = 1.0
                found |= {piece: (p, statistic)} if np.isfinite(p) else {}
        return found

    def _levels(self, column: str) -> int:
        return self.ages[column].nunique()

    def pruned(
        self, pieces: list[Piece], units: Mapping[str, str | None]
    ) -> dict[str, list[Piece]]:
        """The pieces on each parameter, with each taken off one that does not need it."""
        kept = {name: list(pieces) for name in self.parameters}
        if len(kept) == 1 or not pieces:
            return kept
        if not (fit := self.fit(kept)).has_asymptote:
            return {self.parameters[0]: pieces}
        for forms in (("bend",), ("trend", "factor")):
            tests, before = fixed_tests(fit), kept
            for piece in (each for each in pieces if each.form in forms):
                bend = piece._replace(form="bend")
                free = [name for name in kept if piece == bend or bend not in kept[name]]
                p = {name: np.nan_to_num(tests[name, piece.written()][3], nan=1) for name in free}
                if p and p[weakest := max(p, key=p.__getitem__)] > rule.CHOICE:
                    kept = _without(kept, weakest, piece)
            fit = fit if kept is before else self.fit(kept)
        for piece in (each for each in pieces if each.form == "levels"):
            # A slope among the levels keeps them, or its interval would rest on the fish.
            fewer = [
                _without(kept, name, piece)
                for name, own in kept.items()
                if all(units[each.column] != piece.column for each in own if each.form != "levels")
            ]
            if fits := [self.fit(each) for each in fewer]:
                best = int(np.argmax([each.llf for each in fits]))
                edge = {Fault.ZERO_VARIANCE, Fault.FULL_CORRELATION} & {f.kind for f in fit.flags}
                if edge or fit.llf - fits[best].llf < fit.n_params - fits[best].n_params:
                    kept, fit = fewer[best], fits[best]
        return kept


def _apart(one: AgeFit, other: AgeFit) -> float:
    """The range, over nine in ten fish, of the ratio of two fits' lengths."""
    return float(np.ptp(np.quantile(one.predict() / other.predict(), [0.05, 0.95])))


def _without(kept: dict[str, list[Piece]], name: str, piece: Piece) -> dict[str, list[Piece]]:
    return kept | {name: [each for each in kept[name] if each != piece]}


def _select(search: _Search, columns: list[Candidate]) -> tuple[dict[str, str], pd.DataFrame]:
    """The formulas, and the evidence on each column."""
    pieces, fit = list[Piece](), search.fit([])
    alone = {each.name: search.evidence(each, [], fit) for each in columns}
    count = sum(map(len, alone.values()))

    def chance(found: dict[Piece, Any]) -> float:
        return min(count * min((p for p, _ in found.values()), default=1.0), 1.0)

    def strength(column: Candidate) -> Any:
        return min(
            ((p, -statistic) for p, statistic in alone[column.name].values()), default=(1, 0)
        )

    rows = {}
    for column in sorted(columns, key=strength):
        found = alone[name := column.name]
        if pieces and chance(found) < rule.EVIDENCE:
            found = search.evidence(column, pieces, fit)
        verdict = "no evidence" if chance(alone[name]) >= rule.EVIDENCE else "explained by others"
        if chance(found) < rule.EVIDENCE:
            # Levels that differ may do so in a trend, which is then no further trial.
            level = rule.CHOICE if column.levels else rule.EVIDENCE / count
            new = [each for each, (p, _) in found.items() if p < level]
            new = [Piece(name, "trend")] * (Piece(name, "bend") in new) + new
            new += [Piece(column.unit, "levels")] if column.unit else []
            wider = search.fit(both := list(dict.fromkeys(pieces + new)))
            verdict = "small effect"
            if VaryChoice.change(wider, search.ages, name)["change"] >= rule.LENGTH_MATTERS:
                pieces, fit, verdict = both, wider, "matters"
        rows[name] = chance(alone[name]), chance(found), verdict, column.unit
    table = pd.DataFrame.from_dict(rows, "index", columns=["p_alone", "p", "verdict", "unit"])
    ordered = sorted(pieces, key=lambda each: each.form == "levels")
    return _formulas(search.pruned(ordered, {c.name: c.unit for c in columns})), table.rename_axis(
        "column"
    )


def _sexes(ages: pd.DataFrame, given: str | None) -> tuple[str | None, pd.Series | None]:
    """The column of sexes, and its labels if it has two that can each have a curve."""
    named = given and not _roles.is_off(given)
    name = _roles.column_named(ages, given, "sex_column") if named else _roles.sex_column(ages)
    if not name or _roles.is_off(given):
        return name, None
    labels = _roles.sexes(ages[name])
    return name, labels if (labels.value_counts() >= rule.LEAST_FISH).sum() == 2 else None


def choose_vary(
    ages: pd.DataFrame,
    vary: Mapping[str, str] | str | None = None,
    curve: str = "von_bertalanffy",
    *,
    sex_column: str | None = None,
    error: str | None = None,
    **options: Any,
) -> VaryChoice:
    """Find the columns that growth varies with, and fit them, with the sexes apart if they differ.

    Every column is tried on L∞ and K, and so is the ``cohort``, from the year and the age. A
    number is tried as a trend and a square, a few labels as a factor, and many as a random effect.
    A value that the fish of a year or a lake share is tested among the years or lakes. Each p-value
    is multiplied by the number of tests (Bonferroni).

    Columns then enter from the strongest down. One is kept if it is still significant at 1% beside
    those before it, and moves length at age by 5% or more. The intervals of the final fits do not
    allow for this search.

    Parameters
    ----------
    vary
        The formulas, as for `fit_ages`, in place of the search. One formula alone is put on L∞ and
        K. It can name ``cohort``. If it names the sexes, they are fitted together.
    sex_column
        The column of sexes, if it is not recognised, or ``"none"`` to pool them.
    error
        The error structure. By default it is chosen as in `choose_curve`.
    options
        For `fit_ages`, such as those that `correct_sample` finds.
    """
    numbers(ages, "age", "read_ages"), numbers(ages, "length", "read_ages", above=0)
    for name in ages.columns[ages.columns.duplicated()]:
        raise InputError(f"The table has two columns named {name!r}. Remove or rename one.")
    ages, names = with_cohort(ages), get_curve(curve).names
    ages = ages.copy(deep=False)
    ages.attrs = {"reading": ages.attrs.get("reading", {})}  # pandas copies these at every step
    parameters = names[-2:] if curve == "schnute" else names[:2]
    given = dict.fromkeys(parameters, vary) if isinstance(vary, str) else vary
    formulas = {} if given is None else read_vary(given, ages)
    if (options.get("cluster"),) in [each for f in formulas.values() for each in f.random]:
        del options["cluster"]  # the random effect takes its place

    sex, labels = _sexes(ages, sex_column)
    base, sexes_p = {}, None
    if sex and labels is not None and not any(sex in f.columns for f in formulas.values()):
        apart = _Search(ages.assign(**{sex: labels}), curve, options, (), {})
        with suppress(InputError):
            by_sex = {
                name: [Piece(sex, "factor")] for name in names if name in (*parameters, "t0", "ti")
            }
            sexes_p = joint_test(apart.fit(by_sex), f"factor({sex})")[3]
            if sexes_p < rule.CHOICE:
                ages, base = apart.ages, by_sex
    unsexed = int(ages[sex].isna().sum()) if base else 0
    ages = ages.dropna(subset=sex) if base else ages

    shared = cache(lambda e: _Search(ages, curve, options, parameters, base).fit([], error=e))
    error = error or best_error(lambda each: [shared(each)])
    options["error"], table, untried = error, pd.DataFrame(), dict[str, str]()
    if given is None:
        skip = {"age", "length", sex, options.get("weights")}
        columns, untried = candidates(ages, skip, options.get("cluster"))
        # With no asymptote in sight the two parameters do one job.
        parameters = parameters if shared(error).has_asymptote else parameters[:1]
        given, table = _select(_Search(ages, curve, options, parameters, base), columns)
    groups = dict(list(ages.groupby(sex))) if base else {"all": ages}
    fits = {name: fit_ages(rows, curve, vary=given, **options) for name, rows in groups.items()}
    return VaryChoice(
        fits=fits,
        vary=dict(given),
        searched=vary is None,
        table=table,
        untried=untried,
        tables={name: fitted_rows(fits[name], rows) for name, rows in groups.items()},
        options=options,
        sexes_p=sexes_p,
        unsexed=unsexed,
    )
